/* A participant in another process. Once a call has gone unanswered the loop makes no more, and a
 * thread of the participant's own keeps trying to tell the peer what it has missed. */
#include <rtm/exec/participant.h>

#include <coil/log.h>
#include <coil/thread.h>
#include <coil/wakeup.h>
#include <rtm/orb/object.h>
#include <rtm/orb/return_code.h>

#include <stdatomic.h>
#include <stdlib.h>

#define RETRY_INTERVAL (200 * COIL_MILLISECOND)

typedef struct remote {
    rtm_object *object;
    coil_duration timeout;
    _Atomic int32_t handle;
    atomic_bool set_aside;
    /* A peer that comes back must not go on believing that it is active. */
    atomic_bool owed_deactivated;
    atomic_bool owed_aborting;
    atomic_bool ending;
    coil_wakeup news;
    coil_thread *messenger;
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

/* Fails only when the peer does not answer. A lightweight component has no data-flow actions. */
static coil_status call(remote *peer, rtm_action action, RTC_ReturnCode_t *code)
{
    int32_t handle = peer->handle;
    coil_status status = rtm_invoke(peer->object, operations[action], (void *[]){&handle, code},
                                    &(rtm_call){.timeout = peer->timeout});
    return status == COIL_UNSUPPORTED ? COIL_OK : status;
}

static void remember(remote *peer, rtm_action missed)
{
    if (missed == RTM_ACTION_ACTIVATED || missed == RTM_ACTION_DEACTIVATED) {
        peer->owed_deactivated = true;
    } else if (missed == RTM_ACTION_ABORTING) {
        peer->owed_aborting = true;
    } else {
        return;
    }
    coil_wakeup_notify(&peer->news);
}

static coil_status act(void *self, const rtm_turn *turn)
{
    remote *peer = self;
    peer->handle = turn->handle;
    if (!peer->set_aside) {
        RTC_ReturnCode_t code = RTC_RTC_OK;
        if (call(peer, turn->action, &code) == COIL_OK) {
            return rtm_check_return_code(code, rtm_action_name(turn->action));
        }
        peer->set_aside = true;
        coil_log(COIL_LOG_ERROR, "exec", "a participant is set aside until it is reset: %s",
                 coil_error_message());
    }
    remember(peer, turn->action);
    return coil_fail(COIL_UNREACHABLE, "the participant has stopped answering");
}

/* Whether nothing of that kind is owed any more. */
static bool deliver(remote *peer, atomic_bool *owed, rtm_action action)
{
    RTC_ReturnCode_t code = RTC_RTC_OK;
    if (*owed && call(peer, action, &code) == COIL_OK) {
        *owed = false;
        coil_wakeup_notify(&peer->news);
    }
    return !*owed;
}

static void run_messenger(void *self)
{
    remote *peer = self;
    for (;;) {
        uint32_t seen = coil_wakeup_observe(&peer->news);
        if (peer->ending) {
            return;
        }
        bool told = deliver(peer, &peer->owed_deactivated, RTM_ACTION_DEACTIVATED) &&
                    deliver(peer, &peer->owed_aborting, RTM_ACTION_ABORTING);
        coil_wakeup_wait(&peer->news, seen, told ? COIL_NEVER : coil_after(RETRY_INTERVAL));
    }
}

/* The component tells its own observers. */
static void entered(void *self, int32_t handle, RTC_LifeCycleState state)
{
    (void)self;
    (void)handle;
    (void)state;
}

static coil_status await_messenger(remote *peer)
{
    coil_time deadline = coil_after(RETRY_INTERVAL + peer->timeout);
    for (bool in_time = true;;) {
        uint32_t seen = coil_wakeup_observe(&peer->news);
        if (!peer->owed_deactivated && !peer->owed_aborting) {
            return COIL_OK;
        }
        if (!in_time) {
            return coil_fail(COIL_TIMEOUT, "the participant has not finished aborting");
        }
        in_time = coil_wakeup_wait(&peer->news, seen, deadline);
    }
}

static coil_status prepare(void *self, rtm_action action)
{
    remote *peer = self;
    if (action != RTM_ACTION_DEACTIVATED) {
        COIL_TRY(rtm_object_ping(peer->object, &(rtm_call){.timeout = peer->timeout}));
        COIL_TRY(await_messenger(peer));
        peer->set_aside = false;
    }
    return COIL_OK;
}

static void release(void *self)
{
    remote *peer = self;
    peer->ending = true;
    coil_wakeup_notify(&peer->news);
    coil_thread_join(peer->messenger);
    rtm_object_release(peer->object);
    free(peer);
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
    coil_status status = coil_thread_start("participant", run_messenger, made, &made->messenger);
    if (status != COIL_OK) {
        release(made);
        return status;
    }
    *participant = (rtm_participant){&remote_table, made};
    return COIL_OK;
}
