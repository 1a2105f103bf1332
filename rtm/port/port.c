/* A port's life, its profiles and its PortService object. */
#include <rtm/port/port.h>

#include <coil/shared_memory.h>
#include <rtm/orb/name_values.h>
#include <rtm/orb/return_code.h>

#include <stdlib.h>
#include <string.h>

#define DEFAULT_CHECK_INTERVAL 2.0

static coil_status check_name(const char *instance_name, const char *name)
{
    if (name == NULL || name[0] == '\0') {
        return coil_fail(COIL_INVALID, "a port needs a name");
    }
    if (strlen(instance_name) + 1 + strlen(name) > RTM_MAX_NAME) {
        return coil_fail(COIL_INVALID, "a port's full name is limited to %d bytes", RTM_MAX_NAME);
    }
    for (const char *each = name; *each != '\0'; each++) {
        if (*each == '.' || (unsigned char)*each < ' ') {
            return coil_fail(COIL_INVALID, "a port's name holds no dot or control character");
        }
    }
    return COIL_OK;
}

static coil_status merge_settings(rtm_port *port, const char *family, const char *group,
                                  const char *infix)
{
    char *prefix = coil_format("port.%s.%s.%s", family, group, infix);
    coil_status status = prefix != NULL
                             ? coil_properties_merge(&port->settings, port->owner->settings, prefix)
                             : coil_fail_memory();
    free(prefix);
    return status;
}

static coil_status read_settings(rtm_port *port, const char *family)
{
    if (port->owner->settings != NULL) {
        COIL_TRY(merge_settings(port, family, "dataport", ""));
        COIL_TRY(merge_settings(port, family, port->short_name, ""));
        COIL_TRY(merge_settings(port, family, port->short_name, "dataport."));
    }
    const char *fan_key = strcmp(family, "inport") == 0 ? "fan_in" : "fan_out";
    double interval = DEFAULT_CHECK_INTERVAL;
    const coil_properties *settings = &port->settings;
    port->connection_limit = -1;
    COIL_TRY(
        coil_properties_read_integer(settings, fan_key, -1, INT32_MAX, &port->connection_limit));
    COIL_TRY(coil_properties_read_integer(settings, "connection_limit", -1, INT32_MAX,
                                          &port->connection_limit));
    COIL_TRY(coil_properties_read_bool(settings, "allow_dup_connection", &port->allows_duplicates));
    COIL_TRY(coil_properties_read_double(settings, "check_interval", 0.01, 1e6, &interval));
    port->check_interval = coil_seconds(interval);
    return COIL_OK;
}

coil_status rtm_port_init(rtm_port *port, const rtm_port_kind *kind, const rtm_port_owner *owner,
                          const char *family, const char *name)
{
    port->kind = kind;
    port->owner = owner;
    coil_mutex_init(&port->lock);
    coil_mutex_init(&port->listeners_lock);
    COIL_TRY(check_name(owner->instance_name, name));
    port->name = coil_format("%s.%s", owner->instance_name, name);
    if (port->name == NULL) {
        return coil_fail_memory();
    }
    port->short_name = port->name + strlen(owner->instance_name) + 1;
    COIL_TRY(read_settings(port, family));
    /* It cannot change, and reading its file for each port would slow a large system's start. */
    static _Thread_local char host[COIL_UUID_SIZE];
    if (host[0] == '\0') {
        coil_host_identity(host);
    }
    COIL_TRY(coil_properties_merge(&port->properties, &port->settings, ""));
    return coil_properties_set(&port->properties, RTM_HOST_KEY, host);
}

void rtm_port_close(rtm_port *port)
{
    rtm_servant_close(port->servant);
    rtm_job_stop(&port->upkeep);
    if (port->kind->close != NULL) {
        port->kind->close(port);
    }
    rtm_port_drop_listeners(port);
}

void rtm_port_destroy(rtm_port *port)
{
    if (port == NULL) {
        return;
    }
    rtm_servant_destroy(port->servant);
    coil_list_clear(&port->connections, NULL);
    rtm_value_clear(&RTC_PortInterfaceProfileList_type, &port->interfaces);
    coil_properties_clear(&port->settings);
    coil_properties_clear(&port->properties);
    coil_mutex_destroy(&port->lock);
    coil_mutex_destroy(&port->listeners_lock);
    free(port->name);
    port->kind->destroy(port);
}

rtm_connection *rtm_port_find(const rtm_port *port, const char *id)
{
    for (size_t i = 0; i < port->connections.count; i++) {
        rtm_connection *connection = port->connections.items[i];
        if (strcmp(rtm_string_text(&connection->profile.connector_id), id) == 0) {
            return connection;
        }
    }
    return NULL;
}

static coil_status describe(const rtm_port *port, const rtm_connection *connection,
                            RTC_ConnectorProfile *profile)
{
    COIL_TRY(rtm_value_copy(&RTC_ConnectorProfile_type, profile, &connection->profile));
    if (port->kind->describe == NULL || connection->phase != RTM_CONNECTED) {
        return COIL_OK;
    }
    return port->kind->describe(connection, &profile->properties);
}

