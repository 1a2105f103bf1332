/* Service ports, as a component uses them.
 *
 * An interface on a port has an instance name and a type name, such as "myservice" and
 * "SimpleService::MyService". Connecting ports joins each required interface to the provided one
 * with the same two names. Interfaces are added before the port is connected, usually in
 * `initialize`.
 */
#ifndef RTM_PORT_SERVICE_PORT_H
#define RTM_PORT_SERVICE_PORT_H

#include <rtm/orb/servant.h>
#include <rtm/port/listener.h>

COIL_BEGIN_DECLS

typedef struct rtm_service_port rtm_service_port;
typedef struct rtm_required rtm_required;

/* Serves an interface, from a table or a dispatcher, until the port ends. Its methods run as
 * rtm/orb/servant.h says, beside the component's callbacks and in any state of the component. What
 * `servant` points to must outlive the port. A NULL `type_name` takes the interface's own, such as
 * "SimpleService::MyService". Thread-safe; not real-time safe. Errors: COIL_INVALID, COIL_EXISTS,
 * COIL_WRONG_STATE while the port is connected or ending, and those of rtm_servant_create. */
COIL_API COIL_CHECKED coil_status rtm_service_port_provide(rtm_service_port *port,
                                                           const char *instance_name,
                                                           const char *type_name,
                                                           const rtm_servant_options *servant);

/* Asks for an interface from the ports that this one is connected to. The port owns `*required`,
 * and `interface` must outlive it. Otherwise as above. */
COIL_API COIL_CHECKED coil_status rtm_service_port_require(rtm_service_port *port,
                                                           const char *instance_name,
                                                           const char *type_name,
                                                           const rtm_interface *interface,
                                                           rtm_required **required);

/* The provider on the newest connection that has one, for typed stubs or rtm_invoke, or NULL. The
 * caller releases it, which frees memory if the connection has ended meanwhile. Thread-safe and
 * real-time safe. */
COIL_API rtm_object *rtm_required_object(rtm_required *required);

/* As rtm_inport_listen. */
COIL_API COIL_CHECKED coil_status rtm_service_port_listen(rtm_service_port *port, uint32_t kinds,
                                                          rtm_listener listener, void *self);

COIL_END_DECLS

#endif
