#include <coil/queue.h>
#include <coil/thread.h>
#include <coil/wakeup.h>
#include <unit.h>

#include <stdalign.h>

#define WRITERS 4
#define RECORDS_EACH 20000

TEST(a_capacity_is_a_power_of_two)
{
    coil_queue *queue = NULL;
    CHECK_FAILS(coil_queue_create(1, 8, &queue), COIL_INVALID, "1 records");
    CHECK_FAILS(coil_queue_create(12, 8, &queue), COIL_INVALID, "12 records");
    CHECK_FAILS(coil_queue_create(4, 0, &queue), COIL_INVALID, "0 bytes");
    coil_queue_destroy(NULL);
}

TEST(a_queue_fills_and_drains_in_order_many_times)
{
    coil_queue *queue = NULL;
    CHECK_OK(coil_queue_create(4, 1, &queue));
    for (char round = 0; round < 20; round += 4) {
        for (char i = 0; i < 4; i++) {
            char *record = coil_queue_reserve(queue);
            CHECK(record != NULL && (uintptr_t)record % alignof(max_align_t) == 0);
            *record = (char)(round + i);
            coil_queue_commit(queue, record);
        }
        CHECK(coil_queue_reserve(queue) == NULL && coil_queue_length(queue) == 4);
        for (char i = 0; i < 4; i++) {
            CHECK(*(char *)coil_queue_front(queue) == round + i);
            coil_queue_pop(queue);
        }
        CHECK(coil_queue_front(queue) == NULL && coil_queue_length(queue) == 0);
    }
    coil_queue_destroy(queue);
}

TEST(a_record_not_yet_committed_holds_back_later_ones)
{
    coil_queue *queue = NULL;
    CHECK_OK(coil_queue_create(2, 1, &queue));
    void *first = coil_queue_reserve(queue);
    coil_queue_commit(queue, coil_queue_reserve(queue));
    CHECK(coil_queue_front(queue) == NULL);
    coil_queue_commit(queue, first);
    CHECK(coil_queue_front(queue) == first);
    coil_queue_destroy(queue);
}

typedef struct numbered {
    int writer;
    int number;
} numbered;

static coil_queue *crowded;
static coil_wakeup filled;
static coil_wakeup emptied;

static void write_numbers(void *argument)
{
    for (int number = 0; number < RECORDS_EACH;) {
        uint32_t seen = coil_wakeup_observe(&emptied);
        numbered *record = coil_queue_reserve(crowded);
        if (record == NULL) {
            coil_wakeup_wait(&emptied, seen, COIL_NEVER);
            continue;
        }
        *record = (numbered){*(int *)argument, number++};
        coil_queue_commit(crowded, record);
        coil_wakeup_notify(&filled);
    }
}

TEST(many_writers_lose_and_reorder_nothing)
{
    static int names[WRITERS] = {0, 1, 2, 3};
    coil_thread *writers[WRITERS];
    CHECK_OK(coil_queue_create(64, sizeof(numbered), &crowded));
    for (int i = 0; i < WRITERS; i++) {
        CHECK_OK(coil_thread_start("writer", write_numbers, &names[i], &writers[i]));
    }
    int expected[WRITERS] = {0};
    for (int taken = 0; taken < WRITERS * RECORDS_EACH;) {
        uint32_t seen = coil_wakeup_observe(&filled);
        const numbered *record = coil_queue_front(crowded);
        if (record == NULL) {
            CHECK(coil_wakeup_wait(&filled, seen, coil_after(30 * COIL_SECOND)));
            continue;
        }
        CHECK(record->number == expected[record->writer]++);
        coil_queue_pop(crowded);
        coil_wakeup_notify(&emptied);
        taken++;
    }
    for (int i = 0; i < WRITERS; i++) {
        coil_thread_join(writers[i]);
    }
    CHECK(coil_queue_front(crowded) == NULL);
    coil_queue_destroy(crowded);
}
