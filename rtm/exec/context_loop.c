/* The context's thread: the life-cycle state machine and the cycles. Past start-up, nothing here
 * allocates, locks or does I/O. */
#include <rtm/exec/context_private.h>

#include <stdlib.h>
#include <string.h>

#define LONGEST_DATA_BACKLOG 4096

typedef struct loop {
    rtm_context *context;
    void *type_state;
    const rtm_roster *roster; /* valid within one pass */
    coil_duration period;
    coil_time due;        /* of the next cycle by the clock; 0 while not yet chosen */
    coil_time last_start; /* 0 after a pause */
} loop;

static coil_status act(const loop *self, rtm_context_member *member, rtm_action action)
{
    rtm_turn turn = {action, member->handle, self->context->rate};
    return member->participant.table->act(member->participant.self, &turn);
}

static void enter(rtm_context_member *member, RTC_LifeCycleState state)
{
    member->state = state;
    member->participant.table->entered(member->participant.self, member->handle, state);
}

static void enter_error(const loop *self, rtm_context_member *member)
{
    act(self, member, RTM_ACTION_ABORTING);
    enter(member, RTC_ERROR_STATE);
}

static bool activate(const loop *self, rtm_context_member *member)
{
    if (member->state != RTC_INACTIVE_STATE || self->context->halted || member->leaving) {
        return false;
    }
    if (act(self, member, RTM_ACTION_ACTIVATED) != COIL_OK) {
        enter_error(self, member);
        return false;
    }
    enter(member, RTC_ACTIVE_STATE);
    return true;
}

static bool deactivate(const loop *self, rtm_context_member *member)
{
    if (member->state != RTC_ACTIVE_STATE) {
        return false;
    }
    if (act(self, member, RTM_ACTION_DEACTIVATED) != COIL_OK) {
        enter_error(self, member);
        return false;
    }
    enter(member, RTC_INACTIVE_STATE);
    return true;
}

static bool reset(const loop *self, rtm_context_member *member)
{
    if (member->state != RTC_ERROR_STATE || act(self, member, RTM_ACTION_RESET) != COIL_OK) {
        return false;
    }
    enter(member, RTC_INACTIVE_STATE);
    return true;
}

static bool carry_out(const loop *self, rtm_context_member *member, rtm_request request)
{
    static bool (*const transitions[])(const loop *, rtm_context_member *) = {
        [RTM_REQUEST_ACTIVATE] = activate,
        [RTM_REQUEST_DEACTIVATE] = deactivate,
        [RTM_REQUEST_RESET] = reset,
    };
    if (member->left || !transitions[request](self, member)) {
        return false;
    }
    bool leads = member->is_owner && self->context->options.owner_leads;
    for (size_t i = 0; leads && i < self->roster->count; i++) {
        if (!self->roster->members[i]->is_owner && !self->roster->members[i]->left) {
            transitions[request](self, self->roster->members[i]);
        }
    }
    return true;
}

static void serve_member(const loop *self, rtm_context_member *member)
{
    rtm_ticket ticket = member->ticket;
    rtm_request request = rtm_ticket_request(ticket);
    /* Ticks that were given first run first, although they have already returned. */
    if (request != RTM_REQUEST_NONE &&
        self->context->triggers_done >= member->ticks_before_request) {
        uint64_t bit = rtm_ticket_bit(ticket);
        bool done = carry_out(self, member, request);
        member->failures = done ? member->failures & ~bit : member->failures | bit;
        member->ticket = ticket - request;
        coil_wakeup_notify(&self->context->progress);
    }
    bool leaving = member->leaving;
    if (atomic_exchange(&member->wants_deactivation, false) || leaving || self->context->halted) {
        deactivate(self, member);
    }
    if (leaving && !member->left) {
        member->left = true;
        coil_wakeup_notify(&self->context->progress);
    }
}

static void tell_all(const loop *self, rtm_action action)
{
    for (size_t i = 0; i < self->roster->count; i++) {
        if (!self->roster->members[i]->left) {
            act(self, self->roster->members[i], action);
        }
    }
}

static void take_rate(loop *self, double rate)
{
    self->context->rate = rate;
    self->period = coil_seconds(1 / rate);
    self->due = 0;
    self->last_start = 0;
    rtm_measure_restart(&self->context->timing.period);
}

static void serve_requests(loop *self, bool closing)
{
    rtm_context *context = self->context;
    double rate = context->wanted_rate;
    if (rate != context->rate) {
        take_rate(self, rate);
        tell_all(self, RTM_ACTION_RATE_CHANGED);
        context->announced_rate = rate;
        coil_wakeup_notify(&context->progress);
    }
    for (size_t i = 0; i < self->roster->count; i++) {
        serve_member(self, self->roster->members[i]);
    }
    bool running = context->wants_running && !closing;
    if (running != context->running) {
        context->running = running;
        tell_all(self, running ? RTM_ACTION_STARTUP : RTM_ACTION_SHUTDOWN);
        context->announced_running = running;
        coil_wakeup_notify(&context->progress);
    }
}

static void run_active(const loop *self, rtm_context_member *member, rtm_action action)
{
    if (member->state == RTC_ACTIVE_STATE && act(self, member, action) != COIL_OK) {
        act(self, member, RTM_ACTION_DEACTIVATED);
        enter_error(self, member);
    }
}

