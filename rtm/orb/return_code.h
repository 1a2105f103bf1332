/* Between RTC::ReturnCode_t and coil_status. Thread-safe and real-time safe. */
#ifndef RTM_ORB_RETURN_CODE_H
#define RTM_ORB_RETURN_CODE_H

#include <rtm/idl/RTC.h>

COIL_BEGIN_DECLS

/* The code that tells a remote caller of `status`. */
COIL_API RTC_ReturnCode_t rtm_return_code(coil_status status);

/* For servants: logs a failure's message as a warning from `source`, since the code cannot carry
 * it, and stores the code. Returns COIL_OK, because the call itself was answered. */
COIL_API coil_status rtm_answer(const char *source, coil_status status, RTC_ReturnCode_t *result);

/* For callers: the status for a peer's code, with the message "<operation> answered <code>". */
COIL_API COIL_CHECKED coil_status rtm_check_return_code(RTC_ReturnCode_t code,
                                                        const char *operation);

COIL_END_DECLS

#endif
