/* How well a component keeps its rate, from the figures that Armature's contexts and connectors
 * publish. No remote call. Thread-safe while nothing changes the node; not real-time safe. */
#ifndef RTM_CLIENT_TIMING_H
#define RTM_CLIENT_TIMING_H

#include <rtm/client/node.h>

COIL_BEGIN_DECLS

/* Spans are in seconds. A figure that the component does not report is NaN. */
typedef struct rtm_timing {
    coil_time read_at;
    double rate;
    double actual_rate;
    double jitter_mean;
    double jitter_max;
    double execution_mean;
    double execution_max;
    double cycles;
    double overruns;
    double dropped; /* on all its connections, tools' taps apart */
} rtm_timing;

/* For the main context of a node inspected with RTM_DETAIL_CONTEXTS. The actual rate is that since
 * `before`, an earlier result for the same component, or the context's own mean for NULL. */
COIL_API rtm_timing rtm_node_timing(const rtm_node *node, const rtm_timing *before);

COIL_END_DECLS

#endif
