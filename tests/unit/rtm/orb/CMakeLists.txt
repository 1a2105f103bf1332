armature_unit_test(orb call_test.c life_test.c name_values_test.c)
armature_add_idl(unit_orb Mirror.idl)
