#include <rtm/client/catalog.h>

#include <coil/file.h>
#include <coil/log.h>
#include <coil/process.h>
#include <rtm/client/port_profile.h>
#include <rtm/types/idl.h>

#include <stdlib.h>
#include <string.h>

typedef const void *(*finder)(const rtm_registry *registry, const char *name);

static coil_status load_folder(rtm_registry *registry, const char *folder, coil_log_level level)
{
    coil_list names = {0};
    coil_status status = coil_folder_list(folder, &names);
    for (size_t i = 0; status == COIL_OK && i < names.count; i++) {
        char *path = coil_format("%s/%s", folder, (char *)names.items[i]);
        if (path == NULL) {
            status = coil_fail_memory();
        } else if (coil_ends_with(path, ".idl") && rtm_idl_load_file(registry, path) != COIL_OK) {
            coil_log(level, "idl", "%s", coil_error_message());
        }
        free(path);
    }
    coil_list_clear(&names, free);
    return status;
}

coil_status rtm_catalog_load(rtm_registry *registry, const char *path)
{
    if (!coil_is_folder(path)) {
        return rtm_idl_load_file(registry, path);
    }
    COIL_TRY(rtm_registry_add_folder(registry, path));
    return load_folder(registry, path, COIL_LOG_WARN);
}

static const void *find_type(const rtm_registry *registry, const char *name)
{
    const rtm_type *type = rtm_registry_type(registry, name);
    for (size_t i = 0; type == NULL && rtm_registry_type_at(registry, i) != NULL; i++) {
        const rtm_type *candidate = rtm_registry_type_at(registry, i);
        if (candidate->repository_id != NULL &&
            rtm_same_data_type(name, candidate->repository_id)) {
            type = candidate;
        }
    }
    return type;
}

static const void *find_interface(const rtm_registry *registry, const char *name)
{
    return rtm_registry_interface(registry, name);
}

static const void *look_up(rtm_registry *registry, const char *name, finder find, const char *what)
{
    const void *found = find(registry, name);
    if (found == NULL) {
        /* A shipped file that clashes with the user's own copy of it is simply not needed. */
        char *shipped = coil_installed_path("share/armature/idl");
        if (shipped != NULL) {
            COIL_IGNORE(load_folder(registry, shipped, COIL_LOG_DEBUG));
        }
        free(shipped);
        found = find(registry, name);
    }
    if (found == NULL) {
        char readable[RTM_TYPE_NAME_SIZE];
        coil_error_set("no IDL that was read declares the %s %s", what,
                       rtm_readable_type(name, readable));
    }
    return found;
}

coil_status rtm_catalog_type(rtm_registry *registry, const char *name, const rtm_type **type)
{
    *type = look_up(registry, name, find_type, "type");
    return *type != NULL ? COIL_OK : COIL_NOT_FOUND;
}

coil_status rtm_catalog_interface(rtm_registry *registry, const char *name,
                                  const rtm_interface **interface)
{
    *interface = look_up(registry, name, find_interface, "interface");
    return *interface != NULL ? COIL_OK : COIL_NOT_FOUND;
}
