# Debian packages, by CPack: one for each install component, so that a robot gets only the libraries
# of the bridge systems that it uses. dpkg-shlibdeps works out the dependencies on those.

set(ARMATURE_MAINTAINER "Armature's maintainers <maintainers@armature.invalid>"
    CACHE STRING "Who answers for the packages that this build makes")

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "${ARMATURE_MAINTAINER}")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS ${PROJECT_BINARY_DIR}/lib)
# By these, dpkg-shlibdeps finds what the package of a user's module depends on.
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
file(CONFIGURE OUTPUT debian/triggers CONTENT "activate-noawait ldconfig\n")
set(CPACK_DEBIAN_RUNTIME_PACKAGE_CONTROL_EXTRA ${PROJECT_BINARY_DIR}/debian/triggers)
set(CPACK_DEBIAN_BRIDGE_PACKAGE_CONTROL_EXTRA ${PROJECT_BINARY_DIR}/debian/triggers)
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/DebianFiles.cmake)

function(armature_package component name summary needs)
    string(TOUPPER ${component} key)
    set(CPACK_DEBIAN_${key}_PACKAGE_NAME ${name} PARENT_SCOPE)
    set(CPACK_DEBIAN_${key}_DESCRIPTION "${summary}" PARENT_SCOPE)
    if(needs)
        set(CPACK_DEBIAN_${key}_PACKAGE_DEPENDS "${needs} (= ${PROJECT_VERSION})" PARENT_SCOPE)
    endif()
endfunction()

armature_package(runtime armature "The manager rtcd, the tool rtctl, and their library." "")
armature_package(dev armature-dev "Headers, rtidl, and files for CMake and pkg-config." armature)
armature_package(bridge armature-bridge "rtbridge and the Bridge component." armature)
foreach(system dds fiware orover ros1 websocket)
    armature_package(bridge-${system} armature-bridge-${system} "The bridge's ${system} module."
                     armature-bridge)
endforeach()

# A name server opens a port when it is installed, so it is only suggested.
set(CPACK_DEBIAN_RUNTIME_PACKAGE_SUGGESTS "omniorb-nameserver, armature-bridge")
set(CPACK_DEBIAN_DEV_PACKAGE_RECOMMENDS "armature-bridge, cmake, gcc, libc6-dev, make")

include(CPack)
