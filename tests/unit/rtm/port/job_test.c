#include <coil/thread.h>
#include <coil/wakeup.h>
#include <rtm/port/job.h>

#include <unit.h>

#include <sched.h>

typedef struct task {
    rtm_job job;
    uint32_t runs;
    coil_duration period;
    coil_wakeup *gate; /* unless NULL, a run lasts until it has been notified */
} task;

static coil_time run_task(void *argument)
{
    task *self = argument;
    __atomic_fetch_add(&self->runs, 1, __ATOMIC_SEQ_CST);
    while (self->gate != NULL && coil_wakeup_observe(self->gate) == 0) {
        coil_wakeup_wait(self->gate, 0, COIL_NEVER);
    }
    return self->period > 0 ? coil_after(self->period) : COIL_NEVER;
}

static uint32_t runs_of(task *self)
{
    return __atomic_load_n(&self->runs, __ATOMIC_SEQ_CST);
}

TEST(blocked_jobs_delay_no_other_and_keep_their_signals)
{
    coil_wakeup gate = {0};
    task blocked[3] = {{.gate = &gate}, {.gate = &gate}, {.gate = &gate}};
    task ticking[50] = {0};
    for (size_t i = 0; i < COIL_COUNT(blocked); i++) {
        CHECK_OK(rtm_job_start(&blocked[i].job, run_task, &blocked[i]));
        CHECK_EVENTUALLY(runs_of(&blocked[i]) == 1);
    }
    rtm_job_signal(&blocked[0].job);
    for (size_t i = 0; i < COIL_COUNT(ticking); i++) {
        ticking[i].period = (coil_duration)(1 + i % 7) * COIL_MILLISECOND;
        CHECK_OK(rtm_job_start(&ticking[i].job, run_task, &ticking[i]));
    }
    for (size_t i = 0; i < COIL_COUNT(ticking); i++) {
        CHECK_EVENTUALLY(runs_of(&ticking[i]) >= 3);
        rtm_job_stop(&ticking[i].job);
    }
    CHECK(runs_of(&blocked[0]) == 1);
    coil_wakeup_notify(&gate);
    CHECK_EVENTUALLY(runs_of(&blocked[0]) == 2);
    for (size_t i = 0; i < COIL_COUNT(blocked); i++) {
        rtm_job_stop(&blocked[i].job);
        rtm_job_signal(&blocked[i].job);
    }
    CHECK(runs_of(&blocked[0]) == 2 && runs_of(&blocked[1]) == 1);
}

static coil_time note_policy(void *policy)
{
    __atomic_store_n((int *)policy, sched_getscheduler(0), __ATOMIC_SEQ_CST);
    return COIL_NEVER;
}

/* As when a callback connects ports. Without the right to a priority, there is none to inherit. */
TEST(a_pool_that_a_control_loop_starts_does_not_take_on_its_priority)
{
    rtm_job job = {0};
    int policy = -1;
    COIL_IGNORE(coil_thread_set_priority(1));
    coil_status status = rtm_job_start(&job, note_policy, &policy);
    coil_thread_drop_priority();
    CHECK_OK(status);
    CHECK_EVENTUALLY(__atomic_load_n(&policy, __ATOMIC_SEQ_CST) != -1);
    rtm_job_stop(&job);
    CHECK(policy != SCHED_FIFO);
}
