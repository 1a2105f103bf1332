# Compiler settings, outside libraries and the layout of the build tree, which matches that of an
# installation.

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "The kind of build" FORCE)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(ARMATURE_MODULE_DIR ${PROJECT_BINARY_DIR}/lib/armature)

add_compile_definitions(_GNU_SOURCE ARMATURE_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wshadow -fno-semantic-interposition)
if(ARMATURE_SANITIZE)
    add_compile_options(-fsanitize=${ARMATURE_SANITIZE} -fno-sanitize-recover=all
                        -fno-omit-frame-pointer)
    add_link_options(-fsanitize=${ARMATURE_SANITIZE})
endif()

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(OMNIORB IMPORTED_TARGET omniDynamic4)
if(NOT OMNIORB_FOUND)
    message(FATAL_ERROR "omniORB was not found: install the package libomniorb4-dev")
endif()
