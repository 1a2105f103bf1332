#include <rtm/manager/settings.h>

#include <coil/log.h>
#include <rtm/manager/name_format.h>
#include <rtm/manager/syntax.h>

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

typedef coil_status (*item_check)(char *item);

static coil_status check_bool(char *item)
{
    bool value = false;
    return coil_parse_bool(item, &value);
}

static coil_status check_level(char *item)
{
    coil_log_level level = COIL_LOG_INFO;
    return coil_log_parse_level(item, &level);
}

static coil_status check_processors(char *item)
{
    int processors[RTM_PROCESSOR_LIMIT];
    size_t count = 0;
    return rtm_parse_processors(item, processors, &count);
}

static coil_status check_format(char *item)
{
    coil_text text = {0};
    coil_status status = rtm_format_text(item, &(rtm_name_parts){0}, &text);
    coil_text_clear(&text);
    return status;
}

static coil_status check_address(char *item)
{
    rtm_host_port address;
    return rtm_parse_host_port(item, &address);
}

static coil_status check_full_address(char *item)
{
    rtm_host_port address;
    COIL_TRY(rtm_parse_host_port(item, &address));
    return address.host[0] != '\0' && address.port != 0
               ? COIL_OK
               : coil_fail(COIL_INVALID, "\"%s\" is not HOST:PORT", item);
}

static coil_status check_server(char *item)
{
    bool is_reference = coil_starts_with(item, "corbaloc:") || coil_starts_with(item, "IOR:");
    return is_reference ? COIL_OK : check_address(item);
}

static coil_status check_endpoint(char *item)
{
    if (coil_starts_with(item, "giop:tcp:")) {
        return check_address(item + strlen("giop:tcp:"));
    }
    return coil_starts_with(item, "giop:") ? COIL_OK : check_address(item);
}

static coil_status check_words(char *item)
{
    coil_list words = {0};
    coil_status status = rtm_split_words(item, &words);
    coil_list_clear(&words, free);
    return status;
}

static coil_status check_module(char *item)
{
    const char *name = NULL;
    const char *entry = NULL;
    return rtm_parse_preload(item, &name, &entry);
}

static coil_status check_creation(char *item)
{
    rtm_creation creation = {0};
    coil_status status = rtm_parse_creation(item, "", &creation);
    for (size_t i = 0; i < coil_properties_count(&creation.options) && status == COIL_OK; i++) {
        const coil_property *option = coil_properties_at(&creation.options, i);
        const rtm_setting *setting = rtm_setting_find(option->key);
        if (setting != NULL && setting->use == RTM_USE_COMPONENT) {
            status = coil_property_blame(option, rtm_setting_check(setting, option->value));
        }
    }
    rtm_creation_clear(&creation);
    return status;
}

static coil_status check_wiring(char *item)
{
    rtm_wiring wiring = {0};
    coil_status status = rtm_parse_wiring(item, &wiring);
    rtm_wiring_clear(&wiring);
    return status;
}

static coil_status keep_whole(const char *value, coil_list *items)
{
    return coil_list_append_text(items, value);
}

static coil_status split_commas(const char *value, coil_list *items)
{
    return coil_split(value, ',', items);
}

