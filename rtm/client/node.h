/* What a tool knows about one named object: a snapshot, filled in by asking the object.
 * One thread at a time uses a node. Nothing here is real-time safe. */
#ifndef RTM_CLIENT_NODE_H
#define RTM_CLIENT_NODE_H

#include <coil/properties.h>
#include <rtm/idl/RTC.h>
#include <rtm/orb/object.h>

COIL_BEGIN_DECLS

/* How long a listing waits for a process before calling it unresponsive. */
#define RTM_PROBE_TIMEOUT (500 * COIL_MILLISECOND)

typedef enum rtm_node_kind {
    RTM_NODE_COMPONENT,
    RTM_NODE_MANAGER,
    RTM_NODE_OTHER,
} rtm_node_kind;

typedef enum rtm_health {
    RTM_HEALTH_UNKNOWN, /* not asked yet */
    RTM_HEALTH_ALIVE,
    RTM_HEALTH_DEAD,         /* its host refuses connections, or its process says it is gone */
    RTM_HEALTH_UNRESPONSIVE, /* perhaps alive: frozen, overloaded, cut off or refusing us */
} rtm_health;

/* What to ask a component for, beyond its profile and its state in each context. */
enum rtm_detail {
    RTM_DETAIL_CONTEXTS = 1,      /* each context's profile */
    RTM_DETAIL_CONFIGURATION = 2, /* the configuration sets */
    RTM_DETAIL_PEERS = 4,         /* the names of the ports at the far end of each connector */
};

typedef struct rtm_node_context {
    rtm_object *object;
    int32_t handle;
    bool owned;
    bool reachable; /* false for a context of another process that does not answer */
    bool running;
    RTC_LifeCycleState state;
    RTC_ExecutionContextProfile profile;
    coil_time read_at; /* when `profile` came */
} rtm_node_context;

/* The node owns all of its fields. */
typedef struct rtm_node {
    char *path;
    rtm_node_kind kind;
    rtm_object *object;
    rtm_health health;
    char *problem; /* why it is dead or unresponsive, or NULL */

    RTC_ComponentProfile profile;
    coil_list contexts; /* of rtm_node_context, the owned ones first */
    SDOPackage_ConfigurationSetList sets;
    rtm_string active_set;
    coil_properties peers; /* read it with rtm_node_peers */
} rtm_node;

/* Retains `object`. The kind comes from its type or, failing that, from the path's ending. The
 * caller owns `*node`. Errors: COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_node_create(const char *path, rtm_object *object,
                                                  rtm_node **node);

/* NULL is harmless. rtm_nodes_clear destroys every node of a list and empties it. */
COIL_API void rtm_node_destroy(rtm_node *node);
COIL_API void rtm_nodes_clear(coil_list *nodes);

/* Takes a new snapshot, and sets `health`. `timeout` is for each call; 0 is the ORB's default.
 * Errors: those of rtm_invoke, with the path before them; COIL_DENIED when TLS fails. After
 * COIL_UNREACHABLE, only `health` says whether it is dead. */
COIL_API COIL_CHECKED coil_status rtm_node_inspect(rtm_node *node, unsigned details,
                                                   coil_duration timeout);

/* Inspects a list of nodes, asking their processes side by side, so that the frozen ones together
 * cost one `timeout`. Each node's trouble is left in its `health`. Errors: COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_nodes_survey(const coil_list *nodes, unsigned details,
                                                   coil_duration timeout);

/* The rest read the snapshot, and what they return is borrowed from it. */

/* The instance name when it is known, and the path otherwise. */
COIL_API const char *rtm_node_name(const rtm_node *node);

/* The context that stands for the component: the first that runs, else the first; or NULL. */
COIL_API const rtm_node_context *rtm_node_main_context(const rtm_node *node);

/* "active", "inactive", "error" or "created" for a component that answers; otherwise "alive",
 * "dead", "unresponsive" or "unknown". */
COIL_API const char *rtm_node_state(const rtm_node *node);
COIL_API const char *rtm_state_name(RTC_LifeCycleState state);

/* After RTM_DETAIL_PEERS: the other ports of a port's connector, with commas between them. */
COIL_API const char *rtm_node_peers(const rtm_node *node, uint32_t port, uint32_t connector);

/* After RTM_DETAIL_CONFIGURATION: the set with that id, or NULL. */
COIL_API const SDOPackage_ConfigurationSet *rtm_node_set(const rtm_node *node, const char *id);

COIL_END_DECLS

#endif
