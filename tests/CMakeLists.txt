# Test programs and modules stay apart from the product's.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
set(ARMATURE_MODULE_DIR ${PROJECT_BINARY_DIR}/tests/modules)
set(ARMATURE_WERROR OFF)

add_subdirectory(unit)
add_subdirectory(system)
