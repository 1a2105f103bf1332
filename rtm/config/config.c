/* Configuration sets. What concerns single parameters is in config_parameters.c. */
#include <rtm/config/config_private.h>

#include <coil/text.h>
#include <rtm/orb/name_values.h>

#include <stdlib.h>
#include <string.h>

static bool describes_parameters(const char *id)
{
    return coil_starts_with(id, "__");
}

static void free_set(void *item)
{
    rtm_config_set *set = item;
    rtm_value_clear(&rtm_string_type, &set->description);
    coil_properties_clear(&set->values);
    free(set);
}

static coil_status make_set(rtm_config *config, const char *id, rtm_config_set **set)
{
    size_t length = strlen(id);
    if (length == 0 || length > RTM_MAX_NAME) {
        return coil_fail(COIL_INVALID, "a configuration set's id must have 1 to %d bytes",
                         RTM_MAX_NAME);
    }
    *set = calloc(1, sizeof **set);
    if (*set == NULL || coil_map_put(&config->sets, id, *set) != COIL_OK) {
        free(*set);
        return coil_fail_memory();
    }
    memcpy((*set)->id, id, length + 1);
    return COIL_OK;
}

static coil_status read_setting(rtm_config *config, const coil_property *setting)
{
    const char *path = setting->key + strlen("conf.");
    const char *dot = strchr(path, '.');
    if (dot == NULL) {
        return COIL_OK;
    }
    char *id = strndup(path, (size_t)(dot - path));
    if (id == NULL) {
        return coil_fail_memory();
    }
    rtm_config_set *set = coil_map_get(&config->sets, id);
    coil_status status = set != NULL ? COIL_OK : make_set(config, id, &set);
    free(id);
    COIL_TRY(status);
    if (strcmp(dot + 1, "description") == 0) {
        COIL_TRY(rtm_string_set(&set->description, setting->value));
    }
    return coil_properties_set_from(&set->values, dot + 1, setting->value, setting->origin);
}

static coil_status read_settings(rtm_config *config, const coil_properties *settings)
{
    COIL_TRY(make_set(config, "default", &config->defaults));
    for (size_t i = 0; i < coil_properties_count(settings); i++) {
        const coil_property *setting = coil_properties_at(settings, i);
        if (coil_starts_with(setting->key, "conf.")) {
            COIL_TRY(coil_property_blame(setting, read_setting(config, setting)));
        }
    }
    config->active = config->defaults;
    const coil_property *chosen = coil_properties_find(settings, "configuration.active_config");
    if (chosen == NULL || chosen->value[0] == '\0') {
        return COIL_OK;
    }
    rtm_config_set *set = coil_map_get(&config->sets, chosen->value);
    if (set != NULL && !describes_parameters(set->id)) {
        config->active = set;
        return COIL_OK;
    }
    coil_property_blame(chosen, coil_fail(COIL_NOT_FOUND, "there is no set \"%s\"", chosen->value));
    rtm_event_log(config->events, COIL_LOG_WARN, "%s; using \"default\"", coil_error_message());
    return COIL_OK;
}

coil_status rtm_config_create(const coil_properties *settings, rtm_event_hub *events,
                              rtm_config **config)
{
    rtm_config *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    made->events = events;
    coil_mutex_init(&made->mutex);
    coil_status status = read_settings(made, settings);
    if (status != COIL_OK) {
        rtm_config_destroy(made);
        return status;
    }
    *config = made;
    return COIL_OK;
}

void rtm_config_destroy(rtm_config *config)
{
    if (config != NULL) {
        rtm_variables_clear(&config->variables);
        coil_map_clear(&config->sets, free_set);
        coil_mutex_destroy(&config->mutex);
        free(config);
    }
}

void rtm_config_watch(rtm_config *config, void (*changed)(void *self), void *self)
{
    config->changed = changed;
    config->watcher = self;
}

static coil_status find_set(const rtm_config *config, const char *id, rtm_config_set **set)
{
    *set = id != NULL ? coil_map_get(&config->sets, id) : config->active;
    if (*set != NULL) {
        return COIL_OK;
    }
    coil_text known = {0};
    for (size_t i = 0; i < config->sets.count; i++) {
        coil_text_add_format(&known, "%s%s", i > 0 ? ", " : "", config->sets.entries[i].key);
    }
    coil_error_set("there is no configuration set \"%s\" (there are: %s)", id,
                   coil_text_string(&known));
    coil_text_clear(&known);
    return COIL_NOT_FOUND;
}

