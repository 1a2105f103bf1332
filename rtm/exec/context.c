/* A context's life, and the requests that other threads make of its thread. */
#include <rtm/exec/context_private.h>

#include <rtm/orb/name_values.h>

#include <stdlib.h>

/* A simulator's step may be slow, but a caller is not held for ever. */
#define LONGEST_TICK (60 * COIL_SECOND)

bool rtm_context_on_own_thread(const rtm_context *context)
{
    return context->thread_identity == coil_thread_identity();
}

bool rtm_context_await(rtm_context *context, bool (*is_done)(rtm_context *, const void *),
                       const void *subject, coil_time deadline)
{
    coil_wakeup_notify(&context->work);
    if (rtm_context_on_own_thread(context)) {
        return true;
    }
    for (bool in_time = true;;) {
        uint32_t seen = coil_wakeup_observe(&context->progress);
        bool ended = context->ended;
        if (is_done(context, subject)) {
            return true;
        }
        if (!in_time || ended) {
            return false;
        }
        in_time = coil_wakeup_wait(&context->progress, seen, deadline);
    }
}

bool rtm_context_flag_is_set(rtm_context *context, const void *flag)
{
    (void)context;
    return *(const atomic_bool *)flag;
}

/* A thread with nothing to set up cannot fail, so it starts while the rest of the owner is made. */
static coil_status await_set_up(rtm_context *context)
{
    if (context->options.type->init == NULL && context->settings.processor_count == 0) {
        return COIL_OK;
    }
    rtm_context_await(context, rtm_context_flag_is_set, &context->ready, COIL_NEVER);
    if (context->init_status != COIL_OK) {
        return coil_fail(context->init_status, "%s",
                         context->init_message != NULL ? context->init_message : "out of memory");
    }
    return COIL_OK;
}

static coil_status start(rtm_context *context)
{
    COIL_TRY(rtm_context_read_settings(context->options.settings, &context->settings));
    context->wanted_rate = context->settings.rate;
    context->rate = context->settings.rate;
    context->announced_rate = context->settings.rate;
    context->type_state = calloc(1, context->options.type->size + 1);
    if (context->type_state == NULL) {
        return coil_fail_memory();
    }
    COIL_TRY(rtm_context_add_owner(context));
    COIL_TRY(coil_thread_start(context->options.name, rtm_context_run, context, &context->thread));
    COIL_TRY(await_set_up(context));
    return rtm_context_serve(context);
}

coil_status rtm_context_create(const rtm_context_options *options, rtm_context **context)
{
    rtm_context *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    made->options = *options;
    coil_mutex_init(&made->mutex);
    coil_status status = start(made);
    if (status != COIL_OK) {
        rtm_context_destroy(made);
        return coil_fail_within(status, "%s", options->type->name);
    }
    *context = made;
    return COIL_OK;
}

void rtm_context_halt(rtm_context *context)
{
    context->halted = true;
    coil_wakeup_notify(&context->work);
}

void rtm_context_close(rtm_context *context)
{
    context->halted = true;
    context->closing = true;
    coil_wakeup_notify(&context->work);
    coil_thread_join(context->thread);
    context->thread = NULL;
    rtm_context_dismiss_all(context);
}

void rtm_context_destroy(rtm_context *context)
{
    if (context == NULL) {
        return;
    }
    rtm_context_close(context);
    rtm_servant_destroy(context->servant);
    rtm_shared_release((rtm_shared *)context->owner);
    coil_mutex_destroy(&context->mutex);
    free(context->type_state);
    free(context->init_message);
    free(context);
}

rtm_object *rtm_context_object(const rtm_context *context)
{
    return rtm_servant_object(context->servant);
}

double rtm_context_rate(const rtm_context *context)
{
    return context->rate;
}

RTC_LifeCycleState rtm_context_owner_state(const rtm_context *context)
{
    return context->owner->state;
}

void rtm_context_deactivate_owner(rtm_context *context)
{
    context->owner->wants_deactivation = true;
    coil_wakeup_notify(&context->work);
}

