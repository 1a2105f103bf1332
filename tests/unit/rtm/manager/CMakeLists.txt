armature_unit_test(manager conf_file_test.c endpoints_test.c settings_test.c syntax_test.c)
