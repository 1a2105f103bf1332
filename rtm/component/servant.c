/* OpenRTM::DataFlowComponent: the RTObject and the SDO that tools and remote contexts see. */
#include <rtm/component/component_private.h>

#include <rtm/idl/OpenRTM.h>
#include <rtm/orb/name_values.h>
#include <rtm/orb/return_code.h>

#include <string.h>

/* Below the deadline that callers usually have. */
#define LONGEST_EXIT_WAIT (4 * COIL_SECOND)

static coil_status refuse_life_step(void *self, RTC_ReturnCode_t *result, rtm_call *call)
{
    (void)call;
    coil_error_set("only the manager initializes and finalizes a component; use exit");
    return rtm_answer(rtm_component_name(self), COIL_WRONG_STATE, result);
}

static coil_status exit_component(void *self, RTC_ReturnCode_t *result, rtm_call *call)
{
    (void)call;
    rtm_component *component = self;
    rtm_request_exit(component);
    if (!rtm_context_on_own_thread(component->context)) {
        component->host->await_exit(component->host->self, component,
                                    coil_after(LONGEST_EXIT_WAIT));
    }
    *result = RTC_RTC_OK;
    return COIL_OK;
}

/* A context in another process keeps the state itself, so here it is inferred from the actions. */
static void infer_state(rtm_component *component, const rtm_turn *turn, coil_status status)
{
    const rtm_participant_table *participant = &rtm_component_participant;
    if (turn->action == RTM_ACTION_ABORTING) {
        participant->entered(component, turn->handle, RTC_ERROR_STATE);
    } else if (status == COIL_OK && turn->action == RTM_ACTION_ACTIVATED) {
        participant->entered(component, turn->handle, RTC_ACTIVE_STATE);
    } else if (status == COIL_OK &&
               (turn->action == RTM_ACTION_DEACTIVATED || turn->action == RTM_ACTION_RESET)) {
        participant->entered(component, turn->handle, RTC_INACTIVE_STATE);
    }
}

/* Only a context that the component has joined may run its callbacks. */
static coil_status act_remotely(rtm_component *component, rtm_action action, int32_t handle,
                                RTC_ReturnCode_t *result)
{
    rtm_object *context = handle != 0 ? rtm_component_context_at(component, handle) : NULL;
    if (context == NULL) {
        rtm_log(component, COIL_LOG_DEBUG, "%s refused: it has joined no context %d",
                rtm_action_name(action), handle);
        *result = RTC_BAD_PARAMETER;
        return COIL_OK;
    }
    rtm_object_release(context);
    rtm_turn turn = {.action = action, .handle = handle};
    coil_status status = rtm_component_participant.act(component, &turn);
    infer_state(component, &turn, status);
    *result = status == COIL_OK ? RTC_RTC_OK : RTC_RTC_ERROR;
    return COIL_OK;
}

#define ACTION_METHOD(name, action)                                                                \
    static coil_status name(void *self, int32_t handle, RTC_ReturnCode_t *result, rtm_call *call)  \
    {                                                                                              \
        (void)call;                                                                                \
        return act_remotely(self, action, handle, result);                                         \
    }

ACTION_METHOD(on_startup, RTM_ACTION_STARTUP)
ACTION_METHOD(on_shutdown, RTM_ACTION_SHUTDOWN)
ACTION_METHOD(on_activated, RTM_ACTION_ACTIVATED)
ACTION_METHOD(on_deactivated, RTM_ACTION_DEACTIVATED)
ACTION_METHOD(on_aborting, RTM_ACTION_ABORTING)
ACTION_METHOD(on_error, RTM_ACTION_ERROR)
ACTION_METHOD(on_reset, RTM_ACTION_RESET)
ACTION_METHOD(on_execute, RTM_ACTION_EXECUTE)
ACTION_METHOD(on_state_update, RTM_ACTION_STATE_UPDATE)
ACTION_METHOD(on_rate_changed, RTM_ACTION_RATE_CHANGED)

static coil_status is_alive(void *self, rtm_object *context, bool *result, rtm_call *call)
{
    (void)call;
    *result = rtm_component_handle_of(self, context) >= 0;
    return COIL_OK;
}

