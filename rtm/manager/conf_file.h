/* The syntax of rtc.conf and of the files that it names for components. Thread-safe. */
#ifndef RTM_MANAGER_CONF_FILE_H
#define RTM_MANAGER_CONF_FILE_H

#include <coil/properties.h>

#define RTM_CONF_FILE_LIMIT (4 * 1024 * 1024)

/* Gets each setting in the order written; the property is borrowed for the call. */
typedef coil_status (*rtm_conf_sink)(void *context, const coil_property *property);

/* Reads UTF-8 text with "\n" line ends. `name` goes into origins. Errors: COIL_NO_MEMORY, and the
 * sink's own. */
COIL_CHECKED coil_status rtm_conf_parse(const char *text, const char *name, rtm_conf_sink sink,
                                        void *context);

/* The same for a file, however it was saved. Errors: also those of coil_file_read_text. */
COIL_CHECKED coil_status rtm_conf_parse_file(const char *path, rtm_conf_sink sink, void *context);

/* The same for one setting, as after `-o`. Errors: also COIL_INVALID when it has no separator. */
COIL_CHECKED coil_status rtm_conf_parse_option(const char *text, const char *origin,
                                               rtm_conf_sink sink, void *context);

/* A sink that stores into the coil_properties at `properties`. */
coil_status rtm_conf_store(void *properties, const coil_property *property);

#endif
