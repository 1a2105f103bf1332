#include "rig.h"

#include <Frames.h>
#include <rtm/port/inport.h>

#include <string.h>

#define PIXELS 100000

static void fill_frame(Frames_Frame *frame, int32_t number)
{
    memset(frame->image.pixels.data, number, frame->image.pixels.length);
    frame->camera = rtm_string_view(number % 2 == 0 ? "left" : "a longer name");
    frame->image.format = Frames_COLOUR;
    frame->number = number;
}

static void send_frame(rtm_outport *port, int32_t number)
{
    Frames_Frame frame = {0};
    CHECK_OK(rtm_outport_loan(port, &frame, &frame.image.pixels, PIXELS));
    CHECK(frame.image.pixels.length == PIXELS);
    fill_frame(&frame, number);
    CHECK_OK(rtm_outport_commit(port, &frame));
    CHECK(frame.image.pixels.data == NULL && frame.image.pixels.length == 0);
}

static void check_frame(const Frames_Frame *frame, int32_t number)
{
    static uint8_t pixels[PIXELS];
    Frames_Frame expected = {.image.pixels = {pixels, PIXELS, 0}};
    fill_frame(&expected, number);
    CHECK(rtm_value_equal(&Frames_Frame_type, frame, &expected));
}

static const Frames_Frame *borrow_frame(rtm_inport *port)
{
    const void *frame = NULL;
    CHECK_OK(rtm_inport_wait(port, coil_after(PATIENCE)));
    CHECK_OK(rtm_inport_loan(port, &frame));
    return frame;
}

TEST(loans_and_copies_mix_on_every_path)
{
    static const char *const kinds[] = {
        "", "dataflow_type=pull",
        "subscription_type=periodic push_rate=1000 publisher.push_policy=all"};
    for (const route *way = routes; way->path != NULL; way++) {
        for (size_t kind = 0; kind < COIL_COUNT(kinds); kind++) {
            rig *pair = rig_open_on(&Frames_Frame_type, way, kinds[kind]);
            Frames_Frame copy = {0};
            for (int32_t number = 0; number < 12; number++) {
                send_frame(pair->out, number);
                check_frame(borrow_frame(pair->in), number);
                CHECK_OK(rtm_inport_read(pair->in, &copy));
                check_frame(&copy, number);
            }
            CHECK_OK(rtm_outport_write(pair->out, &copy));
            check_frame(borrow_frame(pair->in), 11);
            rtm_value_clear(&Frames_Frame_type, &copy);
            rig_close(pair);
        }
    }
}

TEST(on_a_fast_path_the_reader_sees_the_very_memory_that_was_lent)
{
    for (placing how = TOGETHER; how <= APART; how++) {
        rig *pair = rig_open(&Frames_Frame_type, "");
        CHECK_OK(rig_connect(pair, how, ""));
        Frames_Frame frame = {0};
        CHECK_OK(rtm_outport_loan(pair->out, &frame, &frame.corners, 10));
        Frames_Point *lent = frame.corners.data;
        frame.corners.length = 3;
        CHECK_OK(rtm_outport_commit(pair->out, &frame));
        const Frames_Frame *seen = borrow_frame(pair->in);
        CHECK(seen->corners.length == 3);
        lent[2].y = 42;
        CHECK(seen->corners.data[2].y == 42);
        rig_close(pair);
    }
}

TEST(a_loaned_sample_reaches_every_connection)
{
    rig *pair = rig_open(&Frames_Frame_type, "port.outport.out.call_timeout=20");
    static const route ways[] = {
        {APART, "", "a"}, {APART, "", "b"}, {TOGETHER, "", "c"}, {APART, "fast_path=NO", "d"}};
    rtm_inport *readers[COIL_COUNT(ways)];
    for (size_t i = 0; i < COIL_COUNT(ways); i++) {
        CHECK_OK(rtm_port_set_add_inport(pair->reader.set, ways[i].path, &Frames_Frame_type, NULL,
                                         &readers[i]));
        CHECK_OK(rig_join(pair, pair->out, readers[i], ways[i].placing, "", ways[i].options));
    }
    send_frame(pair->out, 3);
    for (size_t i = 0; i < COIL_COUNT(ways); i++) {
        check_frame(borrow_frame(readers[i]), 3);
    }
    rig_close(pair);
}

