/* What a component tells tools about itself. */
#include <rtm/component/component_private.h>

#include <coil/text.h>
#include <rtm/orb/name_values.h>

static const char *or_empty(const char *text)
{
    return text != NULL ? text : "";
}

coil_status rtm_component_describe_type(rtm_component *component)
{
    const rtm_component_type *type = component->type;
    const char *const facts[][2] = {
        {"implementation_id", type->name},
        {"type_name", type->name},
        {"description", or_empty(type->description)},
        {"version", or_empty(type->version)},
        {"vendor", or_empty(type->vendor)},
        {"category", or_empty(type->category)},
        {"activity_type", "PERIODIC"},
        {"kind", "DataFlowComponent"},
        {"language", "C"},
        {"lang_type", "compile"},
    };
    for (size_t i = 0; i < COIL_COUNT(facts); i++) {
        COIL_TRY(coil_properties_set(&component->settings, facts[i][0], facts[i][1]));
    }
    return COIL_OK;
}

coil_status rtm_component_ports(rtm_component *component, RTC_PortServiceList *ports)
{
    COIL_TRY(rtm_port_set_objects(component->ports, ports));
    return rtm_composite_ports(component, ports);
}

/* The `conf.*` settings are only the starting values, so the present ones take their place. */
static coil_status present_settings(rtm_component *component, coil_properties *present)
{
    for (size_t i = 0; i < coil_properties_count(&component->settings); i++) {
        const coil_property *setting = coil_properties_at(&component->settings, i);
        if (!coil_starts_with(setting->key, "conf.")) {
            COIL_TRY(coil_properties_set(present, setting->key, setting->value));
        }
    }
    return rtm_config_export(component->config, present);
}

static coil_status describe_settings(rtm_component *component, SDOPackage_NVList *list)
{
    coil_properties present = {0};
    coil_status status = present_settings(component, &present);
    if (status == COIL_OK) {
        status = rtm_nv_from_properties(list, &present);
    }
    coil_properties_clear(&present);
    return status;
}

/* A port whose member does not answer is left out. */
static coil_status describe_exported_ports(rtm_component *component, RTC_PortProfileList *profiles)
{
    RTC_PortServiceList ports = {0};
    RTC_PortProfile profile = {0};
    coil_status status = rtm_composite_ports(component, &ports);
    for (uint32_t i = 0; i < ports.length && status == COIL_OK; i++) {
        if (RTC_PortService_get_port_profile(ports.data[i], &profile,
                                             &(rtm_call){.timeout = RTM_PEER_TIMEOUT}) == COIL_OK) {
            status = rtm_sequence_append(&RTC_PortProfile_type, profiles, &profile);
        }
    }
    rtm_value_clear(&RTC_PortProfile_type, &profile);
    rtm_value_clear(&RTC_PortServiceList_type, &ports);
    return status;
}

coil_status rtm_component_profile(rtm_component *component, RTC_ComponentProfile *profile)
{
    const rtm_component_type *type = component->type;
    rtm_value_clear(&RTC_ComponentProfile_type, profile);
    COIL_TRY(rtm_string_set(&profile->instance_name, component->name));
    COIL_TRY(rtm_string_set(&profile->type_name, type->name));
    COIL_TRY(rtm_string_set(&profile->description, type->description));
    COIL_TRY(rtm_string_set(&profile->version, type->version));
    COIL_TRY(rtm_string_set(&profile->vendor, type->vendor));
    COIL_TRY(rtm_string_set(&profile->category, type->category));
    COIL_TRY(rtm_port_set_profiles(component->ports, &profile->port_profiles));
    COIL_TRY(describe_exported_ports(component, &profile->port_profiles));
    return describe_settings(component, &profile->properties);
}