static coil_status describe_set(const rtm_config_set *set, SDOPackage_ConfigurationSet *into)
{
    COIL_TRY(rtm_string_set(&into->id, set->id));
    COIL_TRY(rtm_string_set(&into->description, set->description.data));
    return rtm_nv_from_properties(&into->configuration_data, &set->values);
}

coil_status rtm_config_get_sets(rtm_config *config, SDOPackage_ConfigurationSetList *sets)
{
    coil_mutex_lock(&config->mutex);
    coil_status status =
        rtm_sequence_resize(&SDOPackage_ConfigurationSet_type, sets, config->sets.count);
    for (size_t i = 0; i < config->sets.count && status == COIL_OK; i++) {
        status = describe_set(config->sets.entries[i].value, &sets->data[i]);
    }
    coil_mutex_unlock(&config->mutex);
    return status;
}

coil_status rtm_config_get_set(rtm_config *config, const char *id, SDOPackage_ConfigurationSet *set)
{
    coil_mutex_lock(&config->mutex);
    rtm_config_set *found = NULL;
    coil_status status = find_set(config, id, &found);
    if (status == COIL_OK) {
        status = describe_set(found, set);
    }
    coil_mutex_unlock(&config->mutex);
    return status;
}

static coil_status export_set(const rtm_config_set *set, coil_properties *properties)
{
    coil_status status = COIL_OK;
    for (size_t i = 0; i < coil_properties_count(&set->values) && status == COIL_OK; i++) {
        const coil_property *value = coil_properties_at(&set->values, i);
        char *key = coil_format("conf.%s.%s", set->id, value->key);
        status =
            key != NULL ? coil_properties_set(properties, key, value->value) : coil_fail_memory();
        free(key);
    }
    return status;
}

coil_status rtm_config_export(rtm_config *config, coil_properties *properties)
{
    coil_status status = COIL_OK;
    coil_mutex_lock(&config->mutex);
    for (size_t i = 0; i < config->sets.count && status == COIL_OK; i++) {
        status = export_set(config->sets.entries[i].value, properties);
    }
    coil_mutex_unlock(&config->mutex);
    return status;
}

static coil_status check_values(const rtm_config *config, const char *id,
                                const coil_properties *values)
{
    for (size_t i = 0; !describes_parameters(id) && i < coil_properties_count(values); i++) {
        COIL_TRY(rtm_config_check(config, id, coil_properties_at(values, i)));
    }
    return COIL_OK;
}

static coil_status read_values(const SDOPackage_NVList *list, coil_properties *values)
{
    COIL_TRY(rtm_nv_to_properties(list, values));
    for (uint32_t i = 0; i < list->length; i++) {
        const char *name = rtm_string_text(&list->data[i].name);
        if (coil_properties_find(values, name) == NULL) {
            return coil_fail(COIL_INVALID, "%s: the value is not text, a number or a boolean",
                             name);
        }
    }
    return COIL_OK;
}

static void swap_values(coil_properties *left, coil_properties *right)
{
    coil_properties held = *left;
    *left = *right;
    *right = held;
}

/* `given` and `merged` are scratch space that the caller clears. */
static coil_status merge_into(rtm_config *config, rtm_config_set *set,
                              const SDOPackage_ConfigurationSet *change, coil_properties *given,
                              coil_properties *merged)
{
    COIL_TRY(read_values(&change->configuration_data, given));
    COIL_TRY(check_values(config, set->id, given));
    COIL_TRY(coil_properties_merge(merged, &set->values, ""));
    COIL_TRY(coil_properties_merge(merged, given, ""));
    if (change->description.length > 0) {
        COIL_TRY(rtm_string_set(&set->description, change->description.data));
    }
    swap_values(&set->values, merged);
    return COIL_OK;
}

/* The event goes out before the values are posted, so that it precedes their SET_APPLIED. */
static coil_status change_set(rtm_config *config, rtm_config_set *set,
                              const SDOPackage_ConfigurationSet *change, rtm_event_kind kind)
{
    coil_properties given = {0};
    coil_properties other = {0};
    rtm_variable_batch *batch = NULL;
    coil_status status = merge_into(config, set, change, &given, &other);
    if (status == COIL_OK && (set == config->active || set == config->defaults)) {
        status = rtm_config_prepare(config, config->active, &batch);
        if (status != COIL_OK) {
            swap_values(&set->values, &other);
        }
    }
    if (status == COIL_OK) {
        rtm_event_publish(config->events, kind, 0, set->id);
    }
    if (batch != NULL) {
        rtm_variables_post(&config->variables, batch);
    }
    coil_properties_clear(&given);
    coil_properties_clear(&other);
    return status;
}

