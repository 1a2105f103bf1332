/* A running manager's settings, which tools can change, and from which each new component's are
 * drawn. Thread-safe between create and destroy. Functions can fail with COIL_NO_MEMORY. */
#ifndef RTM_MANAGER_LIVE_SETTINGS_H
#define RTM_MANAGER_LIVE_SETTINGS_H

#include <rtm/component/component.h>
#include <rtm/manager/conf.h>

typedef struct rtm_live_settings rtm_live_settings;

/* `conf` is borrowed. Its secrets are left out. The caller destroys `*settings`, also after a
 * failure; NULL is harmless to that. */
COIL_CHECKED coil_status rtm_live_settings_create(const rtm_conf *conf,
                                                  rtm_live_settings **settings);
void rtm_live_settings_destroy(rtm_live_settings *self);

/* The value has been checked. */
COIL_CHECKED coil_status rtm_live_settings_set(rtm_live_settings *self, const char *key,
                                               const char *value, const char *origin);

/* Copies the keys that start with `prefix`, without it, over `into`. */
COIL_CHECKED coil_status rtm_live_settings_copy(rtm_live_settings *self, const char *prefix,
                                                coil_properties *into);

bool rtm_live_settings_bool(rtm_live_settings *self, const char *key);
coil_duration rtm_live_settings_seconds(rtm_live_settings *self, const char *key);

/* Fills the empty `into` for a new instance. Later sources win: the table's defaults, the type's
 * defaults, the manager's settings, the type's file and keys, the instance's file and keys, and the
 * request's file and `options`. Errors: COIL_INVALID, naming the origin of a bad value; those of
 * reading a file. */
COIL_CHECKED coil_status rtm_live_settings_for_instance(rtm_live_settings *self,
                                                        const rtm_component_type *type,
                                                        const char *instance_name,
                                                        const coil_properties *options,
                                                        coil_properties *into);

#endif
