#include <rtm/client/managers.h>

#include <rtm/client/support.h>
#include <rtm/idl/Manager.h>
#include <rtm/orb/name_values.h>
#include <rtm/orb/return_code.h>
#include <rtm/orb/tls.h>

#include <stdlib.h>
#include <string.h>

static coil_status find_at(const char *address, rtm_node **manager)
{
    bool complete = coil_starts_with(address, "corbaloc:") || coil_starts_with(address, "IOR:");
    char *text = complete ? strdup(address)
                          : coil_format("corbaloc:%s:%s/manager", rtm_orb_has_tls() ? "ssliop" : "",
                                        address);
    rtm_object *object = NULL;
    coil_status status = text != NULL ? rtm_object_from_text(text, &object) : coil_fail_memory();
    free(text);
    COIL_TRY(status);
    char place[RTM_ADDRESS_SIZE];
    rtm_object_address(object, place);
    status = rtm_object_check_type(object, RTM_Manager_ID, NULL);
    if (status == COIL_OK) {
        status = rtm_node_create(place, object, manager);
    } else if (status == COIL_UNREACHABLE || status == COIL_TIMEOUT) {
        coil_error_set("no manager answers at %s", place);
    }
    if (status == COIL_OK) {
        (*manager)->kind = RTM_NODE_MANAGER;
        (*manager)->health = RTM_HEALTH_ALIVE;
    }
    rtm_object_release(object);
    return status;
}

static coil_status find_only(rtm_directory *directory, rtm_node **manager)
{
    coil_list nodes = {0};
    coil_status status = rtm_directory_list(directory, &nodes);
    rtm_nodes_keep(&nodes, RTM_NODE_MANAGER);
    if (status == COIL_OK) {
        status = rtm_nodes_survey(&nodes, 0, RTM_PROBE_TIMEOUT);
    }
    for (size_t i = nodes.count; i-- > 0;) {
        if (((rtm_node *)nodes.items[i])->health == RTM_HEALTH_DEAD) {
            rtm_node_destroy(coil_list_remove_at(&nodes, i));
        }
    }
    if (status == COIL_OK && nodes.count == 1) {
        *manager = coil_list_remove_at(&nodes, 0);
    } else if (status == COIL_OK && nodes.count == 0) {
        status = coil_fail(COIL_NOT_FOUND,
                           "the name server at %s has no living manager. Only a master (rtcd -d) "
                           "has a name; give any other's HOST:PORT",
                           rtm_directory_address(directory));
    } else if (status == COIL_OK) {
        coil_error_set("there are several managers");
        status = rtm_fail_among_nodes(&nodes, "", "choose one of");
    }
    rtm_nodes_clear(&nodes);
    return status;
}

coil_status rtm_managers_find(rtm_directory *directory, const char *name, rtm_node **manager)
{
    if (name == NULL) {
        return find_only(directory, manager);
    }
    return name[0] != '/' && strchr(name, ':') != NULL
               ? find_at(name, manager)
               : rtm_directory_find(directory, name, RTM_NODE_MANAGER, 0, manager);
}

typedef coil_status (*profile_getter)(rtm_object *manager, RTM_ModuleProfileList *result,
                                      rtm_call *call);

static coil_status list_property(const rtm_node *manager, profile_getter get, const char *key,
                                 coil_list *values, rtm_call *call)
{
    RTM_ModuleProfileList profiles = {0};
    coil_status status = get(manager->object, &profiles, call);
    for (uint32_t i = 0; status == COIL_OK && i < profiles.length; i++) {
        status = coil_list_append_text(values, rtm_nv_text(&profiles.data[i].properties, key, ""));
    }
    rtm_value_clear(&RTM_ModuleProfileList_type, &profiles);
    return status;
}

static coil_status list_modules(const rtm_node *manager, coil_list *paths, rtm_call *call)
{
    return list_property(manager, RTM_Manager_get_loaded_modules, "file_path", paths, call);
}

static coil_status list_types(const rtm_node *manager, coil_list *types, rtm_call *call)
{
    return list_property(manager, RTM_Manager_get_factory_profiles, "implementation_id", types,
                         call);
}

