/* The linker sends the library's allocations and locks through here, to be counted by thread. */
#include "rig.h"

#include <Frames.h>

#include <stdlib.h>

static _Thread_local size_t forbidden;

#define COUNTED(result, name, parameters, arguments)                                               \
    result __real_##name parameters;                                                               \
    result __wrap_##name parameters;                                                               \
    result __wrap_##name parameters                                                                \
    {                                                                                              \
        forbidden++;                                                                               \
        return __real_##name arguments;                                                            \
    }

COUNTED(void *, malloc, (size_t size), (size))
COUNTED(void *, calloc, (size_t count, size_t size), (count, size))
COUNTED(void *, realloc, (void *old, size_t size), (old, size))
COUNTED(void *, reallocarray, (void *old, size_t count, size_t size), (old, count, size))
COUNTED(int, pthread_mutex_lock, (void *mutex), (mutex))

static bool exchange_frames(rig *pair, Frames_Frame *frame, Frames_Frame *copy, int rounds)
{
    bool worked = true;
    for (int round = 0; round < rounds; round++) {
        const void *seen = NULL;
        worked = worked && rtm_outport_write(pair->out, frame) == COIL_OK &&
                 rtm_outport_loan(pair->out, frame, &frame->image.pixels, 5000) == COIL_OK &&
                 rtm_outport_commit(pair->out, frame) == COIL_OK &&
                 rtm_inport_wait(pair->in, coil_after(PATIENCE)) == COIL_OK &&
                 rtm_inport_read(pair->in, copy) == COIL_OK &&
                 rtm_inport_wait(pair->in, coil_after(PATIENCE)) == COIL_OK &&
                 rtm_inport_loan(pair->in, &seen) == COIL_OK;
    }
    return worked;
}

#define QUEUED "publisher.push_policy=all publisher.push_rate=5000 subscription_type="

TEST(reading_and_writing_neither_allocate_nor_lock)
{
    static const route ways[] = {
        {TOGETHER, "", "in_process"},
        {TOGETHER, QUEUED "periodic", "in_process"},
        {APART, "", "shared_ring"},
        {APART, "dataflow_type=pull", "shared_ring"},
        {APART, "fast_path=NO " QUEUED "new", "corba_cdr"},
    };
    rtm_string notes[] = {rtm_string_view("one"), rtm_string_view("two")};
    for (size_t i = 0; i < COIL_COUNT(ways); i++) {
        /* With this length, each slot has held each kind of sample within a few rounds. */
        rig *pair = rig_open_on(&Frames_Frame_type, &ways[i], "buffer.length=3");
        Frames_Frame frame = {.camera = rtm_string_view("left"), .notes = {notes, 2, 0}};
        Frames_Frame copy = {0};
        forbidden = 0;
        CHECK(exchange_frames(pair, &frame, &copy, 30));
        CHECK(forbidden > 0);
        forbidden = 0;
        CHECK(exchange_frames(pair, &frame, &copy, 100));
        CHECK(forbidden == 0);
        rtm_value_clear(&Frames_Frame_type, &copy);
        rig_close(pair);
    }
}
