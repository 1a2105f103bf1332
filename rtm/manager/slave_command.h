/* The command line of a slave that a master starts. Thread-safe. */
#ifndef RTM_MANAGER_SLAVE_COMMAND_H
#define RTM_MANAGER_SLAVE_COMMAND_H

#include <rtm/manager/conf.h>
#include <rtm/manager/endpoints.h>

typedef struct rtm_slave_plan {
    const rtm_conf *conf; /* this and the next three are the master's */
    const rtm_listening *listening;
    const coil_list *load_path;
    const char *master_address;
    const char *instance_name;
    const char *language; /* may be empty */
    const char *file;     /* the slave's own rtc.conf, or NULL to inherit the master's */
} rtm_slave_plan;

/* Whether this build's own modules are meant by that language of a request. */
bool rtm_is_own_language(const coil_properties *values, const char *language);

/* Appends the words to `command`, which the caller clears with `free`. Errors: COIL_UNSUPPORTED
 * when no command is set for the language; COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_slave_command(const rtm_slave_plan *plan, coil_list *command);

#endif