static coil_status await_or_fail(rtm_context *context, rtm_request request, const char *what,
                                 bool (*is_done)(rtm_context *, const void *), const void *subject)
{
    coil_duration timeout = context->settings.timeouts[request];
    if (rtm_context_await(context, is_done, subject, coil_after(timeout))) {
        return COIL_OK;
    }
    if (context->ended) {
        return coil_fail(COIL_WRONG_STATE, "%s is refused: the context has ended", what);
    }
    return coil_fail(COIL_TIMEOUT,
                     "%s is not complete after %g s, because a callback is still running "
                     "(see exec_cxt.transition_timeout)",
                     what, (double)timeout / COIL_SECOND);
}

static bool running_is_announced(rtm_context *context, const void *unused)
{
    (void)unused;
    return context->announced_running == context->wants_running;
}

coil_status rtm_context_set_running(rtm_context *context, bool running)
{
    if (context->closing) {
        return coil_fail(COIL_WRONG_STATE, "the execution context is ending");
    }
    if (atomic_exchange(&context->wants_running, running) == running) {
        return coil_fail(COIL_WRONG_STATE, "the execution context is already %s",
                         running ? "running" : "stopped");
    }
    return await_or_fail(context, RTM_REQUEST_NONE, running ? "starting" : "stopping",
                         running_is_announced, NULL);
}

static bool rate_is_announced(rtm_context *context, const void *unused)
{
    (void)unused;
    return context->announced_rate == context->wanted_rate;
}

coil_status rtm_context_set_rate(rtm_context *context, double rate)
{
    if (!(rate >= RTM_SLOWEST_RATE && rate <= RTM_FASTEST_RATE)) {
        return coil_fail(COIL_INVALID, "the rate %g is not from %g to %g Hz", rate,
                         RTM_SLOWEST_RATE, RTM_FASTEST_RATE);
    }
    context->wanted_rate = rate;
    return await_or_fail(context, RTM_REQUEST_NONE, "the change of rate", rate_is_announced, NULL);
}

typedef struct posting {
    const rtm_context_member *member;
    rtm_ticket ticket;
} posting;

static bool request_is_done(rtm_context *context, const void *subject)
{
    (void)context;
    const posting *posted = subject;
    return posted->member->ticket != posted->ticket;
}

static const struct {
    RTC_LifeCycleState from;
    const char *name;
} transitions[RTM_REQUEST_KINDS] = {
    [RTM_REQUEST_ACTIVATE] = {RTC_INACTIVE_STATE, "activation"},
    [RTM_REQUEST_DEACTIVATE] = {RTC_ACTIVE_STATE, "deactivation"},
    [RTM_REQUEST_RESET] = {RTC_ERROR_STATE, "reset"},
};

static const rtm_request requests[] = {
    [RTM_ACTION_ACTIVATED] = RTM_REQUEST_ACTIVATE,
    [RTM_ACTION_DEACTIVATED] = RTM_REQUEST_DEACTIVATE,
    [RTM_ACTION_RESET] = RTM_REQUEST_RESET,
};

/* Tools see a new state before its request has ended, and may at once ask to leave it. */
static void let_last_request_end(rtm_context *context, const rtm_context_member *member,
                                 coil_duration timeout)
{
    posting last = {member, member->ticket};
    rtm_request request = rtm_ticket_request(last.ticket);
    if (request != RTM_REQUEST_NONE && member->state != transitions[request].from) {
        rtm_context_await(context, request_is_done, &last, coil_after(timeout));
    }
}

static coil_status check_request(const rtm_context *context, const rtm_context_member *member,
                                 rtm_request request)
{
    static const char *const states[] = {"created", "inactive", "active", "in error"};
    const char *name = transitions[request].name;
    RTC_LifeCycleState state = member->state;
    if (state != transitions[request].from) {
        return coil_fail(COIL_WRONG_STATE, "%s is refused: the component is %s", name,
                         states[state]);
    }
    if (context->halted && request != RTM_REQUEST_DEACTIVATE) {
        return coil_fail(COIL_WRONG_STATE, "%s is refused: the context is ending", name);
    }
    return COIL_OK;
}

