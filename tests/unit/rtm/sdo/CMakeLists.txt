armature_unit_test(sdo consumer_test.c)
set_tests_properties(sdo PROPERTIES LABELS threads)
