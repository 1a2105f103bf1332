#include "router.h"

#include <coil/file.h>
#include <coil/process.h>
#include <rtm/types/idl.h>
#include <rtm/types/operation_types.h>
#include <rtm/types/ros.h>

#include <stdlib.h>
#include <string.h>

coil_status type_sources_new_registry(const type_sources *self, rtm_registry **registry)
{
    COIL_TRY(rtm_registry_create(registry));
    for (size_t i = 0; i < self->folders.count; i++) {
        COIL_TRY(rtm_registry_add_folder(*registry, self->folders.items[i]));
    }
    return COIL_OK;
}

static void destroy_registry(void *registry)
{
    rtm_registry_destroy(registry);
}

void type_sources_clear(type_sources *self)
{
    rtm_registry_destroy(self->operations);
    rtm_registry_destroy(self->ros2);
    rtm_registry_destroy(self->built_in);
    coil_list_clear(&self->declared, destroy_registry);
    coil_list_clear(&self->folders, free);
}

/* A relative folder is beside the file, or else under the working folder. */
static coil_status read_path(type_sources *self, const char *file, const rtm_yaml *item)
{
    const char *written = rtm_yaml_text(item);
    if (written == NULL) {
        return rtm_yaml_fail(item, COIL_INVALID, "each of paths must be one folder");
    }
    char *beside = path_beside(file, written);
    if (beside == NULL) {
        return coil_fail_memory();
    }
    coil_status status =
        coil_list_append_text(&self->folders, coil_is_folder(beside) ? beside : written);
    free(beside);
    return status;
}

static coil_status add_declared_registry(type_sources *self)
{
    rtm_registry *registry = NULL;
    coil_status status = type_sources_new_registry(self, &registry);
    if (status == COIL_OK) {
        status = coil_list_append(&self->declared, registry);
    }
    if (status != COIL_OK) {
        rtm_registry_destroy(registry);
    }
    return status;
}

/* Entries that give one name different meanings each keep their own, and the first is found. */
static coil_status load_idl(type_sources *self, const rtm_yaml *item, const char *name)
{
    coil_status status = rtm_idl_load_text(self->declared.items[0], name, item->text);
    if (status != COIL_EXISTS) {
        return status;
    }
    coil_saved_error clash = coil_error_save();
    COIL_TRY(add_declared_registry(self));
    COIL_TRY(rtm_idl_load_text(self->declared.items[self->declared.count - 1], name, item->text));
    coil_log(COIL_LOG_WARN, "bridge", "%s; the first is used", clash.message);
    return COIL_OK;
}

static coil_status read_idls(type_sources *self, const char *file, const rtm_yaml *idls)
{
    for (size_t i = 0; i < rtm_yaml_count(idls); i++) {
        const rtm_yaml *item = rtm_yaml_at(idls, i);
        if (rtm_yaml_is_map(idls) || rtm_yaml_text(item) == NULL) {
            return rtm_yaml_fail(item, COIL_INVALID, "%s must be a list of IDL texts", idls->key);
        }
        char *name = coil_format("%s:%zu: IDL", file, item->line);
        coil_status status = name != NULL ? load_idl(self, item, name) : coil_fail_memory();
        free(name);
        if (status != COIL_OK) {
            return rtm_yaml_fail_within(item, status);
        }
    }
    return COIL_OK;
}

coil_status type_sources_read(type_sources *self, const char *file, const rtm_yaml *section)
{
    const rtm_yaml *paths = rtm_yaml_get(section, "paths");
    for (size_t i = 0; i < rtm_yaml_count(paths); i++) {
        COIL_TRY(read_path(self, file, rtm_yaml_at(paths, i)));
    }
    COIL_TRY(add_declared_registry(self));
    COIL_TRY(read_idls(self, file, rtm_yaml_get(section, "idls")));
    return read_idls(self, file, rtm_yaml_get(section, "idl"));
}

static coil_status load_built_in(type_sources *self)
{
    if (self->built_in != NULL) {
        return COIL_OK;
    }
    COIL_TRY(rtm_registry_create(&self->built_in));
    char *folder = coil_installed_path("share/armature/idl");
    coil_list names = {0};
    coil_status status = folder != NULL ? coil_folder_list(folder, &names) : coil_fail_memory();
    for (size_t i = 0; i < names.count && status == COIL_OK; i++) {
        if (coil_ends_with(names.items[i], ".idl")) {
            char *path = coil_format("%s/%s", folder, (char *)names.items[i]);
            status = path != NULL ? rtm_idl_load_file(self->built_in, path) : coil_fail_memory();
            free(path);
        }
    }
    coil_list_clear(&names, free);
    free(folder);
    return status;
}

/* The registries that a system sees, in order, and NULL after the last. */
static const rtm_registry *registry_at(const rtm_bridge_system *system, size_t index)
{
    const type_sources *shared = &system->bridge->types;
    if (index-- == 0) {
        return system->types;
    }
    if (index < shared->declared.count) {
        return shared->declared.items[index];
    }
    index -= shared->declared.count;
    if (index < system->types_from.count) {
        return ((rtm_bridge_system *)system->types_from.items[index])->types;
    }
    return index == system->types_from.count ? shared->built_in : NULL;
}

/* `ros_name` is the name of its descriptor if it is a ROS type, or NULL. */
static const rtm_type *known_type(const rtm_bridge_system *system, const char *name,
                                  const char *ros_name)
{
    const rtm_type *type = NULL;
    const rtm_registry *registry = NULL;
    for (size_t i = 0; type == NULL && (registry = registry_at(system, i)) != NULL; i++) {
        type = rtm_registry_type(registry, name);
        if (type == NULL && ros_name != NULL) {
            type = rtm_registry_type(registry, ros_name);
        }
    }
    return type;
}

