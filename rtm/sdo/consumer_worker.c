#include <rtm/sdo/consumer_worker.h>

#include <coil/text.h>
#include <coil/thread.h>

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A delivery that has taken this long is not waited for. */
#define STUCK_AFTER (20 * COIL_MILLISECOND)
#define LONGEST_WAIT COIL_SECOND
#define NO_REASON "the consumer gave no reason"

/* A profile on its way to the worker, and the answer on its way back. It is on the asker's stack.
 */
typedef struct question {
    const SDOPackage_ServiceProfile *profile;
    coil_time time;
    bool answered;
    bool accepted;
    char refusal[COIL_ERROR_SIZE];
} question;

struct rtm_consumer {
    rtm_shared shared;
    const rtm_sdo_owner *owner;
    const rtm_consumer_type *type;
    char *id;
    coil_thread *thread;
    coil_wakeup work;
    atomic_bool initialized;
    _Atomic coil_time stop_delivering;  /* 0 until it is told to stop */
    _Atomic coil_time delivering_since; /* 0 between deliveries */

    coil_mutex mutex;
    coil_condition changed;
    question *asked;
    bool finished;

    /* The worker's own. */
    rtm_subscription *subscription;
    void *state;
    coil_time next_timer;
};

static coil_status apply_profile(rtm_consumer *self, const SDOPackage_ServiceProfile *profile)
{
    const char *interface_id = rtm_string_text(&profile->interface_type);
    if (strcmp(interface_id, self->type->interface_id) != 0) {
        return coil_fail(COIL_INVALID, "the id belongs to a service of type %s",
                         self->type->interface_id);
    }
    if (self->initialized) {
        return self->type->reinit(self->state, profile);
    }
    self->state = self->type->create();
    if (self->state == NULL) {
        return coil_fail_memory();
    }
    return self->type->init(self->state, self->owner->component, profile);
}

static void follow_profile(rtm_consumer *self)
{
    rtm_event_filter filter = {0};
    if (self->type->get_filter != NULL && self->type->on_event != NULL) {
        self->type->get_filter(self->state, &filter);
    }
    rtm_subscription_set_filter(self->subscription, &filter);
    self->next_timer = self->type->on_timer != NULL ? 0 : COIL_NEVER;
}

static question *pending_question(rtm_consumer *self)
{
    coil_mutex_lock(&self->mutex);
    question *asked = self->asked;
    coil_mutex_unlock(&self->mutex);
    return asked;
}

static void answer(rtm_consumer *self, question *asked)
{
    coil_error_set(NO_REASON);
    asked->accepted = apply_profile(self, asked->profile) == COIL_OK;
    (void)snprintf(asked->refusal, sizeof asked->refusal, "%s", coil_error_message());
    if (asked->accepted) {
        self->initialized = true;
        follow_profile(self);
    }
    coil_mutex_lock(&self->mutex);
    asked->answered = true;
    self->asked = NULL;
    coil_condition_broadcast(&self->changed);
    coil_mutex_unlock(&self->mutex);
}

/* Gives the consumer an event, or its timer when `event` is NULL. */
static coil_status deliver(rtm_consumer *self, const rtm_event *event)
{
    coil_time now = coil_now();
    coil_time limit = self->stop_delivering;
    bool is_last = event != NULL && event->kind == RTM_EVENT_FINALIZE;
    if (event == NULL || is_last) {
        self->next_timer = COIL_NEVER;
    }
    if (limit != 0 && !is_last && (now > limit || event == NULL)) {
        return COIL_OK;
    }
    self->delivering_since = now;
    coil_error_set(NO_REASON);
    coil_status status = event != NULL ? self->type->on_event(self->state, event)
                                       : self->type->on_timer(self->state, now, &self->next_timer);
    self->delivering_since = 0;
    return status;
}

/* Does the next thing there is to do, or sleeps until there is one. Events that happened before a
 * new profile came are delivered under the old one. */
static coil_status take_step(rtm_consumer *self, bool *done)
{
    uint32_t seen = coil_wakeup_observe(&self->work);
    bool stopping = self->stop_delivering != 0;
    if (rtm_subscription_overflowed(self->subscription)) {
        return coil_fail(COIL_FULL, "it fell %d events behind", RTM_EVENT_QUEUE_CAPACITY);
    }
    rtm_event event;
    bool has_event = rtm_subscription_take(self->subscription, &event);
    if (has_event) {
        COIL_TRY(deliver(self, &event));
    }
    if (coil_now() >= self->next_timer) {
        COIL_TRY(deliver(self, NULL));
    }
    question *asked = pending_question(self);
    if (asked != NULL && (!has_event || event.time > asked->time)) {
        answer(self, asked);
        *done = !self->initialized;
    } else if (stopping) {
        *done = !has_event;
    } else if (!has_event) {
        coil_wakeup_wait(&self->work, seen, self->next_timer);
    }
    return COIL_OK;
}

