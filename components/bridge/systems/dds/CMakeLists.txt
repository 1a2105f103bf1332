find_library(FASTDDS_LIBRARY fastrtps)
find_path(FASTDDS_INCLUDE_DIR fastrtps/xmlparser/XMLProfileManager.h)
pkg_check_modules(LIBSSL IMPORTED_TARGET openssl)
if(NOT FASTDDS_LIBRARY OR NOT FASTDDS_INCLUDE_DIR OR NOT LIBSSL_FOUND)
    message(STATUS "The DDS and ROS 2 systems are left out: install the packages libfastrtps-dev "
                   "and libssl-dev")
    return()
endif()

armature_system(dds channel.c client.c cyclone.c directory.c fastdds.cpp key.c payload.c
                publication.c qos.c ros_graph.c ros_names.c server.c service.c settings.c
                subscription.c system.c thread_id.c tls.c writer.c)
target_include_directories(dds_system SYSTEM PRIVATE ${FASTDDS_INCLUDE_DIR})
target_link_libraries(dds_system PRIVATE ${FASTDDS_LIBRARY} PkgConfig::LIBSSL)
# Fast DDS keeps its logging thread, and our consumer of that log, until the process ends.
target_link_options(dds_system PRIVATE LINKER:-z,nodelete)
