/* Two components' port sets, and ways to connect them.
 *
 * Ports can be connected "apart": each then sees the other only through a relay, so it takes it for
 * a port of another process on this host, and uses a shared ring or the wire. */
#ifndef TESTS_PORT_RIG_H
#define TESTS_PORT_RIG_H

#include <rtm/idl/BasicDataType.h>
#include <rtm/orb/name_values.h>
#include <rtm/port/port.h>

#include <unit.h>

#define PATIENCE (20 * COIL_SECOND)

typedef struct side {
    rtm_port_set *set;
    rtm_event_hub *events;
    coil_properties settings;
    uint32_t arrivals; /* counted when the settings have `count_arrivals` */
} side;

typedef struct rig {
    side writer;
    side reader;
    rtm_outport *out;
    rtm_inport *in;
    coil_list relays;
    /* A property that the relays replace on its way through, unless NULL. */
    const char *spoiled_key;
    const char *spoiled_value;
} rig;

typedef enum placing {
    TOGETHER = 0,
    APART = 1,
    READER_FIRST = 2, /* in the connector's list */
} placing;

/* A way to connect, and the path that the profile then shows. */
typedef struct route {
    placing placing;
    const char *options;
    const char *path;
} route;

/* Every path, with each port first in the list, pushing. Ends with a zeroed one. */
extern const route routes[];

/* Lists of settings and options are written "key=value key=value". */
void side_open(side *one, const char *name, const char *settings);
void side_close(side *one);

/* "Writer0.out" and "Reader0.in", of that type. */
rig *rig_open(const rtm_type *type, const char *settings);
void rig_close(rig *pair);

/* Frees the relays, once their connections have ended. */
void rig_drop_relays(rig *pair);

/* An open rig, connected as "c" by the route and the further options. */
rig *rig_open_on(const rtm_type *type, const route *way, const char *options);

rtm_object *object_of(const void *port);

/* Adds options, each under "dataport." unless it starts with "/". */
void add_options(SDOPackage_NVList *properties, const char *options);

/* Connects through the first port's `connect`. A refusal's reason is the thread's error. */
coil_status connect_objects(rtm_object *const *ports, uint32_t count, const char *id,
                            const char *options);
coil_status rig_join(rig *pair, const void *writer, const void *reader, placing how, const char *id,
                     const char *options);
coil_status rig_connect(rig *pair, placing how, const char *options);
void disconnect_port(const void *port, const char *id);

/* A property of a connector, or "" when absent; valid until the next call. */
const char *fact_of(const void *port, const char *id, const char *key);
long count_of(const void *port, const char *counter);
uint32_t connectors_of(const void *port);

coil_status write_long(rtm_outport *port, int32_t number);

/* Waits for a new sample and returns its number. */
int32_t await_long(rtm_inport *port);

#endif
