armature_part(rtm_types
    interface.c
    type.c
    value.c
    value_buffers.c
)
