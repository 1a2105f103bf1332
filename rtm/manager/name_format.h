/* Patterns such as "%h.host_cxt/%n.rtc". Thread-safe. */
#ifndef RTM_MANAGER_NAME_FORMAT_H
#define RTM_MANAGER_NAME_FORMAT_H

#include <coil/text.h>

/* What the letters stand for. NULL is empty. */
typedef struct rtm_name_parts {
    const char *instance;
    const char *type;
    const char *version;
    const char *vendor;
    const char *category;
    const char *manager;
    long process; /* 0 for this one */
} rtm_name_parts;

/* Appends `format` with its letters replaced. Errors: COIL_INVALID for an unknown letter,
 * COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_format_text(const char *format, const rtm_name_parts *parts,
                                         coil_text *text);

/* Appends a naming path for each of the comma list `formats` to `paths`, which the caller clears
 * with `free`. A slash inside a part stays text. Errors: as above. */
COIL_CHECKED coil_status rtm_format_paths(const char *formats, const rtm_name_parts *parts,
                                          coil_list *paths);

#endif
