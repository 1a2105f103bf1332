/* Carries one component's events to its subscribers, each through a bounded queue of its own.
 *
 * Publishing is thread-safe and real-time safe, and costs one load when nobody wants the event.
 * Subscribing and its kin are thread-safe but not real-time safe.
 */
#ifndef RTM_EVENT_HUB_H
#define RTM_EVENT_HUB_H

#include <coil/wakeup.h>
#include <rtm/event/event.h>

#define RTM_EVENT_QUEUE_CAPACITY 2048

typedef struct rtm_event_hub rtm_event_hub;
typedef struct rtm_subscription rtm_subscription;

/* `name`, the source of log records, is borrowed. Errors: COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_event_hub_create(const char *name, rtm_event_hub **hub);

/* Every subscription must have ended. NULL is harmless. */
void rtm_event_hub_destroy(rtm_event_hub *hub);

bool rtm_event_wanted(const rtm_event_hub *hub, rtm_event_kind kind);

/* Has `changed(self)` called whenever the kinds wanted may have changed; NULL ends that. For the
 * ports, which watch a shared-memory ring only while somebody wants to hear of arrivals. */
void rtm_event_hub_watch(rtm_event_hub *hub, void (*changed)(void *self), void *self);

/* `text` may be NULL. Nothing is delivered after RTM_EVENT_FINALIZE. */
void rtm_event_publish(rtm_event_hub *hub, rtm_event_kind kind, int32_t context, const char *text);

/* For PORT_SENT and PORT_RECEIVED, called for every sample. `*last` belongs to the port and starts
 * at zero; it keeps the events as rare as the subscribers allow. */
void rtm_event_publish_traffic(rtm_event_hub *hub, rtm_event_kind kind, const char *port,
                               coil_time *last);

/* Writes to the process's log, and to subscribers that want that level. */
void rtm_event_log(rtm_event_hub *hub, coil_log_level level, const char *format, ...)
    COIL_PRINTF(3, 4);
void rtm_event_log_arguments(rtm_event_hub *hub, coil_log_level level, const char *format,
                             va_list arguments) COIL_PRINTF(3, 0);

/* A subscription wants nothing until it has a filter. `wakeup` is borrowed, and notified for each
 * event. Errors: COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_event_subscribe(rtm_event_hub *hub, coil_wakeup *wakeup,
                                             rtm_subscription **subscription);

/* The rest belong to the subscription's one reading thread. NULL is harmless to unsubscribe. */
void rtm_event_unsubscribe(rtm_subscription *subscription);
void rtm_subscription_set_filter(rtm_subscription *subscription, const rtm_event_filter *filter);

/* Copies out the oldest event. False when there is none. */
bool rtm_subscription_take(rtm_subscription *subscription, rtm_event *event);

/* Whether an event that may not be left out found the queue full. */
bool rtm_subscription_overflowed(const rtm_subscription *subscription);

#endif
