/* Finding components in other processes. */
#include <rtm/manager/manager_private.h>

#include <rtm/client/directory.h>
#include <rtm/manager/load_path.h>
#include <rtm/orb/naming.h>

#include <stdlib.h>
#include <string.h>

#define NAME_SCHEME "rtcname://"
#define LOCATION_SCHEME "rtcloc://"
#define ANY "*"
#define KIND ".rtc"

bool rtm_is_component_address(const char *name)
{
    return strstr(name, "://") != NULL;
}

static coil_status find_in_server(const char *server, const char *path, rtm_object **component)
{
    rtm_directory *directory = NULL;
    COIL_TRY(rtm_directory_open(server, RTM_FAMILY_TIMEOUT, &directory));
    rtm_node *node = NULL;
    coil_status status = COIL_OK;
    if (coil_starts_with(path, ANY "/")) {
        status =
            rtm_directory_find(directory, path + strlen(ANY "/"), RTM_NODE_COMPONENT, 0, &node);
    } else {
        char *full = coil_format("%s%s", path, coil_ends_with(path, KIND) ? "" : KIND);
        status =
            full != NULL ? rtm_directory_resolve(directory, full, 0, &node) : coil_fail_memory();
        free(full);
    }
    if (status == COIL_OK) {
        *component = rtm_object_retain(node->object);
    }
    rtm_node_destroy(node);
    rtm_directory_close(directory);
    return status;
}

static coil_status own_servers(const rtm_manager *self, coil_list *servers)
{
    return coil_split(rtm_conf_text(&self->conf.values, "corba.nameservers"), ',', servers);
}

static coil_status find_by_name(rtm_manager *self, const char *server, const char *path,
                                rtm_object **component)
{
    if (strcmp(server, ANY) != 0) {
        return find_in_server(server, path, component);
    }
    coil_list servers = {0};
    coil_status status = own_servers(self, &servers);
    if (status == COIL_OK) {
        status = coil_fail(COIL_NOT_FOUND, "corba.nameservers is empty");
    }
    for (size_t i = 0; i < servers.count && status != COIL_OK; i++) {
        status = find_in_server(servers.items[i], path, component);
    }
    coil_list_clear(&servers, free);
    return status;
}

/* Leaves `*component` NULL when that manager has none of the name. */
static coil_status ask_manager(rtm_object *manager, const char *name, rtm_object **component)
{
    RTC_RTCList found = {0};
    rtm_call call = {.timeout = RTM_FAMILY_TIMEOUT};
    coil_status status = RTM_Manager_get_components_by_name(manager, name, &found, &call);
    if (status == COIL_OK && found.length > 0) {
        *component = rtm_object_retain(found.data[0]);
    }
    rtm_value_clear(&RTC_RTCList_type, &found);
    return status;
}

static coil_status find_under(rtm_object *manager, const char *name, rtm_object **component)
{
    COIL_TRY(ask_manager(manager, name, component));
    RTM_ManagerList slaves = {0};
    rtm_call call = {.timeout = RTM_FAMILY_TIMEOUT};
    coil_status status =
        *component == NULL ? RTM_Manager_get_slave_managers(manager, &slaves, &call) : COIL_OK;
    for (uint32_t i = 0; i < slaves.length && status == COIL_OK && *component == NULL; i++) {
        /* A slave that does not answer must not hide the components of the others. */
        COIL_IGNORE(ask_manager(slaves.data[i], name, component));
    }
    rtm_value_clear(&RTM_ManagerList_type, &slaves);
    if (status == COIL_OK && *component == NULL) {
        return coil_fail(COIL_NOT_FOUND, "neither that manager nor its slaves have it");
    }
    return status;
}

/* The master of this host's managers, for the caller to release; NULL for a manager on its own. */
static coil_status head_of_family(rtm_manager *self, rtm_object **head)
{
    const char *address = rtm_conf_text(&self->conf.values, "corba.master_manager");
    if (!self->is_master && address[0] != '\0') {
        return rtm_family_reference(self->family, address, head);
    }
    *head = rtm_object_retain(rtm_family_own(self->family));
    return COIL_OK;
}

static coil_status find_by_location(rtm_manager *self, const char *address, const char *name,
                                    rtm_object **component)
{
    rtm_object *manager = NULL;
    if (strcmp(address, ANY) != 0) {
        COIL_TRY(rtm_family_reference(self->family, address, &manager));
    } else if (rtm_roster_find(self->roster, name, component) == COIL_OK) {
        return COIL_OK;
    } else {
        COIL_TRY(head_of_family(self, &manager));
    }
    coil_status status = manager != NULL ? find_under(manager, name, component)
                                         : coil_fail(COIL_NOT_FOUND, "there is no master to ask");
    rtm_object_release(manager);
    return status;
}

