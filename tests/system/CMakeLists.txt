# The programs and modules that the system tests run. Each folder has a CMakeLists.txt, in which
# armature_module() makes a module in tests/modules and add_executable() a program in tests/bin.
armature_add_folders(*)
