/* The life of a consumer, driven through the Configuration object as a tool drives it. */
#include "unit.h"

#include <coil/thread.h>
#include <rtm/idl/Logger.h>
#include <rtm/orb/orb.h>
#include <rtm/orb/servant.h>
#include <rtm/sdo/provider.h>
#include <rtm/sdo/sdo.h>

#include <sched.h>
#include <stdatomic.h>
#include <string.h>

static struct {
    atomic_int created, inits, reinits, events, finalized, destroyed;
    atomic_bool refuse, stuck, fail_event;
    _Atomic rtm_event_kind last_kind;
    atomic_int policy;
} seen;

static coil_properties settings;
static rtm_sdo_owner owner;
static rtm_sdo *sdo;
static rtm_servant *service;

static void *create(void)
{
    seen.created++;
    seen.policy = sched_getscheduler(0);
    return &seen;
}

static void destroy(void *self)
{
    (void)self;
    seen.destroyed++;
}

static coil_status init(void *self, rtm_component *component,
                        const SDOPackage_ServiceProfile *profile)
{
    (void)self;
    (void)component;
    (void)profile;
    seen.inits += !seen.refuse;
    return seen.refuse ? COIL_INVALID : COIL_OK;
}

static coil_status reinit(void *self, const SDOPackage_ServiceProfile *profile)
{
    (void)self;
    (void)profile;
    seen.reinits++;
    return seen.refuse ? COIL_INVALID : COIL_OK;
}

static void finalize(void *self)
{
    (void)self;
    seen.finalized++;
}

static void get_filter(void *self, rtm_event_filter *filter)
{
    (void)self;
    filter->kinds = UINT64_MAX;
}

static coil_status on_event(void *self, const rtm_event *event)
{
    (void)self;
    seen.last_kind = event->kind;
    seen.events++;
    while (seen.stuck) {
        coil_wakeup_wait(&(coil_wakeup){0}, 0, coil_after(COIL_MILLISECOND));
    }
    return seen.fail_event ? COIL_FAILED : COIL_OK;
}

static const rtm_consumer_type type = {
    .table_version = RTM_TABLE_VERSION,
    .interface_id = OpenRTM_Logger_ID,
    .create = create,
    .destroy = destroy,
    .init = init,
    .reinit = reinit,
    .finalize = finalize,
    .get_filter = get_filter,
    .on_event = on_event,
};

static void start(void)
{
    static const OpenRTM_Logger_servant nothing = {0};
    memset(&seen, 0, sizeof seen);
    owner.settings = &settings;
    CHECK_OK(rtm_orb_start(NULL));
    CHECK_OK(rtm_event_hub_create("Test0", &owner.events));
    CHECK_OK(coil_factory_create("consumer", NULL, NULL, &owner.consumer_types));
    CHECK_OK(coil_factory_add(owner.consumer_types, type.interface_id, &type, &type));
    CHECK_OK(rtm_servant_create(
        &(rtm_servant_options){.interface = &OpenRTM_Logger_interface, .table = &nothing},
        &service));
    CHECK_OK(rtm_sdo_create(&owner, &sdo));
}

/* Whatever happened, each consumer has ended exactly once and let go of its type. */
static void stop(void)
{
    rtm_sdo_destroy(sdo);
    CHECK(seen.finalized == seen.inits && seen.destroyed == seen.created);
    CHECK_OK(coil_factory_remove_owner(&owner.consumer_types, 1, &type));
    coil_factory_destroy(owner.consumer_types);
    rtm_event_hub_destroy(owner.events);
    rtm_servant_destroy(service);
    rtm_orb_stop();
}

static bool add(const char *id)
{
    SDOPackage_ServiceProfile profile = {.id = rtm_string_view(id),
                                         .interface_type = rtm_string_view(type.interface_id),
                                         .service = rtm_servant_object(service)};
    bool added = false;
    return SDOPackage_Configuration_add_service_profile(rtm_sdo_configuration(sdo), &profile,
                                                        &added, NULL) == COIL_OK &&
           added;
}

static bool take_away(const char *id)
{
    bool removed = false;
    return SDOPackage_Configuration_remove_service_profile(rtm_sdo_configuration(sdo), id, &removed,
                                                           NULL) == COIL_OK &&
           removed;
}

