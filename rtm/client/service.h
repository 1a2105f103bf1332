/* Calling what a service port provides, with arguments and results in JSON. Thread-safe; not
 * real-time safe. Errors can be those of rtm_invoke. */
#ifndef RTM_CLIENT_SERVICE_H
#define RTM_CLIENT_SERVICE_H

#include <rtm/client/port_profile.h>
#include <rtm/orb/object.h>

COIL_BEGIN_DECLS

/* Gives the provided interface with that instance or type name, or the only one for NULL. A port
 * tells its references only to a connection, so one is made and ended. The caller releases
 * `*service`. Errors: COIL_NOT_FOUND, listing what it provides; COIL_INVALID for a data port. */
COIL_API COIL_CHECKED coil_status rtm_service_find(const RTC_PortProfile *port, const char *name,
                                                   rtm_object **service);

/* Appends an operation as IDL declares it, such as "string echo(in string msg)". A failed
 * allocation shows in coil_text_status. */
COIL_API void rtm_service_signature(const rtm_operation *operation, coil_text *text);

/* Calls an operation with the JSON of each `in` and `inout` parameter, where a string or enum may
 * go without quotes. It appends the result's JSON, or null; with `out` or `inout` parameters, an
 * object of those and "return". A `timeout` of 0 is the ORB's default.
 *
 * Errors: COIL_NOT_FOUND, listing the operations; COIL_INVALID, naming the parameter and field;
 * COIL_RAISED, with the exception's name and members in the message. */
COIL_API COIL_CHECKED coil_status rtm_service_call(rtm_object *service,
                                                   const rtm_interface *interface, const char *name,
                                                   const char *const *texts, size_t count,
                                                   coil_duration timeout, coil_text *json);

COIL_END_DECLS

#endif
