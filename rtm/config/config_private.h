#ifndef RTM_CONFIG_CONFIG_PRIVATE_H
#define RTM_CONFIG_CONFIG_PRIVATE_H

#include <coil/thread.h>
#include <rtm/config/config.h>
#include <rtm/config/variables.h>

typedef struct rtm_config_set {
    char id[RTM_MAX_NAME + 1];
    rtm_string description;
    coil_properties values;
} rtm_config_set;

struct rtm_config {
    rtm_event_hub *events;
    void (*changed)(void *self);
    void *watcher;
    coil_mutex mutex; /* guards the rest, apart from the hand-over inside `variables` */
    coil_map sets;
    rtm_config_set *defaults;
    rtm_config_set *active;
    rtm_variables variables;
    bool sealed;
};

/* The caller of each holds the mutex. */

/* Checks a value of the set with that id against the variable's type and the constraint. */
COIL_CHECKED coil_status rtm_config_check(const rtm_config *config, const char *set_id,
                                          const coil_property *value);

/* The parameter's value when `set` is active, or NULL. */
const coil_property *rtm_config_value(const rtm_config *config, const rtm_config_set *set,
                                      const char *name);

/* Makes a batch, for the caller to post, of the values in force when `set` is active. */
COIL_CHECKED coil_status rtm_config_prepare(const rtm_config *config, const rtm_config_set *set,
                                            rtm_variable_batch **batch);

#endif
