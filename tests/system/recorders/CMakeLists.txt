foreach(name Bystander CallRecorder ConsumerRecorder CountedContext ProviderRecorder Steady)
    armature_module(${name} ${name}.c record.c)
endforeach()
armature_module(OddEntryConsumer ConsumerRecorder.c record.c)
target_compile_definitions(OddEntryConsumer PRIVATE ODD_ENTRY)

add_library(interposer MODULE interposer.c)
target_link_libraries(interposer PRIVATE armature_headers)
set_target_properties(interposer PROPERTIES
                      LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
