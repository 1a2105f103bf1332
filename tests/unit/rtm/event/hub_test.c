#include "unit.h"

#include <coil/thread.h>
#include <rtm/event/hub.h>

#include <stdatomic.h>

static rtm_event_hub *hub;
static coil_wakeup wakeup;
static rtm_subscription *subscription;
static rtm_event event;

static void subscribe(rtm_event_filter filter)
{
    CHECK_OK(rtm_event_hub_create("Test0", &hub));
    CHECK_OK(rtm_event_subscribe(hub, &wakeup, &subscription));
    rtm_subscription_set_filter(subscription, &filter);
}

static void end(void)
{
    rtm_event_unsubscribe(subscription);
    CHECK(!rtm_event_wanted(hub, RTM_EVENT_ACTIVE));
    rtm_event_hub_destroy(hub);
}

TEST(wanted_events_come_in_order_and_none_after_finalize)
{
    subscribe((rtm_event_filter){.kinds = ~RTM_EVENT_BIT(RTM_EVENT_STARTUP)});
    rtm_event_publish(hub, RTM_EVENT_STARTUP, 0, NULL);
    rtm_event_publish(hub, RTM_EVENT_ACTIVE, 1000, NULL);
    rtm_event_publish(hub, RTM_EVENT_PORT_ADDED, 0, "Test0.in");
    rtm_event_publish(hub, RTM_EVENT_FINALIZE, 0, NULL);
    rtm_event_publish(hub, RTM_EVENT_PORT_REMOVED, 0, "Test0.in");
    CHECK(rtm_subscription_take(subscription, &event));
    CHECK(event.kind == RTM_EVENT_ACTIVE && event.context == 1000);
    CHECK(rtm_subscription_take(subscription, &event));
    CHECK_TEXT(event.text, "Test0.in");
    CHECK(rtm_subscription_take(subscription, &event) && event.kind == RTM_EVENT_FINALIZE);
    CHECK(!rtm_subscription_take(subscription, &event));
    end();
}

TEST(traffic_cannot_crowd_out_other_events_but_they_can_overflow)
{
    subscribe((rtm_event_filter){.kinds = UINT64_MAX});
    coil_time last = 0;
    for (int i = 0; i < 2 * RTM_EVENT_QUEUE_CAPACITY; i++) {
        rtm_event_publish_traffic(hub, RTM_EVENT_PORT_SENT, "Test0.out", &last);
    }
    for (int i = 0; i < RTM_EVENT_QUEUE_CAPACITY / 2; i++) {
        rtm_event_publish(hub, RTM_EVENT_ACTIVE, 0, NULL);
    }
    CHECK(!rtm_subscription_overflowed(subscription));
    rtm_event_publish(hub, RTM_EVENT_ACTIVE, 0, NULL);
    CHECK(rtm_subscription_overflowed(subscription));
    end();
}

TEST(traffic_keeps_to_the_interval_and_logs_to_the_level)
{
    subscribe((rtm_event_filter){
        .kinds = UINT64_MAX, .send_interval = 3600 * COIL_SECOND, .log_level = COIL_LOG_INFO});
    coil_time last = 0;
    rtm_event_publish_traffic(hub, RTM_EVENT_PORT_SENT, "Test0.out", &last);
    rtm_event_publish_traffic(hub, RTM_EVENT_PORT_SENT, "Test0.out", &last);
    rtm_event_log(hub, COIL_LOG_DEBUG, "too fine");
    rtm_event_log(hub, COIL_LOG_INFO, "number %d", 7);
    CHECK(rtm_subscription_take(subscription, &event) && event.kind == RTM_EVENT_PORT_SENT);
    CHECK(rtm_subscription_take(subscription, &event) && event.level == COIL_LOG_INFO);
    CHECK_TEXT(event.text, "number 7");
    CHECK(!rtm_subscription_take(subscription, &event));
    end();
}

static void publish_until(void *stop)
{
    for (int32_t number = 0; !*(atomic_bool *)stop; number = (number + 1) & INT32_MAX / 2) {
        rtm_event_publish(hub, RTM_EVENT_ACTIVE, number, NULL);
    }
}

TEST(subscribers_come_and_go_while_another_thread_publishes)
{
    subscribe((rtm_event_filter){0});
    atomic_bool stop = false;
    coil_thread *publisher = NULL;
    CHECK_OK(coil_thread_start("publisher", publish_until, &stop, &publisher));
    for (int round = 0; round < 100; round++) {
        rtm_subscription *visitor = NULL;
        CHECK_OK(rtm_event_subscribe(hub, &wakeup, &visitor));
        rtm_subscription_set_filter(visitor, &(rtm_event_filter){.kinds = UINT64_MAX});
        CHECK_EVENTUALLY(rtm_subscription_take(visitor, &event));
        int32_t first = event.context;
        CHECK_EVENTUALLY(rtm_subscription_take(visitor, &event));
        CHECK(event.context == first + 1);
        rtm_event_unsubscribe(visitor);
    }
    stop = true;
    coil_thread_join(publisher);
    end();
}
