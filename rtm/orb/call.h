/* Calling an operation on an object, in this process or another.
 *
 * Most code uses the typed stubs that `rtidl` writes:
 *
 *     RTC_ComponentProfile profile = {0};
 *     coil_status status = RTC_RTObject_get_component_profile(component, &profile, NULL);
 *     ...
 *     rtm_value_clear(&RTC_ComponentProfile_type, &profile);
 *
 * The caller owns every argument. Results are written over valid values, reusing their buffers, and
 * must be cleared even after a failure. The last argument is an rtm_call, or NULL for the defaults.
 */
#ifndef RTM_ORB_CALL_H
#define RTM_ORB_CALL_H

#include <coil/clock.h>
#include <rtm/types/interface.h>
#include <rtm/types/value.h>

COIL_BEGIN_DECLS

struct rtm_call {
    /* How long the call may take, connecting included. 0 takes the ORB's default. */
    coil_duration timeout;
    /* Makes a oneway operation wait until the target has run it, which keeps calls in order. It
     * then fails when the target is gone or too slow, or an argument cannot be sent, but not when
     * the target's own code fails. */
    bool confirm;
    /* Keeps a raised exception's value in `exception`; the caller then uses rtm_call_clear. */
    bool keep_exception;
    /* After COIL_RAISED, which exception it was. */
    const rtm_type *exception_type;
    void *exception;
};

/* Calls `operation` with arguments as rtm/types/interface.h lays them out. Thread-safe; not
 * real-time safe. It blocks until the reply or the deadline. A call to an object in this process
 * runs on the calling thread, and no deadline cuts it short.
 *
 * Errors, each naming the operation and the address: COIL_TIMEOUT; COIL_UNREACHABLE; COIL_RAISED;
 * COIL_UNSUPPORTED when the target lacks the operation; COIL_INVALID for a nil target or a value
 * that cannot be carried; COIL_LIMIT; COIL_DENIED; COIL_NO_MEMORY; COIL_FAILED. */
COIL_API COIL_CHECKED coil_status rtm_invoke(rtm_object *target, const rtm_operation *operation,
                                             void *const *arguments, rtm_call *call);

/* In a servant: `return rtm_raise(call, &Some_Exception_type, &value);`. The value is copied.
 * Returns COIL_RAISED, or COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_raise(rtm_call *call, const rtm_type *type,
                                            const void *value);

/* Frees a kept exception. The call can be used again. */
COIL_API void rtm_call_clear(rtm_call *call);

COIL_END_DECLS

#endif
