/* The inside of an execution context.
 *
 * Only the context's thread calls participants and changes their states. Other threads leave a
 * request in an atomic field, notify `work`, and sleep on `progress` until it has been carried out.
 * The thread sees the participants through RCU, and so never takes `mutex`.
 */
#ifndef RTM_EXEC_CONTEXT_PRIVATE_H
#define RTM_EXEC_CONTEXT_PRIVATE_H

#include <coil/rcu.h>
#include <coil/thread.h>
#include <rtm/exec/context.h>
#include <rtm/exec/timing.h>
#include <rtm/orb/servant.h>

#define RTM_SLOWEST_RATE 0.001
#define RTM_FASTEST_RATE 1e9
#define RTM_MOST_PROCESSORS 64

typedef enum rtm_request {
    RTM_REQUEST_NONE,
    RTM_REQUEST_ACTIVATE,
    RTM_REQUEST_DEACTIVATE,
    RTM_REQUEST_RESET,
    RTM_REQUEST_KINDS,
} rtm_request;

/* A member's requests are numbered, so that a caller that wakes late still reads the outcome of its
 * own. A ticket is the number times RTM_REQUEST_KINDS, plus the kind. */
typedef uint64_t rtm_ticket;

static inline rtm_request rtm_ticket_request(rtm_ticket ticket)
{
    return (rtm_request)(ticket % RTM_REQUEST_KINDS);
}

/* Its place among the outcomes of the last 64 requests. */
static inline uint64_t rtm_ticket_bit(rtm_ticket ticket)
{
    return UINT64_C(1) << (ticket / RTM_REQUEST_KINDS % 64);
}

typedef struct rtm_context_member {
    rtm_shared shared; /* the roster holds one reference, and each waiting caller another */
    rtm_object *object;
    rtm_participant participant;
    int32_t handle;
    bool is_owner;
    _Atomic RTC_LifeCycleState state;
    _Atomic rtm_ticket ticket; /* the latest; its kind becomes NONE once it has been carried out */
    _Atomic uint64_t ticks_before_request;
    _Atomic uint64_t failures;      /* by rtm_ticket_bit */
    atomic_bool wants_deactivation; /* asked by the component itself, even during a transition */
    atomic_bool leaving;            /* deactivate it, and call it no more */
    atomic_bool left;
} rtm_context_member;

typedef struct rtm_roster {
    size_t count;
    rtm_context_member *members[];
} rtm_roster;

typedef struct rtm_context_settings {
    double rate;
    int64_t catch_up;
    bool waits[RTM_REQUEST_KINDS];
    coil_duration timeouts[RTM_REQUEST_KINDS]; /* NONE has the general one */
    coil_duration remote_timeout;
    int processors[RTM_MOST_PROCESSORS];
    size_t processor_count;
} rtm_context_settings;

struct rtm_context {
    rtm_context_options options;
    rtm_context_settings settings;
    void *type_state;
    rtm_servant *servant;
    rtm_context_member *owner;
    coil_rcu roster;
    coil_mutex mutex; /* for changing the roster */

    coil_thread *thread;
    _Atomic(const void *) thread_identity;
    coil_wakeup work;
    coil_wakeup progress;
    atomic_bool ready; /* the thread has run the type's `init`, with this outcome: */
    coil_status init_status;
    char *init_message;

    atomic_bool wants_running;
    atomic_bool running;
    atomic_bool announced_running; /* follows `running` once the participants have been told */
    _Atomic double wanted_rate;
    _Atomic double rate;
    _Atomic double announced_rate;
    atomic_bool halted;
    atomic_bool closing;
    atomic_bool ended;
    _Atomic uint64_t triggers;      /* how many were given */
    _Atomic uint64_t triggers_done; /* how many have had their cycle */
    _Atomic coil_time triggered_at;
    rtm_timing timing;
};

COIL_CHECKED coil_status rtm_context_read_settings(const coil_properties *properties,
                                                   rtm_context_settings *settings);

/* The body of the context's thread, which is given the context. */
void rtm_context_run(void *argument);

/* Sleeps until `is_done(context, subject)`. False at the deadline. On the context's own thread,
 * which could wait for ever, it is true at once. */
bool rtm_context_await(rtm_context *context, bool (*is_done)(rtm_context *, const void *),
                       const void *subject, coil_time deadline);

/* An `is_done` for a subject that is an atomic_bool. */
bool rtm_context_flag_is_set(rtm_context *context, const void *flag);

/* A new reference to the member that is `component`, or NULL with the error message set. */
rtm_context_member *rtm_context_find(rtm_context *context, rtm_object *component);

COIL_CHECKED coil_status rtm_context_add_owner(rtm_context *context);

/* Once the thread has ended: tells every other member that it has been detached. */
void rtm_context_dismiss_all(rtm_context *context);

COIL_CHECKED coil_status rtm_context_tick(rtm_context *context);
COIL_CHECKED coil_status rtm_context_serve(rtm_context *context);

#endif
