armature_unit_test(exec context_test.c)
set_tests_properties(exec PROPERTIES LABELS threads)