TEST(a_large_sequence_and_large_other_members_share_a_slot)
{
    static uint8_t pixels[600007];
    static Frames_Point corners[1000] = {[999] = {1, 2}};
    for (size_t i = 0; i < sizeof pixels; i++) {
        pixels[i] = (uint8_t)(i % 251);
    }
    rig *pair = rig_open_on(&Frames_Frame_type, &routes[2], "");
    const Frames_Frame frame = {.image.pixels = {pixels + 1, sizeof pixels - 1, 0},
                                .corners = {corners, COIL_COUNT(corners), 0},
                                .number = 7};
    Frames_Frame copy = {0};
    CHECK_OK(rtm_outport_write(pair->out, &frame));
    CHECK(rtm_value_equal(&Frames_Frame_type, borrow_frame(pair->in), &frame));
    CHECK_OK(rtm_inport_read(pair->in, &copy));
    CHECK(rtm_value_equal(&Frames_Frame_type, &copy, &frame));
    rtm_value_clear(&Frames_Frame_type, &copy);
    rig_close(pair);
}

static size_t links_of(void *port)
{
    rtm_data_port *data = port;
    coil_mutex_lock(&data->links_lock);
    size_t count = data->links.count;
    coil_mutex_unlock(&data->links_lock);
    return count;
}

TEST(loans_survive_a_fast_writer_and_the_end_of_the_connection)
{
    for (placing how = TOGETHER; how <= APART; how++) {
        rig *pair = rig_open(&Frames_Frame_type, "");
        CHECK_OK(rig_connect(pair, how, "buffer.length=1"));
        send_frame(pair->out, 1);
        const Frames_Frame *held = borrow_frame(pair->in);
        for (int32_t number = 2; number < 10; number++) {
            send_frame(pair->out, number);
        }
        Frames_Frame frame = {0};
        CHECK_OK(rtm_outport_loan(pair->out, &frame, &frame.image.pixels, PIXELS));
        disconnect_port(pair->out, "c");
        CHECK_OK(rig_connect(pair, how, ""));
        fill_frame(&frame, 20);
        check_frame(held, 1);
        CHECK_OK(rtm_outport_commit(pair->out, &frame));
        check_frame(borrow_frame(pair->in), 9);
        check_frame(borrow_frame(pair->in), 20);
        CHECK_EVENTUALLY(links_of(pair->in) == 1 && links_of(pair->out) == 1);
        rig_close(pair);
    }
}

TEST(misused_loans_and_bad_samples_are_refused)
{
    rig *pair = rig_open_on(&Frames_Frame_type, routes, "");
    rtm_outport *out = pair->out;
    Frames_Frame frame = {0};
    Frames_Frame other = {0};
    CHECK_FAILS(rtm_outport_loan(out, &frame, &frame.notes, 1), COIL_INVALID, "of numbers");
    CHECK_FAILS(rtm_outport_loan(out, &frame, &other.corners, 1), COIL_INVALID, "in the sample");
    CHECK_FAILS(rtm_outport_loan(out, &frame, &frame.corners, 1001), COIL_INVALID, "most is 1000");
    CHECK_FAILS(rtm_outport_commit(out, &frame), COIL_WRONG_STATE, "lent nothing");
    CHECK_OK(rtm_outport_loan(out, &frame, &frame.corners, 5));
    CHECK_FAILS(rtm_outport_write(out, &other), COIL_WRONG_STATE, "commit or cancel");
    rtm_outport_cancel(out, &frame);
    CHECK_OK(rtm_outport_loan(out, &frame, &frame.corners, 5));
    frame.corners.length = 6;
    CHECK_FAILS(rtm_outport_commit(out, &frame), COIL_INVALID, "lent 5 elements, not 6");
    frame.camera = rtm_string_view("a name of more than sixteen bytes");
    CHECK_FAILS(rtm_outport_write(out, &frame), COIL_INVALID, "camera");
    CHECK_FAILS(write_long(out, 1), COIL_INVALID, "Writer0.out carries Frames::Frame");
    RTC_TimedLong wrong = {0};
    CHECK_FAILS(rtm_inport_read(pair->in, &wrong), COIL_INVALID, "Reader0.in carries");
    CHECK(!rtm_inport_is_new(pair->in));
    rig_close(pair);
}
