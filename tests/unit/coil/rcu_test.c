#include <coil/rcu.h>
#include <coil/thread.h>
#include <unit.h>

#include <sched.h>
#include <stdatomic.h>

#define READERS 3
#define REPLACEMENTS 2000
#define READS_EACH 2000000

static coil_rcu rcu;
static atomic_bool finished;
static atomic_int readers_started;
static atomic_int stale_reads;

static void replace_with_null(void *argument)
{
    *(int *)coil_rcu_replace(&rcu, NULL) = 0;
    atomic_store((atomic_bool *)argument, true);
}

TEST(replacing_waits_for_the_outermost_section)
{
    static int value = 1;
    static atomic_bool replaced;
    CHECK(coil_rcu_replace(&rcu, &value) == NULL);
    uint32_t outer = 0;
    uint32_t inner = 0;
    const int *held = coil_rcu_enter(&rcu, &outer);
    coil_thread *replacer = NULL;
    CHECK_OK(coil_thread_start("replacer", replace_with_null, &replaced, &replacer));
    CHECK_EVENTUALLY(coil_rcu_peek(&rcu) == NULL);
    CHECK(coil_rcu_enter(&rcu, &inner) == NULL);
    coil_rcu_leave(&rcu, inner);
    coil_wakeup unused = {0};
    coil_wakeup_wait(&unused, 0, coil_after(20 * COIL_MILLISECOND));
    CHECK(*held == 1 && !atomic_load(&replaced));
    coil_rcu_leave(&rcu, outer);
    coil_thread_join(replacer);
    CHECK(value == 0);
}

static void read_often(void *argument)
{
    (void)argument;
    atomic_fetch_add(&readers_started, 1);
    for (int i = 0; i < READS_EACH && !atomic_load(&finished); i++) {
        uint32_t ticket = 0;
        const int *alive = coil_rcu_enter(&rcu, &ticket);
        if (i % 4096 == 0) {
            sched_yield();
        }
        if (alive != NULL && *alive != 1) {
            atomic_fetch_add(&stale_reads, 1);
        }
        coil_rcu_leave(&rcu, ticket);
    }
}

TEST(no_reader_sees_what_was_replaced_and_spoiled)
{
    static int values[REPLACEMENTS];
    coil_thread *readers[READERS];
    for (int i = 0; i < READERS; i++) {
        CHECK_OK(coil_thread_start("reader", read_often, NULL, &readers[i]));
    }
    CHECK_EVENTUALLY(atomic_load(&readers_started) == READERS);
    for (int i = 0; i < REPLACEMENTS; i++) {
        values[i] = 1;
        int *old = coil_rcu_replace(&rcu, &values[i]);
        CHECK(old == (i == 0 ? NULL : &values[i - 1]));
        if (old != NULL) {
            *old = 0;
        }
    }
    atomic_store(&finished, true);
    for (int i = 0; i < READERS; i++) {
        coil_thread_join(readers[i]);
    }
    CHECK(atomic_load(&stale_reads) == 0);
}
