/* Listeners, events and the owner's news of arrivals. */
#include "rig.h"

#include <string.h>

typedef struct diary {
    uint32_t counts[16];
    int32_t sums[16];
    bool mislabelled;
} diary;

static coil_status note(void *self, const rtm_notice *notice)
{
    diary *kept = self;
    int index = __builtin_ctz(notice->kind);
    if (notice->kind != RTM_ON_EMPTY && strcmp(notice->connector_name, "test") != 0) {
        kept->mislabelled = true;
    }
    if (notice->sample != NULL) {
        kept->sums[index] += ((const RTC_TimedLong *)notice->sample)->data;
    }
    __atomic_fetch_add(&kept->counts[index], 1, __ATOMIC_SEQ_CST);
    return COIL_OK;
}

static uint32_t times(diary *kept, rtm_notice_kind kind)
{
    return __atomic_load_n(&kept->counts[__builtin_ctz(kind)], __ATOMIC_SEQ_CST);
}

static int32_t sum(const diary *kept, rtm_notice_kind kind)
{
    return kept->sums[__builtin_ctz(kind)];
}

#define EVERYTHING (2 * RTM_ON_PEER_ERROR - 1)

TEST(listeners_hear_the_same_on_every_path)
{
    for (const route *way = routes; way->path != NULL; way++) {
        rig *pair = rig_open(&RTC_TimedLong_type, "port.inport.in.buffer.length=2 "
                                                  "port.outport.out.call_timeout=20");
        diary out = {0};
        diary in = {0};
        CHECK_OK(rtm_outport_listen(pair->out, EVERYTHING, note, &out));
        CHECK_OK(rtm_inport_listen(pair->in, EVERYTHING, note, &in));
        CHECK_OK(rig_connect(pair, way->placing, way->options));
        CHECK(times(&out, RTM_ON_CONNECTING) == 1 && times(&in, RTM_ON_CONNECT) == 1);
        for (uint32_t i = 1; i <= 3; i++) {
            CHECK_OK(write_long(pair->out, 1 << i));
            CHECK_EVENTUALLY(times(&in, RTM_ON_RECEIVE) == i);
        }
        RTC_TimedLong sample = {0};
        for (int i = 0; i < 3; i++) {
            CHECK_OK(rtm_inport_read(pair->in, &sample));
        }
        CHECK(sum(&out, RTM_ON_SEND) == 14 && sum(&in, RTM_ON_RECEIVE) == 14);
        CHECK(sum(&in, RTM_ON_READ) == 12 && times(&in, RTM_ON_EMPTY) == 1);
        CHECK(times(&in, RTM_ON_OVERWRITE) + times(&out, RTM_ON_OVERWRITE) == 1);
        CHECK_OK(rtm_outport_listen(pair->out, 0, note, &out));
        disconnect_port(pair->out, "c");
        CHECK(times(&in, RTM_ON_DISCONNECT) == 1 && times(&out, RTM_ON_DISCONNECT) == 0);
        CHECK(!in.mislabelled && !out.mislabelled);
        rig_close(pair);
    }
}

static coil_status veto(void *self, const rtm_notice *notice)
{
    (void)self;
    return coil_fail(COIL_WRONG_STATE, "%s is calibrating", notice->port);
}

TEST(a_listener_can_refuse_a_connection)
{
    rig *pair = rig_open(&RTC_TimedLong_type, "");
    CHECK_FAILS(rtm_inport_listen(pair->in, 1U << 30, veto, NULL), COIL_INVALID, "known kinds");
    CHECK_OK(rtm_inport_listen(pair->in, RTM_ON_CONNECTING, veto, NULL));
    CHECK_FAILS(rig_connect(pair, APART, ""), COIL_WRONG_STATE, "Reader0.in is calibrating");
    CHECK(connectors_of(pair->out) == 0);
    rig_close(pair);
}

static coil_status veto_silently(void *self, const rtm_notice *notice)
{
    (void)self;
    (void)notice;
    return COIL_WRONG_STATE;
}

