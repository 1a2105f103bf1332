/* The `new` and `periodic` subscriptions, and their push policies. */
#include "rig.h"

#include <stdio.h>

/* Holds up the publisher, from within its delivery of the first sample, until it is opened. */
typedef struct gate {
    coil_wakeup opened;
    bool reached;
} gate;

static coil_status wait_at_gate(void *self, const rtm_notice *notice)
{
    (void)notice;
    gate *at = self;
    __atomic_store_n(&at->reached, true, __ATOMIC_SEQ_CST);
    while (coil_wakeup_observe(&at->opened) == 0) {
        coil_wakeup_wait(&at->opened, 0, COIL_NEVER);
    }
    return COIL_OK;
}

/* Writes `lead` samples numbered 0 to make the publisher stop at the gate, then 1 to 6 while it is
 * there, and expects what follows the 0 to be the digits of `expected`. */
static void check_backlog(const route *way, const char *options, int lead, const char *expected)
{
    char all[256];
    (void)snprintf(all, sizeof all,
                   "publisher.push_rate=500 outport.buffer.read.empty_policy=do_nothing %s",
                   options);
    rig *pair = rig_open_on(&RTC_TimedLong_type, way, all);
    gate at = {0};
    CHECK_OK(rtm_inport_listen(pair->in, RTM_ON_RECEIVE, wait_at_gate, &at));
    for (int i = 0; i < lead; i++) {
        CHECK_OK(write_long(pair->out, 0));
    }
    CHECK_EVENTUALLY(__atomic_load_n(&at.reached, __ATOMIC_SEQ_CST));
    for (int32_t number = 1; number <= 6; number++) {
        CHECK_OK(write_long(pair->out, number));
    }
    coil_wakeup_notify(&at.opened);
    CHECK(await_long(pair->in) == 0);
    for (const char *digit = expected; *digit != '\0'; digit++) {
        CHECK(await_long(pair->in) == *digit - '0');
    }
    CHECK_EVENTUALLY(count_of(pair->out, "received") + count_of(pair->out, "dropped") == 6 + lead);
    CHECK(!rtm_inport_is_new(pair->in));
    rig_close(pair);
}

TEST(push_policies_choose_from_a_backlog)
{
    /* A shared ring's listeners run on another thread, so no gate can hold up its publisher. */
    static const route ways[] = {
        {TOGETHER, "subscription_type=periodic", "in_process"},
        {TOGETHER, "subscription_type=new inport.buffer.write.full_policy=block", "in_process"},
        {APART, "subscription_type=periodic fast_path=NO", "corba_cdr"},
        {APART, "subscription_type=new fast_path=NO interface_type=data_service", "data_service"},
        {APART, "io_mode=nonblock fast_path=NO interface_type=shared_memory", "shared_memory"},
    };
    for (size_t i = 0; i < COIL_COUNT(ways); i++) {
        check_backlog(&ways[i], "", 1, "6");
        check_backlog(&ways[i], "publisher.push_policy=all", 1, "123456");
        check_backlog(&ways[i], "publisher.push_policy=all outport.buffer.length=2", 1, "56");
        check_backlog(&ways[i], "publisher.push_policy=fifo", 1, "123456");
        check_backlog(&ways[i], "publisher.push_policy=skip publisher.skip_count=2", 3, "36");
    }
}

TEST(skip_thins_out_a_stream_on_every_path)
{
    for (const route *way = routes; way->path != NULL; way++) {
        rig *pair = rig_open_on(&RTC_TimedLong_type, way,
                                "subscription_type=new publisher.push_policy=skip "
                                "publisher.skip_count=1");
        for (int32_t number = 1; number <= 20; number += 2) {
            CHECK_OK(write_long(pair->out, number));
            CHECK_OK(write_long(pair->out, number + 1));
            CHECK(await_long(pair->in) == number + 1);
        }
        rig_close(pair);
    }
}

TEST(periodic_fifo_sends_one_each_period_and_new_repeats_the_last)
{
    for (const route *way = routes; way->path != NULL; way++) {
        coil_time start = coil_now();
        rig *pair = rig_open_on(&RTC_TimedLong_type, way,
                                "subscription_type=periodic publisher.push_rate=200 "
                                "publisher.push_policy=fifo");
        for (int32_t number = 0; number < 5; number++) {
            CHECK_OK(write_long(pair->out, number));
        }
        for (int32_t number = 0; number < 5; number++) {
            CHECK(await_long(pair->in) == number);
        }
        CHECK(coil_now() - start >= 20 * COIL_MILLISECOND);
        rig_close(pair);

        pair = rig_open_on(&RTC_TimedLong_type, way, "subscription_type=periodic push_rate=1000");
        CHECK_OK(write_long(pair->out, 9));
        CHECK(await_long(pair->in) == 9 && await_long(pair->in) == 9);
        rig_close(pair);
    }
}

TEST(a_publisher_keeps_what_a_full_reader_refused)
{
    for (const route *way = routes; way->path != NULL; way++) {
        rig *pair =
            rig_open_on(&RTC_TimedLong_type, way,
                        "subscription_type=new publisher.push_policy=all "
                        "inport.buffer.length=1 inport.buffer.write.full_policy=do_nothing");
        for (int32_t number = 0; number < 4; number++) {
            CHECK_OK(write_long(pair->out, number));
        }
        for (int32_t number = 0; number < 4; number++) {
            CHECK(await_long(pair->in) == number);
        }
        rig_close(pair);
    }
}

TEST(a_writer_that_never_waits_outlasts_a_blocking_reader)
{
    for (const route *way = routes; way->path != NULL; way++) {
        rig *pair = rig_open_on(&RTC_TimedLong_type, way,
                                "outport.publisher.never_wait=YES inport.buffer.length=1 "
                                "inport.buffer.write.full_policy=block buffer.write.timeout=20");
        for (int32_t number = 0; number < 4; number++) {
            CHECK_OK(write_long(pair->out, number));
        }
        for (int32_t number = 0; number < 4; number++) {
            CHECK(await_long(pair->in) == number);
        }
        rig_close(pair);
    }
}

TEST(one_connection_can_be_written_alone_and_its_losses_outlive_it)
{
    rig *pair = rig_open_on(&RTC_TimedLong_type, routes, "buffer.length=2");
    rtm_inport *other = NULL;
    CHECK_OK(rtm_port_set_add_inport(pair->reader.set, "other", &RTC_TimedLong_type, NULL, &other));
    CHECK_OK(rig_join(pair, pair->out, other, TOGETHER, "late", ""));
    RTC_TimedLong sample = {{1, 2}, 7};
    for (int i = 0; i < 5; i++) {
        CHECK_OK(rtm_outport_write_to(pair->out, "c", &sample, sizeof sample));
    }
    CHECK_FAILS(rtm_outport_write_to(pair->out, "none", &sample, sizeof sample), COIL_NOT_FOUND,
                "no connector \"none\"");
    CHECK(await_long(pair->in) == 7 && !rtm_inport_is_new(other));
    disconnect_port(pair->out, "c");
    CHECK(rtm_outport_dropped(pair->out) == 3 && rtm_inport_dropped(pair->in) == 3);
    rig_close(pair);
}