static coil_status attach_context(void *self, rtm_object *context, int32_t *result, rtm_call *call)
{
    (void)call;
    if (rtm_component_attach(self, context, result) != COIL_OK) {
        rtm_log(self, COIL_LOG_WARN, "attach_context refused: %s", coil_error_message());
    }
    return COIL_OK;
}

/* A component that is ending has left already, which a context may learn only now. */
static coil_status detach_context(void *self, int32_t handle, RTC_ReturnCode_t *result,
                                  rtm_call *call)
{
    (void)call;
    rtm_component *component = self;
    coil_status status = rtm_component_detach(component, handle);
    return rtm_answer(component->name, component->halted ? COIL_OK : status, result);
}

static coil_status get_context(void *self, int32_t handle, rtm_object **result, rtm_call *call)
{
    (void)call;
    *result = rtm_component_context_at(self, handle);
    return COIL_OK;
}

static coil_status get_owned_contexts(void *self, RTC_ExecutionContextList *result, rtm_call *call)
{
    (void)call;
    rtm_object *context = rtm_context_object(((rtm_component *)self)->context);
    return rtm_sequence_append(&rtm_object_type, result, &context);
}

static coil_status get_participating_contexts(void *self, RTC_ExecutionContextList *result,
                                              rtm_call *call)
{
    (void)call;
    return rtm_component_joined(self, result);
}

static coil_status get_context_handle(void *self, rtm_object *context, int32_t *result,
                                      rtm_call *call)
{
    (void)call;
    *result = rtm_component_handle_of(self, context);
    return COIL_OK;
}

static coil_status get_component_profile(void *self, RTC_ComponentProfile *result, rtm_call *call)
{
    (void)call;
    return rtm_component_profile(self, result);
}

static coil_status get_ports(void *self, RTC_PortServiceList *result, rtm_call *call)
{
    (void)call;
    return rtm_component_ports(self, result);
}

static rtm_sdo *sdo_of(void *self)
{
    return ((rtm_component *)self)->sdo;
}

static coil_status get_owned_organizations(void *self, SDOPackage_OrganizationList *result,
                                           rtm_call *call)
{
    return rtm_sdo_raise_internal(rtm_composite_organizations(self, result), call);
}

static coil_status get_organizations(void *self, SDOPackage_OrganizationList *result,
                                     rtm_call *call)
{
    return rtm_sdo_raise_internal(rtm_sdo_organizations(sdo_of(self), result), call);
}

static coil_status get_sdo_id(void *self, rtm_string *result, rtm_call *call)
{
    return rtm_sdo_raise_internal(rtm_string_set(result, rtm_component_name(self)), call);
}

/* OpenRTM answers with the description. */
static coil_status get_sdo_type(void *self, rtm_string *result, rtm_call *call)
{
    const char *description = ((rtm_component *)self)->type->description;
    return rtm_sdo_raise_internal(rtm_string_set(result, description), call);
}

static coil_status get_device_profile(void *self, SDOPackage_DeviceProfile *result, rtm_call *call)
{
    return rtm_sdo_raise_internal(rtm_sdo_device(sdo_of(self), result), call);
}

static coil_status get_service_profiles(void *self, SDOPackage_ServiceProfileList *result,
                                        rtm_call *call)
{
    return rtm_sdo_raise_internal(rtm_sdo_services(sdo_of(self), result), call);
}

static coil_status pick_service(const SDOPackage_ServiceProfileList *profiles, const char *id,
                                SDOPackage_ServiceProfile *profile)
{
    for (uint32_t i = 0; i < profiles->length; i++) {
        if (strcmp(rtm_string_text(&profiles->data[i].id), id) == 0) {
            return rtm_value_copy(&SDOPackage_ServiceProfile_type, profile, &profiles->data[i]);
        }
    }
    return coil_fail(COIL_NOT_FOUND, "the component provides no service \"%s\"", id);
}

static coil_status get_service_profile(void *self, const char *id,
                                       SDOPackage_ServiceProfile *result, rtm_call *call)
{
    SDOPackage_ServiceProfileList profiles = {0};
    coil_status status = rtm_sdo_services(sdo_of(self), &profiles);
    if (status == COIL_OK) {
        status = pick_service(&profiles, id, result);
    }
    rtm_value_clear(&SDOPackage_ServiceProfileList_type, &profiles);
    return rtm_sdo_raise(status, call);
}