static coil_status unlock_and_tell(rtm_config *config, coil_status status)
{
    coil_mutex_unlock(&config->mutex);
    if (status == COIL_OK && config->changed != NULL) {
        config->changed(config->watcher);
    }
    return status;
}

static coil_status add_set(rtm_config *config, const SDOPackage_ConfigurationSet *given)
{
    const char *id = rtm_string_text(&given->id);
    if (coil_map_get(&config->sets, id) != NULL) {
        return coil_fail(COIL_EXISTS, "there is already a configuration set \"%s\"", id);
    }
    rtm_config_set *set = NULL;
    COIL_TRY(make_set(config, id, &set));
    coil_status status = change_set(config, set, given, RTM_EVENT_SET_ADDED);
    if (status != COIL_OK) {
        free_set(coil_map_remove(&config->sets, id));
    }
    return status;
}

coil_status rtm_config_add_set(rtm_config *config, const SDOPackage_ConfigurationSet *set)
{
    coil_mutex_lock(&config->mutex);
    coil_status status = add_set(config, set);
    coil_mutex_unlock(&config->mutex);
    return status;
}

static coil_status update_set(rtm_config *config, const char *id,
                              const SDOPackage_ConfigurationSet *change)
{
    rtm_config_set *set = NULL;
    COIL_TRY(find_set(config, id, &set));
    return change_set(config, set, change, RTM_EVENT_SET_CHANGED);
}

coil_status rtm_config_update_set(rtm_config *config, const SDOPackage_ConfigurationSet *set)
{
    coil_mutex_lock(&config->mutex);
    return unlock_and_tell(config, update_set(config, rtm_string_text(&set->id), set));
}

coil_status rtm_config_set_value(rtm_config *config, const char *name, const rtm_any *value)
{
    SDOPackage_NameValue pair = {rtm_string_view(name), *value};
    SDOPackage_ConfigurationSet change = {.configuration_data = {.data = &pair, .length = 1}};
    coil_mutex_lock(&config->mutex);
    coil_status status = rtm_config_value(config, config->active, name) != NULL
                             ? update_set(config, NULL, &change)
                             : coil_fail(COIL_NOT_FOUND, "there is no parameter \"%s\"", name);
    return unlock_and_tell(config, status);
}

static coil_status remove_set(rtm_config *config, const char *id)
{
    rtm_config_set *set = NULL;
    COIL_TRY(find_set(config, id, &set));
    if (set == config->active || set == config->defaults) {
        return coil_fail(COIL_WRONG_STATE, "the configuration set \"%s\" is in use", id);
    }
    free_set(coil_map_remove(&config->sets, id));
    rtm_event_publish(config->events, RTM_EVENT_SET_REMOVED, 0, id);
    return COIL_OK;
}

coil_status rtm_config_remove_set(rtm_config *config, const char *id)
{
    coil_mutex_lock(&config->mutex);
    coil_status status = remove_set(config, id);
    coil_mutex_unlock(&config->mutex);
    return status;
}

/* A default value that the active set hides may never have been checked. */
static coil_status check_uncovered_defaults(const rtm_config *config, const rtm_config_set *set)
{
    const coil_properties *defaults = &config->defaults->values;
    for (size_t i = 0; set != config->defaults && i < coil_properties_count(defaults); i++) {
        const coil_property *value = coil_properties_at(defaults, i);
        if (rtm_config_value(config, set, value->key) == value &&
            rtm_config_value(config, config->active, value->key) != value) {
            COIL_TRY(rtm_config_check(config, set->id, value));
        }
    }
    return COIL_OK;
}

static coil_status activate_set(rtm_config *config, const char *id)
{
    rtm_config_set *set = NULL;
    COIL_TRY(find_set(config, id, &set));
    if (describes_parameters(id)) {
        return coil_fail(COIL_INVALID, "the set \"%s\" describes parameters and holds no values",
                         id);
    }
    COIL_TRY(check_values(config, id, &set->values));
    COIL_TRY(check_uncovered_defaults(config, set));
    rtm_variable_batch *batch = NULL;
    COIL_TRY(rtm_config_prepare(config, set, &batch));
    config->active = set;
    rtm_event_publish(config->events, RTM_EVENT_SET_ACTIVATED, 0, id);
    rtm_variables_post(&config->variables, batch);
    return COIL_OK;
}

coil_status rtm_config_activate_set(rtm_config *config, const char *id)
{
    coil_mutex_lock(&config->mutex);
    return unlock_and_tell(config, activate_set(config, id));
}
