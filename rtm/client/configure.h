/* Changing a component's configuration sets.
 *
 * Each function takes a node inspected with RTM_DETAIL_CONFIGURATION, whose snapshot it leaves as
 * it was. Thread-safe while nothing changes the node; not real-time safe. Errors name the
 * component, and can be those of rtm_invoke.
 */
#ifndef RTM_CLIENT_CONFIGURE_H
#define RTM_CLIENT_CONFIGURE_H

#include <rtm/client/node.h>

COIL_BEGIN_DECLS

/* The set with that id, or the active one for NULL, borrowed from the node. No remote call.
 * Errors: COIL_NOT_FOUND, listing the sets there are. */
COIL_API COIL_CHECKED coil_status rtm_configure_find_set(const rtm_node *node, const char *id,
                                                         const SDOPackage_ConfigurationSet **set);

/* Gives a parameter's text, borrowed from the set. No remote call. Errors: COIL_NOT_FOUND, listing
 * the parameters there are. */
COIL_API COIL_CHECKED coil_status rtm_configure_find_value(const rtm_node *node,
                                                           const SDOPackage_ConfigurationSet *set,
                                                           const char *name, const char **value);

/* Succeeds if the set, or the default set whose values it overrides, has a parameter of that name.
 * No remote call. Errors: as rtm_configure_find_value. */
COIL_API COIL_CHECKED coil_status rtm_configure_check_name(const rtm_node *node,
                                                           const SDOPackage_ConfigurationSet *set,
                                                           const char *name);

/* The text of a parameter's constraint in the set `id`, borrowed; empty for none. */
COIL_API const char *rtm_configure_constraint(const rtm_node *node, const char *id,
                                              const char *name);

/* Checks values against the component's `__constraints__`, which OpenRTM-aist's components publish
 * and do not enforce. No remote call. Errors: COIL_INVALID. */
COIL_API COIL_CHECKED coil_status rtm_configure_check(const rtm_node *node, const char *id,
                                                      const coil_properties *values);

/* Checks `values` and writes them into a set, all or none, adding the set if there is no such one.
 * The active set's take effect. Errors: COIL_INVALID, with the reason for a refusal. */
COIL_API COIL_CHECKED coil_status rtm_configure_write(const rtm_node *node, const char *id,
                                                      const coil_properties *values);

/* Errors: COIL_INVALID for a set that the component lacks or refuses. */
COIL_API COIL_CHECKED coil_status rtm_configure_activate(const rtm_node *node, const char *id);

COIL_END_DECLS

#endif
