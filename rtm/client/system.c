#include <rtm/client/system.h>

#include <rtm/client/port_profile.h>
#include <rtm/client/support.h>

#include <stdlib.h>
#include <string.h>

const RTC_ConnectorProfile *rtm_link_connector(const rtm_link *link)
{
    return link->source.connector != NULL ? link->source.connector : link->target.connector;
}

bool rtm_is_connector_setting(const SDOPackage_NameValue *property)
{
    const char *name = rtm_string_text(&property->name);
    const char *text = rtm_any_text(&property->value);
    return text != NULL && text[0] != '\0' && !coil_starts_with(text, "IOR:") &&
           !coil_starts_with(name, "armature.") && !coil_ends_with(name, "port_ior") &&
           !coil_ends_with(name, "port_ref");
}

/* Ids alone will not do: scripts give the same one to unrelated connections. */
static rtm_link *find_link(const coil_list *links, const RTC_ConnectorProfile *connector)
{
    for (size_t i = links->count; i-- > 0;) {
        const RTC_ConnectorProfile *known = rtm_link_connector(links->items[i]);
        if (strcmp(rtm_string_text(&known->connector_id),
                   rtm_string_text(&connector->connector_id)) == 0 &&
            rtm_connector_joins(known, connector->ports.data[0]) &&
            rtm_connector_joins(known, connector->ports.data[1])) {
            return links->items[i];
        }
    }
    return NULL;
}

static coil_status add_end(coil_list *links, rtm_link_end end)
{
    rtm_link *link = find_link(links, end.connector);
    if (link == NULL) {
        link = calloc(1, sizeof *link);
        if (link == NULL || coil_list_append(links, link) != COIL_OK) {
            free(link);
            return coil_fail_memory();
        }
    }
    rtm_port_role role = rtm_profile_role(end.port);
    bool first = rtm_object_same(end.connector->ports.data[0], end.port->port_ref);
    bool is_source = role == RTM_ROLE_OUT || (role == RTM_ROLE_SERVICE && first);
    rtm_link_end *place = is_source ? &link->source : &link->target;
    /* A composite lists its members' ports too; the member is the true end. */
    if (place->node == NULL || rtm_object_same(end.port->owner, end.node->object)) {
        *place = end;
    }
    return COIL_OK;
}

static coil_status add_links(coil_list *links, const rtm_node *node)
{
    for (uint32_t i = 0; i < node->profile.port_profiles.length; i++) {
        const RTC_PortProfile *port = &node->profile.port_profiles.data[i];
        for (uint32_t j = 0; j < port->connector_profiles.length; j++) {
            const RTC_ConnectorProfile *connector = &port->connector_profiles.data[j];
            /* A connector with one port is a tool's tap, and no part of the system. */
            if (connector->ports.length >= 2) {
                COIL_TRY(add_end(links, (rtm_link_end){node, port, connector}));
            }
        }
    }
    return COIL_OK;
}

static coil_status add_named(rtm_directory *directory, const char *name, unsigned details,
                             coil_list *nodes)
{
    rtm_node *node = NULL;
    COIL_TRY(rtm_directory_find(directory, name, RTM_NODE_COMPONENT, details, &node));
    coil_status status = coil_list_append(nodes, node);
    if (status != COIL_OK) {
        rtm_node_destroy(node);
    }
    return status;
}

coil_status rtm_system_read(rtm_directory *directory, const char *const *names, size_t count,
                            unsigned details, coil_duration timeout, rtm_system *system)
{
    for (size_t i = 0; i < count; i++) {
        COIL_TRY(add_named(directory, names[i], details, &system->nodes));
    }
    if (count == 0) {
        COIL_TRY(rtm_directory_list(directory, &system->nodes));
    }
    rtm_nodes_keep(&system->nodes, RTM_NODE_COMPONENT);
    if (count == 0) {
        COIL_TRY(rtm_nodes_survey(&system->nodes, details, timeout));
    }
    for (size_t i = 0; i < system->nodes.count; i++) {
        COIL_TRY(add_links(&system->links, system->nodes.items[i]));
    }
    return COIL_OK;
}

void rtm_system_clear(rtm_system *system)
{
    coil_list_clear(&system->links, free);
    rtm_nodes_clear(&system->nodes);
}
