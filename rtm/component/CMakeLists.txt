armature_part(rtm_component
    builtins.c callbacks.c component.c composite.c joined_contexts.c life.c profile.c servant.c
    statistics_provider.c)
