/* Asking a manager for modules and components.
 *
 * A `timeout` of 0 is the ORB's default. Thread-safe; not real-time safe. Errors name the manager,
 * and can be those of rtm_invoke.
 */
#ifndef RTM_CLIENT_MANAGERS_H
#define RTM_CLIENT_MANAGERS_H

#include <rtm/client/directory.h>

COIL_BEGIN_DECLS

/* Finds a manager by its name, by "host:port", "corbaloc:" or "IOR:", or, for NULL, the only living
 * one in the name server. The caller destroys `*manager`. Errors: COIL_NOT_FOUND, listing the
 * candidates; COIL_INVALID for a malformed address. */
COIL_API COIL_CHECKED coil_status rtm_managers_find(rtm_directory *directory, const char *name,
                                                    rtm_node **manager);

/* What a manager holds, as lists of strings. Zeroed is empty. */
typedef struct rtm_inventory {
    coil_list components; /* instance names */
    coil_list types;      /* the component types it can create without loading more */
    coil_list modules;    /* the paths of the loaded ones */
} rtm_inventory;

/* Fills the empty inventory, which the caller clears, also after a failure. */
COIL_API COIL_CHECKED coil_status rtm_managers_inventory(const rtm_node *manager,
                                                         coil_duration timeout,
                                                         rtm_inventory *inventory);
COIL_API void rtm_inventory_clear(rtm_inventory *inventory);

/* `entry` names the entry point, or is NULL for the usual one. Errors: the status for the manager's
 * answer; COIL_FAILED when it agrees and loads nothing, as OpenRTM-aist's does. */
COIL_API COIL_CHECKED coil_status rtm_managers_load(const rtm_node *manager, const char *module,
                                                    const char *entry, coil_duration timeout);

/* `type` may end in "?key=value&key=value", and `settings`, which may be NULL, are added to those.
 * The caller destroys `*component`, which has been inspected. Errors: COIL_NOT_FOUND, listing the
 * types the manager has loaded; COIL_INVALID for a setting with "&" in it; COIL_FAILED. */
COIL_API COIL_CHECKED coil_status rtm_managers_create(const rtm_node *manager, const char *type,
                                                      const coil_properties *settings,
                                                      coil_duration timeout, rtm_node **component);

/* Ends the manager's component of that instance name, or else a slave's, and waits until it is
 * gone. Errors: COIL_NOT_FOUND, listing the manager's components, or when several slaves have one;
 * COIL_TIMEOUT. */
COIL_API COIL_CHECKED coil_status rtm_managers_delete(const rtm_node *manager, const char *instance,
                                                      coil_duration timeout);

COIL_END_DECLS

#endif
