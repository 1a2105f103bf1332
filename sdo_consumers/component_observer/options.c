#include "options.h"

#include <stdio.h>
#include <stdlib.h>

#define SHORTEST_HEARTBEAT_SECONDS 0.001
#define LONGEST_HEARTBEAT_SECONDS 1e6

#define KINDS(first, last) (RTM_EVENT_BIT((last) + 1) - RTM_EVENT_BIT(first))

/* The kinds with no events are valid, but a component has nothing of theirs to report. Heartbeats
 * have properties of their own. */
static const struct {
    const char *name;
    uint64_t kinds;
} statuses[] = {
    {"ALL", KINDS(RTM_EVENT_ACTIVE, RTM_EVENT_PARAMETER_APPLIED)},
    {"RTC_STATUS", KINDS(RTM_EVENT_ACTIVE, RTM_EVENT_FINALIZE)},
    {"EC_STATUS", KINDS(RTM_EVENT_CONTEXT_ATTACHED, RTM_EVENT_SHUTDOWN)},
    {"PORT_PROFILE", KINDS(RTM_EVENT_PORT_ADDED, RTM_EVENT_PORT_RECEIVED)},
    {"CONFIGURATION", KINDS(RTM_EVENT_SET_CHANGED, RTM_EVENT_PARAMETER_APPLIED)},
    {"COMPONENT_PROFILE", 0},
    {"HEARTBEAT", 0},
    {"RTC_HEARTBEAT", 0},
    {"EC_HEARTBEAT", 0},
    {"FSM_PROFILE", 0},
    {"FSM_STATUS", 0},
    {"FSM_STRUCTURE", 0},
    {"USER_DEFINED", 0},
};

static coil_status add_status(const char *name, uint64_t *kinds)
{
    for (size_t i = 0; i < COIL_COUNT(statuses); i++) {
        if (coil_equal_ignoring_case(name, statuses[i].name)) {
            *kinds |= statuses[i].kinds;
            return COIL_OK;
        }
    }
    return coil_fail(COIL_INVALID,
                     "observed_status: \"%s\" is not a kind of status, such as RTC_STATUS, "
                     "EC_STATUS, PORT_PROFILE, CONFIGURATION or ALL",
                     name);
}

static coil_status read_kinds(const coil_properties *properties, uint64_t *kinds)
{
    coil_list names = {0};
    coil_status status =
        coil_split(coil_properties_get(properties, "observed_status", ""), ',', &names);
    if (status == COIL_OK && names.count == 0) {
        status = add_status("ALL", kinds);
    }
    for (size_t i = 0; i < names.count && status == COIL_OK; i++) {
        status = add_status(names.items[i], kinds);
    }
    coil_list_clear(&names, free);
    return status;
}

typedef struct heartbeat_options {
    bool enabled;
    double seconds;
} heartbeat_options;

static coil_status read_heartbeat(const coil_properties *properties, const char *prefix,
                                  heartbeat_options *heartbeat)
{
    char key[64];
    (void)snprintf(key, sizeof key, "%s.enable", prefix);
    COIL_TRY(coil_properties_read_bool(properties, key, &heartbeat->enabled));
    (void)snprintf(key, sizeof key, "%s.interval", prefix);
    return coil_properties_read_double(properties, key, SHORTEST_HEARTBEAT_SECONDS,
                                       LONGEST_HEARTBEAT_SECONDS, &heartbeat->seconds);
}

static coil_status read_properties(const coil_properties *properties, bool standard,
                                   observer_options *options)
{
    rtm_event_filter *filter = &options->filter;
    *filter = (rtm_event_filter){.send_interval = COIL_SECOND, .receive_interval = COIL_SECOND};
    COIL_TRY(read_kinds(properties, &filter->kinds));
    COIL_TRY(coil_properties_read_seconds(properties, "port_profile.send_event.min_interval",
                                          &filter->send_interval));
    COIL_TRY(coil_properties_read_seconds(properties, "port_profile.receive_event.min_interval",
                                          &filter->receive_interval));
    heartbeat_options beats[HEARTBEAT_COUNT] = {{.seconds = 1}, {.seconds = 1}};
    COIL_TRY(read_heartbeat(properties, "heartbeat", &beats[COMPONENT_HEARTBEAT]));
    if (standard) {
        COIL_TRY(read_heartbeat(properties, "rtc_heartbeat", &beats[COMPONENT_HEARTBEAT]));
        COIL_TRY(read_heartbeat(properties, "ec_heartbeat", &beats[CONTEXT_HEARTBEAT]));
    }
    for (size_t i = 0; i < HEARTBEAT_COUNT; i++) {
        options->heartbeats[i] = beats[i].enabled ? coil_seconds(beats[i].seconds) : COIL_NEVER;
    }
    return COIL_OK;
}

coil_status observer_read_options(const SDOPackage_NVList *list, bool standard,
                                  observer_options *options)
{
    coil_properties properties = {0};
    coil_status status = rtm_nv_to_properties(list, &properties);
    if (status == COIL_OK) {
        status = read_properties(&properties, standard, options);
    }
    coil_properties_clear(&properties);
    return status;
}
