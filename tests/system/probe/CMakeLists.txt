# omniidl_stubs is omniidl's C++ for all of idl/: link to it and include <stubs.hh>.
# It and the probe are peers, not the product, so they are built for a short compile alone.
find_program(OMNIIDL omniidl)
find_path(NAMING_IDL_DIR Naming.idl PATHS /usr/share/idl/omniORB /usr/local/share/idl/omniORB)
if(NOT OMNIIDL OR NOT NAMING_IDL_DIR)
    message(FATAL_ERROR "The tests need the packages omniidl and omniorb-idl: install them, "
                        "or configure with -DARMATURE_TESTS=OFF")
endif()
set(ARMATURE_PEERS_FROM "" CACHE PATH "Another build folder, whose stubs and probe are reused")

if(ARMATURE_PEERS_FROM)
    set(made ${ARMATURE_PEERS_FROM}/tests/system/probe)
    add_library(omniidl_stubs STATIC IMPORTED GLOBAL)
    set_target_properties(omniidl_stubs PROPERTIES IMPORTED_LOCATION ${made}/libomniidl_stubs.a)
    target_include_directories(omniidl_stubs INTERFACE ${made})
    target_link_libraries(omniidl_stubs INTERFACE PkgConfig::OMNIORB Threads::Threads)
    file(MAKE_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
    foreach(file probe catalog.json)
        file(CREATE_LINK ${ARMATURE_PEERS_FROM}/tests/bin/${file}
             ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/${file} SYMBOLIC)
    endforeach()
    return()
endif()

set_directory_properties(PROPERTIES COMPILE_OPTIONS "-O0;-g0" LINK_OPTIONS "")

set(idl_dir ${PROJECT_SOURCE_DIR}/idl)
file(GLOB idl_files CONFIGURE_DEPENDS ${idl_dir}/*.idl)
# omniORB has its own stubs for the name service.
list(FILTER idl_files EXCLUDE REGEX /CosNaming.idl$)
list(TRANSFORM idl_files REPLACE ".*/(.+)" "#include \"\\1\"\n" OUTPUT_VARIABLE includes)
list(JOIN includes "" includes)
file(CONFIGURE OUTPUT stubs.idl CONTENT "${includes}")
file(CONFIGURE OUTPUT catalog.idl CONTENT "#include <Naming.idl>\n${includes}")

add_custom_command(OUTPUT stubs.hh stubsSK.cc
    COMMAND ${OMNIIDL} -bcxx -Wbinline -I${idl_dir} stubs.idl
    DEPENDS ${idl_files} ${CMAKE_CURRENT_BINARY_DIR}/stubs.idl)
add_library(omniidl_stubs STATIC stubs.hh stubsSK.cc)
target_include_directories(omniidl_stubs SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(omniidl_stubs PUBLIC PkgConfig::OMNIORB Threads::Threads)

add_custom_command(OUTPUT glue.cpp ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/catalog.json
    COMMAND ${CMAKE_COMMAND} -E env PYTHONDONTWRITEBYTECODE=1
            ${OMNIIDL} -p${CMAKE_CURRENT_SOURCE_DIR} -bdescribe -I${idl_dir} -I${NAMING_IDL_DIR}
            catalog.idl
    COMMAND ${CMAKE_COMMAND} -E rename catalog.json ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/catalog.json
    DEPENDS describe.py ${idl_files} ${CMAKE_CURRENT_BINARY_DIR}/catalog.idl)
add_executable(probe probe.cpp glue.cpp)
target_include_directories(probe PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(probe PRIVATE omniidl_stubs)
