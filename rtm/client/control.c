#include <rtm/client/control.h>

#include <rtm/client/support.h>
#include <rtm/idl/Manager.h>
#include <rtm/idl/OpenRTM.h>
#include <rtm/orb/orb.h>
#include <rtm/orb/return_code.h>

#include <math.h>
#include <string.h>

typedef struct transition_rule {
    const char *verb;
    RTC_LifeCycleState from;
    RTC_LifeCycleState to;
    coil_status (*request)(rtm_object *context, rtm_object *component, RTC_ReturnCode_t *result,
                           rtm_call *call);
} transition_rule;

static const transition_rule rules[] = {
    [RTM_ACTIVATE] = {"activate", RTC_INACTIVE_STATE, RTC_ACTIVE_STATE,
                      RTC_ExecutionContext_activate_component},
    [RTM_DEACTIVATE] = {"deactivate", RTC_ACTIVE_STATE, RTC_INACTIVE_STATE,
                        RTC_ExecutionContext_deactivate_component},
    [RTM_RESET] = {"reset", RTC_ERROR_STATE, RTC_INACTIVE_STATE,
                   RTC_ExecutionContext_reset_component},
};

coil_status rtm_control_context(const rtm_node *node, int32_t handle,
                                const rtm_node_context **context)
{
    *context = rtm_node_main_context(node);
    if (*context == NULL) {
        return coil_fail(COIL_NOT_FOUND, "%s has no execution context", rtm_node_name(node));
    }
    if (handle == RTM_MAIN_CONTEXT) {
        return COIL_OK;
    }
    coil_error_set("%s has no execution context %d; it has", rtm_node_name(node), handle);
    for (size_t i = 0; i < node->contexts.count; i++) {
        *context = node->contexts.items[i];
        if ((*context)->handle == handle) {
            return COIL_OK;
        }
        coil_error_set("%s%s %d", coil_error_message(), i > 0 ? "," : "", (*context)->handle);
    }
    return COIL_NOT_FOUND;
}

static coil_status await_state(const rtm_node *node, const rtm_node_context *context,
                               const transition_rule *rule, RTC_ReturnCode_t code,
                               coil_time deadline, rtm_call *call)
{
    for (unsigned attempt = 0;; attempt++) {
        RTC_LifeCycleState state = rule->from;
        COIL_TRY(
            RTC_ExecutionContext_get_component_state(context->object, node->object, &state, call));
        if (state == rule->to) {
            return COIL_OK;
        }
        if (state == RTC_ERROR_STATE && (rule->from != RTC_ERROR_STATE || code != RTC_RTC_OK)) {
            return coil_fail(COIL_FAILED, "a callback failed, and it is in the error state; its "
                                          "manager's log says why");
        }
        /* RTC_ERROR is also the answer when a slow callback outlasts the context's own wait. */
        if (code != RTC_RTC_OK && code != RTC_RTC_ERROR) {
            return rtm_check_return_code(code, "its execution context");
        }
        if (!rtm_poll_again(attempt, deadline)) {
            return coil_fail(COIL_TIMEOUT,
                             "it is still %s: a callback is slow or failing, or its context waits "
                             "for a tick. The change may yet happen",
                             rtm_state_name(state));
        }
    }
}

static coil_status change(const rtm_node *node, const rtm_node_context *context,
                          const transition_rule *rule, coil_duration timeout)
{
    rtm_call call = {.timeout = timeout};
    coil_time deadline = coil_after(timeout != 0 ? timeout : RTM_DEFAULT_CALL_TIMEOUT);
    RTC_LifeCycleState state = RTC_CREATED_STATE;
    COIL_TRY(
        RTC_ExecutionContext_get_component_state(context->object, node->object, &state, &call));
    if (state == rule->to) {
        return COIL_OK;
    }
    if (state == RTC_ERROR_STATE && rule->from != RTC_ERROR_STATE) {
        return coil_fail(COIL_WRONG_STATE, "it is in the error state; reset it first");
    }
    if (state != rule->from) {
        return coil_fail(COIL_WRONG_STATE, "its state is %s, not %s", rtm_state_name(state),
                         rtm_state_name(rule->from));
    }
    RTC_ReturnCode_t code = RTC_RTC_ERROR;
    COIL_TRY(rule->request(context->object, node->object, &code, &call));
    return await_state(node, context, rule, code, deadline, &call);
}

coil_status rtm_control_change(const rtm_node *node, int32_t handle, rtm_transition transition,
                               coil_duration timeout)
{
    const rtm_node_context *context = NULL;
    COIL_TRY(rtm_control_context(node, handle, &context));
    coil_status status = change(node, context, &rules[transition], timeout);
    if (status != COIL_OK) {
        coil_error_prefix("cannot %s %s%s", rules[transition].verb, rtm_node_name(node),
                          context->running ? "" : ", whose context is stopped");
    }
    return status;
}

