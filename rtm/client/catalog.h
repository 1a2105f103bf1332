/* Finding the descriptor for what a port names, among a user's IDL and that which Armature ships.
 * One thread at a time for each registry. Not real-time safe. */
#ifndef RTM_CLIENT_CATALOG_H
#define RTM_CLIENT_CATALOG_H

#include <rtm/types/registry.h>

COIL_BEGIN_DECLS

/* Loads an IDL file, or each *.idl of a folder; there, a broken file is logged and passed over.
 * Errors: those of rtm_idl_load_file. */
COIL_API COIL_CHECKED coil_status rtm_catalog_load(rtm_registry *registry, const char *path);

/* `name` is a repository ID or a scoped name. The shipped IDL is loaded when the registry lacks it,
 * so what was loaded before wins. The result is the registry's. Errors: COIL_NOT_FOUND. */
COIL_API COIL_CHECKED coil_status rtm_catalog_type(rtm_registry *registry, const char *name,
                                                   const rtm_type **type);
COIL_API COIL_CHECKED coil_status rtm_catalog_interface(rtm_registry *registry, const char *name,
                                                        const rtm_interface **interface);

COIL_END_DECLS

#endif
