/* Work that ports do off the control loop, on a pool of threads that the process shares.
 *
 * The pool has no thread while it has no job, and otherwise one more than are ever busy at once. So
 * an idle job costs no thread, and a job that waits for a frozen peer delays no other, up to 256
 * threads.
 */
#ifndef RTM_PORT_JOB_H
#define RTM_PORT_JOB_H

#include <coil/clock.h>
#include <coil/error.h>

#include <stdbool.h>
#include <stddef.h>

/* Returns when it wants to run next, or COIL_NEVER. A job never runs twice at once. */
typedef coil_time (*rtm_job_function)(void *self);

/* Zeroed, it is stopped. The fields are the pool's. */
typedef struct rtm_job {
    rtm_job_function run;
    void *self;
    bool started;
    bool running;
    bool armed;  /* a signal would be news */
    size_t runs; /* that have ended */
    coil_time due;
    size_t place;
    struct rtm_job *next_signalled;
} rtm_job;

/* Runs the job soon. If it has started already, this is a signal. Thread-safe; not real-time safe.
 * Errors: COIL_NO_MEMORY, COIL_FAILED. */
COIL_CHECKED coil_status rtm_job_start(rtm_job *job, rtm_job_function run, void *self);

/* Makes a started job run soon, or again if it is running. Thread-safe and real-time safe. */
void rtm_job_signal(rtm_job *job);

/* Waits for a run that is under way. Thread-safe; not from the job itself. */
void rtm_job_wait(rtm_job *job);

/* Waits for a run under way; none follows. Not from the job itself, nor from two threads at once.
 * Harmless when it is stopped. */
void rtm_job_stop(rtm_job *job);

#endif
