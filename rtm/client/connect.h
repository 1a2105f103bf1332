/* Connecting ports, in this process or any other. Thread-safe; not real-time safe. Each remote call
 * has the ORB's default deadline, and can add the errors of rtm_invoke to those given. */
#ifndef RTM_CLIENT_CONNECT_H
#define RTM_CLIENT_CONNECT_H

#include <coil/properties.h>
#include <rtm/client/port_profile.h>
#include <rtm/orb/object.h>

COIL_BEGIN_DECLS

/* Finds a component's port by its short or full name ("out", "ConsoleIn0.out"). The caller releases
 * `*port`. Errors: COIL_NOT_FOUND, listing the ports there are. */
COIL_API COIL_CHECKED coil_status rtm_find_port(rtm_object *component, const char *name,
                                                rtm_object **port);

/* The same in a profile already fetched, from which `*port` is borrowed. */
COIL_API COIL_CHECKED coil_status rtm_find_port_profile(const RTC_ComponentProfile *component,
                                                        const char *name,
                                                        const RTC_PortProfile **port);

/* Connects the ports, given in any order. Keys of `properties` carry their "dataport." prefix.
 * Data ports get the data type, corba_cdr, push and flush unless those are set. The new id is
 * appended to `connector_id`. `name`, `properties` and `connector_id` may be NULL.
 *
 * Errors, which name the ports: COIL_INVALID for ports that do not fit each other or the
 * properties; COIL_EXISTS when they are connected and dataport.allow_dup_connection is not set;
 * the status for a port's own refusal. */
COIL_API COIL_CHECKED coil_status rtm_connect_ports(rtm_object *const *ports, size_t count,
                                                    const char *name,
                                                    const coil_properties *properties,
                                                    coil_text *connector_id);

/* The same for a profile that the caller owns and has filled in. It gets the defaults, an id and a
 * name if it has none, and whatever the ports publish. */
COIL_API COIL_CHECKED coil_status rtm_connect_profile(RTC_ConnectorProfile *connector);

/* Whether two ports could be joined with these properties, were they not connected. No remote
 * call. Errors: COIL_INVALID, saying why not. */
COIL_API COIL_CHECKED coil_status rtm_check_connection(const RTC_PortProfile *left,
                                                       const RTC_PortProfile *right,
                                                       const SDOPackage_NVList *properties);

/* Ends one connection of `port`, even if its other end is dead. Errors: COIL_NOT_FOUND. */
COIL_API COIL_CHECKED coil_status rtm_disconnect(rtm_object *port, const char *connector_id);

/* Ends the connections of `port` that join `peer` and have that id or name; a NULL matches all.
 * Their ids are appended to `ended`, which the caller clears with `free`. None is no error. */
COIL_API COIL_CHECKED coil_status rtm_disconnect_ports(rtm_object *port, rtm_object *peer,
                                                       const char *id_or_name, coil_list *ended);

COIL_END_DECLS

#endif
