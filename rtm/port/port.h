/* What every kind of port has: a PortService object, connections, listeners and upkeep.
 * Thread-safe, and not real-time safe unless it says so. */
#ifndef RTM_PORT_PORT_H
#define RTM_PORT_PORT_H

#include <coil/rcu.h>
#include <coil/thread.h>
#include <rtm/port/job.h>
#include <rtm/port/port_set.h>

/* Keys of ours in profiles. Those in a connector's describe one connection and are never inputs. */
#define RTM_OWN_PREFIX "armature."
#define RTM_HOST_KEY "armature.host"
#define RTM_ERROR_KEY "armature.error"

#define RTM_MAX_CONNECTED_PORTS 100

typedef struct rtm_port rtm_port;

typedef enum rtm_connection_phase {
    RTM_CONNECTING,
    RTM_CONNECTED,
    RTM_DISCONNECTING,
} rtm_connection_phase;

/* In any phase but RTM_CONNECTED it belongs to the thread that put it there. */
typedef struct rtm_connection {
    RTC_ConnectorProfile profile;
    rtm_connection_phase phase;
    bool cancelled; /* a peer disconnected while it was being made; under the port's lock */
    uint32_t users; /* its maker until that has told of its start, and whoever ends it */
    uint32_t place; /* of this port in `profile.ports` */
    void *detail;   /* the port kind's own */
    /* An object in another process whose end means the connection's, or NULL. */
    rtm_object *probe;
    bool probe_is_armature; /* it is a port that can cheaply be asked about this connection */
    unsigned strikes;
    unsigned checks_spared;
    coil_time check_due;
} rtm_connection;

typedef struct rtm_port_kind {
    /* The two halves of notify_connect, before and after the next port's turn. */
    coil_status (*publish)(rtm_port *port, rtm_connection *connection,
                           RTC_ConnectorProfile *profile);
    coil_status (*subscribe)(rtm_port *port, rtm_connection *connection,
                             RTC_ConnectorProfile *profile);
    /* The two halves of the end, before and after peers are told: stop calling them; free. Both
     * also follow a connection that failed at any point. */
    void (*halt)(rtm_port *port, rtm_connection *connection);
    void (*release)(rtm_port *port, rtm_connection *connection);
    /* Frees the port, after all its connections. */
    void (*destroy)(rtm_port *port);

    /* The rest may be NULL. */
    /* Adds live figures to a connector's properties, with the port locked. */
    coil_status (*describe)(const rtm_connection *connection, SDOPackage_NVList *properties);
    /* Part of the upkeep job; returns when it is next needed. */
    coil_time (*tend)(rtm_port *port);
    /* The port has begun to refuse connections, or its listeners changed. */
    void (*changed)(rtm_port *port);
    /* Stops serving anything of the kind's own. */
    void (*close)(rtm_port *port);
} rtm_port_kind;

struct rtm_port {
    /* These do not change once the port is served. */
    const rtm_port_kind *kind;
    const rtm_port_owner *owner;
    char *name;
    const char *short_name;
    coil_properties settings;   /* the port's own, with no prefix */
    coil_properties properties; /* for its profile */
    rtm_servant *servant;
    int64_t connection_limit;
    bool allows_duplicates;
    coil_duration check_interval;

    coil_mutex lock; /* for the next three; never held while waiting for anything */
    coil_list connections;
    RTC_PortInterfaceProfileList interfaces;
    bool refusing; /* also read without the lock */

    coil_mutex listeners_lock;
    coil_rcu listeners;
    uint32_t listened; /* the kinds that any listener wants */
    bool deaf;

    rtm_job upkeep;
    unsigned users; /* the set's, under its lock */
};

/* port.c */

/* For a zeroed port, which is then given to rtm_port_destroy whether or not this succeeds.
 * `family` is "inport", "outport" or "corbaport". Errors: COIL_INVALID, COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_port_init(rtm_port *port, const rtm_port_kind *kind,
                                       const rtm_port_owner *owner, const char *family,
                                       const char *name);
COIL_CHECKED coil_status rtm_port_serve(rtm_port *port);

/* As for the set. A port is disconnected before it is closed, and closed before it is destroyed. */
void rtm_port_close(rtm_port *port);
void rtm_port_destroy(rtm_port *port);

COIL_CHECKED coil_status rtm_port_profile(rtm_port *port, RTC_PortProfile *profile);

/* The port behind a reference, if it is in this process. It stays until rtm_port_unpin. */
rtm_port *rtm_port_pin(rtm_object *object);
void rtm_port_unpin(rtm_port *port);

/* With the port locked: the connection in any phase, or NULL. */
rtm_connection *rtm_port_find(const rtm_port *port, const char *id);

/* connection.c: the operations of PortService. */

COIL_CHECKED coil_status rtm_port_connect(rtm_port *port, RTC_ConnectorProfile *profile);
COIL_CHECKED coil_status rtm_port_notify_connect(rtm_port *port, RTC_ConnectorProfile *profile);

/* False when there is no such connection. */
bool rtm_port_disconnect(rtm_port *port, const char *id);
bool rtm_port_notify_disconnect(rtm_port *port, const char *id);

/* With `for_good`, new connections are refused from now on. */
void rtm_port_disconnect_all(rtm_port *port, bool for_good);

/* upkeep.c */

/* Has the kind's `tend` run soon, and from then on checks that peers are still there. */
void rtm_port_start_upkeep(rtm_port *port);

/* listeners.c */

COIL_CHECKED coil_status rtm_port_listen(rtm_port *port, uint32_t kinds, rtm_listener listener,
                                         void *self);
void rtm_port_drop_listeners(rtm_port *port);

/* These two are real-time safe. The result is the first failure of a listener. */
coil_status rtm_port_tell(rtm_port *port, rtm_notice_kind kind, const char *connector_id,
                          const char *connector_name, const void *sample);

static inline bool rtm_port_is_listened(const rtm_port *port, rtm_notice_kind kind)
{
    return (__atomic_load_n(&port->listened, __ATOMIC_RELAXED) & kind) != 0;
}

/* The kinds. Each leaves a port in `*port` for rtm_port_destroy, or NULL, even when it fails. */

typedef struct rtm_arrivals rtm_arrivals;

COIL_CHECKED coil_status rtm_inport_create(const rtm_port_owner *owner, rtm_arrivals *arrivals,
                                           const char *name, const rtm_type *type,
                                           const coil_properties *defaults, rtm_port **port);
COIL_CHECKED coil_status rtm_outport_create(const rtm_port_owner *owner, const char *name,
                                            const rtm_type *type, const coil_properties *defaults,
                                            rtm_port **port);
COIL_CHECKED coil_status rtm_service_port_create(const rtm_port_owner *owner, const char *name,
                                                 rtm_port **port);

#endif
