armature_program(rtctl
    arguments.c call.c commands.c complete.c conf.c connect.c control.c echo.c follow.c graph.c
    help.c hz.c interrupt.c json.c list.c main.c manage.c new.c output.c prune.c pub.c routes.c
    screen.c session.c show.c top.c types.c watch.c)
target_link_libraries(rtctl PRIVATE m)

find_package(LibXml2 QUIET)
if(LibXml2_FOUND)
    target_sources(rtctl PRIVATE profile/document.c profile/plan.c profile/read.c profile/restore.c
                                 profile/save.c profile/write.c)
    target_link_libraries(rtctl PRIVATE LibXml2::LibXml2)
else()
    message(STATUS "rtctl save and restore are left out: install the package libxml2-dev")
    target_sources(rtctl PRIVATE profile/unavailable.c)
endif()

include(web/web.cmake)

set(share ${PROJECT_BINARY_DIR}/share)
configure_file(completion.bash ${share}/bash-completion/completions/rtctl COPYONLY)
file(GLOB_RECURSE templates CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} templates/*.in)
foreach(template IN LISTS templates)
    configure_file(${template} ${share}/armature/${template} COPYONLY)
endforeach()
