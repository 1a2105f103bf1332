/* RTC::ExecutionContextService, with `tick` for the types that take one. */
#include <rtm/exec/context_private.h>

#include <rtm/idl/OpenRTM.h>
#include <rtm/orb/return_code.h>

static coil_status answer(const rtm_context *context, coil_status status, RTC_ReturnCode_t *result)
{
    return rtm_answer(context->options.name, status, result);
}

static coil_status is_running(void *self, bool *result, rtm_call *call)
{
    (void)call;
    *result = ((rtm_context *)self)->running;
    return COIL_OK;
}

static coil_status start(void *self, RTC_ReturnCode_t *result, rtm_call *call)
{
    (void)call;
    return answer(self, rtm_context_set_running(self, true), result);
}

static coil_status stop(void *self, RTC_ReturnCode_t *result, rtm_call *call)
{
    (void)call;
    return answer(self, rtm_context_set_running(self, false), result);
}

static coil_status get_rate(void *self, double *result, rtm_call *call)
{
    (void)call;
    *result = ((rtm_context *)self)->rate;
    return COIL_OK;
}

static coil_status set_rate(void *self, double rate, RTC_ReturnCode_t *result, rtm_call *call)
{
    (void)call;
    return answer(self, rtm_context_set_rate(self, rate), result);
}

static coil_status add_component(void *self, rtm_object *component, RTC_ReturnCode_t *result,
                                 rtm_call *call)
{
    (void)call;
    return answer(self, rtm_context_add(self, component), result);
}

static coil_status remove_component(void *self, rtm_object *component, RTC_ReturnCode_t *result,
                                    rtm_call *call)
{
    (void)call;
    return answer(self, rtm_context_remove(self, component), result);
}

static coil_status activate_component(void *self, rtm_object *component, RTC_ReturnCode_t *result,
                                      rtm_call *call)
{
    (void)call;
    return answer(self, rtm_context_transit(self, component, RTM_ACTION_ACTIVATED), result);
}

static coil_status deactivate_component(void *self, rtm_object *component, RTC_ReturnCode_t *result,
                                        rtm_call *call)
{
    (void)call;
    return answer(self, rtm_context_transit(self, component, RTM_ACTION_DEACTIVATED), result);
}

static coil_status reset_component(void *self, rtm_object *component, RTC_ReturnCode_t *result,
                                   rtm_call *call)
{
    (void)call;
    return answer(self, rtm_context_transit(self, component, RTM_ACTION_RESET), result);
}

static coil_status get_component_state(void *self, rtm_object *component,
                                       RTC_LifeCycleState *result, rtm_call *call)
{
    (void)call;
    *result = rtm_context_state_of(self, component);
    return COIL_OK;
}

static coil_status get_kind(void *self, RTC_ExecutionKind *result, rtm_call *call)
{
    (void)call;
    *result = ((rtm_context *)self)->options.type->kind;
    return COIL_OK;
}

static coil_status get_profile(void *self, RTC_ExecutionContextProfile *result, rtm_call *call)
{
    (void)call;
    return rtm_context_profile(self, result);
}

static coil_status tick(void *self, rtm_call *call)
{
    (void)call;
    return rtm_context_tick(self);
}

#define CONTEXT_METHODS                                                                            \
    .is_running = is_running, .start = start, .stop = stop, .get_rate = get_rate,                  \
    .set_rate = set_rate, .add_component = add_component, .remove_component = remove_component,    \
    .activate_component = activate_component, .deactivate_component = deactivate_component,        \
    .reset_component = reset_component, .get_component_state = get_component_state,                \
    .get_kind = get_kind, .get_profile = get_profile

static const RTC_ExecutionContextService_servant plain_table = {CONTEXT_METHODS};
static const OpenRTM_ExtTrigExecutionContextService_servant ticked_table = {CONTEXT_METHODS,
                                                                            .tick = tick};

coil_status rtm_context_serve(rtm_context *context)
{
    rtm_servant_options options = {
        .interface = &RTC_ExecutionContextService_interface,
        .table = &plain_table,
        .self = context,
    };
    rtm_trigger trigger = context->options.type->trigger;
    if (trigger == RTM_TRIGGER_TICK || trigger == RTM_TRIGGER_WAITING_TICK) {
        options.interface = &OpenRTM_ExtTrigExecutionContextService_interface;
        options.table = &ticked_table;
    }
    return rtm_servant_create(&options, &context->servant);
}
