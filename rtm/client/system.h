/* A snapshot of a whole system: its components and the connections among them.
 * One thread at a time uses it. Not real-time safe. */
#ifndef RTM_CLIENT_SYSTEM_H
#define RTM_CLIENT_SYSTEM_H

#include <rtm/client/directory.h>

COIL_BEGIN_DECLS

/* All NULL for a port whose component is not in the system or did not answer. */
typedef struct rtm_link_end {
    const rtm_node *node;
    const RTC_PortProfile *port;
    const RTC_ConnectorProfile *connector; /* as this end reports it */
} rtm_link_end;

/* A connection of two ports. The source is the OutPort, or the first of two service ports. */
typedef struct rtm_link {
    rtm_link_end source;
    rtm_link_end target;
} rtm_link;

/* Zeroed is empty. Links point into the nodes. */
typedef struct rtm_system {
    coil_list nodes; /* of rtm_node: each component once, whatever its health */
    coil_list links; /* of rtm_link */
} rtm_system;

/* Fills the empty system with the components of those names, or with all when `count` is 0. The
 * caller clears it, also after a failure. `details` and `timeout` are as for rtm_nodes_survey.
 * Errors: those of rtm_directory_find. */
COIL_API COIL_CHECKED coil_status rtm_system_read(rtm_directory *directory,
                                                  const char *const *names, size_t count,
                                                  unsigned details, coil_duration timeout,
                                                  rtm_system *system);
COIL_API void rtm_system_clear(rtm_system *system);

/* The link's connector, from whichever end is known. */
COIL_API const RTC_ConnectorProfile *rtm_link_connector(const rtm_link *link);

/* Whether a connector's property is a choice that a user could make again, and not a reference or
 * live state that the ports put there. */
COIL_API bool rtm_is_connector_setting(const SDOPackage_NameValue *property);

COIL_END_DECLS

#endif
