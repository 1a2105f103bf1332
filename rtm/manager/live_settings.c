#include <rtm/manager/live_settings.h>

#include <coil/thread.h>
#include <rtm/manager/conf_file.h>
#include <rtm/manager/settings.h>

#include <stdlib.h>
#include <string.h>

/* A category and a name may hold dots of their own, up to this many in all. */
#define MOST_SCOPE_DOTS 8

struct rtm_live_settings {
    const rtm_conf *conf;
    coil_mutex mutex;
    coil_properties values;
    coil_properties inherited; /* those that every component gets */
    /* From "<category>.<name>." to a coil_list of the keys under it, so that making a component
     * does not take longer with every other component's settings. */
    coil_map scopes;
};

static bool is_inherited(const char *key)
{
    const rtm_setting *setting = rtm_setting_find(key);
    return setting != NULL &&
           (setting->use == RTM_USE_COMPONENT ||
            coil_ends_with(setting->key, ".available_services") ||
            strcmp(key, "manager.instance_name") == 0 || strcmp(key, "logger.log_level") == 0);
}

static coil_status add_to_scope(rtm_live_settings *self, const char *scope, const char *key)
{
    coil_list *keys = coil_map_get(&self->scopes, scope);
    if (keys == NULL) {
        keys = calloc(1, sizeof *keys);
        if (keys == NULL || coil_map_put(&self->scopes, scope, keys) != COIL_OK) {
            free(keys);
            return coil_fail_memory();
        }
    }
    return coil_list_append_text(keys, key);
}

static coil_status index_key(rtm_live_settings *self, const char *key)
{
    coil_status status = COIL_OK;
    const char *dot = strchr(key, '.');
    for (int i = 0; i < MOST_SCOPE_DOTS && status == COIL_OK; i++) {
        dot = dot != NULL ? strchr(dot + 1, '.') : NULL;
        if (dot == NULL) {
            break;
        }
        char *scope = strndup(key, (size_t)(dot + 1 - key));
        status = scope != NULL ? add_to_scope(self, scope, key) : coil_fail_memory();
        free(scope);
    }
    return status;
}

static coil_status store(rtm_live_settings *self, const coil_property *property)
{
    if (rtm_setting_is_secret(property->key)) {
        return COIL_OK;
    }
    bool is_new = coil_properties_find(&self->values, property->key) == NULL;
    COIL_TRY(rtm_conf_store(&self->values, property));
    if (is_inherited(property->key)) {
        return rtm_conf_store(&self->inherited, property);
    }
    return is_new ? index_key(self, property->key) : COIL_OK;
}

coil_status rtm_live_settings_create(const rtm_conf *conf, rtm_live_settings **settings)
{
    rtm_live_settings *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return coil_fail_memory();
    }
    *settings = self;
    self->conf = conf;
    coil_mutex_init(&self->mutex);
    for (size_t i = 0; i < coil_properties_count(&conf->values); i++) {
        COIL_TRY(store(self, coil_properties_at(&conf->values, i)));
    }
    return COIL_OK;
}

static void free_keys(void *keys)
{
    coil_list_clear(keys, free);
    free(keys);
}

void rtm_live_settings_destroy(rtm_live_settings *self)
{
    if (self != NULL) {
        coil_properties_clear(&self->values);
        coil_properties_clear(&self->inherited);
        coil_map_clear(&self->scopes, free_keys);
        coil_mutex_destroy(&self->mutex);
        free(self);
    }
}

coil_status rtm_live_settings_set(rtm_live_settings *self, const char *key, const char *value,
                                  const char *origin)
{
    coil_mutex_lock(&self->mutex);
    coil_status status = store(self, &(coil_property){key, value, origin});
    coil_mutex_unlock(&self->mutex);
    return status;
}

coil_status rtm_live_settings_copy(rtm_live_settings *self, const char *prefix,
                                   coil_properties *into)
{
    coil_mutex_lock(&self->mutex);
    coil_status status = coil_properties_merge(into, &self->values, prefix);
    coil_mutex_unlock(&self->mutex);
    return status;
}

bool rtm_live_settings_bool(rtm_live_settings *self, const char *key)
{
    coil_mutex_lock(&self->mutex);
    bool value = rtm_conf_bool(&self->values, key);
    coil_mutex_unlock(&self->mutex);
    return value;
}

coil_duration rtm_live_settings_seconds(rtm_live_settings *self, const char *key)
{
    coil_mutex_lock(&self->mutex);
    coil_duration value = rtm_conf_seconds(&self->values, key);
    coil_mutex_unlock(&self->mutex);
    return value;
}