coil_status rtm_control_set_rate(const rtm_node *node, int32_t handle, double hertz,
                                 coil_duration timeout)
{
    const rtm_node_context *context = NULL;
    COIL_TRY(rtm_control_context(node, handle, &context));
    rtm_call call = {.timeout = timeout};
    RTC_ReturnCode_t code = RTC_RTC_ERROR;
    coil_status status = isfinite(hertz) && hertz > 0
                             ? RTC_ExecutionContext_set_rate(context->object, hertz, &code, &call)
                             : coil_fail(COIL_INVALID, "a rate must be above zero");
    if (status == COIL_OK) {
        status = rtm_check_return_code(code, "its execution context");
    }
    if (status != COIL_OK) {
        coil_error_prefix("cannot run %s at %g Hz", rtm_node_name(node), hertz);
    }
    return status;
}

coil_status rtm_control_tick(const rtm_node *node, int32_t handle, coil_duration timeout)
{
    const rtm_node_context *context = NULL;
    COIL_TRY(rtm_control_context(node, handle, &context));
    rtm_call call = {.timeout = timeout};
    coil_status status =
        rtm_object_check_type(context->object, OpenRTM_ExtTrigExecutionContextService_ID, &call);
    if (status == COIL_INVALID) {
        status = coil_fail(COIL_UNSUPPORTED,
                           "its context %d is not externally triggered; choose one that is with "
                           "exec_cxt.periodic.type",
                           context->handle);
    } else if (status == COIL_OK && !context->running) {
        status = coil_fail(COIL_WRONG_STATE, "its context %d is stopped", context->handle);
    } else if (status == COIL_OK) {
        status = OpenRTM_ExtTrigExecutionContextService_tick(context->object, &call);
    }
    return status == COIL_OK ? COIL_OK
                             : coil_fail_within(status, "cannot tick %s", rtm_node_name(node));
}

coil_status rtm_await_end(rtm_object *object, coil_duration timeout)
{
    rtm_call call = {.timeout = timeout};
    coil_time deadline = coil_after(timeout != 0 ? timeout : RTM_DEFAULT_CALL_TIMEOUT);
    for (unsigned attempt = 0; rtm_object_ping(object, &call) != COIL_UNREACHABLE; attempt++) {
        if (!rtm_poll_again(attempt, deadline)) {
            return coil_fail(COIL_TIMEOUT, "it agreed to end, but is still there");
        }
    }
    return COIL_OK;
}

coil_status rtm_control_exit(const rtm_node *node, coil_duration timeout)
{
    rtm_call call = {.timeout = timeout};
    RTC_ReturnCode_t code = RTC_RTC_OK;
    coil_status status = node->kind == RTM_NODE_MANAGER
                             ? RTM_Manager_shutdown(node->object, &code, &call)
                             : RTC_RTObject_exit(node->object, &code, &call);
    /* Its process may end before the reply is out. */
    if (status == COIL_OK || status == COIL_UNREACHABLE) {
        status = rtm_check_return_code(code, "it");
    }
    if (status == COIL_OK) {
        status = rtm_await_end(node->object, timeout);
    }
    return status == COIL_OK ? COIL_OK
                             : coil_fail_within(status, "cannot end %s", rtm_node_name(node));
}

/* When it is not, the thread's message says what was found. */
static bool is_in_state(rtm_directory *directory, const char *name, const char *state)
{
    bool gone = false;
    rtm_node *node = NULL;
    if (rtm_directory_probe(directory, name, &node, &gone) != COIL_OK) {
        rtm_node_destroy(node);
        return gone && strcmp(state, "gone") == 0;
    }
    bool reached = strcmp(state, "alive") == 0 || strcmp(state, rtm_node_state(node)) == 0;
    coil_error_set("it is %s", rtm_node_state(node));
    rtm_node_destroy(node);
    return reached;
}

coil_status rtm_control_wait(rtm_directory *directory, const char *name, const char *state,
                             coil_time deadline)
{
    static const char *const states[] = {"alive", "active", "inactive", "error", "gone"};
    bool known = false;
    for (size_t i = 0; i < COIL_COUNT(states); i++) {
        known = known || strcmp(state, states[i]) == 0;
    }
    if (!known) {
        return coil_fail(COIL_INVALID,
                         "'%s' is not a state: use alive, active, inactive, error or gone", state);
    }
    for (unsigned attempt = 0; !is_in_state(directory, name, state); attempt++) {
        if (!rtm_poll_again(attempt, deadline)) {
            return coil_fail_within(COIL_TIMEOUT, "%s was not %s in time", name, state);
        }
    }
    return COIL_OK;
}
