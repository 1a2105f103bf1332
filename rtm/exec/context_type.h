/* A kind of execution context, as a plugin.
 *
 * The framework owns the context's thread, its participants, their states and its figures. A type
 * only decides when the next cycle is due.
 */
#ifndef RTM_EXEC_CONTEXT_TYPE_H
#define RTM_EXEC_CONTEXT_TYPE_H

#include <coil/properties.h>
#include <rtm/idl/RTC.h>
#include <rtm/types/table.h>

COIL_BEGIN_DECLS

typedef struct rtm_context rtm_context;

/* What, besides the clock, makes a cycle run. */
typedef enum rtm_trigger {
    RTM_TRIGGER_NONE,
    RTM_TRIGGER_TICK,         /* each remote `tick`, which returns at once */
    RTM_TRIGGER_WAITING_TICK, /* each remote `tick`, which returns after its cycle */
    RTM_TRIGGER_DATA,         /* each sample that arrives at the owner's input ports */
} rtm_trigger;

/* What a type is told in order to choose the next cycle's time. */
typedef struct rtm_schedule {
    coil_time now;
    coil_time last_due; /* when the cycle just run was due; 0 before the first after a pause */
    coil_duration period;
} rtm_schedule;

/* Any function may be NULL. All run on the context's thread. */
typedef struct rtm_context_type {
    uint32_t table_version;
    const char *name; /* the value of `exec_cxt.periodic.type` that selects it */
    RTC_ExecutionKind kind;
    rtm_trigger trigger;
    size_t size; /* of the zeroed state that each function gets as `self` */

    /* Reads settings, which are the component's and are borrowed for the call, and prepares the
     * thread. A failure, which `finalize` does not follow, fails the component's creation. */
    coil_status (*init)(void *self, rtm_context *context, const coil_properties *settings);
    void (*finalize)(void *self);

    /* When the next cycle is due, or COIL_NEVER to wait for a trigger. Must be real-time safe. */
    coil_time (*next_cycle)(void *self, const rtm_schedule *schedule);
} rtm_context_type;

/* Asks for one cycle, for a type with a source of its own, such as an interrupt. It is dropped
 * while the context is stopped. Any thread, between `init` and `finalize`; real-time safe. */
COIL_API void rtm_context_trigger(rtm_context *context);

COIL_END_DECLS

#endif
