/* Driving a component's life cycle and its execution contexts.
 *
 * Each function takes an inspected node, and `handle` picks one of its contexts. A `timeout` of 0
 * is the ORB's default. Thread-safe while nothing changes the node; not real-time safe. Errors name
 * the component; all can be those of rtm_invoke, or COIL_NOT_FOUND, listing the handles there are.
 */
#ifndef RTM_CLIENT_CONTROL_H
#define RTM_CLIENT_CONTROL_H

#include <rtm/client/directory.h>

COIL_BEGIN_DECLS

/* As a handle: the context that rtm_node_main_context gives. */
#define RTM_MAIN_CONTEXT (-1)

typedef enum rtm_transition {
    RTM_ACTIVATE,
    RTM_DEACTIVATE,
    RTM_RESET,
} rtm_transition;

/* `*context` is borrowed from the node. No remote call. */
COIL_API COIL_CHECKED coil_status rtm_control_context(const rtm_node *node, int32_t handle,
                                                      const rtm_node_context **context);

/* Asks for the transition and waits until it has happened. A component that is already where it
 * leads is left alone. Errors: COIL_WRONG_STATE; COIL_FAILED when a callback failed; COIL_TIMEOUT.
 */
COIL_API COIL_CHECKED coil_status rtm_control_change(const rtm_node *node, int32_t handle,
                                                     rtm_transition transition,
                                                     coil_duration timeout);

/* Errors: COIL_INVALID for a rate that is not positive, or that the context refuses. */
COIL_API COIL_CHECKED coil_status rtm_control_set_rate(const rtm_node *node, int32_t handle,
                                                       double hertz, coil_duration timeout);

/* Triggers one cycle. Errors: COIL_UNSUPPORTED for a context that is not externally triggered;
 * COIL_WRONG_STATE for one that is stopped. */
COIL_API COIL_CHECKED coil_status rtm_control_tick(const rtm_node *node, int32_t handle,
                                                   coil_duration timeout);

/* Ends a component, or shuts a manager down, and waits until it is gone. Errors: COIL_TIMEOUT. */
COIL_API COIL_CHECKED coil_status rtm_control_exit(const rtm_node *node, coil_duration timeout);

/* Waits until rtm_node_state of the named component or manager is `state`. That may also be
 * "alive", which any answer satisfies, or "gone": dead or without a name. The name server may start
 * meanwhile. Errors: COIL_TIMEOUT, with what was last seen; COIL_INVALID for another state. */
COIL_API COIL_CHECKED coil_status rtm_control_wait(rtm_directory *directory, const char *name,
                                                   const char *state, coil_time deadline);

COIL_END_DECLS

#endif
