/* A component's configuration sets and parameters. Thread-safe, and not real-time safe but for
 * rtm_config_apply. Every function that returns a status can fail with COIL_NO_MEMORY, and a
 * refused change changes nothing.
 *
 * A parameter's value is the active set's, or the `default` set's where that has none. Sets whose
 * ids start with "__" describe parameters and cannot be activated.
 */
#ifndef RTM_CONFIG_CONFIG_H
#define RTM_CONFIG_CONFIG_H

#include <coil/properties.h>
#include <rtm/event/hub.h>
#include <rtm/idl/SDOPackage.h>

typedef struct rtm_config rtm_config;

/* Reads `conf.*` and `configuration.active_config`. `events` is borrowed. Errors: COIL_INVALID. */
COIL_CHECKED coil_status rtm_config_create(const coil_properties *settings, rtm_event_hub *events,
                                           rtm_config **config);

/* Also frees what the bound variables hold. NULL is harmless. */
void rtm_config_destroy(rtm_config *config);

/* See rtm_bind_parameter. Sealing ends the time for binding. */
COIL_CHECKED coil_status rtm_config_bind(rtm_config *config, const char *name, const rtm_type *type,
                                         void *variable, const char *default_text);
void rtm_config_seal(rtm_config *config);

/* Between callbacks: gives the variables any new values, and says whether one changed. */
bool rtm_config_apply(rtm_config *config);

/* Has `changed(self)` called, with no lock held, after each change to the values in force. Set it
 * before sealing. */
void rtm_config_watch(rtm_config *config, void (*changed)(void *self), void *self);

/* Fill empty values. A NULL id means the active set. Errors: COIL_NOT_FOUND. */
COIL_CHECKED coil_status rtm_config_get_sets(rtm_config *config,
                                             SDOPackage_ConfigurationSetList *sets);
COIL_CHECKED coil_status rtm_config_get_set(rtm_config *config, const char *id,
                                            SDOPackage_ConfigurationSet *set);

/* Sets `conf.<set>.<name>` for every value of every set. */
COIL_CHECKED coil_status rtm_config_export(rtm_config *config, coil_properties *properties);

/* Updating keeps the values that `set` does not name. Errors: COIL_INVALID for a bad id or value,
 * naming it; COIL_EXISTS; COIL_NOT_FOUND; COIL_WRONG_STATE for removing the active or the `default`
 * set. */
COIL_CHECKED coil_status rtm_config_add_set(rtm_config *config,
                                            const SDOPackage_ConfigurationSet *set);
COIL_CHECKED coil_status rtm_config_update_set(rtm_config *config,
                                               const SDOPackage_ConfigurationSet *set);
COIL_CHECKED coil_status rtm_config_remove_set(rtm_config *config, const char *id);
COIL_CHECKED coil_status rtm_config_activate_set(rtm_config *config, const char *id);

/* The values in force, as strings, and their types and allowed values. Both fill empty lists. */
COIL_CHECKED coil_status rtm_config_get_values(rtm_config *config, SDOPackage_NVList *values);
COIL_CHECKED coil_status rtm_config_get_parameters(rtm_config *config,
                                                   SDOPackage_ParameterList *parameters);

/* Changes one parameter in the active set. Errors: COIL_NOT_FOUND, COIL_INVALID. */
COIL_CHECKED coil_status rtm_config_set_value(rtm_config *config, const char *name,
                                              const rtm_any *value);

#endif
