# The programs and modules that the system tests run. Each folder has a CMakeLists.txt, in which
# armature_module() makes a module in tests/modules and add_executable() a program in tests/bin.
add_subdirectory(probe)

file(GLOB lists CONFIGURE_DEPENDS */CMakeLists.txt)
list(REMOVE_ITEM lists ${CMAKE_CURRENT_SOURCE_DIR}/probe/CMakeLists.txt)
foreach(list ${lists})
    get_filename_component(folder ${list} DIRECTORY)
    add_subdirectory(${folder})
endforeach()
