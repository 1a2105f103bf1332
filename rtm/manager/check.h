/* `rtcd --check`. */
#ifndef RTM_MANAGER_CHECK_H
#define RTM_MANAGER_CHECK_H

#include <rtm/manager/arguments.h>

/* Prints each effective setting on standard output, and warnings and errors on standard error. It
 * loads no module and opens no socket. Returns whether the settings are usable. */
bool rtm_check_settings(const rtm_command_line *arguments);

#endif
