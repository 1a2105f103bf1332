armature_unit_test(config config_test.c constraint_test.c)
set_tests_properties(config PROPERTIES LABELS threads)