static coil_status describe_all(const rtm_port *port, RTC_ConnectorProfileList *profiles)
{
    profiles->length = 0;
    for (size_t i = 0; i < port->connections.count; i++) {
        const rtm_connection *connection = port->connections.items[i];
        if (connection->phase == RTM_CONNECTED) {
            uint32_t index = profiles->length;
            COIL_TRY(rtm_sequence_resize(&RTC_ConnectorProfile_type, profiles, index + 1));
            COIL_TRY(describe(port, connection, &profiles->data[index]));
        }
    }
    return COIL_OK;
}

coil_status rtm_port_profile(rtm_port *port, RTC_PortProfile *profile)
{
    rtm_object *object = rtm_servant_object(port->servant);
    COIL_TRY(rtm_string_set(&profile->name, port->name));
    COIL_TRY(rtm_value_copy(&rtm_object_type, &profile->port_ref, &object));
    COIL_TRY(rtm_value_copy(&rtm_object_type, &profile->owner, &port->owner->object));
    COIL_TRY(rtm_nv_from_properties(&profile->properties, &port->properties));
    coil_mutex_lock(&port->lock);
    coil_status status =
        rtm_value_copy(&RTC_PortInterfaceProfileList_type, &profile->interfaces, &port->interfaces);
    if (status == COIL_OK) {
        status = describe_all(port, &profile->connector_profiles);
    }
    coil_mutex_unlock(&port->lock);
    return status;
}

static coil_status get_port_profile(void *self, RTC_PortProfile *result, rtm_call *call)
{
    (void)call;
    return rtm_port_profile(self, result);
}

static coil_status get_connector_profiles(void *self, RTC_ConnectorProfileList *result,
                                          rtm_call *call)
{
    (void)call;
    rtm_port *port = self;
    coil_mutex_lock(&port->lock);
    coil_status status = describe_all(port, result);
    coil_mutex_unlock(&port->lock);
    return status;
}

/* An unknown id gets an empty profile. A connection still being made is known, for the sake of a
 * peer that has finished its half and is checking on ours. */
static coil_status get_connector_profile(void *self, const char *id, RTC_ConnectorProfile *result,
                                         rtm_call *call)
{
    (void)call;
    rtm_port *port = self;
    rtm_value_clear(&RTC_ConnectorProfile_type, result);
    coil_mutex_lock(&port->lock);
    const rtm_connection *connection = rtm_port_find(port, id);
    coil_status status = connection != NULL ? describe(port, connection, result) : COIL_OK;
    coil_mutex_unlock(&port->lock);
    return status;
}

/* A return code cannot say why, so the reason also goes back in the profile. */
static coil_status answer_connect(const rtm_port *port, coil_status status,
                                  RTC_ConnectorProfile *profile, RTC_ReturnCode_t *result)
{
    *result = rtm_return_code(status);
    if (status != COIL_OK) {
        rtm_event_log(port->owner->events, COIL_LOG_WARN, "cannot connect: %s",
                      coil_error_message());
        COIL_IGNORE(rtm_nv_set_text(&profile->properties, RTM_ERROR_KEY, coil_error_message()));
    }
    return COIL_OK;
}

static coil_status connect_ports(void *self, RTC_ConnectorProfile *profile,
                                 RTC_ReturnCode_t *result, rtm_call *call)
{
    (void)call;
    return answer_connect(self, rtm_port_connect(self, profile), profile, result);
}

static coil_status notify_connect(void *self, RTC_ConnectorProfile *profile,
                                  RTC_ReturnCode_t *result, rtm_call *call)
{
    (void)call;
    return answer_connect(self, rtm_port_notify_connect(self, profile), profile, result);
}

static coil_status disconnect(void *self, const char *id, RTC_ReturnCode_t *result, rtm_call *call)
{
    (void)call;
    rtm_port *port = self;
    coil_status status = COIL_OK;
    if (!rtm_port_disconnect(port, id)) {
        status = coil_fail(COIL_INVALID, "%s has no connector \"%s\"", port->name, id);
    }
    return rtm_answer(port->owner->instance_name, status, result);
}

/* Not logged: peers say this just in case, after a connection has failed. */
static coil_status notify_disconnect(void *self, const char *id, RTC_ReturnCode_t *result,
                                     rtm_call *call)
{
    (void)call;
    *result = rtm_port_notify_disconnect(self, id) ? RTC_RTC_OK : RTC_BAD_PARAMETER;
    return COIL_OK;
}

static coil_status disconnect_all(void *self, RTC_ReturnCode_t *result, rtm_call *call)
{
    (void)call;
    rtm_port_disconnect_all(self, false);
    *result = RTC_RTC_OK;
    return COIL_OK;
}

static const RTC_PortService_servant port_service = {
    .get_port_profile = get_port_profile,
    .get_connector_profiles = get_connector_profiles,
    .get_connector_profile = get_connector_profile,
    .connect = connect_ports,
    .disconnect = disconnect,
    .disconnect_all = disconnect_all,
    .notify_connect = notify_connect,
    .notify_disconnect = notify_disconnect,
};

coil_status rtm_port_serve(rtm_port *port)
{
    rtm_servant_options options = {
        .interface = &RTC_PortService_interface, .table = &port_service, .self = port};
    return rtm_servant_create(&options, &port->servant);
}

rtm_port *rtm_port_pin(rtm_object *object)
{
    void *port = NULL;
    return rtm_servant_pin(object, &port_service, &port) != NULL ? port : NULL;
}

void rtm_port_unpin(rtm_port *port)
{
    if (port != NULL) {
        rtm_servant_unpin(port->servant);
    }
}
