/* The buffer semantics, which must be the same on every path. */
#include "rig.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Runs `check` on every route, pushing and pulling. */
static void on_every_path(const char *options, void (*check)(rig *pair, bool pull))
{
    for (const route *way = routes; way->path != NULL; way++) {
        for (int pull = 0; pull < 2; pull++) {
            char all[256];
            (void)snprintf(all, sizeof all, "dataflow_type=%s %s", pull ? "pull" : "push", options);
            rig *pair = rig_open_on(&RTC_TimedLong_type, way, all);
            check(pair, pull);
            rig_close(pair);
        }
    }
}

static void check_order_and_readback(rig *pair, bool pull)
{
    (void)pull;
    RTC_TimedLong sample = {.data = -1};
    CHECK(!rtm_inport_is_new(pair->in));
    CHECK_FAILS(rtm_inport_read(pair->in, &sample), COIL_EMPTY, "Reader0.in: no data");
    CHECK(sample.data == -1);
    static const int32_t numbers[] = {1, 0x01020304, 5, 5};
    for (size_t i = 0; i < COIL_COUNT(numbers); i++) {
        CHECK_OK(write_long(pair->out, numbers[i]));
    }
    for (size_t i = 0; i < COIL_COUNT(numbers); i++) {
        CHECK(rtm_inport_is_new(pair->in));
        CHECK(await_long(pair->in) == numbers[i]);
    }
    CHECK(!rtm_inport_is_new(pair->in));
    CHECK_OK(rtm_inport_read(pair->in, &sample));
    CHECK(sample.data == 5);
    CHECK(count_of(pair->out, "sent") == 4 && count_of(pair->out, "received") == 4);
    CHECK(count_of(pair->in, "received") == 4 && count_of(pair->in, "dropped") == 0);
    CHECK_TEXT(fact_of(pair->in, "c", "dataport.data_type"), "IDL:RTC/TimedLong:1.0");
    CHECK_TEXT(fact_of(pair->in, "c", "armature.fallback"), "");
}

TEST(samples_arrive_in_order_and_the_last_is_read_back)
{
    on_every_path("", check_order_and_readback);
}

static void check_overwrite(rig *pair, bool pull)
{
    for (int32_t number = 1; number <= 10; number++) {
        CHECK_OK(write_long(pair->out, number));
    }
    CHECK(count_of(pull ? (void *)pair->out : pair->in, "dropped") == 7);
    for (int32_t number = 8; number <= 10; number++) {
        CHECK(await_long(pair->in) == number);
    }
    RTC_TimedLong sample = {0};
    CHECK_FAILS(rtm_inport_read(pair->in, &sample), COIL_EMPTY, "no data");
}

TEST(a_full_buffer_overwrites_the_oldest)
{
    on_every_path("buffer.length=3 buffer.read.empty_policy=do_nothing", check_overwrite);
}

static void check_refusal(rig *pair, coil_status refusal)
{
    CHECK_OK(write_long(pair->out, 1));
    CHECK_OK(write_long(pair->out, 2));
    CHECK_FAILS(write_long(pair->out, 3), refusal, "Writer0.out: the buffer of connector \"test\"");
    CHECK(count_of(pair->out, "dropped") == 1);
    CHECK(await_long(pair->in) == 1);
    CHECK_OK(write_long(pair->out, 4));
    CHECK(await_long(pair->in) == 2);
    CHECK(await_long(pair->in) == 4);
}

static void check_do_nothing(rig *pair, bool pull)
{
    (void)pull;
    check_refusal(pair, COIL_FULL);
}

TEST(do_nothing_refuses_the_newest)
{
    on_every_path("buffer.length=2 buffer.write.full_policy=do_nothing", check_do_nothing);
}

static void check_timeouts(rig *pair, bool pull)
{
    (void)pull;
    RTC_TimedLong sample = {0};
    coil_time start = coil_now();
    check_refusal(pair, COIL_TIMEOUT);
    CHECK_FAILS(rtm_inport_read(pair->in, &sample), COIL_TIMEOUT, "no data in time");
    CHECK(coil_now() - start >= 10 * COIL_MILLISECOND);
}

TEST(blocking_gives_up_at_its_timeout)
{
    on_every_path("buffer.length=2 buffer.write.full_policy=block buffer.write.timeout=0.005 "
                  "buffer.read.empty_policy=block buffer.read.timeout=0.005",
                  check_timeouts);
}

#define RUN 60

static void write_a_run(void *port)
{
    for (int32_t number = 0; number < RUN && write_long(port, number) == COIL_OK; number++) {
    }
}

static void check_lockstep(rig *pair, bool pull)
{
    (void)pull;
    coil_thread *writer = NULL;
    CHECK_OK(coil_thread_start("writer", write_a_run, pair->out, &writer));
    for (int32_t number = 0; number < RUN; number++) {
        RTC_TimedLong sample = {0};
        CHECK_OK(rtm_inport_read(pair->in, &sample));
        CHECK(sample.data == number);
    }
    coil_thread_join(writer);
}

TEST(blocking_on_both_sides_loses_nothing)
{
    on_every_path("buffer.length=1 buffer.write.full_policy=block buffer.write.timeout=20 "
                  "buffer.read.empty_policy=block buffer.read.timeout=20",
                  check_lockstep);
}

