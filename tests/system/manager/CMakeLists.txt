# Some of these are faulty on purpose, so they stay off the load path of other tests.
set(ARMATURE_MODULE_DIR ${ARMATURE_MODULE_DIR}/manager)

armature_module(Talker Talker.c)
armature_module(Doors Doors.c)
armature_module(Foreign Foreign.c)
armature_module(Future Future.c)

add_executable(manager_lifetimes lifetimes.c)
target_link_libraries(manager_lifetimes PRIVATE Armature::armature)
add_executable(manager_own_main own_main.c Talker.c)
target_link_libraries(manager_own_main PRIVATE Armature::armature)