/* Returns the time at which the cycle ended. */
static coil_time run_cycle(loop *self, coil_time due, coil_time start)
{
    for (size_t i = 0; i < self->roster->count; i++) {
        rtm_context_member *member = self->roster->members[i];
        if (member->state == RTC_ERROR_STATE && !member->left) {
            act(self, member, RTM_ACTION_ERROR);
        }
        run_active(self, member, RTM_ACTION_EXECUTE);
    }
    for (size_t i = 0; i < self->roster->count; i++) {
        run_active(self, self->roster->members[i], RTM_ACTION_STATE_UPDATE);
    }
    coil_time end = coil_now();
    rtm_timing *timing = &self->context->timing;
    if (self->last_start != 0) {
        rtm_measure_add(&timing->period, start - self->last_start);
    }
    rtm_measure_add(&timing->jitter, start > due ? start - due : 0);
    rtm_measure_add(&timing->execution, end - start);
    timing->cycles++;
    self->last_start = start;
    return end;
}

static coil_time next_due(const loop *self, coil_time now, coil_time last_due)
{
    const rtm_context_type *type = self->context->options.type;
    rtm_schedule schedule = {now, last_due, self->period};
    return type->next_cycle != NULL ? type->next_cycle(self->type_state, &schedule) : COIL_NEVER;
}

/* A few late cycles are made up for. More would be a burst, so the rest are skipped, in phase. */
static void account_for_lateness(loop *self, coil_time end)
{
    if (end <= self->due) {
        return;
    }
    self->context->timing.overruns++;
    int64_t excess = (end - self->due) / self->period + 1 - self->context->settings.catch_up;
    if (excess > 0) {
        self->context->timing.skipped += excess;
        self->due += excess * self->period;
    }
}

static void run_if_due(loop *self)
{
    coil_time now = coil_now();
    if (self->due == 0) {
        self->due = next_due(self, now, 0);
    }
    if (now >= self->due) {
        coil_time end = run_cycle(self, self->due, now);
        self->due = next_due(self, end, self->due);
        account_for_lateness(self, end);
    }
}

/* Counts the triggers up to that number as done, and says whether there were any. */
static bool finish_triggers(rtm_context *context, uint64_t number)
{
    bool any = atomic_exchange(&context->triggers_done, number) != number;
    coil_wakeup_notify(&context->progress);
    return any;
}

/* A component that is slower than its input would otherwise owe cycles without end. */
static void limit_backlog(rtm_context *context)
{
    uint64_t backlog = context->triggers - context->triggers_done;
    if (context->options.type->trigger == RTM_TRIGGER_DATA && backlog > LONGEST_DATA_BACKLOG) {
        context->timing.skipped += (int64_t)(backlog - LONGEST_DATA_BACKLOG);
        context->triggers_done += backlog - LONGEST_DATA_BACKLOG;
    }
}

static bool run_if_triggered(loop *self)
{
    rtm_context *context = self->context;
    if (context->triggers_done == context->triggers) {
        return false;
    }
    limit_backlog(context);
    run_cycle(self, context->triggered_at, coil_now());
    context->timing.overruns += context->triggers_done + 1 != context->triggers;
    return finish_triggers(context, context->triggers_done + 1);
}

static bool has_work(const rtm_roster *roster)
{
    for (size_t i = 0; i < roster->count; i++) {
        if (roster->members[i]->state != RTC_INACTIVE_STATE && !roster->members[i]->left) {
            return true;
        }
    }
    return false;
}

/* One look at everything there is to do. Returns when to look again. */
static coil_time pass(loop *self, bool closing)
{
    rtm_context *context = self->context;
    /* Read before the requests: a trigger given after an activation must not be dropped as idle. */
    uint64_t triggers = context->triggers;
    serve_requests(self, closing);
    if (!context->running || !has_work(self->roster)) {
        self->due = 0;
        self->last_start = 0;
        return finish_triggers(context, triggers) ? 0 : COIL_NEVER;
    }
    bool triggered = run_if_triggered(self);
    run_if_due(self);
    return triggered ? 0 : self->due;
}

static void run_until_closed(loop *self)
{
    rtm_context *context = self->context;
    for (bool closing = false; !closing;) {
        uint32_t seen = coil_wakeup_observe(&context->work);
        closing = context->closing;
        uint32_t ticket = 0;
        self->roster = coil_rcu_enter(&context->roster, &ticket);
        coil_time next = pass(self, closing);
        coil_rcu_leave(&context->roster, ticket);
        if (!closing && next > coil_now()) {
            coil_wakeup_wait(&context->work, seen, next);
        }
    }
}

static coil_status prepare_thread(loop *self)
{
    rtm_context *context = self->context;
    const rtm_context_settings *settings = &context->settings;
    const rtm_context_type *type = context->options.type;
    coil_thread_wake_precisely();
    if (settings->processor_count > 0) {
        COIL_TRY(coil_property_blame(
            coil_properties_find(context->options.settings, "exec_cxt.cpu_affinity"),
            coil_thread_set_affinity(settings->processors, settings->processor_count)));
    }
    take_rate(self, settings->rate);
    coil_error_set("its init gave no reason");
    return type->init != NULL ? type->init(self->type_state, context, context->options.settings)
                              : COIL_OK;
}

void rtm_context_run(void *argument)
{
    rtm_context *context = argument;
    loop self = {.context = context, .type_state = context->type_state};
    context->thread_identity = coil_thread_identity();
    coil_status status = prepare_thread(&self);
    context->init_status = status;
    context->init_message = status != COIL_OK ? strdup(coil_error_message()) : NULL;
    context->ready = true;
    coil_wakeup_notify(&context->progress);
    if (status == COIL_OK) {
        run_until_closed(&self);
        if (context->options.type->finalize != NULL) {
            context->options.type->finalize(self.type_state);
        }
    }
    context->thread_identity = NULL;
    context->ended = true;
    coil_wakeup_notify(&context->progress);
}
