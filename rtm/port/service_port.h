/* Service ports, as a component uses them. */
#ifndef RTM_PORT_SERVICE_PORT_H
#define RTM_PORT_SERVICE_PORT_H

#include <rtm/orb/object.h>

COIL_BEGIN_DECLS

typedef struct rtm_service_port rtm_service_port;

COIL_END_DECLS

#endif
