/* The seam inside this folder. The C++ only speaks to omniORB; what to ask of it, and what to make
 * of its answers, is decided in C. Thread-safe; not real-time safe. */
#ifndef RTM_ORB_ADAPTER_H
#define RTM_ORB_ADAPTER_H

#include <rtm/orb/object.h>
#include <rtm/orb/tls.h>

COIL_BEGIN_DECLS

/* Written in C++. */

/* Makes one call to a target that is not nil. A declared exception is no failure here, and is left
 * in `call`. `*unsent` is set when a failure came before the request was all written. */
COIL_CHECKED coil_status rtm_adapter_invoke(rtm_object *target, const rtm_operation *operation,
                                            void *const *arguments, rtm_call *call, bool *unsent);

/* Whether the reference has addresses, but none that can be dialled without TLS. */
bool rtm_adapter_needs_tls(const rtm_object *object);

/* The most bytes in one message. */
size_t rtm_adapter_message_limit(void);

/* Written in C. */

/* Appends omniORB's command line to `words`, which the caller clears with `free`. `tls` may be
 * NULL. Errors: COIL_INVALID, COIL_FAILED without the TLS library, COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_orb_command_line(const rtm_orb_options *options, const rtm_tls *tls,
                                              coil_list *words);

/* The part of that which appends the options for TLS, and makes the endpoints use it. */
COIL_CHECKED coil_status rtm_tls_secure_words(const rtm_tls *tls, coil_list *words);

/* Returns COIL_LIMIT, with a message that says how to raise the limit. */
coil_status rtm_orb_fail_oversize(void);

/* Whether a line of omniORB's log is about a message over a size limit. If so, it has been logged
 * in plain words, or passed over as a repeat. */
bool rtm_orb_log_if_oversize(const char *line);

COIL_END_DECLS

#endif