static coil_status list_components(const rtm_node *manager, coil_list *names, rtm_call *call)
{
    RTC_ComponentProfileList profiles = {0};
    coil_status status = RTM_Manager_get_component_profiles(manager->object, &profiles, call);
    for (uint32_t i = 0; status == COIL_OK && i < profiles.length; i++) {
        status = coil_list_append_text(names, rtm_string_text(&profiles.data[i].instance_name));
    }
    rtm_value_clear(&RTC_ComponentProfileList_type, &profiles);
    return status;
}

coil_status rtm_managers_inventory(const rtm_node *manager, coil_duration timeout,
                                   rtm_inventory *inventory)
{
    rtm_call call = {.timeout = timeout};
    coil_status status = list_components(manager, &inventory->components, &call);
    status = status == COIL_OK ? list_types(manager, &inventory->types, &call) : status;
    status = status == COIL_OK ? list_modules(manager, &inventory->modules, &call) : status;
    return status == COIL_OK ? COIL_OK : coil_fail_within(status, "the manager %s", manager->path);
}

void rtm_inventory_clear(rtm_inventory *inventory)
{
    coil_list_clear(&inventory->components, free);
    coil_list_clear(&inventory->types, free);
    coil_list_clear(&inventory->modules, free);
}

/* Whether two paths end in the same file name, apart from any suffix. */
static bool same_module(const char *left, const char *right)
{
    left = strrchr(left, '/') != NULL ? strrchr(left, '/') + 1 : left;
    right = strrchr(right, '/') != NULL ? strrchr(right, '/') + 1 : right;
    size_t length = strcspn(left, ".");
    return length == strcspn(right, ".") && strncmp(left, right, length) == 0;
}

static coil_status check_loaded(const rtm_node *manager, const char *module, rtm_call *call)
{
    coil_list paths = {0};
    coil_status status = list_modules(manager, &paths, call);
    bool found = false;
    for (size_t i = 0; i < paths.count; i++) {
        found = found || same_module(paths.items[i], module);
    }
    coil_list_clear(&paths, free);
    COIL_TRY(status);
    return found ? COIL_OK : coil_fail(COIL_FAILED, "it is not among the loaded modules");
}

coil_status rtm_managers_load(const rtm_node *manager, const char *module, const char *entry,
                              coil_duration timeout)
{
    rtm_call call = {.timeout = timeout};
    RTC_ReturnCode_t code = RTC_RTC_ERROR;
    coil_status status =
        RTM_Manager_load_module(manager->object, module, entry != NULL ? entry : "", &code, &call);
    if (status != COIL_OK) {
        return coil_fail_within(status, "the manager %s", manager->path);
    }
    status = rtm_check_return_code(code, "it");
    if (status == COIL_OK) {
        status = check_loaded(manager, module, &call);
    }
    if (status != COIL_OK) {
        coil_error_set("the manager %s did not load %s: %s. A module must be on its "
                       "manager.modules.load_path; its log has the cause",
                       manager->path, module, coil_error_message());
    }
    return status;
}

/* A manager refuses with a bare nil, so the likeliest cause is looked for here. */
static coil_status explain_no_component(const rtm_node *manager, const char *type, rtm_call *call)
{
    coil_list types = {0};
    coil_status status = list_types(manager, &types, call);
    if (status == COIL_OK && !coil_list_has_text(&types, type)) {
        coil_error_set("the manager %s has no component type '%s'", manager->path, type);
        status = rtm_fail_among(COIL_NOT_FOUND, &types, type, "it has loaded");
    } else {
        status = coil_fail(COIL_FAILED,
                           "the manager %s did not create a %s: the name may be taken, or a "
                           "setting wrong; its log has the cause",
                           manager->path, type);
    }
    coil_list_clear(&types, free);
    return status;
}

static coil_status adopt(const char *type, rtm_object *object, coil_duration timeout,
                         rtm_node **component)
{
    COIL_TRY(rtm_node_create(type, object, component));
    (*component)->kind = RTM_NODE_COMPONENT;
    coil_status status = rtm_node_inspect(*component, 0, timeout);
    if (status != COIL_OK) {
        rtm_node_destroy(*component);
        *component = NULL;
    }
    return status;
}

static coil_status write_request(const char *type, const coil_properties *settings,
                                 coil_text *request)
{
    coil_text_add(request, type);
    for (size_t i = 0; settings != NULL && i < coil_properties_count(settings); i++) {
        const coil_property *setting = coil_properties_at(settings, i);
        if (strpbrk(setting->key, "&=") != NULL || strchr(setting->value, '&') != NULL) {
            return coil_fail(COIL_INVALID, "the setting %s cannot be sent: it holds '&'",
                             setting->key);
        }
        coil_text_add_format(request, "%c%s=%s", i > 0 || strchr(type, '?') != NULL ? '&' : '?',
                             setting->key, setting->value);
    }
    return coil_text_status(request);
}

