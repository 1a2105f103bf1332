armature_unit_test(sdo consumer_test.c)
