#include "interrupt.h"

#include <coil/rcu.h>

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>

static atomic_bool signalled;
static coil_wakeup wakeup;
static coil_rcu woken_stream; /* the handler may run on one of the ORB's threads */

static void handle(int number)
{
    (void)number;
    int saved = errno;
    signalled = true;
    coil_wakeup_notify(&wakeup);
    uint32_t ticket = 0;
    rtm_stream *stream = coil_rcu_enter(&woken_stream, &ticket);
    if (stream != NULL) {
        rtm_stream_interrupt(stream);
    }
    coil_rcu_leave(&woken_stream, ticket);
    errno = saved;
}

void catch_interrupts(void)
{
    struct sigaction action = {.sa_handler = handle};
    (void)sigaction(SIGINT, &action, NULL);
    (void)sigaction(SIGTERM, &action, NULL);
    /* Under nohup, a hang-up stays ignored. */
    struct sigaction before;
    if (sigaction(SIGHUP, NULL, &before) == 0 && before.sa_handler != SIG_IGN) {
        (void)sigaction(SIGHUP, &action, NULL);
    }
}

bool interrupted(void)
{
    return signalled;
}

void interrupt_wakes(rtm_stream *stream)
{
    (void)coil_rcu_replace(&woken_stream, stream);
    if (stream != NULL && signalled) {
        rtm_stream_interrupt(stream);
    }
}

bool sleep_until(coil_time deadline)
{
    for (;;) {
        uint32_t seen = coil_wakeup_observe(&wakeup);
        if (signalled || !coil_wakeup_wait(&wakeup, seen, deadline)) {
            return !signalled;
        }
    }
}