static void finish(rtm_consumer *self)
{
    rtm_event_unsubscribe(self->subscription);
    if (self->initialized) {
        self->type->finalize(self->state);
    }
    if (self->state != NULL) {
        self->type->destroy(self->state);
    }
    coil_factory_release(self->owner->consumer_types, self->type->interface_id);
    coil_mutex_lock(&self->mutex);
    self->finished = true;
    self->asked = NULL;
    coil_condition_broadcast(&self->changed);
    coil_mutex_unlock(&self->mutex);
}

static void run(void *argument)
{
    rtm_consumer *self = argument;
    /* A control loop may have attached it, from a callback. */
    coil_thread_drop_priority();
    coil_status status = COIL_OK;
    for (bool done = false; !done && status == COIL_OK;) {
        status = take_step(self, &done);
    }
    if (status != COIL_OK) {
        rtm_event_log(self->owner->events, COIL_LOG_WARN, "dropped the service \"%s\": %s",
                      self->id, coil_error_message());
    }
    finish(self);
}

static void destroy(rtm_shared *shared)
{
    rtm_consumer *self = (rtm_consumer *)shared;
    coil_thread_join(self->thread);
    coil_condition_destroy(&self->changed);
    coil_mutex_destroy(&self->mutex);
    free(self->id);
    free(self);
}

coil_status rtm_consumer_create(const rtm_sdo_owner *owner, const rtm_consumer_type *type,
                                const char *id, rtm_consumer **consumer)
{
    rtm_consumer *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    made->shared = (rtm_shared){1, destroy};
    made->owner = owner;
    made->type = type;
    made->next_timer = COIL_NEVER;
    made->id = strdup(id);
    coil_mutex_init(&made->mutex);
    coil_condition_init(&made->changed);
    coil_status status = made->id != NULL
                             ? rtm_event_subscribe(owner->events, &made->work, &made->subscription)
                             : coil_fail_memory();
    if (status == COIL_OK) {
        status = coil_thread_start("sdo consumer", run, made, &made->thread);
    }
    if (status != COIL_OK) {
        rtm_event_unsubscribe(made->subscription);
        destroy(&made->shared);
        return status;
    }
    *consumer = made;
    return COIL_OK;
}

coil_status rtm_consumer_configure(rtm_consumer *consumer, const SDOPackage_ServiceProfile *profile)
{
    question asked = {.profile = profile, .time = coil_now()};
    coil_mutex_lock(&consumer->mutex);
    while (!asked.answered && !consumer->finished) {
        if (consumer->asked == NULL) {
            consumer->asked = &asked;
            coil_wakeup_notify(&consumer->work);
        }
        coil_condition_wait(&consumer->changed, &consumer->mutex, COIL_NEVER);
    }
    /* A refused `init` is over only when nothing of the consumer is left. */
    while (!consumer->initialized && !consumer->finished) {
        coil_condition_wait(&consumer->changed, &consumer->mutex, COIL_NEVER);
    }
    coil_mutex_unlock(&consumer->mutex);
    if (!asked.answered) {
        return coil_fail(COIL_WRONG_STATE, "the consumer has ended");
    }
    return asked.accepted ? COIL_OK : coil_fail(COIL_INVALID, "%s", asked.refusal);
}

void rtm_consumer_stop(rtm_consumer *consumer, coil_duration grace)
{
    coil_time running = 0;
    atomic_compare_exchange_strong(&consumer->stop_delivering, &running, coil_after(grace));
    coil_wakeup_notify(&consumer->work);
}

void rtm_consumer_await(rtm_consumer *consumer)
{
    coil_time deadline = coil_after(LONGEST_WAIT);
    coil_mutex_lock(&consumer->mutex);
    for (coil_time now = coil_now(); !consumer->finished && now < deadline; now = coil_now()) {
        coil_time since = consumer->delivering_since;
        if (since != 0 && now - since >= STUCK_AFTER) {
            break;
        }
        coil_condition_wait(&consumer->changed, &consumer->mutex,
                            (since != 0 ? since : now) + STUCK_AFTER);
    }
    coil_mutex_unlock(&consumer->mutex);
}

bool rtm_consumer_finished(rtm_consumer *consumer)
{
    coil_mutex_lock(&consumer->mutex);
    bool finished = consumer->finished;
    coil_mutex_unlock(&consumer->mutex);
    return finished;
}
