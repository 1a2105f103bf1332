#include <coil/thread.h>
#include <unit.h>

#include <pthread.h>
#include <sched.h>
#include <signal.h>

#define ADDERS 4
#define ADDITIONS 10000

typedef struct findings {
    char name[16];
    sigset_t blocked;
    const void *identity;
    int processor;
    coil_status pinned;
    cpu_set_t allowed;
} findings;

static void look_around(void *argument)
{
    findings *found = argument;
    pthread_getname_np(pthread_self(), found->name, sizeof found->name);
    pthread_sigmask(SIG_BLOCK, NULL, &found->blocked);
    found->identity = coil_thread_identity();
    found->processor = sched_getcpu();
    found->pinned = coil_thread_set_affinity(&found->processor, 1);
    sched_getaffinity(0, sizeof found->allowed, &found->allowed);
    coil_error_set("the other thread's");
}

TEST(a_thread_has_its_own_name_mask_identity_processor_and_message)
{
    findings found = {0};
    coil_thread *thread = NULL;
    coil_error_set("mine");
    CHECK_OK(coil_thread_start("a name that is far too long", look_around, &found, &thread));
    coil_thread_join(thread);
    coil_thread_join(NULL);
    CHECK_TEXT(found.name, "a name that is ");
    CHECK(sigismember(&found.blocked, SIGTERM) && !sigismember(&found.blocked, SIGSEGV));
    CHECK(found.identity != NULL && found.identity != coil_thread_identity());
    CHECK(found.pinned == COIL_OK && CPU_COUNT(&found.allowed) == 1);
    CHECK(CPU_ISSET(found.processor, &found.allowed));
    CHECK_TEXT(coil_error_message(), "mine");
    pthread_sigmask(SIG_BLOCK, NULL, &found.blocked);
    CHECK(!sigismember(&found.blocked, SIGTERM));
}

TEST(bad_priorities_and_processors_are_refused)
{
    const int processors[] = {-1, CPU_SETSIZE, CPU_SETSIZE - 1};
    CHECK_FAILS(coil_thread_set_priority(100), COIL_INVALID, "priority 100");
    for (size_t i = 0; i < COIL_COUNT(processors); i++) {
        CHECK_FAILS(coil_thread_set_affinity(&processors[i], 1), COIL_INVALID, "processor");
    }
}

static coil_mutex mutex;
static coil_condition changed;
static int total;

static void add_up(void *argument)
{
    (void)argument;
    for (int i = 0; i < ADDITIONS; i++) {
        coil_mutex_lock(&mutex);
        total++;
        coil_condition_broadcast(&changed);
        coil_mutex_unlock(&mutex);
    }
}

TEST(a_mutex_excludes_and_a_condition_wakes_or_times_out)
{
    coil_thread *adders[ADDERS];
    coil_mutex_init(&mutex);
    coil_condition_init(&changed);
    coil_mutex_lock(&mutex);
    coil_time deadline = coil_after(5 * COIL_MILLISECOND);
    while (coil_condition_wait(&changed, &mutex, deadline)) {
    }
    CHECK(coil_now() >= deadline);
    for (int i = 0; i < ADDERS; i++) {
        CHECK_OK(coil_thread_start("adder", add_up, NULL, &adders[i]));
    }
    while (total < ADDERS * ADDITIONS) {
        CHECK(coil_condition_wait(&changed, &mutex, coil_after(30 * COIL_SECOND)));
    }
    coil_mutex_unlock(&mutex);
    for (int i = 0; i < ADDERS; i++) {
        coil_thread_join(adders[i]);
    }
    coil_condition_destroy(&changed);
    coil_mutex_destroy(&mutex);
}
