#include <rtm/client/node.h>

#include <rtm/client/support.h>
#include <rtm/idl/Manager.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    PEER_KEY_SIZE = 32,
    FIRST_JOINED_HANDLE = 1000
};

static rtm_node_kind kind_of(const char *path, rtm_object *object)
{
    const char *id = object != NULL ? rtm_object_type_id(object) : "";
    if (strcmp(id, RTM_Manager_ID) == 0) {
        return RTM_NODE_MANAGER;
    }
    if (coil_ends_with(id, "/DataFlowComponent:1.0") || strcmp(id, RTC_RTObject_ID) == 0 ||
        coil_ends_with(path, ".rtc")) {
        return RTM_NODE_COMPONENT;
    }
    return coil_ends_with(path, ".mgr") ? RTM_NODE_MANAGER : RTM_NODE_OTHER;
}

coil_status rtm_node_create(const char *path, rtm_object *object, rtm_node **node)
{
    rtm_node *made = calloc(1, sizeof *made);
    char *copy = strdup(path);
    if (made == NULL || copy == NULL) {
        free(made);
        free(copy);
        return coil_fail_memory();
    }
    made->path = copy;
    made->kind = kind_of(path, object);
    made->object = rtm_object_retain(object);
    *node = made;
    return COIL_OK;
}

static void destroy_context(void *item)
{
    rtm_node_context *context = item;
    rtm_object_release(context->object);
    rtm_value_clear(&RTC_ExecutionContextProfile_type, &context->profile);
    free(context);
}

static void forget_snapshot(rtm_node *node)
{
    free(node->problem);
    node->problem = NULL;
    rtm_value_clear(&RTC_ComponentProfile_type, &node->profile);
    coil_list_clear(&node->contexts, destroy_context);
    rtm_value_clear(&SDOPackage_ConfigurationSetList_type, &node->sets);
    rtm_value_clear(&rtm_string_type, &node->active_set);
    coil_properties_clear(&node->peers);
}

void rtm_node_destroy(rtm_node *node)
{
    if (node != NULL) {
        forget_snapshot(node);
        rtm_object_release(node->object);
        free(node->path);
        free(node);
    }
}

void rtm_nodes_clear(coil_list *nodes)
{
    for (size_t i = 0; i < nodes->count; i++) {
        rtm_node_destroy(nodes->items[i]);
    }
    coil_list_clear(nodes, NULL);
}

static coil_status ask_context(const rtm_node *node, rtm_node_context *context, bool detailed,
                               rtm_call *call)
{
    if (!context->owned) {
        COIL_TRY(
            RTC_RTObject_get_context_handle(node->object, context->object, &context->handle, call));
    }
    COIL_TRY(RTC_ExecutionContext_get_component_state(context->object, node->object,
                                                      &context->state, call));
    COIL_TRY(RTC_ExecutionContext_is_running(context->object, &context->running, call));
    if (detailed) {
        COIL_TRY(RTC_ExecutionContextService_get_profile(context->object, &context->profile, call));
        context->read_at = coil_now();
    }
    context->reachable = true;
    return COIL_OK;
}

static coil_status add_context(rtm_node *node, rtm_object *object, int32_t handle, unsigned details,
                               rtm_call *call)
{
    rtm_node_context *context = calloc(1, sizeof *context);
    if (context == NULL || coil_list_append(&node->contexts, context) != COIL_OK) {
        free(context);
        return coil_fail_memory();
    }
    context->object = rtm_object_retain(object);
    context->handle = handle;
    context->owned = handle < FIRST_JOINED_HANDLE;
    coil_status status = ask_context(node, context, (details & RTM_DETAIL_CONTEXTS) != 0, call);
    /* A joined context may be another process's, whose trouble is not this component's. */
    return context->owned ? status : COIL_OK;
}

static coil_status fetch_contexts(rtm_node *node, bool owned, unsigned details, rtm_call *call)
{
    RTC_ExecutionContextList list = {0};
    coil_status status = owned ? RTC_RTObject_get_owned_contexts(node->object, &list, call)
                               : RTC_RTObject_get_participating_contexts(node->object, &list, call);
    for (uint32_t i = 0; status == COIL_OK && i < list.length; i++) {
        /* OpenRTM-aist leaves nil in the place of a context that was detached. */
        if (list.data[i] != NULL) {
            int32_t handle = (int32_t)i + (owned ? 0 : FIRST_JOINED_HANDLE);
            status = add_context(node, list.data[i], handle, details, call);
        }
    }
    rtm_value_clear(&RTC_ExecutionContextList_type, &list);
    return status;
}

static coil_status fetch_configuration(rtm_node *node, rtm_call *call)
{
    rtm_object *configuration = NULL;
    SDOPackage_ConfigurationSet active = {0};
    coil_status status = RTC_RTObject_get_configuration(node->object, &configuration, call);
    if (status == COIL_OK) {
        status = SDOPackage_Configuration_get_configuration_sets(configuration, &node->sets, call);
    }
    if (status == COIL_OK) {
        status =
            SDOPackage_Configuration_get_active_configuration_set(configuration, &active, call);
    }
    if (status == COIL_OK) {
        status = rtm_string_set(&node->active_set, rtm_string_text(&active.id));
    }
    rtm_value_clear(&SDOPackage_ConfigurationSet_type, &active);
    rtm_object_release(configuration);
    /* An exception here says that there is no configuration, or no active set. */
    return status == COIL_RAISED ? COIL_OK : status;
}

static const char *peer_key(uint32_t port, uint32_t connector, char key[PEER_KEY_SIZE])
{
    (void)snprintf(key, PEER_KEY_SIZE, "%u.%u", port, connector);
    return key;
}

