/* Running a component's callbacks for the contexts that drive it. Real-time safe, apart from
 * `initialize` and `finalize`. */
#include <rtm/component/component_private.h>

static rtm_callback callback_for(const rtm_component_type *type, rtm_action action)
{
    switch (action) {
    case RTM_ACTION_STARTUP:
        return type->startup;
    case RTM_ACTION_SHUTDOWN:
        return type->shutdown;
    case RTM_ACTION_ACTIVATED:
        return type->activated;
    case RTM_ACTION_DEACTIVATED:
        return type->deactivated;
    case RTM_ACTION_EXECUTE:
        return type->execute;
    case RTM_ACTION_STATE_UPDATE:
        return type->state_update;
    case RTM_ACTION_ABORTING:
        return type->aborting;
    case RTM_ACTION_ERROR:
        return type->error;
    case RTM_ACTION_RESET:
        return type->reset;
    default:
        return type->rate_changed;
    }
}

static coil_status call(rtm_component *component, rtm_callback callback)
{
    if (callback == NULL) {
        return COIL_OK;
    }
    coil_error_clear();
    coil_status status = callback(component, component->state);
    if (status != COIL_OK && coil_error_message()[0] == '\0') {
        coil_error_set("the component gave no reason");
    }
    return status;
}

/* `error` runs every cycle, so its failures would flood the log. */
static coil_status run_action(rtm_component *component, rtm_action action)
{
    coil_status status = call(component, callback_for(component->type, action));
    if (status != COIL_OK && action != RTM_ACTION_ERROR) {
        rtm_log(component, COIL_LOG_ERROR, "%s failed: %s", rtm_action_name(action),
                coil_error_message());
    }
    return status;
}

static uint64_t bit_of(int32_t handle)
{
    bool joined = handle >= RTM_FIRST_JOINED_HANDLE &&
                  handle < RTM_FIRST_JOINED_HANDLE + RTM_MOST_JOINED_CONTEXTS;
    return joined ? UINT64_C(2) << (handle - RTM_FIRST_JOINED_HANDLE) : 1;
}

static coil_status activate(rtm_component *component, uint64_t bit)
{
    if (component->halted || (component->active_in & bit) != 0) {
        return coil_fail(COIL_WRONG_STATE, "it is %s", component->halted ? "ending" : "active");
    }
    COIL_TRY(run_action(component, RTM_ACTION_ACTIVATED));
    component->active_in |= bit;
    return COIL_OK;
}

static coil_status deactivate(rtm_component *component, uint64_t bit)
{
    bool owed = (atomic_fetch_and(&component->active_in, ~bit) & bit) != 0;
    return owed ? run_action(component, RTM_ACTION_DEACTIVATED) : COIL_OK;
}

static coil_status take_turn(rtm_component *component, const rtm_turn *turn)
{
    uint64_t bit = bit_of(turn->handle);
    component->turn = *turn;
    /* `state_update` belongs to the same cycle as `execute`, and sees the same values. */
    if (turn->action != RTM_ACTION_STATE_UPDATE && rtm_config_apply(component->config)) {
        component->parameters_changed = true;
    }
    switch (turn->action) {
    case RTM_ACTION_ACTIVATED:
        return activate(component, bit);
    case RTM_ACTION_DEACTIVATED:
        return deactivate(component, bit);
    case RTM_ACTION_ABORTING:
    case RTM_ACTION_RESET:
        /* A remote context's call to deactivate may have been lost. */
        deactivate(component, bit);
        return run_action(component, turn->action);
    case RTM_ACTION_EXECUTE:
    case RTM_ACTION_STATE_UPDATE:
        /* A context that it has joined does not know yet that the component is ending. */
        if (component->halted && turn->handle != 0) {
            return deactivate(component, bit);
        }
        return (component->active_in & bit) != 0 ? run_action(component, turn->action) : COIL_OK;
    default:
        return run_action(component, turn->action);
    }
}

static void publish_context_event(rtm_component *component, const rtm_turn *turn)
{
    if (turn->action == RTM_ACTION_STARTUP) {
        rtm_event_publish(component->events, RTM_EVENT_STARTUP, turn->handle, NULL);
    } else if (turn->action == RTM_ACTION_SHUTDOWN) {
        rtm_event_publish(component->events, RTM_EVENT_SHUTDOWN, turn->handle, NULL);
    } else if (turn->action == RTM_ACTION_RATE_CHANGED) {
        rtm_event_publish(component->events, RTM_EVENT_RATE_CHANGED, turn->handle, NULL);
    }
}

static coil_status act(void *self, const rtm_turn *turn)
{
    rtm_component *component = self;
    coil_status status = COIL_OK;
    coil_mutex_lock(&component->turn_mutex);
    if (component->callable) {
        status = take_turn(component, turn);
        publish_context_event(component, turn);
    } else {
        status = coil_fail(COIL_WRONG_STATE, "the component has been finalized");
    }
    coil_mutex_unlock(&component->turn_mutex);
    return status;
}

static void entered(void *self, int32_t handle, RTC_LifeCycleState state)
{
    static const struct {
        rtm_event_kind kind;
        coil_log_level level;
        const char *words;
    } news[] = {
        [RTC_INACTIVE_STATE] = {RTM_EVENT_INACTIVE, COIL_LOG_INFO, "inactive"},
        [RTC_ACTIVE_STATE] = {RTM_EVENT_ACTIVE, COIL_LOG_INFO, "active"},
        [RTC_ERROR_STATE] = {RTM_EVENT_ERROR, COIL_LOG_ERROR, "in the error state"},
    };
    rtm_component *component = self;
    coil_mutex_lock(&component->turn_mutex);
    if (component->callable) {
        rtm_event_publish(component->events, news[state].kind, handle, NULL);
        rtm_log(component, news[state].level, "%s in context %d", news[state].words, handle);
    }
    coil_mutex_unlock(&component->turn_mutex);
}

static void release(void *self)
{
    rtm_shared_release(self);
}

const rtm_participant_table rtm_component_participant = {
    .act = act,
    .entered = entered,
    .release = release,
};

void rtm_component_settle(rtm_component *component, int32_t handle)
{
    if ((component->active_in & bit_of(handle)) != 0) {
        act(component, &(rtm_turn){.action = RTM_ACTION_DEACTIVATED, .handle = handle});
        entered(component, handle, RTC_INACTIVE_STATE);
    }
}

static void set_callable(rtm_component *component, bool callable)
{
    coil_mutex_lock(&component->turn_mutex);
    component->callable = callable;
    component->turn = (rtm_turn){.rate = rtm_context_rate(component->context)};
    coil_mutex_unlock(&component->turn_mutex);
}

coil_status rtm_component_run_initialize(rtm_component *component)
{
    set_callable(component, false);
    coil_status status = call(component, component->type->initialize);
    rtm_config_seal(component->config);
    set_callable(component, status == COIL_OK);
    return status;
}

void rtm_component_run_finalize(rtm_component *component)
{
    if (!component->callable) {
        return;
    }
    set_callable(component, false);
    if (call(component, component->type->finalize) != COIL_OK) {
        rtm_log(component, COIL_LOG_ERROR, "on_finalize failed: %s", coil_error_message());
    }
    rtm_log(component, COIL_LOG_INFO, "finalized");
    rtm_event_publish(component->events, RTM_EVENT_FINALIZE, 0, NULL);
}
