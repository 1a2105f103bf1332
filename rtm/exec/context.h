/* An execution context, as the component that owns it sees it. Everything is thread-safe, and not
 * real-time safe unless it says so. */
#ifndef RTM_EXEC_CONTEXT_H
#define RTM_EXEC_CONTEXT_H

#include <rtm/exec/participant.h>

#define RTM_MOST_PARTICIPANTS 4096

typedef struct rtm_context_options {
    const rtm_context_type *type; /* borrowed for the context's life, as `name` is */
    const char *name;             /* the owner's */
    const coil_properties *settings;
    rtm_object *owner_object;
    rtm_participant owner; /* has handle 0; it is never released */
    bool owner_leads;      /* the others follow the owner's transitions, as in a composite */
    /* Gives a participant for a component in this process, or false for any other object. */
    bool (*find_local)(rtm_object *object, rtm_participant *participant);
} rtm_context_options;

/* The context starts stopped. Errors: COIL_INVALID, naming the setting; the type's own;
 * COIL_NO_MEMORY; COIL_FAILED. */
COIL_CHECKED coil_status rtm_context_create(const rtm_context_options *options,
                                            rtm_context **context);

/* Asks every active participant to deactivate and refuses activation from now on. No waiting. */
void rtm_context_halt(rtm_context *context);

/* Halts, waits for that, shuts down, ends the thread and detaches the other participants. The
 * owner is not called afterwards. Not from the context's thread; harmless a second time. */
void rtm_context_close(rtm_context *context);

/* Closes and frees. NULL is harmless. */
void rtm_context_destroy(rtm_context *context);

/* These five are real-time safe. The reference is borrowed. */
rtm_object *rtm_context_object(const rtm_context *context);
double rtm_context_rate(const rtm_context *context);
RTC_LifeCycleState rtm_context_owner_state(const rtm_context *context);
bool rtm_context_on_own_thread(const rtm_context *context);
void rtm_context_deactivate_owner(rtm_context *context);

/* Starts or stops the cycles, and waits for the participants' `startup` or `shutdown`.
 * Errors: COIL_WRONG_STATE when it is so already; COIL_TIMEOUT. */
COIL_CHECKED coil_status rtm_context_set_running(rtm_context *context, bool running);

/* Errors: COIL_INVALID; COIL_TIMEOUT when a cycle outlasts the wait, and the rate still changes. */
COIL_CHECKED coil_status rtm_context_set_rate(rtm_context *context, double rate);

/* `action` is ACTIVATED, DEACTIVATED or RESET. It happens between cycles, also while the context is
 * stopped or waits for a trigger. Errors: COIL_NOT_FOUND; COIL_WRONG_STATE; COIL_FAILED when the
 * callback failed; COIL_TIMEOUT, after which the transition is still to come. */
COIL_CHECKED coil_status rtm_context_transit(rtm_context *context, rtm_object *component,
                                             rtm_action action);

/* CREATED_STATE for a component that does not take part. */
RTC_LifeCycleState rtm_context_state_of(rtm_context *context, rtm_object *component);

/* Participants run in the order of adding. One that is active is deactivated when removed. Errors:
 * COIL_INVALID, COIL_EXISTS, COIL_NOT_FOUND, COIL_WRONG_STATE, COIL_LIMIT, those of rtm_invoke;
 * COIL_TIMEOUT when a callback outlasts a removal, which must then be asked for again. */
COIL_CHECKED coil_status rtm_context_add(rtm_context *context, rtm_object *component);
COIL_CHECKED coil_status rtm_context_remove(rtm_context *context, rtm_object *component);

/* Fills an empty profile, figures included. Errors: COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_context_profile(rtm_context *context,
                                             RTC_ExecutionContextProfile *profile);

/* The types that the library itself holds, ended by NULL. */
extern const rtm_context_type *const rtm_builtin_context_types[];

#endif
