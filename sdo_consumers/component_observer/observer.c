/* Tells an attached ComponentObserver what happens to a component. It serves OpenRTM's interface
 * and the standard one, which differ in their heartbeats. */
#include "options.h"

#include <rtm/idl/ComponentObserver.h>
#include <rtm/idl/FSM4RTCObserver.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* An observer that takes longer than this over one event counts as frozen. */
#define PATIENCE (3 * COIL_SECOND)

typedef struct observer {
    rtm_component *component;
    SDOPackage_ServiceProfile profile;
    bool standard;
    observer_options options;
    coil_time next_beats[HEARTBEAT_COUNT];
    coil_map last_traffic; /* when each port's samples were last reported */
} observer;

/* The two interfaces number these kinds alike. */
static const struct {
    OpenRTM_StatusKind status;
    const char *prefix;
} hints[] = {
    [RTM_EVENT_ACTIVE] = {OpenRTM_RTC_STATUS, "ACTIVE:"},
    [RTM_EVENT_INACTIVE] = {OpenRTM_RTC_STATUS, "INACTIVE:"},
    [RTM_EVENT_ERROR] = {OpenRTM_RTC_STATUS, "ERROR:"},
    [RTM_EVENT_FINALIZE] = {OpenRTM_RTC_STATUS, "FINALIZE:"},
    [RTM_EVENT_CONTEXT_ATTACHED] = {OpenRTM_EC_STATUS, "ATTACHED:"},
    [RTM_EVENT_CONTEXT_DETACHED] = {OpenRTM_EC_STATUS, "DETACHED:"},
    [RTM_EVENT_RATE_CHANGED] = {OpenRTM_EC_STATUS, "RATE_CHANGED:"},
    [RTM_EVENT_STARTUP] = {OpenRTM_EC_STATUS, "STARTUP:"},
    [RTM_EVENT_SHUTDOWN] = {OpenRTM_EC_STATUS, "SHUTDOWN:"},
    [RTM_EVENT_PORT_ADDED] = {OpenRTM_PORT_PROFILE, "ADD:"},
    [RTM_EVENT_PORT_REMOVED] = {OpenRTM_PORT_PROFILE, "REMOVE:"},
    [RTM_EVENT_PORT_CONNECTED] = {OpenRTM_PORT_PROFILE, "CONNECT:"},
    [RTM_EVENT_PORT_DISCONNECTED] = {OpenRTM_PORT_PROFILE, "DISCONNECT:"},
    [RTM_EVENT_PORT_SENT] = {OpenRTM_PORT_PROFILE, "SEND:OutPort:"},
    [RTM_EVENT_PORT_RECEIVED] = {OpenRTM_PORT_PROFILE, "RECEIVE:InPort:"},
    [RTM_EVENT_SET_CHANGED] = {OpenRTM_CONFIGURATION, "SET_CONFIG_SET: "},
    [RTM_EVENT_SET_ADDED] = {OpenRTM_CONFIGURATION, "ADD_CONFIG_SET: "},
    [RTM_EVENT_SET_APPLIED] = {OpenRTM_CONFIGURATION, "UPDATE_CONFIG_SET: "},
    [RTM_EVENT_SET_REMOVED] = {OpenRTM_CONFIGURATION, "REMOVE_CONFIG_SET: "},
    [RTM_EVENT_SET_ACTIVATED] = {OpenRTM_CONFIGURATION, "ACTIVATE_CONFIG_SET: "},
    [RTM_EVENT_PARAMETER_APPLIED] = {OpenRTM_CONFIGURATION, "UPDATE_CONFIG_PARAM: "},
};

/* Each call is confirmed. The receiving ORB may run plain oneway calls in any order, and they would
 * pile up unnoticed in the socket of a frozen observer. */
static coil_status tell(const observer *self, int status, const char *hint)
{
    rtm_call call = {.timeout = PATIENCE, .confirm = true};
    rtm_object *service = self->profile.service;
    coil_status outcome =
        self->standard ? RTC_ComponentObserver_update_status(service, status, hint, &call)
                       : OpenRTM_ComponentObserver_update_status(service, status, hint, &call);
    /* A name that its code set cannot hold is no reason to drop the observer. */
    return outcome == COIL_INVALID ? COIL_OK : outcome;
}

/* Traffic comes as often as the most eager of the component's observers wants it. */
static bool comes_too_soon(observer *self, const rtm_event *event)
{
    if (event->kind != RTM_EVENT_PORT_SENT && event->kind != RTM_EVENT_PORT_RECEIVED) {
        return false;
    }
    coil_duration interval = event->kind == RTM_EVENT_PORT_SENT
                                 ? self->options.filter.send_interval
                                 : self->options.filter.receive_interval;
    coil_time *last = coil_map_get(&self->last_traffic, event->text);
    if (last != NULL && event->time - *last < interval) {
        return true;
    }
    if (last == NULL) {
        last = malloc(sizeof *last);
        if (last == NULL || coil_map_put(&self->last_traffic, event->text, last) != COIL_OK) {
            free(last);
            return false;
        }
    }
    *last = event->time;
    return false;
}