static coil_status find_by_address(rtm_manager *self, const char *address, rtm_object **component)
{
    bool is_name = coil_starts_with(address, NAME_SCHEME);
    const char *host = strstr(address, "://") + strlen("://");
    const char *slash = strchr(host, '/');
    if ((!is_name && !coil_starts_with(address, LOCATION_SCHEME)) || slash == NULL ||
        slash == host || slash[1] == '\0') {
        return coil_fail(COIL_INVALID, "an address is " NAME_SCHEME
                                       "host:port/context/Instance0 or " LOCATION_SCHEME
                                       "host:port/category/Instance0");
    }
    char *where = strndup(host, (size_t)(slash - host));
    if (where == NULL) {
        return coil_fail_memory();
    }
    coil_status status = is_name ? find_by_name(self, where, slash + 1, component)
                                 : find_by_location(self, where, slash + 1, component);
    free(where);
    return status;
}

coil_status rtm_manager_find_component(rtm_manager *manager, const char *name,
                                       rtm_object **component)
{
    *component = NULL;
    if (!rtm_is_component_address(name)) {
        return rtm_roster_find(manager->roster, name, component);
    }
    coil_status status = find_by_address(manager, name, component);
    return status == COIL_OK ? COIL_OK : coil_fail_within(status, "%s", name);
}

static coil_status take_if_alive(const rtm_node *node, const char *type, coil_map *taken)
{
    const char *last = rtm_path_file_name(node->path);
    rtm_call call = {.timeout = RTM_PROBE_TIMEOUT};
    if (!coil_starts_with(last, type) || !coil_ends_with(last, KIND) ||
        rtm_object_ping(node->object, &call) == COIL_UNREACHABLE) {
        return COIL_OK;
    }
    char *name = strndup(last, strlen(last) - strlen(KIND));
    coil_status status = name != NULL ? coil_map_put(taken, name, taken) : coil_fail_memory();
    free(name);
    return status;
}

static coil_status take_from_server(const char *server, const char *type, coil_map *taken)
{
    rtm_directory *directory = NULL;
    COIL_TRY(rtm_directory_open(server, RTM_FAMILY_TIMEOUT, &directory));
    coil_list nodes = {0};
    coil_status status = rtm_directory_list(directory, &nodes);
    for (size_t i = 0; i < nodes.count && status == COIL_OK; i++) {
        status = take_if_alive(nodes.items[i], type, taken);
    }
    rtm_nodes_clear(&nodes);
    rtm_directory_close(directory);
    return status;
}

/* A peer that cannot be asked does not keep the component from being made. */
static coil_status tolerate(coil_status status)
{
    if (status != COIL_OK && status != COIL_NO_MEMORY) {
        coil_log(COIL_LOG_WARN, RTM_MANAGER_LOG, "the instance name may not be unique: %s",
                 coil_error_message());
        return COIL_OK;
    }
    return status;
}

static coil_status take_from_servers(rtm_manager *self, const char *type, coil_map *taken)
{
    coil_list servers = {0};
    coil_status status = own_servers(self, &servers);
    for (size_t i = 0; i < servers.count && status == COIL_OK; i++) {
        status = tolerate(take_from_server(servers.items[i], type, taken));
    }
    coil_list_clear(&servers, free);
    return status;
}

static coil_status take_from_family(rtm_manager *self, coil_map *taken)
{
    rtm_object *head = NULL;
    COIL_TRY(head_of_family(self, &head));
    RTC_ComponentProfileList profiles = {0};
    coil_status status =
        head != NULL ? RTM_Manager_get_component_profiles(head, &profiles, NULL) : COIL_OK;
    for (uint32_t i = 0; i < profiles.length && status == COIL_OK; i++) {
        status = coil_map_put(taken, rtm_string_text(&profiles.data[i].instance_name), taken);
    }
    rtm_value_clear(&RTC_ComponentProfileList_type, &profiles);
    rtm_object_release(head);
    return status;
}

coil_status rtm_manager_names_elsewhere(rtm_manager *self, const char *type, coil_map *taken)
{
    const char *policy = rtm_conf_text(&self->conf.values, "manager.components.naming_policy");
    if (strcmp(policy, "ns_unique") == 0) {
        return take_from_servers(self, type, taken);
    }
    return strcmp(policy, "node_unique") == 0 ? tolerate(take_from_family(self, taken)) : COIL_OK;
}
