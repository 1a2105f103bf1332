/* Finding modules, and learning what they provide from their markers, with none of their code run.
 * Thread-safe. Every function can fail with COIL_NO_MEMORY, and lists are cleared with `free`. */
#ifndef RTM_MANAGER_LOAD_PATH_H
#define RTM_MANAGER_LOAD_PATH_H

#include <coil/properties.h>
#include <coil/text.h>

/* One line of a marker. */
typedef struct rtm_offer {
    const char *path;
    const char *entry; /* the entry point that registers it */
    const char *kind;  /* "component", "context", "consumer", "provider", or "entry" itself */
    const char *key;
} rtm_offer;

/* Appends the folders that the settings name, then the installation's own. */
COIL_CHECKED coil_status rtm_load_path_read(const coil_properties *values, coil_list *folders);

/* The file for a module named with or without a folder, and with ".so", ".dll" or no suffix. The
 * caller frees `*path`. With `confined`, it must lie directly in one of `folders`.
 * Errors: COIL_NOT_FOUND, listing the folders; COIL_DENIED; COIL_UNSUPPORTED for a script. */
COIL_CHECKED coil_status rtm_load_path_find(const coil_list *folders, const char *name,
                                            bool confined, char **path);

/* Whether `path` names something directly in one of the folders, or in the folder of `other`. */
bool rtm_path_is_on(const char *path, const coil_list *folders);
bool rtm_path_is_beside(const char *path, const char *other);

/* The part of `path` after the last slash. */
const char *rtm_path_file_name(const char *path);

/* Appends an rtm_offer for each line of the module's marker. Errors: COIL_UNSUPPORTED, saying why,
 * with no marker or another ABI; those of coil_module_read_section. */
COIL_CHECKED coil_status rtm_marker_read(const char *path, coil_list *offers);

/* The same for every usable module in the folders, in order. */
COIL_CHECKED coil_status rtm_load_path_scan(const coil_list *folders, coil_list *offers);

/* The first offer of that kind and key, or NULL. */
const rtm_offer *rtm_offer_find(const coil_list *offers, const char *kind, const char *key);

/* Appends the folders' names, for a message. */
void rtm_load_path_describe(const coil_list *folders, coil_text *text);

#endif