TEST(a_polling_reader_gets_every_sample)
{
    rig *pair = rig_open_on(&RTC_TimedLong_type, &routes[2],
                            "buffer.length=100 buffer.read.wait_policy=poll "
                            "buffer.read.empty_policy=block buffer.read.timeout=20");
    check_lockstep(pair, false);
    CHECK_FAILS(rtm_inport_wait(pair->in, coil_after(COIL_MILLISECOND)), COIL_TIMEOUT, "no data");
    rig_close(pair);
}

static void check_blocked_writer_is_released(rig *pair, bool pull)
{
    (void)pull;
    static int turn;
    coil_thread *writer = NULL;
    CHECK_OK(coil_thread_start("writer", write_a_run, pair->out, &writer));
    CHECK_EVENTUALLY(count_of(pair->out, "sent") == 2);
    disconnect_port(turn++ % 3 == 0 ? (void *)pair->in : pair->out, "c");
    coil_thread_join(writer);
    CHECK(connectors_of(pair->in) == 0 && connectors_of(pair->out) == 0);
}

TEST(disconnecting_releases_a_blocked_writer)
{
    on_every_path("buffer.length=1 buffer.write.full_policy=block buffer.write.timeout=1000",
                  check_blocked_writer_is_released);
}

TEST(samples_outlive_their_connection)
{
    for (const route *way = routes; way->path != NULL; way++) {
        rig *pair = rig_open_on(&RTC_TimedLong_type, way, "");
        CHECK_OK(write_long(pair->out, 1));
        CHECK_OK(write_long(pair->out, 2));
        disconnect_port(pair->out, "c");
        CHECK_OK(write_long(pair->out, 3));
        CHECK_OK(rig_connect(pair, way->placing, way->options));
        CHECK_OK(write_long(pair->out, 4));
        side_close(&pair->writer);
        CHECK(await_long(pair->in) == 1);
        CHECK(await_long(pair->in) == 2);
        CHECK(await_long(pair->in) == 4);
        RTC_TimedLong sample = {0};
        CHECK_OK(rtm_inport_read(pair->in, &sample));
        CHECK(sample.data == 4);
        rig_close(pair);
    }
}

TEST(fan_out_reaches_every_path_and_fan_in_keeps_the_order)
{
    rig *pair = rig_open(&RTC_TimedLong_type, "port.outport.dataport.call_timeout=20");
    rtm_inport *readers[16];
    rtm_outport *writers[16];
    int32_t count = 0;
    for (const route *way = routes; way->path != NULL; way++, count++) {
        char name[16];
        (void)snprintf(name, sizeof name, "port%d", count);
        CHECK_OK(rtm_port_set_add_inport(pair->reader.set, name, &RTC_TimedLong_type, NULL,
                                         &readers[count]));
        CHECK_OK(rtm_port_set_add_outport(pair->writer.set, name, &RTC_TimedLong_type, NULL,
                                          &writers[count]));
        CHECK_OK(rig_join(pair, pair->out, readers[count], way->placing, "", way->options));
        CHECK_OK(rig_join(pair, writers[count], pair->in, way->placing, "", way->options));
    }
    CHECK_OK(write_long(pair->out, 77));
    for (int32_t i = 0; i < 3 * count; i++) {
        CHECK_OK(write_long(writers[i * 7 % count], i));
    }
    for (int32_t i = 0; i < count; i++) {
        CHECK(await_long(readers[i]) == 77);
    }
    for (int32_t i = 0; i < 3 * count; i++) {
        CHECK(await_long(pair->in) == i);
    }
    rig_close(pair);
}

/* It is slow with large copies, and has nothing to find in one thread. */
#ifdef __SANITIZE_THREAD__
#define THREAD_SANITIZER true
#else
#define THREAD_SANITIZER false
#endif

static void check_growth(const route *way, uint32_t largest)
{
    rig *pair = rig_open_on(&RTC_TimedOctetSeq_type, way, "buffer.length=1");
    uint8_t *pattern = malloc(largest + 32);
    CHECK(pattern != NULL);
    for (uint32_t i = 0; i < largest + 32; i++) {
        pattern[i] = (uint8_t)(i % 251);
    }
    RTC_TimedOctetSeq read = {0};
    for (uint32_t size = 1, step = 0; size <= largest; size *= 4, step++) {
        RTC_TimedOctetSeq written = {.data = {pattern + step, size, 0}};
        CHECK_OK(rtm_outport_write(pair->out, &written));
        CHECK_OK(rtm_inport_read(pair->in, &read));
        CHECK(rtm_value_equal(&RTC_TimedOctetSeq_type, &read, &written));
    }
    rtm_value_clear(&RTC_TimedOctetSeq_type, &read);
    free(pattern);
    rig_close(pair);
}

TEST(samples_grow_on_one_connection)
{
    for (const route *way = routes; way->path != NULL; way++) {
        check_growth(way, way == routes && !THREAD_SANITIZER ? 64 << 20 : 4 << 20);
    }
}

TEST(port_settings_are_defaults_that_a_request_overrides)
{
    static const char *const requests[] = {"", "buffer.length=4",
                                           "buffer.length=4 inport.buffer.length=5"};
    for (int32_t i = 0; i < 3; i++) {
        rig *pair = rig_open(&RTC_TimedLong_type,
                             "port.inport.dataport.buffer.length=2 port.inport.in.buffer.length=3 "
                             "port.inport.dataport.buffer.write.full_policy=do_nothing");
        CHECK_OK(rig_connect(pair, APART, requests[i]));
        int32_t taken = 0;
        while (write_long(pair->out, taken) == COIL_OK) {
            taken++;
        }
        CHECK(taken == 3 + i);
        rig_close(pair);
    }
}