static const struct kind {
    const char *allowed;
    coil_status (*split)(const char *value, coil_list *items);
    item_check check;
} kinds[] = {
    [RTM_SETTING_TEXT] = {"text", keep_whole, NULL},
    [RTM_SETTING_NAME] = {"a name", keep_whole, NULL},
    [RTM_SETTING_PATH] = {"a path", keep_whole, NULL},
    [RTM_SETTING_CONF_FILE] = {"a path", keep_whole, NULL},
    [RTM_SETTING_LIST] = {"a list", split_commas, NULL},
    [RTM_SETTING_BOOL] = {"YES or NO", keep_whole, check_bool},
    [RTM_SETTING_INTEGER] = {"a whole number", keep_whole, NULL},
    [RTM_SETTING_NUMBER] = {"a number", keep_whole, NULL},
    [RTM_SETTING_CHOICE] = {"one of", keep_whole, NULL},
    [RTM_SETTING_LEVEL] = {"SILENT, FATAL, ERROR, WARN, INFO, DEBUG, TRACE, VERBOSE or PARANOID",
                           keep_whole, check_level},
    [RTM_SETTING_PROCESSORS] = {"a list of processor numbers", keep_whole, check_processors},
    [RTM_SETTING_FORMAT] = {"a pattern", keep_whole, check_format},
    [RTM_SETTING_FORMATS] = {"a list of patterns", split_commas, check_format},
    [RTM_SETTING_ADDRESS] = {"`host:port`", keep_whole, check_address},
    [RTM_SETTING_ADDRESSES] = {"a list of `host:port`", split_commas, check_full_address},
    [RTM_SETTING_SERVERS] = {"a list of `host`, `host:port` or `corbaloc:...`", split_commas,
                             check_server},
    [RTM_SETTING_ENDPOINTS] = {"a list of `host:port`, `host:`, `:port`, `all` or `giop:...`",
                               split_commas, check_endpoint},
    [RTM_SETTING_WORDS] = {"words", keep_whole, check_words},
    [RTM_SETTING_MODULES] = {"a list of `Name.so` or `Name.so(EntryPoint)`", split_commas,
                             check_module},
    [RTM_SETTING_CREATIONS] = {"a list of `Type?key=value&...`", rtm_split_requests,
                               check_creation},
    [RTM_SETTING_WIRINGS] = {"a list of `A0.out?port=B0.in&key=value...`", rtm_split_requests,
                             check_wiring},
};

static bool is_pattern(const rtm_setting *setting)
{
    return strchr(setting->key, '*') != NULL;
}

const rtm_setting *rtm_setting_find(const char *key)
{
    for (size_t i = 0; i < rtm_setting_count; i++) {
        const rtm_setting *setting = &rtm_settings[i];
        /* This is asked for each tail of each key, and most rows differ at once. */
        if (setting->key[0] != '*' && setting->key[0] != key[0]) {
            continue;
        }
        if (is_pattern(setting) ? fnmatch(setting->key, key, 0) == 0
                                : strcmp(setting->key, key) == 0) {
            return setting;
        }
    }
    return NULL;
}

const rtm_setting *rtm_setting_find_scoped(const char *key)
{
    const rtm_setting *whole = rtm_setting_find(key);
    const char *dot = strchr(key, '.');
    if (whole != NULL || dot == NULL) {
        return whole;
    }
    while ((dot = strchr(dot + 1, '.')) != NULL) {
        const rtm_setting *tail = rtm_setting_find(dot + 1);
        if (tail != NULL && tail->use == RTM_USE_COMPONENT) {
            return tail;
        }
    }
    return NULL;
}

const char *rtm_setting_nearest(const char *key)
{
    const char *nearest = NULL;
    size_t least = strlen(key) / 3 + 1;
    for (size_t i = 0; i < rtm_setting_count; i++) {
        const rtm_setting *setting = &rtm_settings[i];
        if (is_pattern(setting)) {
            continue;
        }
        size_t distance = coil_edit_distance(key, setting->key);
        if (distance < least) {
            least = distance;
            nearest = setting->key;
        }
    }
    return nearest;
}

bool rtm_setting_is_secret(const char *key)
{
    return strstr(key, "corba.ssl.") != NULL;
}

bool rtm_setting_can_be_empty(const rtm_setting *setting)
{
    if (setting->kind == RTM_SETTING_TEXT || setting->kind == RTM_SETTING_ADDRESS ||
        setting->kind == RTM_SETTING_PROCESSORS) {
        return true;
    }
    return kinds[setting->kind].split != keep_whole || setting->kind == RTM_SETTING_WORDS;
}

static bool starts_remark(const rtm_setting *setting, const char *at, bool after_blank)
{
    bool is_scalar = setting->kind == RTM_SETTING_BOOL || setting->kind == RTM_SETTING_INTEGER ||
                     setting->kind == RTM_SETTING_NUMBER || setting->kind == RTM_SETTING_LEVEL;
    if (is_scalar) {
        return *at == '#' || coil_starts_with(at, "//") || (after_blank && *at == ';');
    }
    return after_blank && *at == '#';
}

