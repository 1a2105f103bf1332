/* SDO service consumers: plugins that call a service which a tool has attached to a component.
 *
 * `Configuration::add_service_profile` makes one from the type registered under the profile's
 * interface. Each consumer has a worker thread, and every function of its table runs there, one at
 * a time. So a consumer needs no locks, and may block in a remote call without delaying the
 * component or any other consumer.
 */
#ifndef RTM_SDO_CONSUMER_H
#define RTM_SDO_CONSUMER_H

#include <rtm/event/event.h>
#include <rtm/idl/SDOPackage.h>
#include <rtm/types/table.h>

COIL_BEGIN_DECLS

typedef struct rtm_component rtm_component;

typedef struct rtm_consumer_type {
    uint32_t table_version;
    const char *interface_id; /* the repository ID of the service that it calls */

    /* `create` returns the state that the rest get as `self`, or NULL when memory ran out. */
    void *(*create)(void);
    void (*destroy)(void *self);

    /* The profile is borrowed for the call; its service is not nil and has the interface. The
     * component outlives the consumer. A failure refuses the profile: the thread's error message is
     * logged, and `destroy` follows with no `finalize`. */
    coil_status (*init)(void *self, rtm_component *component,
                        const SDOPackage_ServiceProfile *profile);

    /* The same id was added again. A failure must leave the consumer as it was. */
    coil_status (*reinit)(void *self, const SDOPackage_ServiceProfile *profile);

    /* The profile in force, which the consumer owns. */
    const SDOPackage_ServiceProfile *(*get_profile)(void *self);

    /* Runs exactly once after a successful `init`, just before `destroy`. */
    void (*finalize)(void *self);

    /* The rest may be NULL. When `on_event` or `on_timer` fails, or the consumer falls so far
     * behind that its queue fills, it is finalized and removed, and one line is logged. */

    /* Fills in the zeroed filter; asked after each successful `init` and `reinit`. */
    void (*get_filter)(void *self, rtm_event_filter *filter);

    /* Gets the events in order. The event is borrowed for the call. */
    coil_status (*on_event)(void *self, const rtm_event *event);

    /* Runs after each successful `init` and `reinit`, and then at the time it stored in `*next`,
     * which starts as COIL_NEVER. It does not run after RTM_EVENT_FINALIZE. */
    coil_status (*on_timer)(void *self, coil_time now, coil_time *next);
} rtm_consumer_type;

COIL_END_DECLS

#endif
