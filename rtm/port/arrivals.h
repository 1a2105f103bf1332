/* How a component learns that samples have arrived at its input ports.
 *
 * Every writer rings one bell, so a reader can sleep on all its connections at once. The bell moves
 * into shared memory when the first shared ring needs it. A writer in another process can do no
 * more than ring, so a thread watches the shared rings, but only while somebody wants to be told.
 * Thread-safe; not real-time safe unless it says so.
 */
#ifndef RTM_PORT_ARRIVALS_H
#define RTM_PORT_ARRIVALS_H

#include <rtm/port/link.h>

/* The longest sleep on the bell. A writer that is stopped or killed after it has rung, but before
 * it has woken the sleepers, hides them from the other writers. */
#define RTM_BELL_PATIENCE (250 * COIL_MILLISECOND)

typedef struct rtm_bell {
    coil_wakeup wakeup;
    uint32_t heeded; /* somebody has slept on it; most components never do */
} rtm_bell;

/* Real-time safe. The news must have been stored with sequential consistency. */
static inline void rtm_bell_ring(rtm_bell *bell)
{
    if (__atomic_load_n(&bell->heeded, __ATOMIC_SEQ_CST) != 0) {
        coil_wakeup_notify(&bell->wakeup);
    }
}

struct rtm_arrivals {
    const rtm_port_owner *owner;
    rtm_bell *bell;
    rtm_bell private_bell;

    coil_mutex control; /* for the next two */
    coil_segment shared_bell;
    coil_thread *watcher;
    bool stopping;

    coil_mutex lock; /* for the list; the watcher holds it while it announces */
    coil_list links;
};

/* For zeroed memory. No link may be watched when it is cleared. */
void rtm_arrivals_init(rtm_arrivals *arrivals, const rtm_port_owner *owner);
void rtm_arrivals_clear(rtm_arrivals *arrivals);

/* Starts or stops the watcher, after a change in who wants to be told. */
void rtm_arrivals_review(rtm_arrivals *arrivals);

/* Watches the link's offer, and gives the bell's locator, which lasts as long as `arrivals`.
 * Errors: those of coil_segment_create. */
COIL_CHECKED coil_status rtm_arrivals_watch(rtm_arrivals *arrivals, rtm_link *link,
                                            const char **locator);

/* Harmless when the link is not watched. */
void rtm_arrivals_unwatch(rtm_arrivals *arrivals, rtm_link *link);

/* The rest are real-time safe. */

/* Wakes every sleeper, whether or not anything arrived. */
static inline void rtm_arrivals_ring(rtm_arrivals *arrivals)
{
    rtm_bell_ring(__atomic_load_n(&arrivals->bell, __ATOMIC_SEQ_CST));
}

/* As coil_wakeup_observe, giving the bell to wait on. */
coil_wakeup *rtm_arrivals_observe(rtm_arrivals *arrivals, uint32_t *seen);

/* For a sample that a thread of this process has put in an input link's buffer. */
void rtm_arrivals_announce(rtm_link *link, const void *sample);

#endif
