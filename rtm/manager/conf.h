/* A manager's settings as it starts: the defaults, then its file, then its command line. Once
 * read they do not change, so any thread may use them. */
#ifndef RTM_MANAGER_CONF_H
#define RTM_MANAGER_CONF_H

#include <rtm/manager/arguments.h>
#include <rtm/manager/findings.h>

#define RTM_CONF_LONGEST_KEY 255

/* The origin of a value that nobody set. */
#define RTM_ORIGIN_DEFAULT "default"

typedef struct rtm_conf {
    coil_properties values;
    coil_properties overrides; /* those of the command line alone */
    coil_map replaced;         /* for a key set more than once, a coil_text of its earlier values */
    char *file;                /* NULL when there is none */
} rtm_conf;

/* Fills in the zeroed `conf`, which the caller clears also after a failure. Bad values and unknown
 * keys go into `findings`. Errors: those of reading the file. */
COIL_CHECKED coil_status rtm_conf_read(const rtm_command_line *arguments, rtm_conf *conf,
                                       rtm_findings *findings);
void rtm_conf_clear(rtm_conf *conf);

/* The path of the file that a `config_file` setting names, for the caller to free. A relative name
 * is sought in the working folder, then beside the manager's file. Errors: COIL_NOT_FOUND,
 * COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_conf_locate(const rtm_conf *conf, const char *name, char **path);

/* Reads a component's file over `into`. Errors: those of reading the file. */
COIL_CHECKED coil_status rtm_conf_read_component_file(const char *path, coil_properties *into,
                                                      rtm_findings *findings);

/* Warns of a key that is not in the table, suggesting the nearest. */
void rtm_conf_warn_unknown(const coil_property *property, rtm_findings *findings);

/* Whether a key has the form "<category>.<name>.<key>". */
bool rtm_conf_is_scoped(const char *key);

/* Values that have been checked. An unset key is empty, false or zero. */
const char *rtm_conf_text(const coil_properties *values, const char *key);
bool rtm_conf_bool(const coil_properties *values, const char *key);
coil_duration rtm_conf_seconds(const coil_properties *values, const char *key);
bool rtm_conf_is_default(const coil_properties *values, const char *key);

#endif
