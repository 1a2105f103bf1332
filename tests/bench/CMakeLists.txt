# The programs and modules that benchmarks run: one folder, with a CMakeLists.txt, for each area.
armature_add_folders(*)
