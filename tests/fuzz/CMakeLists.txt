# In a build with the sanitizer `fuzzer-no-link`, the programs are libFuzzer's. In any other, they
# replay inputs/<target>/ and mutations of it, as tests.

pkg_check_modules(JANSSON IMPORTED_TARGET jansson)
if(NOT JANSSON_FOUND)
    message(STATUS "The fuzz targets are left out: install the package libjansson-dev")
    return()
endif()

add_library(fuzz_support OBJECT fuzz.c codecs.c)
target_link_libraries(fuzz_support PUBLIC armature_headers PkgConfig::JANSSON)
target_compile_definitions(fuzz_support PRIVATE FUZZ_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}")
if(ARMATURE_SANITIZE MATCHES fuzzer)
    target_link_options(fuzz_support INTERFACE -fsanitize=fuzzer -fsanitize-link-c++-runtime)
else()
    target_sources(fuzz_support PRIVATE replay.c)
endif()

# The program fuzz_<name>, from <name>.c. Then come its targets, each with a number of mutations.
function(armature_fuzz_program name)
    add_executable(fuzz_${name} ${name}.c)
    target_link_libraries(fuzz_${name} PRIVATE fuzz_support)
    while(ARGN)
        list(POP_FRONT ARGN target rounds)
        add_test(NAME fuzz_${target} COMMAND fuzz_${name} --target=${target}
                                             ${CMAKE_CURRENT_SOURCE_DIR}/inputs/${target} ${rounds})
        set_tests_properties(fuzz_${target} PROPERTIES TIMEOUT 120)
    endwhile()
endfunction()

armature_fuzz_program(runtime conf 500 idl 500 msg 500 cdr 3000 json 3000 shm 500)
target_link_libraries(fuzz_runtime PRIVATE armature_internal)

if(NOT TARGET ros1_system OR NOT TARGET orover_system OR NOT TARGET fiware_system
   OR NOT TARGET dds_system)
    return()
endif()

armature_fuzz_program(bridge yaml 300 tcpros 3000 xmlrpc 2000 orover 3000 fiware 3000 rtps 3000)
pkg_check_modules(EXPAT REQUIRED IMPORTED_TARGET expat)
target_link_libraries(fuzz_bridge PRIVATE Armature::bridge PkgConfig::EXPAT ${CMAKE_DL_LIBS})

# The systems export nothing, so their parsers are linked in as objects.
function(armature_fuzz_objects system names)
    target_sources(fuzz_bridge PRIVATE
                   "$<FILTER:$<TARGET_OBJECTS:${system}_system>,INCLUDE,/(${names})[.]c[.]o$>")
endfunction()
armature_fuzz_objects(dds cyclone)
armature_fuzz_objects(ros1 "link|lookup|rpc|tcpros|xmlrpc")
armature_fuzz_objects(orover "answer|envelope|numbers")
armature_fuzz_objects(fiware "attributes_read|attributes_write|place")

foreach(system dds fiware orover ros1 rtm websocket)
    if(TARGET ${system}_system)
        add_dependencies(fuzz_bridge ${system}_system)
    endif()
endforeach()
