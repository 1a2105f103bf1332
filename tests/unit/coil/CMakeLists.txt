add_library(coil_sample_library MODULE sample_library.c)
target_link_libraries(coil_sample_library PRIVATE armature_headers)
set_target_properties(coil_sample_library PROPERTIES
                      LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

armature_unit_test(coil
    clock_test.c containers_test.c copy_test.c encoding_test.c error_test.c factory_test.c
    file_test.c module_test.c process_test.c properties_test.c scratch.c text_test.c)
add_dependencies(unit_coil coil_sample_library)
target_compile_definitions(unit_coil PRIVATE SAMPLE_LIBRARY="$<TARGET_FILE:coil_sample_library>")

armature_unit_test(coil_threads
    log_test.c queue_test.c rcu_test.c scratch.c thread_test.c wakeup_test.c)
set_tests_properties(coil_threads PROPERTIES LABELS threads)
