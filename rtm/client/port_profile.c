#include <rtm/client/port_profile.h>

#include <rtm/orb/name_values.h>
#include <rtm/orb/object.h>

#include <stdio.h>
#include <string.h>

rtm_port_role rtm_profile_role(const RTC_PortProfile *port)
{
    const char *type = rtm_nv_text(&port->properties, "port.port_type", "");
    if (strcmp(type, "DataInPort") == 0) {
        return RTM_ROLE_IN;
    }
    return strcmp(type, "DataOutPort") == 0 ? RTM_ROLE_OUT : RTM_ROLE_SERVICE;
}

const char *rtm_role_name(rtm_port_role role)
{
    static const char *const names[] = {"in", "out", "service"};
    return names[role];
}

const char *rtm_profile_data_type(const RTC_PortProfile *port)
{
    return rtm_nv_text(&port->properties, "dataport.data_type", "");
}

const char *rtm_profile_short_name(const RTC_ComponentProfile *owner, const RTC_PortProfile *port)
{
    const char *name = rtm_string_text(&port->name);
    const char *instance = rtm_string_text(&owner->instance_name);
    size_t length = strlen(instance);
    return coil_starts_with(name, instance) && name[length] == '.' ? name + length + 1 : name;
}

const char *rtm_readable_type(const char *id, char name[RTM_TYPE_NAME_SIZE])
{
    const char *end = strrchr(id, ':');
    if (!coil_starts_with(id, "IDL:") || end < id + strlen("IDL:")) {
        (void)snprintf(name, RTM_TYPE_NAME_SIZE, "%s", id);
        return name;
    }
    const char *next = id + strlen("IDL:");
    size_t first = strcspn(next, "/:");
    /* A first part with a dot in it is a `#pragma prefix`, not a module. */
    if (next[first] == '/' && memchr(next, '.', first) != NULL) {
        next += first + 1;
    }
    size_t length = 0;
    for (; next < end && length + 3 <= RTM_TYPE_NAME_SIZE; next++) {
        if (*next == '/') {
            name[length++] = ':';
        }
        name[length++] = *next == '/' ? ':' : *next;
    }
    name[length] = '\0';
    return name;
}

static const char *without_scope(const char *name)
{
    const char *colon = strrchr(name, ':');
    return colon != NULL ? colon + 1 : name;
}

bool rtm_same_data_type(const char *left, const char *right)
{
    char left_name[RTM_TYPE_NAME_SIZE];
    char right_name[RTM_TYPE_NAME_SIZE];
    rtm_readable_type(left, left_name);
    rtm_readable_type(right, right_name);
    if (strchr(left, ':') == NULL || strchr(right, ':') == NULL) {
        return strcmp(without_scope(left_name), without_scope(right_name)) == 0;
    }
    return strcmp(left_name, right_name) == 0;
}

bool rtm_connector_joins(const RTC_ConnectorProfile *connector, rtm_object *port)
{
    for (uint32_t i = 0; i < connector->ports.length; i++) {
        if (rtm_object_same(connector->ports.data[i], port)) {
            return true;
        }
    }
    return false;
}

bool rtm_ports_are_connected(const RTC_PortProfile *port, rtm_object *peer)
{
    for (uint32_t i = 0; i < port->connector_profiles.length; i++) {
        if (rtm_connector_joins(&port->connector_profiles.data[i], peer)) {
            return true;
        }
    }
    return false;
}

bool rtm_allows_duplicates(const RTC_PortProfile *port, const SDOPackage_NVList *properties)
{
    const char *key = "dataport.allow_dup_connection";
    bool allowed = false;
    COIL_IGNORE(coil_parse_bool(
        rtm_nv_text(properties, key, rtm_nv_text(&port->properties, key, "NO")), &allowed));
    return allowed;
}