TEST(a_known_id_is_reinitialized_and_a_refusal_leaves_it_working)
{
    start();
    seen.refuse = true;
    CHECK(!add("a") && seen.destroyed == 1 && seen.finalized == 0);
    seen.refuse = false;
    CHECK(add("a") && add("a") && seen.inits == 1 && seen.reinits == 1);
    seen.refuse = true;
    CHECK(!add("a"));
    rtm_event_publish(owner.events, RTM_EVENT_ACTIVE, 0, NULL);
    CHECK_EVENTUALLY(seen.events == 1);
    CHECK(take_away("a") && !take_away("a"));
    stop();
}

/* Without the right to a priority, there is none to inherit. */
TEST(a_consumer_that_a_control_loop_attaches_does_not_take_on_its_priority)
{
    start();
    COIL_IGNORE(coil_thread_set_priority(1));
    bool added = add("a");
    coil_thread_drop_priority();
    stop();
    CHECK(added && seen.policy != SCHED_FIFO);
}

TEST(removal_does_not_wait_for_a_stuck_consumer_and_frees_its_id)
{
    start();
    CHECK(add("a"));
    seen.stuck = true;
    rtm_event_publish(owner.events, RTM_EVENT_ACTIVE, 0, NULL);
    CHECK_EVENTUALLY(seen.events == 1);
    CHECK(take_away("a") && seen.finalized == 0);
    CHECK(add("a") && seen.inits == 2);
    seen.stuck = false;
    CHECK_EVENTUALLY(seen.finalized == 1);
    stop();
}

TEST(a_consumer_that_fails_or_falls_behind_is_dropped)
{
    start();
    seen.fail_event = true;
    CHECK(add("a"));
    rtm_event_publish(owner.events, RTM_EVENT_ACTIVE, 0, NULL);
    CHECK_EVENTUALLY(seen.destroyed == 1);

    seen.fail_event = false;
    seen.stuck = true;
    CHECK(add("a") && seen.inits == 2);
    for (int i = 0; i < RTM_EVENT_QUEUE_CAPACITY + 2; i++) {
        rtm_event_publish(owner.events, RTM_EVENT_ACTIVE, 0, NULL);
    }
    seen.stuck = false;
    CHECK_EVENTUALLY(seen.destroyed == 2);
    CHECK(seen.events <= 2);
    stop();
}

TEST(the_last_event_is_delivered_before_the_consumer_ends)
{
    start();
    CHECK(add("a"));
    rtm_event_publish(owner.events, RTM_EVENT_FINALIZE, 0, NULL);
    rtm_sdo_stop_consumers(sdo);
    CHECK(!add("b"));
    stop();
    CHECK(seen.last_kind == RTM_EVENT_FINALIZE);
}

static void churn(void *unused)
{
    (void)unused;
    for (int i = 0; i < 100; i++) {
        add("shared");
        rtm_event_publish(owner.events, RTM_EVENT_ACTIVE, 0, NULL);
        take_away("shared");
    }
}

TEST(tools_that_race_over_one_id_end_each_consumer_once)
{
    start();
    coil_thread *tools[3] = {0};
    for (size_t i = 0; i < COIL_COUNT(tools); i++) {
        CHECK_OK(coil_thread_start("tool", churn, NULL, &tools[i]));
    }
    for (size_t i = 0; i < COIL_COUNT(tools); i++) {
        coil_thread_join(tools[i]);
    }
    CHECK(seen.inits > 0);
    stop();
}

static coil_status refuse_silently(void *self, rtm_component *component, coil_properties *shown)
{
    (void)self;
    (void)component;
    (void)shown;
    return COIL_FAILED;
}

TEST(a_provider_that_fails_without_a_message_is_said_to_give_no_reason)
{
    static const rtm_provider_type mute = {RTM_TABLE_VERSION, &OpenRTM_Logger_interface,
                                           .init = refuse_silently};
    CHECK_OK(coil_factory_create("provider", NULL, NULL, &owner.provider_types));
    CHECK_OK(coil_factory_add(owner.provider_types, OpenRTM_Logger_ID, &mute, NULL));
    start();
    coil_wakeup wakeup = {0};
    rtm_subscription *log = NULL;
    CHECK_OK(rtm_event_subscribe(owner.events, &wakeup, &log));
    rtm_subscription_set_filter(log, &(rtm_event_filter){.kinds = RTM_EVENT_BIT(RTM_EVENT_LOG),
                                                         .log_level = COIL_LOG_WARN});
    coil_error_set("something else");
    CHECK_OK(rtm_sdo_start_providers(sdo));
    rtm_event record;
    CHECK(rtm_subscription_take(log, &record));
    CHECK(strstr(record.text, "the provider gave no reason") != NULL);
    rtm_event_unsubscribe(log);
    stop();
    coil_factory_destroy(owner.provider_types);
}
