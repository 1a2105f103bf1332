/* Armature::Statistics: a component's timing and connector counts as numbers. It reads
 * the same profiles that any tool can. */
#include <rtm/component/component_private.h>

#include <coil/text.h>
#include <rtm/idl/Statistics.h>
#include <rtm/orb/name_values.h>

typedef struct statistics {
    rtm_object *component;
} statistics;

static uint64_t count_in(const SDOPackage_NVList *properties, const char *name)
{
    int64_t count = 0;
    COIL_IGNORE(coil_parse_integer(rtm_nv_text(properties, name, "0"), 0, INT64_MAX, &count));
    return (uint64_t)count;
}

static double seconds_in(const SDOPackage_NVList *properties, const char *name)
{
    double seconds = 0;
    COIL_IGNORE(coil_parse_double(rtm_nv_text(properties, name, "0"), &seconds));
    return seconds;
}

#define SPREAD_IN(properties, name)                                                                \
    ((Armature_Spread){seconds_in(properties, name ".mean"), seconds_in(properties, name ".min"),  \
                       seconds_in(properties, name ".max")})

static coil_status get_timing(void *self, Armature_Timing *result, rtm_call *call)
{
    (void)call;
    rtm_object *context = NULL;
    RTC_ExecutionContextProfile profile = {0};
    coil_status status =
        RTC_RTObject_get_context(((statistics *)self)->component, 0, &context, NULL);
    if (status == COIL_OK) {
        status = RTC_ExecutionContextService_get_profile(context, &profile, NULL);
    }
    *result = (Armature_Timing){
        .rate = profile.rate,
        .cycles = count_in(&profile.properties, "armature.cycles"),
        .overruns = count_in(&profile.properties, "armature.overruns"),
        .skipped = count_in(&profile.properties, "armature.skipped"),
        .period = SPREAD_IN(&profile.properties, "armature.period"),
        .jitter = SPREAD_IN(&profile.properties, "armature.jitter"),
        .execution = SPREAD_IN(&profile.properties, "armature.execution"),
    };
    rtm_value_clear(&RTC_ExecutionContextProfile_type, &profile);
    rtm_object_release(context);
    return status;
}

static coil_status add_connectors(const RTC_PortProfile *port, Armature_ConnectorCountsList *list)
{
    for (uint32_t i = 0; i < port->connector_profiles.length; i++) {
        const RTC_ConnectorProfile *connector = &port->connector_profiles.data[i];
        Armature_ConnectorCounts counts = {
            .port_name = port->name,
            .connector_id = connector->connector_id,
            .path = rtm_string_view(rtm_nv_text(&connector->properties, "armature.path", "")),
            .sent = count_in(&connector->properties, "armature.sent"),
            .received = count_in(&connector->properties, "armature.received"),
            .dropped = count_in(&connector->properties, "armature.dropped"),
            .malformed = count_in(&connector->properties, "armature.malformed"),
        };
        COIL_TRY(rtm_sequence_append(&Armature_ConnectorCounts_type, list, &counts));
    }
    return COIL_OK;
}

static coil_status get_connectors(void *self, Armature_ConnectorCountsList *result, rtm_call *call)
{
    (void)call;
    RTC_ComponentProfile profile = {0};
    coil_status status =
        RTC_RTObject_get_component_profile(((statistics *)self)->component, &profile, NULL);
    for (uint32_t i = 0; i < profile.port_profiles.length && status == COIL_OK; i++) {
        status = add_connectors(&profile.port_profiles.data[i], result);
    }
    rtm_value_clear(&RTC_ComponentProfile_type, &profile);
    return status;
}

static coil_status init(void *self, rtm_component *component, coil_properties *properties)
{
    (void)properties;
    ((statistics *)self)->component = rtm_component_object(component);
    return COIL_OK;
}

static const Armature_Statistics_servant servant = {
    .get_timing = get_timing,
    .get_connectors = get_connectors,
};

const rtm_provider_type rtm_statistics_provider = {
    .table_version = RTM_TABLE_VERSION,
    .interface = &Armature_Statistics_interface,
    .servant = &servant,
    .size = sizeof(statistics),
    .init = init,
};
