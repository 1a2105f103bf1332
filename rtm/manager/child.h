/* The processes of slaves that a master starts. Thread-safe. */
#ifndef RTM_MANAGER_CHILD_H
#define RTM_MANAGER_CHILD_H

#include <coil/list.h>

/* Runs the list of strings `command`, with no shell. Errors: COIL_NOT_FOUND, COIL_DENIED,
 * COIL_NO_MEMORY, COIL_FAILED. */
COIL_CHECKED coil_status rtm_child_start(const coil_list *command, long *process);

/* Collects its exit status if there is one. After true, the number may be another process's. */
bool rtm_child_has_ended(long process);

/* Asks it to shut down. */
void rtm_child_stop(long process);

#endif
