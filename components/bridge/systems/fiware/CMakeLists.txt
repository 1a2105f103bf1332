pkg_check_modules(FIWARE IMPORTED_TARGET libcurl>=7.77 libmicrohttpd>=0.9.71 jansson)
if(NOT FIWARE_FOUND)
    message(STATUS "The fiware system is left out: install the packages libcurl4-openssl-dev, "
                   "libmicrohttpd-dev and libjansson-dev")
    return()
endif()

armature_system(fiware attributes_read.c attributes_write.c client.c entity.c fiware.c listener.c
                place.c reader.c settings.c subscriptions.c writer.c)
target_link_libraries(fiware_system PRIVATE PkgConfig::FIWARE m)
# A name look-up that libcurl has given up on may still be running on its thread.
target_link_options(fiware_system PRIVATE LINKER:-z,nodelete)