static coil_status inherit(rtm_live_settings *self, const rtm_component_type *type,
                           coil_properties *into)
{
    for (const char *const *pair = type->defaults; pair != NULL && pair[0] != NULL; pair += 2) {
        COIL_TRY(coil_properties_set_from(into, pair[0], pair[1], type->name));
    }
    coil_status status = COIL_OK;
    coil_mutex_lock(&self->mutex);
    for (size_t i = 0; i < coil_properties_count(&self->inherited) && status == COIL_OK; i++) {
        const coil_property *property = coil_properties_at(&self->inherited, i);
        if (strcmp(property->origin, RTM_ORIGIN_DEFAULT) != 0 ||
            coil_properties_find(into, property->key) == NULL) {
            status = rtm_conf_store(into, property);
        }
    }
    coil_mutex_unlock(&self->mutex);
    return status;
}

static coil_status copy_scope(rtm_live_settings *self, const char *scope, coil_properties *into)
{
    coil_status status = COIL_OK;
    coil_mutex_lock(&self->mutex);
    const coil_list *keys = coil_map_get(&self->scopes, scope);
    for (size_t i = 0; keys != NULL && i < keys->count && status == COIL_OK; i++) {
        const coil_property *property = coil_properties_find(&self->values, keys->items[i]);
        status = coil_properties_set_from(into, property->key + strlen(scope), property->value,
                                          property->origin);
    }
    coil_mutex_unlock(&self->mutex);
    return status;
}

static coil_status apply_file(const rtm_conf *conf, const coil_property *named, bool required,
                              coil_properties *into)
{
    char *path = NULL;
    rtm_findings findings = {0};
    coil_status status = rtm_conf_locate(conf, named->value, &path);
    if (status == COIL_OK) {
        status = rtm_conf_read_component_file(path, into, &findings);
    } else if (status == COIL_NOT_FOUND && !required) {
        /* RTCBuilder's rtc.conf names a file that many projects never ship. */
        rtm_findings_add(&findings.warnings, named);
        status = COIL_OK;
    }
    rtm_findings_log_warnings(&findings);
    status =
        status == COIL_OK ? rtm_findings_status(&findings) : coil_property_blame(named, status);
    rtm_findings_clear(&findings);
    free(path);
    return status;
}

static coil_status apply_layer(const rtm_conf *conf, const coil_properties *layer,
                               bool file_is_required, coil_properties *into)
{
    const coil_property *file = coil_properties_find(layer, "config_file");
    if (file != NULL && file->value[0] != '\0') {
        COIL_TRY(apply_file(conf, file, file_is_required, into));
    }
    return coil_properties_merge(into, layer, "");
}

static coil_status apply_scope(rtm_live_settings *self, const char *category, const char *name,
                               coil_properties *into)
{
    coil_properties layer = {0};
    char *scope = coil_format("%s.%s.", category != NULL ? category : "", name);
    coil_status status = scope != NULL ? copy_scope(self, scope, &layer) : coil_fail_memory();
    if (status == COIL_OK) {
        status = apply_layer(self->conf, &layer, false, into);
    }
    coil_properties_clear(&layer);
    free(scope);
    return status;
}

/* A component's file may be the manager's own, and tools can read all of a component's settings. */
static void remove_secrets(coil_properties *settings)
{
    for (size_t i = coil_properties_count(settings); i-- > 0;) {
        const char *key = coil_properties_at(settings, i)->key;
        if (rtm_setting_is_secret(key)) {
            coil_properties_remove(settings, key);
        }
    }
}

coil_status rtm_live_settings_for_instance(rtm_live_settings *self, const rtm_component_type *type,
                                           const char *instance_name,
                                           const coil_properties *options, coil_properties *into)
{
    for (size_t i = 0; i < coil_properties_count(options); i++) {
        const coil_property *option = coil_properties_at(options, i);
        const rtm_setting *setting = rtm_setting_find(option->key);
        if (setting != NULL && setting->use == RTM_USE_COMPONENT) {
            COIL_TRY(coil_property_blame(option, rtm_setting_check(setting, option->value)));
        }
    }
    COIL_TRY(inherit(self, type, into));
    COIL_TRY(apply_scope(self, type->category, type->name, into));
    if (strcmp(instance_name, type->name) != 0) {
        COIL_TRY(apply_scope(self, type->category, instance_name, into));
    }
    COIL_TRY(apply_layer(self->conf, options, true, into));
    remove_secrets(into);
    return coil_properties_set(into, "instance_name", instance_name);
}
