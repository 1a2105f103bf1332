# CPack runs this between installing and packing. It gives each package what Debian's policy asks
# for, and what an installation from source has no use for.

function(compress file)
    execute_process(COMMAND gzip -9 --no-name ${file} COMMAND_ERROR_IS_FATAL ANY)
endfunction()

string(TIMESTAMP date "%a, %d %b %Y %H:%M:%S +0000" UTC)
foreach(component IN LISTS CPACK_COMPONENTS_ALL)
    string(TOUPPER ${component} key)
    set(package ${CPACK_DEBIAN_${key}_PACKAGE_NAME})
    set(share ${CPACK_TEMPORARY_DIRECTORY}/${component}/usr/share)

    file(GLOB pages ${share}/man/man1/*.1)
    foreach(page IN LISTS pages)
        compress(${page})
    endforeach()

    file(WRITE ${share}/doc/${package}/changelog
         "armature (${CPACK_PACKAGE_VERSION}) unstable; urgency=medium\n\n"
         "  * Built from Armature's source, whose git history lists the changes.\n\n"
         " -- ${CPACK_PACKAGE_CONTACT}  ${date}\n")
    compress(${share}/doc/${package}/changelog)

    file(WRITE ${share}/doc/${package}/copyright
         "Armature's source names no licence and no copyright holder.\n")
    if(EXISTS ${share}/armature/web/licenses.txt)
        file(APPEND ${share}/doc/${package}/copyright
             "\nThe web console holds other projects' code, whose licences are in\n"
             "/usr/share/armature/web/licenses.txt.\n")
    endif()
endforeach()

file(WRITE ${CPACK_TEMPORARY_DIRECTORY}/runtime/usr/share/lintian/overrides/armature
     "# A small component may call nothing but libarmature.\n"
     "armature: library-not-linked-against-libc [usr/lib/armature/*.so]\n")
