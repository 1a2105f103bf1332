armature_part(rtm_exec
    builtin_types.c context.c context_loop.c context_roster.c context_servant.c context_settings.c
    remote_participant.c timing.c)
