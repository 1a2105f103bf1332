/* An SDO service consumer that records each call of its table under "consumer<number>", and in it
 * obeys the orders "fail" and "hold". It wants to hear of changes of state. */
#include "record.h"

#include <rtm/rtm.h>

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#ifdef ODD_ENTRY
#define INTERFACE RTC_FsmService_ID
#define ENTRY start_here
#else
#define INTERFACE SDOPackage_SDOService_ID
#define ENTRY ConsumerRecorderInit
#endif

typedef struct consumer {
    char name[32];
    rtm_component *component;
    SDOPackage_ServiceProfile profile;
} consumer;

static coil_status called(const consumer *self, const char *function)
{
    record("%s %s component=%s word=%s thread=%d", self->name, function,
           self->component != NULL ? rtm_component_name(self->component) : "",
           rtm_nv_text(&self->profile.properties, "word", ""), gettid());
    hold_if_ordered(self->name, function);
    return ordered(self->name, "fail", function)
               ? coil_fail(COIL_INVALID, "told to fail %s", function)
               : COIL_OK;
}

static void destroy(void *state)
{
    consumer *self = state;
    called(self, "destroy");
    rtm_value_clear(&SDOPackage_ServiceProfile_type, &self->profile);
    free(self);
}

static void *create(void)
{
    static atomic_int made;
    consumer *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return NULL;
    }
    (void)snprintf(self->name, sizeof self->name, "consumer%d", atomic_fetch_add(&made, 1));
    if (called(self, "create") != COIL_OK) {
        free(self);
        return NULL;
    }
    return self;
}

static coil_status init(void *state, rtm_component *component,
                        const SDOPackage_ServiceProfile *profile)
{
    consumer *self = state;
    self->component = component;
    COIL_TRY(rtm_value_copy(&SDOPackage_ServiceProfile_type, &self->profile, profile));
    return called(self, "init");
}

static coil_status reinit(void *state, const SDOPackage_ServiceProfile *profile)
{
    consumer *self = state;
    COIL_TRY(called(self, "reinit"));
    return rtm_value_copy(&SDOPackage_ServiceProfile_type, &self->profile, profile);
}

static const SDOPackage_ServiceProfile *get_profile(void *state)
{
    return &((consumer *)state)->profile;
}

static void finalize(void *state)
{
    called(state, "finalize");
}

static void get_filter(void *state, rtm_event_filter *filter)
{
    (void)state;
    filter->kinds = RTM_EVENT_BIT(RTM_EVENT_ACTIVE) | RTM_EVENT_BIT(RTM_EVENT_FINALIZE) |
                    RTM_EVENT_BIT(RTM_EVENT_RATE_CHANGED);
}

static coil_status on_event(void *state, const rtm_event *event)
{
    if (event->kind == RTM_EVENT_RATE_CHANGED) {
        return called(state, "RATE_CHANGED");
    }
    return called(state, event->kind == RTM_EVENT_ACTIVE ? "ACTIVE" : "FINALIZE");
}

static const rtm_consumer_type type = {
    .table_version = RTM_TABLE_VERSION,
    .interface_id = INTERFACE,
    .create = create,
    .destroy = destroy,
    .init = init,
    .reinit = reinit,
    .get_profile = get_profile,
    .finalize = finalize,
    .get_filter = get_filter,
    .on_event = on_event,
};

/* The extra step lets ENTRY expand before it is pasted. */
#define DEFINE_MODULE(entry) RTM_MODULE_WITH_ENTRY(entry, RTM_PROVIDES_CONSUMER(INTERFACE))

DEFINE_MODULE(ENTRY)
{
    rtm_register_consumer(manager, &type);
}
