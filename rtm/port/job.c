/* Started jobs that are not running wait in a heap, by when they are due. One idle thread, the
 * leader, sleeps until the first is due or a signal comes; the others wait to take its place. */
#include <rtm/port/job.h>

#include <coil/list.h>
#include <coil/thread.h>
#include <coil/wakeup.h>

#include <stdlib.h>

#define MAX_THREADS 256

static struct {
    coil_mutex lock;
    coil_condition no_leader;
    coil_condition settled; /* a job ended a run, or the pool finished stopping */
    coil_wakeup news;
    rtm_job *signalled; /* a lock-free stack */
    rtm_job **heap;
    size_t waiting;
    size_t capacity;
    size_t started;
    coil_list threads;
    size_t idle;
    bool has_leader;
    bool stopping;
} pool;

__attribute__((constructor)) static void init_pool(void)
{
    coil_mutex_init(&pool.lock);
    coil_condition_init(&pool.no_leader);
    coil_condition_init(&pool.settled);
}

static void put_at(rtm_job *job, size_t place)
{
    pool.heap[place] = job;
    job->place = place;
}

/* Moves a job from `place` to where its due time belongs. */
static void settle(rtm_job *job, size_t place)
{
    while (place > 0 && pool.heap[(place - 1) / 2]->due > job->due) {
        put_at(pool.heap[(place - 1) / 2], place);
        place = (place - 1) / 2;
    }
    for (size_t child = 2 * place + 1; child < pool.waiting; child = 2 * place + 1) {
        if (child + 1 < pool.waiting && pool.heap[child + 1]->due < pool.heap[child]->due) {
            child++;
        }
        if (pool.heap[child]->due >= job->due) {
            break;
        }
        put_at(pool.heap[child], place);
        place = child;
    }
    put_at(job, place);
}

static void enqueue(rtm_job *job)
{
    settle(job, pool.waiting++);
    if (job->place == 0 && job->due != COIL_NEVER) {
        coil_wakeup_notify(&pool.news);
    }
}

static void dequeue(const rtm_job *job)
{
    rtm_job *last = pool.heap[--pool.waiting];
    if (last != job) {
        settle(last, job->place);
    }
}

/* Whether there were any. */
static bool collect_signals(void)
{
    rtm_job *job = __atomic_exchange_n(&pool.signalled, NULL, __ATOMIC_SEQ_CST);
    bool any = job != NULL;
    coil_time now = any ? coil_now() : 0;
    while (job != NULL) {
        rtm_job *next = job->next_signalled;
        job->due = job->due < now ? job->due : now;
        if (!job->running) {
            settle(job, job->place);
        }
        __atomic_store_n(&job->armed, true, __ATOMIC_SEQ_CST);
        job = next;
    }
    return any;
}

/* The next job that is due, or NULL when the pool is stopping. */
static rtm_job *lead(void)
{
    for (;;) {
        uint32_t seen = coil_wakeup_observe(&pool.news);
        if (pool.stopping) {
            return NULL;
        }
        collect_signals();
        coil_time due = pool.waiting > 0 ? pool.heap[0]->due : COIL_NEVER;
        if (due <= coil_now()) {
            return pool.heap[0];
        }
        coil_mutex_unlock(&pool.lock);
        coil_wakeup_wait(&pool.news, seen, due);
        coil_mutex_lock(&pool.lock);
    }
}

static void work(void *unused);

static coil_status add_thread(void)
{
    COIL_TRY(coil_list_append(&pool.threads, NULL));
    coil_thread *thread = NULL;
    coil_status status = coil_thread_start("rtm-ports", work, NULL, &thread);
    if (status != COIL_OK) {
        pool.threads.count--;
        return status;
    }
    pool.threads.items[pool.threads.count - 1] = thread;
    pool.idle++;
    return COIL_OK;
}

static void run_job(rtm_job *job)
{
    dequeue(job);
    job->running = true;
    job->due = COIL_NEVER;
    if (--pool.idle == 0 && pool.threads.count < MAX_THREADS) {
        /* Without another thread, other jobs wait for a busy one. */
        COIL_IGNORE(add_thread());
    }
    coil_mutex_unlock(&pool.lock);
    coil_time due = job->run(job->self);
    coil_mutex_lock(&pool.lock);
    pool.idle++;
    job->running = false;
    job->due = job->due < due ? job->due : due;
    if (job->started) {
        enqueue(job);
    }
    job->runs++;
    coil_condition_broadcast(&pool.settled);
}

