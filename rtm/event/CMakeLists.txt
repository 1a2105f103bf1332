armature_part(rtm_event hub.c)