/* `silent` holds the addresses that timed out, so that each is waited for only once. */
static coil_status name_peer(rtm_object *port, coil_duration timeout, coil_list *silent,
                             coil_text *names)
{
    char address[RTM_ADDRESS_SIZE];
    rtm_object_address(port, address);
    RTC_PortProfile profile = {0};
    rtm_call call = {.timeout = timeout != 0 ? timeout : RTM_PROBE_TIMEOUT};
    coil_status status = coil_list_has_text(silent, address)
                             ? COIL_TIMEOUT
                             : RTC_PortService_get_port_profile(port, &profile, &call);
    coil_text_add(names, names->length > 0 ? ", " : "");
    if (status == COIL_OK) {
        coil_text_add(names, rtm_string_text(&profile.name));
    } else {
        coil_text_add_format(names, "(%s port at %s)",
                             status == COIL_UNREACHABLE ? "dead" : "unresponsive", address);
    }
    rtm_value_clear(&RTC_PortProfile_type, &profile);
    return status == COIL_TIMEOUT ? coil_list_append_text(silent, address) : COIL_OK;
}

static coil_status fetch_peers(rtm_node *node, uint32_t index, coil_duration timeout,
                               coil_list *silent)
{
    const RTC_PortProfile *port = &node->profile.port_profiles.data[index];
    coil_status status = COIL_OK;
    for (uint32_t i = 0; status == COIL_OK && i < port->connector_profiles.length; i++) {
        const RTC_PortServiceList *ends = &port->connector_profiles.data[i].ports;
        coil_text names = {0};
        for (uint32_t end = 0; status == COIL_OK && end < ends->length; end++) {
            if (!rtm_object_same(ends->data[end], port->port_ref)) {
                status = name_peer(ends->data[end], timeout, silent, &names);
            }
        }
        char key[PEER_KEY_SIZE];
        status = status == COIL_OK ? coil_text_status(&names) : status;
        if (status == COIL_OK) {
            status = coil_properties_set(&node->peers, peer_key(index, i, key),
                                         coil_text_string(&names));
        }
        coil_text_clear(&names);
    }
    return status;
}

static coil_status fetch_component(rtm_node *node, unsigned details, rtm_call *call)
{
    COIL_TRY(rtm_fetch_profile(node->object, &node->profile, call));
    COIL_TRY(fetch_contexts(node, true, details, call));
    COIL_TRY(fetch_contexts(node, false, details, call));
    if ((details & RTM_DETAIL_CONFIGURATION) != 0) {
        COIL_TRY(fetch_configuration(node, call));
    }
    coil_status status = COIL_OK;
    coil_list silent = {0};
    uint32_t ports = (details & RTM_DETAIL_PEERS) != 0 ? node->profile.port_profiles.length : 0;
    for (uint32_t i = 0; status == COIL_OK && i < ports; i++) {
        status = fetch_peers(node, i, call->timeout, &silent);
    }
    coil_list_clear(&silent, free);
    return status;
}

void rtm_node_give_up(rtm_node *node, rtm_health health)
{
    forget_snapshot(node);
    node->health = health;
    node->problem = strdup(coil_error_message());
}

coil_status rtm_node_inspect(rtm_node *node, unsigned details, coil_duration timeout)
{
    forget_snapshot(node);
    rtm_call call = {.timeout = timeout};
    coil_status status = node->kind == RTM_NODE_COMPONENT ? fetch_component(node, details, &call)
                                                          : rtm_object_ping(node->object, &call);
    if (status == COIL_OK) {
        node->health = RTM_HEALTH_ALIVE;
        return COIL_OK;
    }
    bool dead = node->object == NULL;
    if (status == COIL_UNREACHABLE && !dead) {
        status = rtm_confirm_death(node->object, timeout, &dead);
    }
    rtm_node_give_up(node, dead ? RTM_HEALTH_DEAD : RTM_HEALTH_UNRESPONSIVE);
    return coil_fail_within(status, "%s is %s", node->path, rtm_node_state(node));
}

const char *rtm_node_name(const rtm_node *node)
{
    return node->profile.instance_name.length > 0 ? node->profile.instance_name.data : node->path;
}

const rtm_node_context *rtm_node_main_context(const rtm_node *node)
{
    for (size_t i = 0; i < node->contexts.count; i++) {
        const rtm_node_context *context = node->contexts.items[i];
        if (context->reachable && context->running) {
            return context;
        }
    }
    return node->contexts.count > 0 ? node->contexts.items[0] : NULL;
}

const char *rtm_state_name(RTC_LifeCycleState state)
{
    static const char *const names[] = {"created", "inactive", "active", "error"};
    return (size_t)state < COIL_COUNT(names) ? names[state] : "unknown";
}

const char *rtm_node_state(const rtm_node *node)
{
    static const char *const names[] = {"unknown", "alive", "dead", "unresponsive"};
    const rtm_node_context *context = rtm_node_main_context(node);
    return context != NULL && context->reachable ? rtm_state_name(context->state)
                                                 : names[node->health];
}

const char *rtm_node_peers(const rtm_node *node, uint32_t port, uint32_t connector)
{
    char key[PEER_KEY_SIZE];
    return coil_properties_get(&node->peers, peer_key(port, connector, key), "");
}

const SDOPackage_ConfigurationSet *rtm_node_set(const rtm_node *node, const char *id)
{
    for (uint32_t i = 0; i < node->sets.length; i++) {
        if (strcmp(rtm_string_text(&node->sets.data[i].id), id) == 0) {
            return &node->sets.data[i];
        }
    }
    return NULL;
}
