# armature_add_idl(<target> <file.idl>... [INCLUDES <folder>...] [DEFINES <name[=value]>...]
#                  [OUTPUT_DIRECTORY <folder>] [EXPORT])
#
# Runs rtidl on each X.idl, compiles X.c into the target, and puts X.h on its include path. Call it
# in the folder that declares the target. EXPORT makes the descriptors visible outside a shared
# library. An included file that Armature does not install must be listed too.

cmake_policy(PUSH)
cmake_policy(SET CMP0116 NEW)

function(armature_add_idl target)
    cmake_parse_arguments(PARSE_ARGV 1 arg EXPORT OUTPUT_DIRECTORY "INCLUDES;DEFINES")
    set(folder ${CMAKE_CURRENT_BINARY_DIR}/${target}_idl)
    if(arg_OUTPUT_DIRECTORY)
        get_filename_component(folder ${arg_OUTPUT_DIRECTORY} ABSOLUTE
                               BASE_DIR ${CMAKE_CURRENT_BINARY_DIR})
    endif()
    set(options --depfile -o ${folder})
    foreach(include IN LISTS arg_INCLUDES)
        get_filename_component(include ${include} ABSOLUTE)
        list(APPEND options -I ${include})
    endforeach()
    foreach(define IN LISTS arg_DEFINES)
        list(APPEND options -D ${define})
    endforeach()
    if(arg_EXPORT)
        list(APPEND options --export)
    endif()

    foreach(file IN LISTS arg_UNPARSED_ARGUMENTS)
        get_filename_component(path ${file} ABSOLUTE)
        get_filename_component(stem ${file} NAME_WLE)
        add_custom_command(
            OUTPUT ${folder}/${stem}.h ${folder}/${stem}.c
            COMMAND ${CMAKE_COMMAND} -E make_directory ${folder}
            COMMAND Armature::rtidl ${options} ${path}
            DEPENDS ${path} Armature::rtidl
            DEPFILE ${folder}/${stem}.d
            COMMENT "Translating ${stem}.idl"
            VERBATIM)
        target_sources(${target} PRIVATE ${folder}/${stem}.h ${folder}/${stem}.c)
    endforeach()
    target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${folder}>)
endfunction()

cmake_policy(POP)
