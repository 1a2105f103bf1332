/* Read-copy-update: a pointer that real-time threads follow with no lock while another thread
 * replaces what it points to. The replacing thread does the waiting and the freeing.
 *
 * A zeroed coil_rcu holds NULL and needs no clean-up.
 */
#ifndef COIL_RCU_H
#define COIL_RCU_H

#include <coil/wakeup.h>

COIL_BEGIN_DECLS

typedef struct coil_rcu {
    void *current;
    uint32_t phase;
    uint32_t readers[2];
    uint32_t replacing;
    coil_wakeup drained;
} coil_rcu;

/* Returns the pointer, which stays valid until coil_rcu_leave with the same `*ticket`. Sections
 * may nest. Thread-safe, wait-free and real-time safe. */
COIL_API void *coil_rcu_enter(coil_rcu *rcu, uint32_t *ticket);
COIL_API void coil_rcu_leave(coil_rcu *rcu, uint32_t ticket);

/* The pointer, for the thread whose turn it is to replace it. */
COIL_API void *coil_rcu_peek(const coil_rcu *rcu);

/* Installs `next`, waits until no reader can hold the old pointer, and returns that one to be
 * freed. Callers take turns by their own means, and never call it inside a read section. */
COIL_API void *coil_rcu_replace(coil_rcu *rcu, void *next);

COIL_END_DECLS

#endif
