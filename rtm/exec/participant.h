/* What an execution context drives: a component in this process, or one reached through CORBA. */
#ifndef RTM_EXEC_PARTICIPANT_H
#define RTM_EXEC_PARTICIPANT_H

#include <rtm/exec/context_type.h>

typedef enum rtm_action {
    RTM_ACTION_STARTUP,
    RTM_ACTION_SHUTDOWN,
    RTM_ACTION_ACTIVATED,
    RTM_ACTION_DEACTIVATED,
    RTM_ACTION_EXECUTE,
    RTM_ACTION_STATE_UPDATE,
    RTM_ACTION_ABORTING,
    RTM_ACTION_ERROR,
    RTM_ACTION_RESET,
    RTM_ACTION_RATE_CHANGED,
} rtm_action;

/* One action of one context. */
typedef struct rtm_turn {
    rtm_action action;
    int32_t handle; /* the participant's number for the context */
    double rate;
} rtm_turn;

typedef struct rtm_participant_table {
    /* These two run on the context's thread. `entered` follows each change of state, once tools can
     * see it. */
    coil_status (*act)(void *self, const rtm_turn *turn);
    void (*entered)(void *self, int32_t handle, RTC_LifeCycleState state);

    /* May be NULL. Runs on the caller's thread before a transition is asked for; a failure refuses
     * the transition. */
    coil_status (*prepare)(void *self, rtm_action action);

    /* The context has let go of `self`. */
    void (*release)(void *self);
} rtm_participant_table;

typedef struct rtm_participant {
    const rtm_participant_table *table;
    void *self;
} rtm_participant;

/* "on_execute" and so on: the name of the action's operation. */
const char *rtm_action_name(rtm_action action);

/* A participant whose actions are calls to `object`, each within `timeout`. After a call goes
 * unanswered, the loop makes none until the object has answered from off the loop.
 * Errors: COIL_NO_MEMORY, COIL_FAILED. */
COIL_CHECKED coil_status rtm_remote_participant(rtm_object *object, coil_duration timeout,
                                                rtm_participant *participant);

#endif
