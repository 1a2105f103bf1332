/* Lets a thread sleep until another has news, with no lock on the side that has the news.
 *
 *     for (;;) {
 *         uint32_t seen = coil_wakeup_observe(&wakeup);
 *         if (there_is_work()) break;
 *         coil_wakeup_wait(&wakeup, seen, deadline);
 *     }
 *
 * A zeroed coil_wakeup is ready, needs no clean-up, and also works in memory shared between
 * processes. Everything here is thread-safe, lock-free and does not allocate.
 */
#ifndef COIL_WAKEUP_H
#define COIL_WAKEUP_H

#include <coil/clock.h>

#include <stdbool.h>

COIL_BEGIN_DECLS

typedef struct coil_wakeup {
    uint32_t word; /* a count of notifications, above one bit that says somebody sleeps */
} coil_wakeup;

COIL_API uint32_t coil_wakeup_observe(const coil_wakeup *wakeup);

/* Sleeps unless there was a notification after `seen`. False once `deadline` has passed. It may
 * return early. */
COIL_API bool coil_wakeup_wait(coil_wakeup *wakeup, uint32_t seen, coil_time deadline);

/* Wakes every sleeper. It enters the kernel only when there is one. Safe in a signal handler. */
COIL_API void coil_wakeup_notify(coil_wakeup *wakeup);

COIL_END_DECLS

#endif