static coil_status get_sdo_service(void *self, const char *id, rtm_object **result, rtm_call *call)
{
    SDOPackage_ServiceProfile profile = {0};
    coil_status status = get_service_profile(self, id, &profile, call);
    *result = rtm_object_retain(profile.service);
    rtm_value_clear(&SDOPackage_ServiceProfile_type, &profile);
    return status;
}

static coil_status get_configuration(void *self, rtm_object **result, rtm_call *call)
{
    (void)call;
    *result = rtm_object_retain(rtm_sdo_configuration(sdo_of(self)));
    return COIL_OK;
}

static coil_status get_monitoring(void *self, rtm_object **result, rtm_call *call)
{
    (void)self;
    (void)result;
    SDOPackage_InterfaceNotImplemented refusal = {
        rtm_string_view("Monitoring has no operations; attach a ComponentObserver")};
    return rtm_raise(call, &SDOPackage_InterfaceNotImplemented_type, &refusal);
}

static coil_status list_statuses(rtm_component *component, SDOPackage_NVList *statuses)
{
    static const char *const states[] = {"CREATED", "INACTIVE", "ACTIVE", "ERROR"};
    COIL_TRY(rtm_sdo_statuses(component->sdo, statuses));
    return rtm_nv_set_text(statuses, "rtc.state", states[rtm_component_state(component)]);
}

static coil_status get_status_list(void *self, SDOPackage_NVList *result, rtm_call *call)
{
    return rtm_sdo_raise_internal(list_statuses(self, result), call);
}

static coil_status get_status(void *self, const char *name, rtm_any *result, rtm_call *call)
{
    SDOPackage_NVList statuses = {0};
    coil_status status = list_statuses(self, &statuses);
    if (status == COIL_OK) {
        status = rtm_sdo_pick(&statuses, "status", name, result);
    }
    rtm_value_clear(&SDOPackage_NVList_type, &statuses);
    return rtm_sdo_raise(status, call);
}

static const OpenRTM_DataFlowComponent_servant table = {
    .initialize = refuse_life_step,
    .finalize = refuse_life_step,
    .on_initialize = refuse_life_step,
    .on_finalize = refuse_life_step,
    .on_startup = on_startup,
    .on_shutdown = on_shutdown,
    .on_activated = on_activated,
    .on_deactivated = on_deactivated,
    .on_aborting = on_aborting,
    .on_error = on_error,
    .on_reset = on_reset,
    .on_execute = on_execute,
    .on_state_update = on_state_update,
    .on_rate_changed = on_rate_changed,
    .exit = exit_component,
    .is_alive = is_alive,
    .attach_context = attach_context,
    .detach_context = detach_context,
    .get_context = get_context,
    .get_owned_contexts = get_owned_contexts,
    .get_participating_contexts = get_participating_contexts,
    .get_context_handle = get_context_handle,
    .get_component_profile = get_component_profile,
    .get_ports = get_ports,
    .get_owned_organizations = get_owned_organizations,
    .get_sdo_id = get_sdo_id,
    .get_sdo_type = get_sdo_type,
    .get_device_profile = get_device_profile,
    .get_service_profiles = get_service_profiles,
    .get_service_profile = get_service_profile,
    .get_sdo_service = get_sdo_service,
    .get_configuration = get_configuration,
    .get_monitoring = get_monitoring,
    .get_organizations = get_organizations,
    .get_status_list = get_status_list,
    .get_status = get_status,
};

coil_status rtm_component_serve(rtm_component *component)
{
    rtm_servant_options options = {
        .interface = &OpenRTM_DataFlowComponent_interface,
        .table = &table,
        .self = component,
    };
    return rtm_servant_create(&options, &component->servant);
}

bool rtm_component_find_local(rtm_object *object, rtm_participant *participant)
{
    void *component = NULL;
    rtm_servant *pinned = rtm_servant_pin(object, &table, &component);
    if (pinned == NULL) {
        return false;
    }
    *participant = (rtm_participant){&rtm_component_participant, rtm_shared_retain(component)};
    rtm_servant_unpin(pinned);
    return true;
}
