/* What happened to a component, as an SDO service consumer learns it. */
#ifndef RTM_EVENT_EVENT_H
#define RTM_EVENT_EVENT_H

#include <coil/clock.h>
#include <coil/log.h>

COIL_BEGIN_DECLS

/* The most bytes in the name of a component, port, parameter or configuration set. */
#define RTM_MAX_NAME 255

typedef enum rtm_event_kind {
    /* These have a `context`. FINALIZE is a component's last event. */
    RTM_EVENT_ACTIVE,
    RTM_EVENT_INACTIVE,
    RTM_EVENT_ERROR,
    RTM_EVENT_FINALIZE,
    RTM_EVENT_CONTEXT_ATTACHED,
    RTM_EVENT_CONTEXT_DETACHED,
    RTM_EVENT_RATE_CHANGED,
    RTM_EVENT_STARTUP,
    RTM_EVENT_SHUTDOWN,
    /* `text` is the port's full name, such as "SeqOut0.Long". */
    RTM_EVENT_PORT_ADDED,
    RTM_EVENT_PORT_REMOVED,
    RTM_EVENT_PORT_CONNECTED,
    RTM_EVENT_PORT_DISCONNECTED,
    RTM_EVENT_PORT_SENT,
    RTM_EVENT_PORT_RECEIVED,
    /* `text` is the configuration set's id. APPLIED means that its values reached the variables. */
    RTM_EVENT_SET_CHANGED,
    RTM_EVENT_SET_ADDED,
    RTM_EVENT_SET_APPLIED,
    RTM_EVENT_SET_REMOVED,
    RTM_EVENT_SET_ACTIVATED,
    /* `text` is "set.name" of a variable that took a new value. */
    RTM_EVENT_PARAMETER_APPLIED,
    /* `text` is a log message, and `level` is set. */
    RTM_EVENT_LOG,
} rtm_event_kind;

typedef struct rtm_event {
    rtm_event_kind kind;
    int32_t context; /* the execution context's handle */
    coil_log_level level;
    coil_time time;
    int64_t wall_time; /* nanoseconds since 1970 */
    char text[2 * (RTM_MAX_NAME + 1)];
} rtm_event;

#define RTM_EVENT_BIT(kind) (UINT64_C(1) << (kind))

/* The events that a consumer wants. PORT_SENT, PORT_RECEIVED and LOG are left out while its queue
 * is half full; no other kind is ever left out. */
typedef struct rtm_event_filter {
    uint64_t kinds; /* RTM_EVENT_BIT of each */
    /* The least time between two PORT_SENT, or two PORT_RECEIVED, events of one port. */
    coil_duration send_interval;
    coil_duration receive_interval;
    coil_log_level log_level; /* the most detailed level wanted */
} rtm_event_filter;

COIL_END_DECLS

#endif
