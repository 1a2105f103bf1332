/* Making a component and ending it. */
#include <rtm/component/component_private.h>

#include <stdlib.h>
#include <string.h>

static void free_shell(rtm_shared *shared)
{
    rtm_component *component = (rtm_component *)shared;
    coil_mutex_destroy(&component->turn_mutex);
    coil_mutex_destroy(&component->joined_mutex);
    free(component);
}

static coil_status take_settings(rtm_component *self, const coil_properties *settings)
{
    COIL_TRY(coil_properties_merge(&self->settings, settings, ""));
    COIL_TRY(rtm_component_describe_type(self));
    self->name = coil_properties_get(&self->settings, "instance_name", "");
    if (self->name[0] == '\0' || strlen(self->name) > RTM_MAX_NAME) {
        return coil_fail(COIL_INVALID, "an instance name must have 1 to %d bytes", RTM_MAX_NAME);
    }
    return COIL_OK;
}

static coil_status make_context(rtm_component *self)
{
    const coil_property *chosen = coil_properties_find(&self->settings, "exec_cxt.periodic.type");
    const void *table = NULL;
    if (chosen == NULL || chosen->value[0] == '\0') {
        COIL_TRY(coil_factory_acquire(self->host->contexts, "PeriodicExecutionContext", &table));
    } else {
        COIL_TRY(coil_property_blame(
            chosen, coil_factory_acquire(self->host->contexts, chosen->value, &table)));
    }
    self->context_type = table;
    rtm_context_options options = {
        .type = self->context_type,
        .name = self->name,
        .settings = &self->settings,
        .owner_object = rtm_component_object(self),
        .owner = {&rtm_component_participant, self},
        .owner_leads = self->type == &rtm_composite_type,
        .find_local = rtm_component_find_local,
    };
    return rtm_context_create(&options, &self->context);
}

static void trigger(void *context)
{
    rtm_context_trigger(context);
}

static coil_status make_ports(rtm_component *self)
{
    rtm_port_owner owner = {
        .instance_name = self->name,
        .object = rtm_component_object(self),
        .settings = &self->settings,
        .events = self->events,
        .on_arrival = self->context_type->trigger == RTM_TRIGGER_DATA ? trigger : NULL,
        .self = self->context,
    };
    return rtm_port_set_create(&owner, &self->ports);
}

static coil_status make_sdo(rtm_component *self)
{
    rtm_sdo_owner owner = {
        .component = self,
        .settings = &self->settings,
        .events = self->events,
        .config = self->config,
        .consumer_types = self->host->consumers,
        .provider_types = self->host->providers,
    };
    COIL_TRY(rtm_sdo_create(&owner, &self->sdo));
    SDOPackage_DeviceProfile device = {
        .device_type = rtm_string_view(self->type->category),
        .manufacturer = rtm_string_view(self->type->vendor),
        .model = rtm_string_view(self->type->name),
        .version = rtm_string_view(self->type->version),
    };
    return rtm_sdo_set_device(self->sdo, &device);
}

static coil_status assemble(rtm_component *self, const coil_properties *settings)
{
    COIL_TRY(take_settings(self, settings));
    self->state = calloc(1, self->type->size + 1);
    if (self->state == NULL) {
        return coil_fail_memory();
    }
    COIL_TRY(rtm_event_hub_create(self->name, &self->events));
    COIL_TRY(rtm_config_create(&self->settings, self->events, &self->config));
    COIL_TRY(rtm_component_serve(self));
    COIL_TRY(make_context(self));
    COIL_TRY(make_ports(self));
    COIL_TRY(make_sdo(self));
    COIL_TRY(rtm_component_run_initialize(self));
    COIL_TRY(rtm_sdo_start_providers(self->sdo));
    /* A slow `startup` is no failure: the context serves later requests after it. */
    coil_status status = rtm_context_set_running(self->context, true);
    return status == COIL_TIMEOUT ? COIL_OK : status;
}

coil_status rtm_component_create(const rtm_host *host, const rtm_component_type *type,
                                 const coil_properties *settings, rtm_component **component)
{
    rtm_component *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    made->shared = (rtm_shared){1, free_shell};
    made->host = host;
    made->type = type;
    coil_mutex_init_inheriting(&made->turn_mutex);
    coil_mutex_init(&made->joined_mutex);
    coil_status status = assemble(made, settings);
    if (status != COIL_OK) {
        coil_saved_error cause = coil_error_save();
        rtm_component_destroy(made);
        return coil_fail(status, "%s", cause.message);
    }
    *component = made;
    return COIL_OK;
}

coil_status rtm_component_activate(rtm_component *component)
{
    return rtm_context_transit(component->context, rtm_component_object(component),
                               RTM_ACTION_ACTIVATED);
}

bool rtm_component_wants_exit(const rtm_component *component)
{
    return component->wants_exit;
}

void rtm_component_halt(rtm_component *component)
{
    component->halted = true;
    if (component->context != NULL) {
        rtm_context_halt(component->context);
    }
}

static void leave_organizations(rtm_component *self)
{
    SDOPackage_OrganizationList organizations = {0};
    COIL_IGNORE(rtm_sdo_organizations(self->sdo, &organizations));
    for (uint32_t i = 0; i < organizations.length; i++) {
        bool removed = false;
        COIL_IGNORE(SDOPackage_Organization_remove_member(
            organizations.data[i], self->name, &removed, &(rtm_call){.timeout = RTM_PEER_TIMEOUT}));
    }
    rtm_value_clear(&SDOPackage_OrganizationList_type, &organizations);
}

void rtm_component_finalize(rtm_component *component)
{
    if (component->finalized) {
        return;
    }
    component->finalized = true;
    rtm_component_halt(component);
    if (component->context != NULL) {
        rtm_context_close(component->context);
    }
    /* The last part to be made: without it, `initialize` never ran. */
    if (component->sdo == NULL) {
        return;
    }
    rtm_component_settle_all(component);
    leave_organizations(component);
    rtm_component_leave_contexts(component);
    rtm_port_set_disconnect(component->ports);
    rtm_port_set_close(component->ports);
    rtm_sdo_stop_providers(component->sdo);
    rtm_component_run_finalize(component);
    rtm_sdo_stop_consumers(component->sdo);
}

void rtm_component_destroy(rtm_component *component)
{
    if (component == NULL) {
        return;
    }
    rtm_component_finalize(component);
    /* Consumers may still ask the component things, and its servant uses all the other parts. */
    rtm_sdo_close(component->sdo);
    rtm_servant_close(component->servant);
    rtm_composite_destroy(component);
    rtm_sdo_destroy(component->sdo);
    rtm_port_set_destroy(component->ports);
    rtm_context_destroy(component->context);
    if (component->context_type != NULL) {
        coil_factory_release(component->host->contexts, component->context_type->name);
    }
    rtm_servant_destroy(component->servant);
    rtm_config_destroy(component->config);
    rtm_event_hub_destroy(component->events);
    coil_properties_clear(&component->settings);
    free(component->state);
    rtm_shared_release(&component->shared);
}
