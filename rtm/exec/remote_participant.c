#include <rtm/exec/participant.h>

#include <coil/log.h>
#include <rtm/orb/object.h>
#include <rtm/orb/return_code.h>

#include <stdatomic.h>
#include <stdlib.h>

typedef struct remote {
    rtm_object *object;
    coil_duration timeout;
    atomic_bool set_aside;
    atomic_bool owes_deactivation; /* it may still take itself to be active */
    _Atomic int32_t handle;
} remote;

static const rtm_operation *const operations[] = {
    [RTM_ACTION_STARTUP] = &RTC_ComponentAction_on_startup_operation,
    [RTM_ACTION_SHUTDOWN] = &RTC_ComponentAction_on_shutdown_operation,
    [RTM_ACTION_ACTIVATED] = &RTC_ComponentAction_on_activated_operation,
    [RTM_ACTION_DEACTIVATED] = &RTC_ComponentAction_on_deactivated_operation,
    [RTM_ACTION_EXECUTE] = &RTC_DataFlowComponentAction_on_execute_operation,
    [RTM_ACTION_STATE_UPDATE] = &RTC_DataFlowComponentAction_on_state_update_operation,
    [RTM_ACTION_ABORTING] = &RTC_ComponentAction_on_aborting_operation,
    [RTM_ACTION_ERROR] = &RTC_ComponentAction_on_error_operation,
    [RTM_ACTION_RESET] = &RTC_ComponentAction_on_reset_operation,
    [RTM_ACTION_RATE_CHANGED] = &RTC_DataFlowComponentAction_on_rate_changed_operation,
};

const char *rtm_action_name(rtm_action action)
{
    return operations[action]->name;
}

static coil_status invoke(remote *peer, rtm_action action, RTC_ReturnCode_t *code)
{
    int32_t handle = peer->handle;
    coil_status status = rtm_invoke(peer->object, operations[action], (void *[]){&handle, code},
                                    &(rtm_call){.timeout = peer->timeout});
    if (action == RTM_ACTION_ACTIVATED) {
        peer->owes_deactivation = status != COIL_OK || *code == RTC_RTC_OK;
    } else if (action == RTM_ACTION_DEACTIVATED && status == COIL_OK) {
        peer->owes_deactivation = false;
    }
    return status;
}

static coil_status act(void *self, const rtm_turn *turn)
{
    remote *peer = self;
    if (peer->set_aside) {
        return coil_fail(COIL_UNREACHABLE, "the participant has stopped answering");
    }
    peer->handle = turn->handle;
    RTC_ReturnCode_t code = RTC_RTC_OK;
    coil_status status = invoke(peer, turn->action, &code);
    /* A lightweight component has no data-flow actions. */
    if (status == COIL_OK || status == COIL_UNSUPPORTED) {
        return rtm_check_return_code(code, rtm_action_name(turn->action));
    }
    peer->set_aside = true;
    coil_log(COIL_LOG_ERROR, "exec", "a participant is set aside until it is reset: %s",
             coil_error_message());
    return status;
}

/* The component tells its own observers. */
static void entered(void *self, int32_t handle, RTC_LifeCycleState state)
{
    (void)self;
    (void)handle;
    (void)state;
}

static coil_status prepare(void *self, rtm_action action)
{
    remote *peer = self;
    if (action != RTM_ACTION_DEACTIVATED) {
        COIL_TRY(rtm_object_ping(peer->object, &(rtm_call){.timeout = peer->timeout}));
        /* While it was set aside, it missed its way into the error state. */
        if (peer->set_aside && peer->owes_deactivation) {
            RTC_ReturnCode_t code = RTC_RTC_OK;
            COIL_TRY(invoke(peer, RTM_ACTION_DEACTIVATED, &code));
            COIL_TRY(invoke(peer, RTM_ACTION_ABORTING, &code));
        }
        peer->set_aside = false;
    }
    return COIL_OK;
}

static void release(void *self)
{
    rtm_object_release(((remote *)self)->object);
    free(self);
}

static const rtm_participant_table remote_table = {act, entered, prepare, release};

coil_status rtm_remote_participant(rtm_object *object, coil_duration timeout,
                                   rtm_participant *participant)
{
    remote *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    made->object = rtm_object_retain(object);
    made->timeout = timeout;
    *participant = (rtm_participant){&remote_table, made};
    return COIL_OK;
}
