/* A manager's command line. Thread-safe. */
#ifndef RTM_MANAGER_ARGUMENTS_H
#define RTM_MANAGER_ARGUMENTS_H

#include <coil/properties.h>

typedef enum rtm_program_action {
    RTM_PROGRAM_RUN,
    RTM_PROGRAM_CHECK,
    RTM_PROGRAM_HELP,
    RTM_PROGRAM_VERSION,
    RTM_PROGRAM_LIST_SETTINGS,
} rtm_program_action;

typedef struct rtm_command_line {
    rtm_program_action action;
    const char *file; /* borrowed from `argv`; NULL without -f */
    bool file_is_optional;
    coil_properties overrides;
} rtm_command_line;

/* Fills in the zeroed `arguments`, whose overrides the caller clears. Errors: COIL_INVALID,
 * COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_command_line_parse(int argc, char *const *argv,
                                                rtm_command_line *arguments);

#endif
