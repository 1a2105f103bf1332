#include <rtm/manager/conf.h>

#include <coil/file.h>
#include <rtm/manager/conf_file.h>
#include <rtm/manager/settings.h>

#include <stdlib.h>
#include <string.h>

#define FILE_VARIABLE "RTC_MANAGER_CONFIG"

typedef struct reader {
    coil_properties *values;
    coil_map *replaced; /* may be NULL */
    rtm_findings *findings;
} reader;

/* Appends `value` with each ${NAME} or $(NAME) replaced. */
static void expand_variables(const coil_property *property, const char *value, coil_text *text,
                             rtm_findings *findings)
{
    static const char name_characters[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";
    while (*value != '\0') {
        bool opens = value[0] == '$' && (value[1] == '{' || value[1] == '(');
        size_t length = opens ? strspn(value + 2, name_characters) : 0;
        if (length == 0 || length > RTM_CONF_LONGEST_KEY ||
            value[2 + length] != (value[1] == '{' ? '}' : ')')) {
            coil_text_add_bytes(text, value++, 1);
            continue;
        }
        char name[RTM_CONF_LONGEST_KEY + 1] = "";
        memcpy(name, value + 2, length);
        const char *found = getenv(name);
        if (found != NULL) {
            coil_text_add(text, found);
        } else {
            coil_error_set("the environment variable %s is not set", name);
            rtm_findings_add(&findings->warnings, property);
        }
        value += length + 3;
    }
}

static coil_status note_replaced(coil_map *replaced, const coil_property *old)
{
    coil_text *history = coil_map_get(replaced, old->key);
    if (history == NULL) {
        history = calloc(1, sizeof *history);
        if (history == NULL || coil_map_put(replaced, old->key, history) != COIL_OK) {
            free(history);
            return coil_fail_memory();
        }
    }
    coil_text_add_format(history, "%s\"%s\" from %s", history->length > 0 ? ", " : "", old->value,
                         old->origin);
    return coil_text_status(history);
}

static coil_status store(reader *self, const coil_property *property, const char *value)
{
    const coil_property *old = coil_properties_find(self->values, property->key);
    if (old != NULL && self->replaced != NULL && !rtm_conf_is_default(self->values, old->key)) {
        COIL_TRY(note_replaced(self->replaced, old));
    }
    return coil_properties_set_from(self->values, property->key, value, property->origin);
}

static coil_status store_tidied(reader *self, const rtm_setting *setting,
                                const coil_property *property)
{
    char *copy = strdup(property->value);
    if (copy == NULL) {
        return coil_fail_memory();
    }
    coil_text value = {0};
    expand_variables(property, rtm_setting_cut_remark(setting, copy), &value, self->findings);
    coil_status status = coil_text_status(&value);
    if (status == COIL_OK && (value.length > 0 || rtm_setting_can_be_empty(setting))) {
        status = store(self, property, coil_text_string(&value));
    }
    coil_text_clear(&value);
    free(copy);
    return status;
}

static coil_status take_setting(void *context, const coil_property *property)
{
    reader *self = context;
    if (property->key[0] == '\0' || strlen(property->key) > RTM_CONF_LONGEST_KEY) {
        coil_error_set("%s: ignored, because a key has 1 to %d bytes", property->origin,
                       RTM_CONF_LONGEST_KEY);
        rtm_findings_add(&self->findings->warnings, NULL);
        return COIL_OK;
    }
    const rtm_setting *setting = rtm_setting_find_scoped(property->key);
    if (setting == NULL || setting->kind == RTM_SETTING_TEXT) {
        return store(self, property, property->value);
    }
    return store_tidied(self, setting, property);
}

/* Whether the key starts as the manager's own keys do. */
static bool has_known_start(const char *key)
{
    size_t length = strcspn(key, ".");
    for (size_t i = 0; i < rtm_setting_count; i++) {
        if (strncmp(rtm_settings[i].key, key, length) == 0 && rtm_settings[i].key[length] == '.') {
            return true;
        }
    }
    return false;
}

bool rtm_conf_is_scoped(const char *key)
{
    const rtm_setting *whole = rtm_setting_find(key);
    if (strchr(key, '.') == strrchr(key, '.')) {
        return false;
    }
    if (whole != NULL) {
        return whole->kind == RTM_SETTING_CONF_FILE;
    }
    return !has_known_start(key) || rtm_setting_find_scoped(key) != NULL;
}

void rtm_conf_warn_unknown(const coil_property *property, rtm_findings *findings)
{
    bool is_shown = findings->warnings.count < RTM_FINDINGS_KEPT;
    const char *nearest = is_shown ? rtm_setting_nearest(property->key) : NULL;
    if (nearest != NULL) {
        coil_error_set("unknown key; did you mean %s?", nearest);
    } else {
        coil_error_set("unknown key");
    }
    rtm_findings_add(&findings->warnings, property);
}

/* False for a key that is not in the table. */
static bool check_known(const coil_property *property, rtm_findings *findings)
{
    const rtm_setting *setting = rtm_setting_find_scoped(property->key);
    if (setting == NULL) {
        return false;
    }
    if (rtm_setting_check(setting, property->value) != COIL_OK) {
        rtm_findings_add(&findings->errors, property);
    } else if (setting->use == RTM_USE_UNSUPPORTED && property->value[0] != '\0') {
        coil_error_set("this is not supported, and has no effect");
        rtm_findings_add(&findings->warnings, property);
    }
    return true;
}

static coil_status set_defaults(coil_properties *values)
{
    for (size_t i = 0; i < rtm_setting_count; i++) {
        const rtm_setting *setting = &rtm_settings[i];
        if (setting->fallback != NULL) {
            COIL_TRY(coil_properties_set_from(values, setting->key, setting->fallback,
                                              RTM_ORIGIN_DEFAULT));
        }
    }
    return COIL_OK;
}

static coil_status read_file(const char *path, rtm_conf *conf, reader *into)
{
    COIL_TRY(rtm_conf_parse_file(path, take_setting, into));
    conf->file = strdup(path);
    return conf->file != NULL ? COIL_OK : coil_fail_memory();
}

static coil_status read_first_file(const rtm_command_line *arguments, rtm_conf *conf, reader *into)
{
    static const char *const usual[] = {"./rtc.conf", "/etc/rtc.conf", "/etc/rtc/rtc.conf",
                                        "/usr/local/etc/rtc.conf", "/usr/local/etc/rtc/rtc.conf"};
    if (arguments->file != NULL) {
        coil_status status = read_file(arguments->file, conf, into);
        if (status != COIL_NOT_FOUND || !arguments->file_is_optional) {
            return status;
        }
        rtm_findings_add(&into->findings->warnings, NULL);
    }
    const char *named = getenv(FILE_VARIABLE);
    if (named != NULL && named[0] != '\0') {
        coil_status status = read_file(named, conf, into);
        if (status != COIL_NOT_FOUND) {
            return status;
        }
        coil_error_prefix("$" FILE_VARIABLE);
        rtm_findings_add(&into->findings->warnings, NULL);
    }
    for (size_t i = 0; i < COIL_COUNT(usual); i++) {
        if (coil_is_file(usual[i])) {
            return read_file(usual[i], conf, into);
        }
    }
    return COIL_OK;
}

coil_status rtm_conf_read(const rtm_command_line *arguments, rtm_conf *conf, rtm_findings *findings)
{
    reader into = {.values = &conf->values, .replaced = &conf->replaced, .findings = findings};
    COIL_TRY(set_defaults(&conf->values));
    COIL_TRY(read_first_file(arguments, conf, &into));
    COIL_TRY(coil_properties_merge(&conf->overrides, &arguments->overrides, ""));
    for (size_t i = 0; i < coil_properties_count(&conf->overrides); i++) {
        COIL_TRY(take_setting(&into, coil_properties_at(&conf->overrides, i)));
    }
    for (size_t i = 0; i < coil_properties_count(&conf->values); i++) {
        const coil_property *property = coil_properties_at(&conf->values, i);
        if (!check_known(property, findings) && !rtm_conf_is_scoped(property->key)) {
            rtm_conf_warn_unknown(property, findings);
        }
    }
    return COIL_OK;
}

static void free_history(void *history)
{
    coil_text_clear(history);
    free(history);
}

void rtm_conf_clear(rtm_conf *conf)
{
    coil_properties_clear(&conf->values);
    coil_properties_clear(&conf->overrides);
    coil_map_clear(&conf->replaced, free_history);
    free(conf->file);
    conf->file = NULL;
}

coil_status rtm_conf_locate(const rtm_conf *conf, const char *name, char **path)
{
    const char *slash = conf->file != NULL ? strrchr(conf->file, '/') : NULL;
    bool look_beside = name[0] != '/' && slash != NULL && !coil_is_file(name);
    *path = look_beside ? coil_format("%.*s/%s", (int)(slash - conf->file), conf->file, name)
                        : strdup(name);
    if (*path == NULL) {
        return coil_fail_memory();
    }
    if (!coil_is_file(*path)) {
        free(*path);
        *path = NULL;
        return coil_fail(COIL_NOT_FOUND, "there is no file %s", name);
    }
    return COIL_OK;
}

coil_status rtm_conf_read_component_file(const char *path, coil_properties *into,
                                         rtm_findings *findings)
{
    coil_properties values = {0};
    reader file = {.values = &values, .findings = findings};
    coil_status status = rtm_conf_parse_file(path, take_setting, &file);
    for (size_t i = 0; i < coil_properties_count(&values); i++) {
        const coil_property *property = coil_properties_at(&values, i);
        /* A component reads keys of its own, so only those that look like ours are doubted. */
        if (!check_known(property, findings) && strchr(property->key, '.') != NULL &&
            has_known_start(property->key)) {
            rtm_conf_warn_unknown(property, findings);
        }
    }
    if (status == COIL_OK) {
        status = coil_properties_merge(into, &values, "");
    }
    coil_properties_clear(&values);
    return status;
}

const char *rtm_conf_text(const coil_properties *values, const char *key)
{
    return coil_properties_get(values, key, "");
}

bool rtm_conf_bool(const coil_properties *values, const char *key)
{
    bool value = false;
    COIL_IGNORE(coil_properties_read_bool(values, key, &value));
    return value;
}

coil_duration rtm_conf_seconds(const coil_properties *values, const char *key)
{
    coil_duration value = 0;
    COIL_IGNORE(coil_properties_read_seconds(values, key, &value));
    return value;
}

bool rtm_conf_is_default(const coil_properties *values, const char *key)
{
    const coil_property *property = coil_properties_find(values, key);
    return property == NULL || strcmp(property->origin, RTM_ORIGIN_DEFAULT) == 0;
}