char *rtm_setting_cut_remark(const rtm_setting *setting, char *value)
{
    if (setting->kind == RTM_SETTING_TEXT) {
        return value;
    }
    /* The options after a "?" are the user's text. */
    for (char *at = value; *at != '\0' && *at != '?'; at++) {
        if (starts_remark(setting, at, at == value || at[-1] == ' ' || at[-1] == '\t')) {
            *at = '\0';
            break;
        }
    }
    return coil_trim(value);
}

static coil_status check_number(const rtm_setting *setting, const char *value)
{
    double number = 0;
    if (coil_parse_double(value, &number) != COIL_OK || number < setting->minimum ||
        number > setting->maximum) {
        return coil_fail(COIL_INVALID, "\"%s\" is not a number from %.10g to %.10g", value,
                         setting->minimum, setting->maximum);
    }
    return COIL_OK;
}

static coil_status check_choice(const rtm_setting *setting, const char *value)
{
    coil_list choices = {0};
    coil_status status = coil_split(setting->choices, ',', &choices);
    if (status == COIL_OK && !coil_list_has_text(&choices, value)) {
        status = coil_fail(COIL_INVALID, "\"%s\" is not one of %s", value, setting->choices);
    }
    coil_list_clear(&choices, free);
    return status;
}

static coil_status check_items(const struct kind *kind, const char *value)
{
    coil_list items = {0};
    coil_status status = kind->split(value, &items);
    for (size_t i = 0; i < items.count && status == COIL_OK; i++) {
        status = kind->check(items.items[i]);
    }
    coil_list_clear(&items, free);
    return status;
}

coil_status rtm_setting_check(const rtm_setting *setting, const char *value)
{
    int64_t integer = 0;
    if (value[0] == '\0') {
        return COIL_OK;
    }
    switch (setting->kind) {
    case RTM_SETTING_INTEGER:
        return coil_parse_integer(value, (int64_t)setting->minimum, (int64_t)setting->maximum,
                                  &integer);
    case RTM_SETTING_NUMBER:
        return check_number(setting, value);
    case RTM_SETTING_CHOICE:
        return check_choice(setting, value);
    default:
        return kinds[setting->kind].check != NULL ? check_items(&kinds[setting->kind], value)
                                                  : COIL_OK;
    }
}

static void describe_row(const rtm_setting *setting, coil_text *text)
{
    coil_text_add_format(text, "| `%s` | ", setting->key);
    if (setting->fallback != NULL) {
        coil_text_add_format(text, "`%s`", setting->fallback);
    }
    coil_text_add_format(text, " | %s", kinds[setting->kind].allowed);
    if (setting->choices != NULL) {
        coil_text_add_format(text, " %s", setting->choices);
    } else if (setting->maximum > 0) {
        coil_text_add_format(text, " from %.10g to %.10g", setting->minimum, setting->maximum);
    }
    coil_text_add_format(text, " | %s |\n", setting->meaning);
}

void rtm_settings_describe(coil_text *text)
{
    static const char *const headings[] = {
        [RTM_USE_START] = "Read when the manager starts",
        [RTM_USE_LIVE] = "Changeable in a running manager",
        [RTM_USE_COMPONENT] = "Handed to each new component",
        [RTM_USE_REPORTED] = "Filled in by the manager",
        [RTM_USE_NEEDLESS] = "OpenRTM's keys that are accepted and have no effect",
        [RTM_USE_UNSUPPORTED] = "OpenRTM's keys that are not supported and draw a warning",
    };
    for (size_t use = 0; use < COIL_COUNT(headings); use++) {
        coil_text_add_format(text, "%s### %s\n\n", use > 0 ? "\n" : "", headings[use]);
        if (use <= RTM_USE_COMPONENT) {
            coil_text_add(text, "| Key | Default | Value | Meaning |\n|---|---|---|---|\n");
        }
        for (size_t i = 0; i < rtm_setting_count; i++) {
            if (rtm_settings[i].use == use && use <= RTM_USE_COMPONENT) {
                describe_row(&rtm_settings[i], text);
            } else if (rtm_settings[i].use == use) {
                coil_text_add_format(text, "- `%s`\n", rtm_settings[i].key);
            }
        }
    }
}
