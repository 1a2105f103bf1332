file(GLOB tests CONFIGURE_DEPENDS *_test.c)
armature_unit_test(port ${tests} rig.c)
armature_add_idl(unit_port Frames.idl)
