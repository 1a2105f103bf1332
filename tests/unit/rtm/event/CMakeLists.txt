armature_unit_test(event hub_test.c)
set_tests_properties(event PROPERTIES LABELS threads)
