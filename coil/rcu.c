#include <coil/rcu.h>

void *coil_rcu_enter(coil_rcu *rcu, uint32_t *ticket)
{
    *ticket = __atomic_load_n(&rcu->phase, __ATOMIC_RELAXED);
    __atomic_fetch_add(&rcu->readers[*ticket], 1, __ATOMIC_SEQ_CST);
    return __atomic_load_n(&rcu->current, __ATOMIC_SEQ_CST);
}

void coil_rcu_leave(coil_rcu *rcu, uint32_t ticket)
{
    if (__atomic_sub_fetch(&rcu->readers[ticket], 1, __ATOMIC_SEQ_CST) == 0 &&
        __atomic_load_n(&rcu->replacing, __ATOMIC_SEQ_CST) != 0) {
        coil_wakeup_notify(&rcu->drained);
    }
}

void *coil_rcu_peek(const coil_rcu *rcu)
{
    return __atomic_load_n(&rcu->current, __ATOMIC_ACQUIRE);
}

/* New readers are sent to the other counter, so that a steady stream cannot keep this one up. */
static void drain_current_phase(coil_rcu *rcu)
{
    uint32_t phase = __atomic_fetch_xor(&rcu->phase, 1, __ATOMIC_SEQ_CST);
    for (;;) {
        uint32_t seen = coil_wakeup_observe(&rcu->drained);
        if (__atomic_load_n(&rcu->readers[phase], __ATOMIC_SEQ_CST) == 0) {
            return;
        }
        coil_wakeup_wait(&rcu->drained, seen, COIL_NEVER);
    }
}

void *coil_rcu_replace(coil_rcu *rcu, void *next)
{
    void *old = __atomic_exchange_n(&rcu->current, next, __ATOMIC_SEQ_CST);
    __atomic_store_n(&rcu->replacing, 1, __ATOMIC_SEQ_CST);
    /* Twice, because a reader may have chosen its counter before an earlier replacement. */
    drain_current_phase(rcu);
    drain_current_phase(rcu);
    __atomic_store_n(&rcu->replacing, 0, __ATOMIC_SEQ_CST);
    return old;
}
