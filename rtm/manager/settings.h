/* The one table of settings, from which come the defaults, the checks and the manual's reference.
 * Thread-safe. */
#ifndef RTM_MANAGER_SETTINGS_H
#define RTM_MANAGER_SETTINGS_H

#include <coil/text.h>

typedef enum rtm_setting_kind {
    RTM_SETTING_TEXT, /* kept exactly as written */
    RTM_SETTING_NAME,
    RTM_SETTING_PATH,
    RTM_SETTING_CONF_FILE, /* the path of a file of further settings */
    RTM_SETTING_LIST,
    RTM_SETTING_BOOL,
    RTM_SETTING_INTEGER,
    RTM_SETTING_NUMBER,
    RTM_SETTING_CHOICE,
    RTM_SETTING_LEVEL,
    RTM_SETTING_PROCESSORS,
    RTM_SETTING_FORMAT,
    RTM_SETTING_FORMATS,
    RTM_SETTING_ADDRESS,
    RTM_SETTING_ADDRESSES,
    RTM_SETTING_SERVERS,
    RTM_SETTING_ENDPOINTS,
    RTM_SETTING_WORDS,
    RTM_SETTING_MODULES,
    RTM_SETTING_CREATIONS,
    RTM_SETTING_WIRINGS,
} rtm_setting_kind;

typedef enum rtm_setting_use {
    RTM_USE_START,       /* read once, when the manager starts */
    RTM_USE_LIVE,        /* can be changed in a running manager */
    RTM_USE_COMPONENT,   /* handed to each new component; can be set for one type or instance */
    RTM_USE_REPORTED,    /* a fact that the manager fills in */
    RTM_USE_NEEDLESS,    /* OpenRTM's; what it tunes does not exist here */
    RTM_USE_UNSUPPORTED, /* OpenRTM's; setting it draws a warning */
} rtm_setting_use;

typedef struct rtm_setting {
    const char *key; /* a "*" stands for any text */
    rtm_setting_kind kind;
    rtm_setting_use use;
    const char *fallback; /* the default, or NULL */
    const char *meaning;
    double minimum;
    double maximum;
    const char *choices; /* joined by ", " */
} rtm_setting;

extern const rtm_setting rtm_settings[];
extern const size_t rtm_setting_count;

/* The row for a key, or NULL. */
const rtm_setting *rtm_setting_find(const char *key);

/* The same, also for "<category>.<name>.<key>" where the key is one that components take. */
const rtm_setting *rtm_setting_find_scoped(const char *key);

/* The known key that `key` is most likely a slip for, or NULL. */
const char *rtm_setting_nearest(const char *key);

/* Whether tools and logs must not be shown the value. */
bool rtm_setting_is_secret(const char *key);

/* Whether an empty value means "none" and not "the default". */
bool rtm_setting_can_be_empty(const rtm_setting *setting);

/* Cuts a remark off the end of a value, in place, where it cannot be part of the value. */
char *rtm_setting_cut_remark(const rtm_setting *setting, char *value);

/* Errors: COIL_INVALID, saying what is allowed; COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_setting_check(const rtm_setting *setting, const char *value);

/* Appends the reference, as Markdown. */
void rtm_settings_describe(coil_text *text);

#endif
