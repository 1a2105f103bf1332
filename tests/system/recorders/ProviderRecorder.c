/* An SDO service provider, of RTC::FsmService, that records its calls under "provider". */
#include "record.h"

#include <rtm/rtm.h>

typedef struct provider {
    const char *component_name;
} provider;

static coil_status init(void *state, rtm_component *component, coil_properties *properties)
{
    provider *self = state;
    self->component_name = rtm_component_name(component);
    record("provider init component=%s", self->component_name);
    if (ordered("provider", "fail", "init")) {
        return coil_fail(COIL_FAILED, "told to fail init");
    }
    return coil_properties_set(properties, "serves", self->component_name);
}

static void finalize(void *state)
{
    record("provider finalize component=%s", ((provider *)state)->component_name);
}

static coil_status get_fsm_profile(void *state, RTC_FsmProfile *profile, rtm_call *call)
{
    (void)call;
    record("provider get_fsm_profile");
    hold_if_ordered("provider", "get_fsm_profile");
    record("provider answered");
    RTC_FsmBehaviorProfile behavior = {.id = rtm_string_view(((provider *)state)->component_name)};
    return rtm_sequence_append(&RTC_FsmBehaviorProfile_type, &profile->behavior_profiles,
                               &behavior);
}

static const RTC_FsmService_servant servant = {.get_fsm_profile = get_fsm_profile};

static const rtm_provider_type type = {
    .table_version = RTM_TABLE_VERSION,
    .interface = &RTC_FsmService_interface,
    .servant = &servant,
    .size = sizeof(provider),
    .init = init,
    .finalize = finalize,
};

RTM_MODULE(ProviderRecorder, RTM_PROVIDES_PROVIDER(RTC_FsmService_ID))
{
    rtm_register_provider(manager, &type);
}
