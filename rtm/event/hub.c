/* Publishers see the subscribers through RCU. The hub also keeps the union of their filters, so
 * that an event nobody wants stops at one load. */
#include <rtm/event/hub.h>

#include <coil/queue.h>
#include <coil/rcu.h>
#include <coil/thread.h>

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define OPTIONAL_KINDS                                                                             \
    (RTM_EVENT_BIT(RTM_EVENT_PORT_SENT) | RTM_EVENT_BIT(RTM_EVENT_PORT_RECEIVED) |                 \
     RTM_EVENT_BIT(RTM_EVENT_LOG))

typedef struct shared_filter {
    _Atomic uint64_t kinds;
    _Atomic coil_duration send_interval;
    _Atomic coil_duration receive_interval;
    _Atomic coil_log_level log_level;
} shared_filter;

struct rtm_subscription {
    rtm_event_hub *hub;
    _Atomic(rtm_subscription *) next;
    coil_queue *queue;
    coil_wakeup *wakeup;
    shared_filter filter;
    atomic_bool overflowed;
    bool finalized; /* the reader has taken FINALIZE */
};

struct rtm_event_hub {
    const char *name;
    shared_filter wanted;
    _Atomic(rtm_subscription *) first;
    coil_rcu readers; /* holds no pointer: it tells when an unlinked subscription is unused */
    coil_mutex mutex; /* for changes to the list, the filters and the watcher */
    void (*changed)(void *self);
    void *watcher;
};

coil_status rtm_event_hub_create(const char *name, rtm_event_hub **hub)
{
    *hub = calloc(1, sizeof **hub);
    if (*hub == NULL) {
        return coil_fail_memory();
    }
    (*hub)->name = name;
    coil_mutex_init(&(*hub)->mutex);
    return COIL_OK;
}

void rtm_event_hub_destroy(rtm_event_hub *hub)
{
    if (hub != NULL) {
        coil_mutex_destroy(&hub->mutex);
        free(hub);
    }
}

static bool has_kind(const shared_filter *filter, rtm_event_kind kind)
{
    return (filter->kinds & RTM_EVENT_BIT(kind)) != 0;
}

bool rtm_event_wanted(const rtm_event_hub *hub, rtm_event_kind kind)
{
    return has_kind(&hub->wanted, kind);
}

void rtm_event_hub_watch(rtm_event_hub *hub, void (*changed)(void *self), void *self)
{
    coil_mutex_lock(&hub->mutex);
    hub->changed = changed;
    hub->watcher = self;
    coil_mutex_unlock(&hub->mutex);
}

static void copy_event(rtm_event *into, const rtm_event *from)
{
    memcpy(into, from, offsetof(rtm_event, text) + strlen(from->text) + 1);
}

static void deliver(rtm_subscription *subscription, const rtm_event *event)
{
    if (!has_kind(&subscription->filter, event->kind) ||
        event->level > subscription->filter.log_level || subscription->overflowed) {
        return;
    }
    bool optional = (RTM_EVENT_BIT(event->kind) & OPTIONAL_KINDS) != 0;
    if (optional && coil_queue_length(subscription->queue) >= RTM_EVENT_QUEUE_CAPACITY / 2) {
        return;
    }
    rtm_event *slot = coil_queue_reserve(subscription->queue);
    if (slot == NULL) {
        subscription->overflowed = true;
    } else {
        copy_event(slot, event);
        coil_queue_commit(subscription->queue, slot);
    }
    coil_wakeup_notify(subscription->wakeup);
}

static void deliver_to_all(rtm_event_hub *hub, rtm_event *event)
{
    event->wall_time = coil_wall_clock();
    uint32_t ticket = 0;
    coil_rcu_enter(&hub->readers, &ticket);
    for (rtm_subscription *each = hub->first; each != NULL; each = each->next) {
        deliver(each, event);
    }
    coil_rcu_leave(&hub->readers, ticket);
}

static void publish_at(rtm_event_hub *hub, coil_time time, rtm_event_kind kind, int32_t context,
                       const char *text)
{
    rtm_event event = {.kind = kind, .context = context, .time = time};
    (void)snprintf(event.text, sizeof event.text, "%s", text != NULL ? text : "");
    deliver_to_all(hub, &event);
}

void rtm_event_publish(rtm_event_hub *hub, rtm_event_kind kind, int32_t context, const char *text)
{
    if (rtm_event_wanted(hub, kind)) {
        publish_at(hub, coil_now(), kind, context, text);
    }
}

