armature_unit_test(client test_port_profile.c test_sample.c test_stream.c)