static coil_status create(const rtm_node *manager, const char *request, coil_duration timeout,
                          rtm_node **component)
{
    char *type = strndup(request, strcspn(request, "?"));
    if (type == NULL) {
        return coil_fail_memory();
    }
    rtm_call call = {.timeout = timeout};
    rtm_object *object = NULL;
    coil_status status = RTM_Manager_create_component(manager->object, request, &object, &call);
    if (status != COIL_OK) {
        coil_error_prefix("the manager %s", manager->path);
    } else if (object == NULL) {
        status = explain_no_component(manager, type, &call);
    } else {
        status = adopt(type, object, timeout, component);
    }
    rtm_object_release(object);
    free(type);
    return status;
}

coil_status rtm_managers_create(const rtm_node *manager, const char *type,
                                const coil_properties *settings, coil_duration timeout,
                                rtm_node **component)
{
    coil_text request = {0};
    coil_status status = write_request(type, settings, &request);
    if (status == COIL_OK) {
        status = create(manager, coil_text_string(&request), timeout, component);
    }
    coil_text_clear(&request);
    return status;
}

static coil_status explain_no_instance(const rtm_node *manager, const char *instance,
                                       rtm_call *call)
{
    coil_list names = {0};
    COIL_IGNORE(list_components(manager, &names, call));
    coil_error_set("it has no such component");
    rtm_fail_among(COIL_NOT_FOUND, &names, instance, "it has");
    coil_list_clear(&names, free);
    return COIL_NOT_FOUND;
}

/* A component, and the manager whose process it is in. */
typedef struct residence {
    rtm_object *manager;
    rtm_object *component;
    size_t matches;
} residence;

static coil_status seek_in(rtm_object *manager, const char *instance, residence *home,
                           rtm_call *call)
{
    RTC_RTCList found = {0};
    coil_status status = RTM_Manager_get_components_by_name(manager, instance, &found, call);
    if (status == COIL_OK && found.length > 0 && home->matches++ == 0) {
        home->manager = rtm_object_retain(manager);
        home->component = rtm_object_retain(found.data[0]);
    }
    rtm_value_clear(&RTC_RTCList_type, &found);
    return status;
}

/* A master lists its slaves' components with its own, but finds only its own by name. */
static coil_status seek_in_slaves(rtm_object *master, const char *instance, residence *home,
                                  rtm_call *call)
{
    RTM_ManagerList slaves = {0};
    coil_status status = RTM_Manager_get_slave_managers(master, &slaves, call);
    for (uint32_t i = 0; status == COIL_OK && i < slaves.length; i++) {
        /* A slave that does not answer must not hide the components of the others. */
        COIL_IGNORE(seek_in(slaves.data[i], instance, home, call));
    }
    rtm_value_clear(&RTM_ManagerList_type, &slaves);
    return status;
}

static coil_status seek_and_delete(const rtm_node *manager, const char *instance, residence *home,
                                   rtm_call *call)
{
    COIL_TRY(seek_in(manager->object, instance, home, call));
    if (home->matches == 0) {
        COIL_TRY(seek_in_slaves(manager->object, instance, home, call));
    }
    if (home->matches == 0) {
        return explain_no_instance(manager, instance, call);
    }
    if (home->matches > 1) {
        return coil_fail(COIL_NOT_FOUND, "%zu of its slaves have one; ask the one that is meant",
                         home->matches);
    }
    RTC_ReturnCode_t code = RTC_RTC_ERROR;
    COIL_TRY(RTM_Manager_delete_component(home->manager, instance, &code, call));
    COIL_TRY(rtm_check_return_code(code, "it"));
    return rtm_await_end(home->component, call->timeout);
}

coil_status rtm_managers_delete(const rtm_node *manager, const char *instance,
                                coil_duration timeout)
{
    rtm_call call = {.timeout = timeout};
    residence home = {0};
    coil_status status = seek_and_delete(manager, instance, &home, &call);
    rtm_object_release(home.component);
    rtm_object_release(home.manager);
    if (status != COIL_OK) {
        coil_error_prefix("the manager %s cannot delete %s", manager->path, instance);
    }
    return status;
}