void rtm_event_publish_traffic(rtm_event_hub *hub, rtm_event_kind kind, const char *port,
                               coil_time *last)
{
    if (!rtm_event_wanted(hub, kind)) {
        return;
    }
    coil_duration interval =
        kind == RTM_EVENT_PORT_SENT ? hub->wanted.send_interval : hub->wanted.receive_interval;
    coil_time now = coil_now();
    coil_time before = __atomic_load_n(last, __ATOMIC_RELAXED);
    if (before == 0 || now - before >= interval) {
        __atomic_store_n(last, now, __ATOMIC_RELAXED);
        publish_at(hub, now, kind, 0, port);
    }
}

void rtm_event_log_arguments(rtm_event_hub *hub, coil_log_level level, const char *format,
                             va_list arguments)
{
    if (level != COIL_LOG_SILENT && level <= hub->wanted.log_level) {
        rtm_event event = {.kind = RTM_EVENT_LOG, .level = level, .time = coil_now()};
        va_list again;
        va_copy(again, arguments);
        (void)vsnprintf(event.text, sizeof event.text, format, again);
        va_end(again);
        deliver_to_all(hub, &event);
    }
    coil_log_arguments(level, hub->name, format, arguments);
}

void rtm_event_log(rtm_event_hub *hub, coil_log_level level, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    rtm_event_log_arguments(hub, level, format, arguments);
    va_end(arguments);
}

static void store_filter(shared_filter *into, const rtm_event_filter *from)
{
    into->send_interval = from->send_interval;
    into->receive_interval = from->receive_interval;
    into->log_level = from->log_level;
    into->kinds = from->kinds;
}

static void combine_filters(rtm_event_hub *hub)
{
    rtm_event_filter all = {.send_interval = COIL_NEVER, .receive_interval = COIL_NEVER};
    for (const rtm_subscription *each = hub->first; each != NULL; each = each->next) {
        const shared_filter *one = &each->filter;
        all.kinds |= one->kinds;
        if (has_kind(one, RTM_EVENT_PORT_SENT) && one->send_interval < all.send_interval) {
            all.send_interval = one->send_interval;
        }
        if (has_kind(one, RTM_EVENT_PORT_RECEIVED) &&
            one->receive_interval < all.receive_interval) {
            all.receive_interval = one->receive_interval;
        }
        if (has_kind(one, RTM_EVENT_LOG) && one->log_level > all.log_level) {
            all.log_level = one->log_level;
        }
    }
    store_filter(&hub->wanted, &all);
    if (hub->changed != NULL) {
        hub->changed(hub->watcher);
    }
}

coil_status rtm_event_subscribe(rtm_event_hub *hub, coil_wakeup *wakeup,
                                rtm_subscription **subscription)
{
    rtm_subscription *made = calloc(1, sizeof *made);
    if (made == NULL ||
        coil_queue_create(RTM_EVENT_QUEUE_CAPACITY, sizeof(rtm_event), &made->queue) != COIL_OK) {
        free(made);
        return coil_fail_memory();
    }
    made->hub = hub;
    made->wakeup = wakeup;
    coil_mutex_lock(&hub->mutex);
    made->next = hub->first;
    hub->first = made;
    coil_mutex_unlock(&hub->mutex);
    *subscription = made;
    return COIL_OK;
}

void rtm_event_unsubscribe(rtm_subscription *subscription)
{
    if (subscription == NULL) {
        return;
    }
    rtm_event_hub *hub = subscription->hub;
    coil_mutex_lock(&hub->mutex);
    _Atomic(rtm_subscription *) *link = &hub->first;
    for (rtm_subscription *each = *link; each != subscription; each = *link) {
        link = &each->next;
    }
    *link = subscription->next;
    coil_rcu_replace(&hub->readers, NULL);
    combine_filters(hub);
    coil_mutex_unlock(&hub->mutex);
    coil_queue_destroy(subscription->queue);
    free(subscription);
}

void rtm_subscription_set_filter(rtm_subscription *subscription, const rtm_event_filter *filter)
{
    coil_mutex_lock(&subscription->hub->mutex);
    store_filter(&subscription->filter, filter);
    combine_filters(subscription->hub);
    coil_mutex_unlock(&subscription->hub->mutex);
}

bool rtm_subscription_take(rtm_subscription *subscription, rtm_event *event)
{
    const rtm_event *oldest = coil_queue_front(subscription->queue);
    if (oldest == NULL || subscription->finalized) {
        return false;
    }
    copy_event(event, oldest);
    coil_queue_pop(subscription->queue);
    subscription->finalized = event->kind == RTM_EVENT_FINALIZE;
    return true;
}

bool rtm_subscription_overflowed(const rtm_subscription *subscription)
{
    return subscription->overflowed;
}
