set(COIL_OS posix CACHE STRING "The folder under coil/ that makes the calls to the OS")

armature_part(coil
    clock.c encoding.c error.c factory.c list.c log.c map.c properties.c queue.c rcu.c text.c
    text_scan.c
    ${COIL_OS}/clock.c ${COIL_OS}/module.c ${COIL_OS}/thread.c
    posix/file.c posix/module_section.c posix/process.c posix/shared_memory.c posix/wakeup.c)
