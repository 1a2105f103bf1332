/* A component's ports, as the component sees them. Thread-safe; not real-time safe. */
#ifndef RTM_PORT_PORT_SET_H
#define RTM_PORT_PORT_SET_H

#include <coil/properties.h>
#include <rtm/event/hub.h>
#include <rtm/idl/RTC.h>
#include <rtm/port/data_port.h>
#include <rtm/port/service_port.h>

typedef struct rtm_port_set rtm_port_set;

/* All of it is borrowed for the life of the set, and does not change. */
typedef struct rtm_port_owner {
    const char *instance_name;
    rtm_object *object;
    const coil_properties *settings; /* the component's, with `port.inport.*` and the like */
    rtm_event_hub *events;
    /* Unless NULL, called after each sample arrives at any input port, on whichever thread saw it
     * arrive. It is real-time safe. */
    void (*on_arrival)(void *self);
    void *self;
} rtm_port_owner;

/* Errors: COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_port_set_create(const rtm_port_owner *owner, rtm_port_set **set);

/* Refuses new connections and ends those there are, telling each peer that answers in time. The
 * ports can still be read and written, to no effect. */
void rtm_port_set_disconnect(rtm_port_set *set);

/* Stops serving, and waits until no listener or provided method is running or can start. */
void rtm_port_set_close(rtm_port_set *set);

/* Does the two steps above if they are still to do, and frees every port. NULL is harmless. */
void rtm_port_set_destroy(rtm_port_set *set);

/* The set owns the port. `defaults`, which may be NULL, stand where the owner's settings are
 * silent. Errors: COIL_INVALID for a bad name, type or setting; COIL_EXISTS; COIL_WRONG_STATE once
 * disconnected; COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_port_set_add_inport(rtm_port_set *set, const char *name,
                                                 const rtm_type *type,
                                                 const coil_properties *defaults,
                                                 rtm_inport **port);
COIL_CHECKED coil_status rtm_port_set_add_outport(rtm_port_set *set, const char *name,
                                                  const rtm_type *type,
                                                  const coil_properties *defaults,
                                                  rtm_outport **port);
COIL_CHECKED coil_status rtm_port_set_add_service_port(rtm_port_set *set, const char *name,
                                                       rtm_service_port **port);

/* Disconnects, closes and frees the port of that short name. Errors: COIL_NOT_FOUND. */
COIL_CHECKED coil_status rtm_port_set_remove(rtm_port_set *set, const char *name);

/* Append to the lists. Neither makes a remote call. Errors: COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_port_set_objects(rtm_port_set *set, RTC_PortServiceList *objects);
COIL_CHECKED coil_status rtm_port_set_profiles(rtm_port_set *set, RTC_PortProfileList *profiles);

#endif