static void work(void *unused)
{
    (void)unused;
    /* A control loop may have started the pool, by connecting ports in a callback. */
    coil_thread_drop_priority();
    coil_thread_wake_precisely();
    coil_mutex_lock(&pool.lock);
    while (!pool.stopping) {
        if (pool.has_leader) {
            coil_condition_wait(&pool.no_leader, &pool.lock, COIL_NEVER);
            continue;
        }
        pool.has_leader = true;
        rtm_job *job = lead();
        pool.has_leader = false;
        coil_condition_broadcast(&pool.no_leader);
        if (job != NULL) {
            run_job(job);
        }
    }
    coil_mutex_unlock(&pool.lock);
}

static void join(void *thread)
{
    coil_thread_join(thread);
}

static void stop_pool(void)
{
    pool.stopping = true;
    coil_wakeup_notify(&pool.news);
    coil_mutex_unlock(&pool.lock);
    coil_list_clear(&pool.threads, join);
    coil_mutex_lock(&pool.lock);
    free(pool.heap);
    pool.heap = NULL;
    pool.capacity = 0;
    pool.idle = 0;
    pool.stopping = false;
    coil_condition_broadcast(&pool.settled);
}

static coil_status admit(rtm_job *job, rtm_job_function run, void *self)
{
    if (pool.started == pool.capacity) {
        size_t capacity = 2 * pool.capacity + 16;
        rtm_job **heap = reallocarray(pool.heap, capacity, sizeof *heap);
        if (heap == NULL) {
            return coil_fail_memory();
        }
        pool.heap = heap;
        pool.capacity = capacity;
    }
    if (pool.threads.count == 0) {
        COIL_TRY(add_thread());
    }
    pool.started++;
    job->run = run;
    job->self = self;
    job->started = true;
    job->due = coil_now();
    enqueue(job);
    __atomic_store_n(&job->armed, true, __ATOMIC_SEQ_CST);
    return COIL_OK;
}

coil_status rtm_job_start(rtm_job *job, rtm_job_function run, void *self)
{
    coil_status status = COIL_OK;
    coil_mutex_lock(&pool.lock);
    while (pool.stopping) {
        coil_condition_wait(&pool.settled, &pool.lock, COIL_NEVER);
    }
    if (job->started) {
        rtm_job_signal(job);
    } else {
        status = admit(job, run, self);
    }
    coil_mutex_unlock(&pool.lock);
    return status;
}

void rtm_job_signal(rtm_job *job)
{
    if (!__atomic_exchange_n(&job->armed, false, __ATOMIC_SEQ_CST)) {
        return;
    }
    job->next_signalled = __atomic_load_n(&pool.signalled, __ATOMIC_RELAXED);
    while (!__atomic_compare_exchange_n(&pool.signalled, &job->next_signalled, job, true,
                                        __ATOMIC_SEQ_CST, __ATOMIC_RELAXED)) {
    }
    coil_wakeup_notify(&pool.news);
}

/* A job that is neither armed nor on the stack is being signalled this instant. */
static void disarm(rtm_job *job)
{
    for (;;) {
        uint32_t seen = coil_wakeup_observe(&pool.news);
        if (collect_signals()) {
            coil_wakeup_notify(&pool.news);
        }
        if (__atomic_exchange_n(&job->armed, false, __ATOMIC_SEQ_CST)) {
            return;
        }
        coil_wakeup_wait(&pool.news, seen, COIL_NEVER);
    }
}

static void wait_for_run(const rtm_job *job)
{
    for (size_t runs = job->runs; job->running && job->runs == runs;) {
        coil_condition_wait(&pool.settled, &pool.lock, COIL_NEVER);
    }
}

void rtm_job_wait(rtm_job *job)
{
    coil_mutex_lock(&pool.lock);
    wait_for_run(job);
    coil_mutex_unlock(&pool.lock);
}

void rtm_job_stop(rtm_job *job)
{
    coil_mutex_lock(&pool.lock);
    if (job->started) {
        disarm(job);
        job->started = false;
        if (!job->running) {
            dequeue(job);
        }
        wait_for_run(job);
        if (--pool.started == 0) {
            stop_pool();
        }
    }
    coil_mutex_unlock(&pool.lock);
}
