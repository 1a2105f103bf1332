armature_part(rtm_config config.c config_parameters.c constraint.c parameter_text.c variables.c)
