/* The standard ways to carry an encoded sample between processes: corba_cdr, data_service and
 * OpenRTM's shared_memory. One end provides an object, and the other reaches it and calls it.
 *
 * A provider's answer travels as a PortStatus, and is here COIL_OK, COIL_FULL, COIL_EMPTY,
 * COIL_TIMEOUT or COIL_FAILED.
 */
#ifndef RTM_PORT_WIRE_H
#define RTM_PORT_WIRE_H

#include <rtm/idl/DataPort_OpenRTM.h>
#include <rtm/idl/SDOPackage.h>
#include <rtm/port/options.h>

typedef struct rtm_wire rtm_wire;

/* Takes a pushed sample, or gives a pulled one. A push whose bytes could not be fetched has NULL.
 * One wire's calls never overlap. */
typedef struct rtm_wire_handler {
    coil_status (*receive)(void *self, const rtm_octet_seq *bytes);
    coil_status (*supply)(void *self, rtm_octet_seq *bytes);
    void *self;
} rtm_wire_handler;

/* Serves the provider's object and publishes it in a connector's properties. The caller destroys
 * `*wire`, even after a failure. Errors: those of rtm_servant_create. */
COIL_CHECKED coil_status rtm_wire_provide(const rtm_link_options *options, rtm_wire_handler handler,
                                          SDOPackage_NVList *properties, rtm_wire **wire);

/* Finds the provider's object there, and makes contact. The caller destroys `*wire`, even after a
 * failure. Errors: COIL_INVALID, COIL_UNREACHABLE, COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_wire_reach(const rtm_link_options *options,
                                        const SDOPackage_NVList *properties, rtm_wire **wire);

/* Waits for calls to the handler. NULL is harmless. */
void rtm_wire_destroy(rtm_wire *wire);

/* The provider that was reached, borrowed. */
rtm_object *rtm_wire_target(const rtm_wire *wire);

/* One thread at a time. A pull whose bytes could not be fetched is answered COIL_INVALID. Errors:
 * those of rtm_invoke, when there is no answer. */
COIL_CHECKED coil_status rtm_wire_push(rtm_wire *wire, const rtm_octet_seq *bytes,
                                       coil_duration timeout, coil_status *answer);
COIL_CHECKED coil_status rtm_wire_pull(rtm_wire *wire, rtm_octet_seq *bytes, coil_duration timeout,
                                       coil_status *answer);

#endif
