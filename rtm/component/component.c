/* What a component's own code can ask of the framework. */
#include <rtm/component/component_private.h>

coil_status rtm_add_inport(rtm_component *component, const char *name, const rtm_type *type,
                           rtm_inport **port)
{
    return rtm_port_set_add_inport(component->ports, name, type, NULL, port);
}

coil_status rtm_add_outport(rtm_component *component, const char *name, const rtm_type *type,
                            rtm_outport **port)
{
    return rtm_port_set_add_outport(component->ports, name, type, NULL, port);
}

coil_status rtm_add_inport_with(rtm_component *component, const char *name, const rtm_type *type,
                                const coil_properties *defaults, rtm_inport **port)
{
    return rtm_port_set_add_inport(component->ports, name, type, defaults, port);
}

coil_status rtm_add_outport_with(rtm_component *component, const char *name, const rtm_type *type,
                                 const coil_properties *defaults, rtm_outport **port)
{
    return rtm_port_set_add_outport(component->ports, name, type, defaults, port);
}

coil_status rtm_add_service_port(rtm_component *component, const char *name,
                                 rtm_service_port **port)
{
    return rtm_port_set_add_service_port(component->ports, name, port);
}

coil_status rtm_remove_port(rtm_component *component, const char *name)
{
    return rtm_port_set_remove(component->ports, name);
}

coil_status rtm_bind_parameter_sized(rtm_component *component, const char *name,
                                     const rtm_type *type, void *variable, size_t size,
                                     const char *default_text)
{
    if (size != type->size) {
        return coil_fail(COIL_INVALID, "parameter %s: the variable has %zu bytes, but %s has %zu",
                         name, size, type->name, type->size);
    }
    return rtm_config_bind(component->config, name, type, variable,
                           default_text != NULL ? default_text : "");
}

bool rtm_parameters_changed(rtm_component *component)
{
    bool changed = component->parameters_changed;
    component->parameters_changed = false;
    return changed;
}

int32_t rtm_current_context(const rtm_component *component)
{
    return component->turn.handle;
}

double rtm_current_rate(const rtm_component *component)
{
    return component->turn.rate;
}

const char *rtm_component_name(const rtm_component *component)
{
    return component->name;
}

const coil_properties *rtm_component_settings(const rtm_component *component)
{
    return &component->settings;
}

rtm_object *rtm_component_object(const rtm_component *component)
{
    return rtm_servant_object(component->servant);
}

RTC_LifeCycleState rtm_component_state(const rtm_component *component)
{
    return rtm_context_owner_state(component->context);
}

void rtm_log(rtm_component *component, coil_log_level level, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    rtm_event_log_arguments(component->events, level, format, arguments);
    va_end(arguments);
}

RTC_Time rtm_timestamp(void)
{
    int64_t now = coil_wall_clock();
    return (RTC_Time){(uint32_t)(now / COIL_SECOND), (uint32_t)(now % COIL_SECOND)};
}

void rtm_request_deactivation(rtm_component *component)
{
    rtm_context_deactivate_owner(component->context);
}

void rtm_request_exit(rtm_component *component)
{
    if (!atomic_exchange(&component->wants_exit, true)) {
        component->host->exit_requested(component->host->self);
    }
}

coil_status rtm_set_status(rtm_component *component, const char *name, const rtm_type *type,
                           const void *value)
{
    return rtm_sdo_set_status(component->sdo, name, type, value);
}

coil_status rtm_find_component(rtm_component *component, const char *name, rtm_object **object)
{
    return component->host->find_component(component->host->self, name, object);
}

coil_status rtm_find_file(rtm_component *component, const char *name, char **path)
{
    return component->host->find_file(component->host->self, name, path);
}
