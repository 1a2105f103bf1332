/* What rtm/client needs to tell a dead object from one that it cannot get at. Private.
 * No `object` is nil. Thread-safe; not real-time safe. */
#ifndef RTM_ORB_PRESENCE_H
#define RTM_ORB_PRESENCE_H

#include <rtm/orb/object.h>

COIL_BEGIN_DECLS

/* Appends each endpoint that this process could dial, such as "giop:ssl:host:port", to a list that
 * the caller clears with `free`. No remote call. Errors: COIL_NO_MEMORY, COIL_WRONG_STATE. */
COIL_CHECKED coil_status rtm_object_endpoints(rtm_object *object, coil_list *endpoints);

/* Unlike rtm_object_ping, succeeds whenever the object's process answers, and gives the answer.
 * Errors: those of rtm_invoke. */
COIL_CHECKED coil_status rtm_object_ask_existence(rtm_object *object, coil_duration timeout,
                                                  bool *exists);

COIL_END_DECLS

#endif