static coil_status fail_unknown(const rtm_bridge_system *system, const char *kind, const char *name)
{
    const char *nearest = NULL;
    const rtm_registry *registry = NULL;
    for (size_t i = 0; (registry = registry_at(system, i)) != NULL; i++) {
        const rtm_type *type = NULL;
        for (size_t j = 0; (type = rtm_registry_type_at(registry, j)) != NULL; j++) {
            const char *last_colon = strrchr(type->name, ':');
            keep_nearest(name, type->name, &nearest);
            nearest =
                last_colon != NULL && strcmp(last_colon + 1, name) == 0 ? type->name : nearest;
        }
    }
    if (nearest != NULL) {
        return coil_fail(COIL_NOT_FOUND, "there is no %s \"%s\"; did you mean \"%s\"?", kind, name,
                         nearest);
    }
    return coil_fail(COIL_NOT_FOUND, "there is no %s \"%s\" in types.idls or the built-in IDL",
                     kind, name);
}

coil_status rtm_system_find_interface(rtm_bridge_system *system, const char *name,
                                      const rtm_interface **interface)
{
    COIL_TRY(load_built_in(&system->bridge->types));
    const rtm_registry *registry = NULL;
    for (size_t i = 0; (registry = registry_at(system, i)) != NULL; i++) {
        *interface = rtm_registry_interface(registry, name);
        if (*interface != NULL) {
            return COIL_OK;
        }
    }
    return fail_unknown(system, "interface", name);
}

/* Cuts `name`, "Module::Interface::operation:request", into its three parts. */
static coil_status find_in_interface(rtm_bridge_system *system, char *name, found_type *found)
{
    char *part = strrchr(name, ':');
    *part++ = '\0';
    char *operation = strrchr(name, ':');
    if (operation == NULL || operation == name || operation[-1] != ':') {
        return coil_fail(COIL_NOT_FOUND, "there is no service or operation \"%s\"", name);
    }
    operation[-1] = '\0';
    COIL_TRY(rtm_system_find_interface(system, name, &found->interface));
    found->operation = rtm_interface_operation(found->interface, ++operation, NULL);
    if (found->operation == NULL) {
        return coil_fail(COIL_INVALID, "the interface %s has no operation \"%s\"", name, operation);
    }
    type_sources *shared = &system->bridge->types;
    if (shared->operations == NULL) {
        COIL_TRY(rtm_registry_create(&shared->operations));
    }
    const rtm_type *request = NULL;
    const rtm_type *reply = NULL;
    COIL_TRY(rtm_operation_types(shared->operations, found->interface, found->operation, &request,
                                 &reply));
    found->type = strcmp(part, "request") == 0 ? request : reply;
    return COIL_OK;
}

static coil_status find_operation_type(rtm_bridge_system *system, const char *name,
                                       found_type *found)
{
    char *copy = strdup(name);
    coil_status status = copy != NULL ? find_in_interface(system, copy, found) : coil_fail_memory();
    free(copy);
    return status;
}

static coil_status find_ros2_type(rtm_bridge_system *system, const char *name, found_type *found)
{
    type_sources *shared = &system->bridge->types;
    if (shared->ros2 == NULL) {
        COIL_TRY(type_sources_new_registry(shared, &shared->ros2));
    }
    return rtm_ros_load(shared->ros2, RTM_ROS2, name, &found->type);
}

static coil_status find_named(rtm_bridge_system *system, const char *name, const char *ros_name,
                              found_type *found)
{
    found->type = known_type(system, name, ros_name);
    if (found->type == NULL && ros_name == NULL) {
        COIL_TRY(load_built_in(&system->bridge->types));
        found->type = known_type(system, name, NULL);
    }
    if (found->type != NULL) {
        return COIL_OK;
    }
    if (ros_name != NULL) {
        return find_ros2_type(system, name, found);
    }
    /* It may be meant as a ROS name, and only be too long for one. */
    if (strchr(name, '/') != NULL && find_ros2_type(system, name, found) == COIL_LIMIT) {
        return COIL_LIMIT;
    }
    if (coil_ends_with(name, ":request") || coil_ends_with(name, ":response")) {
        return find_operation_type(system, name, found);
    }
    return fail_unknown(system, "type", name);
}

coil_status rtm_system_note_absent_type(rtm_bridge_system *system, const char *name)
{
    char *cause = strdup(coil_error_message());
    free(coil_map_remove(&system->absent_types, name));
    if (cause == NULL || coil_map_put(&system->absent_types, name, cause) != COIL_OK) {
        free(cause);
        return coil_fail_memory();
    }
    return COIL_OK;
}

/* The system, or one that it takes types from, knows best where the type should have been. */
static coil_status explain_absence(const rtm_bridge_system *system, const char *name)
{
    const char *cause = coil_map_get(&system->absent_types, name);
    for (size_t i = 0; cause == NULL && i < system->types_from.count; i++) {
        cause =
            coil_map_get(&((rtm_bridge_system *)system->types_from.items[i])->absent_types, name);
    }
    return cause != NULL ? coil_fail(COIL_NOT_FOUND, "%s", cause) : COIL_NOT_FOUND;
}

coil_status find_type(rtm_bridge_system *system, const char *name, found_type *found)
{
    *found = (found_type){0};
    coil_text ros_name = {0};
    bool is_ros = rtm_ros_type_name(name, &ros_name);
    coil_status status = coil_text_status(&ros_name);
    if (status == COIL_OK) {
        status = find_named(system, name, is_ros ? coil_text_string(&ros_name) : NULL, found);
    }
    coil_text_clear(&ros_name);
    return status == COIL_NOT_FOUND ? explain_absence(system, name) : status;
}
