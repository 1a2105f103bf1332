/* What an observer asks for in the properties of its service profile. */
#ifndef COMPONENT_OBSERVER_OPTIONS_H
#define COMPONENT_OBSERVER_OPTIONS_H

#include <rtm/rtm.h>

enum heartbeat {
    COMPONENT_HEARTBEAT,
    CONTEXT_HEARTBEAT,
    HEARTBEAT_COUNT,
};

typedef struct observer_options {
    rtm_event_filter filter;
    coil_duration heartbeats[HEARTBEAT_COUNT]; /* the intervals; COIL_NEVER when off */
} observer_options;

/* `standard` is true for the omg.org observer, which has two heartbeats. Errors: COIL_INVALID,
 * naming the property; COIL_NO_MEMORY. */
COIL_CHECKED coil_status observer_read_options(const SDOPackage_NVList *list, bool standard,
                                               observer_options *options);

#endif