TEST(a_refusal_without_a_message_does_not_borrow_an_earlier_one)
{
    rig *pair = rig_open(&RTC_TimedLong_type, "");
    CHECK_OK(rtm_inport_listen(pair->in, RTM_ON_CONNECTING, veto_silently, NULL));
    coil_error_set("something else");
    CHECK_FAILS(rig_connect(pair, TOGETHER, ""), COIL_WRONG_STATE,
                "Reader0.in: a listener refused, and gave no reason");
    rig_close(pair);
}

static void end_connection_c(void *port)
{
    rtm_port_disconnect(port, "c");
}

/* Stands for a tool that disconnects in the instant in which the connection is being announced. */
static coil_status let_a_tool_disconnect(void *port, const rtm_notice *notice)
{
    (void)notice;
    coil_thread *tool = NULL;
    COIL_TRY(coil_thread_start("tool", end_connection_c, port, &tool));
    coil_thread_join(tool);
    return COIL_OK;
}

static coil_status note_order(void *order, const rtm_notice *notice)
{
    coil_text_add(order, notice->kind == RTM_ON_CONNECT ? "start " : "end ");
    return COIL_OK;
}

TEST(the_end_of_a_connection_is_never_told_before_its_start)
{
    rig *pair = rig_open(&RTC_TimedLong_type, "");
    coil_text order = {0};
    CHECK_OK(rtm_outport_listen(pair->out, RTM_ON_CONNECT, let_a_tool_disconnect, pair->out));
    CHECK_OK(rtm_outport_listen(pair->out, RTM_ON_CONNECT | RTM_ON_DISCONNECT, note_order, &order));
    CHECK_OK(rig_connect(pair, TOGETHER, ""));
    CHECK(connectors_of(pair->out) == 0 && connectors_of(pair->in) == 0);
    rig_close(pair);
    CHECK_TEXT(coil_text_string(&order), "start end ");
    coil_text_clear(&order);
}

TEST(the_owner_hears_of_each_arrival)
{
    for (const route *way = routes; way->path != NULL; way++) {
        rig *pair = rig_open(&RTC_TimedLong_type, "count_arrivals=YES "
                                                  "port.outport.out.call_timeout=20");
        CHECK_OK(rig_connect(pair, way->placing, way->options));
        for (int32_t number = 0; number < 5; number++) {
            CHECK_OK(write_long(pair->out, number));
        }
        CHECK_EVENTUALLY(__atomic_load_n(&pair->reader.arrivals, __ATOMIC_SEQ_CST) == 5);
        rig_close(pair);
    }
}

static void expect_event(rtm_subscription *subscription, rtm_event_kind kind, const char *port)
{
    rtm_event event;
    CHECK_EVENTUALLY(rtm_subscription_take(subscription, &event));
    CHECK(event.kind == kind);
    CHECK_TEXT(event.text, port);
}

TEST(an_observer_that_comes_late_hears_of_a_shared_ring)
{
    rig *pair = rig_open_on(&RTC_TimedLong_type, &routes[2], "");
    coil_wakeup wakeup = {0};
    rtm_subscription *subscription = NULL;
    CHECK_OK(write_long(pair->out, 1));
    CHECK_OK(rtm_event_subscribe(pair->reader.events, &wakeup, &subscription));
    rtm_subscription_set_filter(subscription, &(rtm_event_filter){.kinds = UINT64_MAX});
    CHECK_OK(write_long(pair->out, 2));
    expect_event(subscription, RTM_EVENT_PORT_RECEIVED, "Reader0.in");
    CHECK_OK(rtm_port_set_remove(pair->reader.set, "in"));
    expect_event(subscription, RTM_EVENT_PORT_DISCONNECTED, "Reader0.in");
    expect_event(subscription, RTM_EVENT_PORT_REMOVED, "Reader0.in");
    rtm_event_unsubscribe(subscription);
    rig_close(pair);
}
