/* A manager's factories, and the modules that fill them. Thread-safe between create and destroy. */
#ifndef RTM_MANAGER_MODULES_H
#define RTM_MANAGER_MODULES_H

#include <rtm/component/host.h>
#include <rtm/manager/load_path.h>
#include <rtm/manager/module.h>

typedef struct rtm_modules rtm_modules;

typedef enum rtm_plugin_kind {
    RTM_PLUGIN_COMPONENT,
    RTM_PLUGIN_CONTEXT,
    RTM_PLUGIN_CONSUMER,
    RTM_PLUGIN_PROVIDER,
    RTM_PLUGIN_KINDS,
} rtm_plugin_kind;

/* Makes the host's four factories, with the built-in types. `values` are borrowed, and `manager` is
 * what entry points get. The caller destroys `*modules`, also after a failure. */
COIL_CHECKED coil_status rtm_modules_create(const coil_properties *values, rtm_manager *manager,
                                            rtm_host *host, rtm_modules **modules);

/* Nothing may be in use. NULL is harmless. */
void rtm_modules_destroy(rtm_modules *self);

const coil_list *rtm_modules_load_path(const rtm_modules *self);

/* The file that rtm_modules_load would load, checked for its marker. The caller frees `*path` and
 * clears `offers` with `free`, also after a failure. */
COIL_CHECKED coil_status rtm_modules_inspect(rtm_modules *self, const char *name, bool remote,
                                             char **path, coil_list *offers);

/* As rtm_manager_load_module; `entry` may also be empty. A `remote` caller is kept to the load path
 * and to the entry points in the marker. */
COIL_CHECKED coil_status rtm_modules_load(rtm_modules *self, const char *name, const char *entry,
                                          bool remote);
COIL_CHECKED coil_status rtm_modules_unload(rtm_modules *self, const char *name);

/* Runs a function of the program itself as an entry point. */
COIL_CHECKED coil_status rtm_modules_run(rtm_modules *self, void (*entry)(rtm_manager *));

/* Registers a table, if `verdict`, the result of checking it, is COIL_OK. Inside an entry point the
 * table belongs to the module, and a failure fails its loading. */
coil_status rtm_modules_register(rtm_modules *self, rtm_plugin_kind kind, const char *key,
                                 const void *table, coil_status verdict);

/* These append to lists that the caller clears with `free`: the paths of the loaded modules; and
 * the keys that are registered or among `offers`. */
COIL_CHECKED coil_status rtm_modules_loaded(rtm_modules *self, coil_list *paths);
COIL_CHECKED coil_status rtm_modules_keys(rtm_modules *self, rtm_plugin_kind kind,
                                          const coil_list *offers, coil_list *keys);

/* Calls `visit` with each registered component type, and stops at its first failure. */
COIL_CHECKED coil_status rtm_modules_visit_types(
    rtm_modules *self, coil_status (*visit)(void *context, const rtm_component_type *type),
    void *context);

/* COIL_NOT_FOUND, with a message that lists the keys there are and the folders searched. */
coil_status rtm_modules_fail_missing(rtm_modules *self, rtm_plugin_kind kind,
                                     const coil_list *offers, const char *key);

#endif