static coil_status post_request(rtm_context *context, rtm_context_member *member,
                                rtm_request request, rtm_ticket *ticket)
{
    if (context->options.type->trigger == RTM_TRIGGER_TICK) {
        member->ticks_before_request = context->triggers;
    }
    rtm_ticket last = member->ticket;
    *ticket = last + RTM_REQUEST_KINDS + request;
    if (rtm_ticket_request(last) != RTM_REQUEST_NONE ||
        !atomic_compare_exchange_strong(&member->ticket, &last, *ticket)) {
        return coil_fail(COIL_WRONG_STATE, "%s is refused: another transition is under way",
                         transitions[request].name);
    }
    coil_wakeup_notify(&context->work);
    return COIL_OK;
}

static coil_status transit(rtm_context *context, rtm_context_member *member, rtm_action action)
{
    rtm_request request = requests[action];
    const char *name = transitions[request].name;
    COIL_TRY(check_request(context, member, request));
    let_last_request_end(context, member, context->settings.timeouts[request]);
    if (member->participant.table->prepare != NULL) {
        COIL_TRY(member->participant.table->prepare(member->participant.self, action));
    }
    posting own = {.member = member};
    COIL_TRY(post_request(context, member, request, &own.ticket));
    if (!context->settings.waits[request] || rtm_context_on_own_thread(context)) {
        return COIL_OK;
    }
    COIL_TRY(await_or_fail(context, request, name, request_is_done, &own));
    if ((member->failures & rtm_ticket_bit(own.ticket)) != 0) {
        return coil_fail(COIL_FAILED, "%s failed in the component", name);
    }
    return COIL_OK;
}

coil_status rtm_context_transit(rtm_context *context, rtm_object *component, rtm_action action)
{
    rtm_context_member *member = rtm_context_find(context, component);
    if (member == NULL) {
        return COIL_NOT_FOUND;
    }
    coil_status status = transit(context, member, action);
    rtm_shared_release(&member->shared);
    return status;
}

RTC_LifeCycleState rtm_context_state_of(rtm_context *context, rtm_object *component)
{
    rtm_context_member *member = rtm_context_find(context, component);
    RTC_LifeCycleState state = member != NULL ? member->state : RTC_CREATED_STATE;
    rtm_shared_release((rtm_shared *)member);
    return state;
}

static uint64_t add_trigger(rtm_context *context)
{
    context->triggered_at = coil_now();
    uint64_t number = ++context->triggers;
    coil_wakeup_notify(&context->work);
    return number;
}

void rtm_context_trigger(rtm_context *context)
{
    add_trigger(context);
}

static bool trigger_is_done(rtm_context *context, const void *number)
{
    return context->triggers_done >= *(const uint64_t *)number;
}

coil_status rtm_context_tick(rtm_context *context)
{
    uint64_t number = add_trigger(context);
    if (context->options.type->trigger == RTM_TRIGGER_WAITING_TICK &&
        !rtm_context_await(context, trigger_is_done, &number, coil_after(LONGEST_TICK)) &&
        !context->closing) {
        return coil_fail(COIL_TIMEOUT, "the cycle of %s is still running", context->options.name);
    }
    return COIL_OK;
}

/* As in OpenRTM, the owner is not listed among the participants. */
static coil_status list_participants(rtm_context *context, RTC_RTCList *list)
{
    coil_status status = COIL_OK;
    uint32_t ticket = 0;
    const rtm_roster *roster = coil_rcu_enter(&context->roster, &ticket);
    for (size_t i = 0; i < roster->count && status == COIL_OK; i++) {
        if (!roster->members[i]->is_owner) {
            status = rtm_sequence_append(&rtm_object_type, list, &roster->members[i]->object);
        }
    }
    coil_rcu_leave(&context->roster, ticket);
    return status;
}

coil_status rtm_context_profile(rtm_context *context, RTC_ExecutionContextProfile *profile)
{
    profile->kind = context->options.type->kind;
    profile->rate = context->rate;
    profile->owner = rtm_object_retain(context->owner->object);
    COIL_TRY(list_participants(context, &profile->participants));
    COIL_TRY(rtm_nv_set_text(&profile->properties, "type", context->options.type->name));
    return rtm_timing_describe(&context->timing, &profile->properties);
}