static coil_status on_event(void *state, const rtm_event *event)
{
    observer *self = state;
    if (event->kind == RTM_EVENT_PORT_REMOVED) {
        free(coil_map_remove(&self->last_traffic, event->text));
    }
    if (comes_too_soon(self, event)) {
        return COIL_OK;
    }
    OpenRTM_StatusKind status = hints[event->kind].status;
    char hint[sizeof event->text + 32];
    if (status == OpenRTM_RTC_STATUS || status == OpenRTM_EC_STATUS) {
        (void)snprintf(hint, sizeof hint, "%s%d", hints[event->kind].prefix, event->context);
    } else {
        (void)snprintf(hint, sizeof hint, "%s%s", hints[event->kind].prefix, event->text);
    }
    return tell(self, status, hint);
}

static coil_status beat_for_context(const observer *self, int32_t handle)
{
    char hint[32];
    (void)snprintf(hint, sizeof hint, "HEARTBEAT:%d", handle);
    return handle >= 0 ? tell(self, RTC_EC_HEARTBEAT, hint) : COIL_OK;
}

static coil_status beat_for_contexts(const observer *self)
{
    COIL_TRY(beat_for_context(self, 0));
    rtm_object *component = rtm_component_object(self->component);
    RTC_ExecutionContextList joined = {0};
    coil_status status = RTC_RTObject_get_participating_contexts(component, &joined, NULL);
    for (uint32_t i = 0; i < joined.length && status == COIL_OK; i++) {
        int32_t handle = -1;
        COIL_IGNORE(RTC_RTObject_get_context_handle(component, joined.data[i], &handle, NULL));
        status = beat_for_context(self, handle);
    }
    rtm_value_clear(&RTC_ExecutionContextList_type, &joined);
    return status;
}

static coil_status on_timer(void *state, coil_time now, coil_time *next)
{
    observer *self = state;
    for (size_t i = 0; i < HEARTBEAT_COUNT; i++) {
        coil_time *due = &self->next_beats[i];
        if (*due <= now) {
            /* Beats keep their phase, and those that were missed are not made up for. */
            coil_duration interval = self->options.heartbeats[i];
            *due += ((now - *due) / interval + 1) * interval;
            COIL_TRY(i == CONTEXT_HEARTBEAT ? beat_for_contexts(self)
                                            : tell(self, OpenRTM_HEARTBEAT, ""));
        }
        *next = *due < *next ? *due : *next;
    }
    return COIL_OK;
}

static void get_filter(void *state, rtm_event_filter *filter)
{
    *filter = ((observer *)state)->options.filter;
}

static coil_status reinit(void *state, const SDOPackage_ServiceProfile *profile)
{
    observer *self = state;
    observer_options options = {0};
    COIL_TRY(observer_read_options(&profile->properties, self->standard, &options));
    COIL_TRY(rtm_value_replace(&SDOPackage_ServiceProfile_type, &self->profile, profile));
    self->options = options;
    for (size_t i = 0; i < HEARTBEAT_COUNT; i++) {
        self->next_beats[i] = coil_after(options.heartbeats[i]);
    }
    return COIL_OK;
}

static coil_status init(void *state, rtm_component *component,
                        const SDOPackage_ServiceProfile *profile)
{
    observer *self = state;
    self->component = component;
    self->standard =
        strcmp(rtm_string_text(&profile->interface_type), RTC_ComponentObserver_ID) == 0;
    return reinit(self, profile);
}

static const SDOPackage_ServiceProfile *get_profile(void *state)
{
    return &((observer *)state)->profile;
}

static void finalize(void *state)
{
    observer *self = state;
    rtm_value_clear(&SDOPackage_ServiceProfile_type, &self->profile);
    coil_map_clear(&self->last_traffic, free);
}

static void *create(void)
{
    return calloc(1, sizeof(observer));
}

#define OBSERVER_TYPE(id)                                                                          \
    {                                                                                              \
        .table_version = RTM_TABLE_VERSION, .interface_id = (id), .create = create,                \
        .destroy = free, .init = init, .reinit = reinit, .get_profile = get_profile,               \
        .finalize = finalize, .get_filter = get_filter, .on_event = on_event, .on_timer = on_timer \
    }

static const rtm_consumer_type openrtm_type = OBSERVER_TYPE(OpenRTM_ComponentObserver_ID);
static const rtm_consumer_type standard_type = OBSERVER_TYPE(RTC_ComponentObserver_ID);

RTM_MODULE(ComponentObserverConsumer, RTM_PROVIDES_CONSUMER(OpenRTM_ComponentObserver_ID)
                                          RTM_PROVIDES_CONSUMER(RTC_ComponentObserver_ID))
{
    rtm_register_consumer(manager, &openrtm_type);
    rtm_register_consumer(manager, &standard_type);
}
