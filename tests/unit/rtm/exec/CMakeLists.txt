armature_unit_test(exec context_test.c)
