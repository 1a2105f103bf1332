/* Reading a port's profile. These make no remote call and do not allocate; what they return is
 * borrowed from their arguments. Thread-safe. */
#ifndef RTM_CLIENT_PORT_PROFILE_H
#define RTM_CLIENT_PORT_PROFILE_H

#include <rtm/idl/RTC.h>

COIL_BEGIN_DECLS

#define RTM_TYPE_NAME_SIZE 512

typedef enum rtm_port_role {
    RTM_ROLE_IN,
    RTM_ROLE_OUT,
    RTM_ROLE_SERVICE,
} rtm_port_role;

COIL_API rtm_port_role rtm_profile_role(const RTC_PortProfile *port);

/* "in", "out" or "service". */
COIL_API const char *rtm_role_name(rtm_port_role role);

/* The data type as the port gives it, usually a repository ID; empty for a service port. */
COIL_API const char *rtm_profile_data_type(const RTC_PortProfile *port);

/* The port's name without the "Instance0." of `owner` before it. */
COIL_API const char *rtm_profile_short_name(const RTC_ComponentProfile *owner,
                                            const RTC_PortProfile *port);

/* Writes "RTC::TimedLong" for "IDL:RTC/TimedLong:1.0", and returns `name`. Other text is copied. */
COIL_API const char *rtm_readable_type(const char *id, char name[RTM_TYPE_NAME_SIZE]);

/* Whether two ports mean one data type. Old peers give "TimedLong" for a repository ID. */
COIL_API bool rtm_same_data_type(const char *left, const char *right);

/* Whether the connector joins `port`. */
COIL_API bool rtm_connector_joins(const RTC_ConnectorProfile *connector, rtm_object *port);

/* Whether any connector of `port` joins `peer`. */
COIL_API bool rtm_ports_are_connected(const RTC_PortProfile *port, rtm_object *peer);

/* Whether a connector with these properties may join `port` to a peer that it already has. */
COIL_API bool rtm_allows_duplicates(const RTC_PortProfile *port,
                                    const SDOPackage_NVList *properties);

COIL_END_DECLS

#endif
