/* The notify_connect and notify_disconnect chains. No lock is held while another port is called, so
 * a peer may call back, and ports that connect to each other at the same time cannot deadlock. */
#include <rtm/port/port.h>

#include <coil/process.h>
#include <rtm/orb/name_values.h>
#include <rtm/orb/return_code.h>
#include <rtm/port/peers.h>

#include <stdlib.h>
#include <string.h>

/* How long a peer gets to hear of a disconnection. One that misses it finds out for itself. */
#define FAREWELL_TIMEOUT COIL_SECOND

static const char *id_of(const RTC_ConnectorProfile *profile)
{
    return rtm_string_text(&profile->connector_id);
}

/* Where `object` first is among the profile's ports, or their number. */
static uint32_t place_of(const RTC_ConnectorProfile *profile, rtm_object *object)
{
    uint32_t place = 0;
    while (place < profile->ports.length && !rtm_object_same(profile->ports.data[place], object)) {
        place++;
    }
    return place;
}

static uint32_t own_place(const rtm_port *port, const RTC_ConnectorProfile *profile)
{
    return place_of(profile, rtm_servant_object(port->servant));
}

static coil_status tell(rtm_port *port, rtm_notice_kind kind, const RTC_ConnectorProfile *profile)
{
    return rtm_port_tell(port, kind, id_of(profile), rtm_string_text(&profile->name), NULL);
}

static coil_status ask_listeners(rtm_port *port, const RTC_ConnectorProfile *profile)
{
    coil_error_clear();
    coil_status status = tell(port, RTM_ON_CONNECTING, profile);
    if (status != COIL_OK && coil_error_message()[0] == '\0') {
        coil_error_set("a listener refused, and gave no reason");
    }
    return status;
}

/* Whether the peer took the news, and so passes it down the list. */
static bool say_farewell(const rtm_port *port, rtm_object *peer, const char *id)
{
    if (!rtm_peer_is_worth_calling(peer, FAREWELL_TIMEOUT)) {
        return false;
    }
    RTC_ReturnCode_t code = RTC_RTC_ERROR;
    rtm_call call = {.timeout = FAREWELL_TIMEOUT};
    coil_status status = RTC_PortService_notify_disconnect(peer, id, &code, &call);
    rtm_peer_note(peer, FAREWELL_TIMEOUT, status);
    if (status == COIL_TIMEOUT) {
        rtm_event_log(port->owner->events, COIL_LOG_WARN, "%s disconnects alone: %s", port->name,
                      coil_error_message());
    }
    return status == COIL_OK && code == RTC_RTC_OK;
}

/* Tells the first port in the range that will hear of it. */
static void tell_range(const rtm_port *port, const RTC_ConnectorProfile *profile, uint32_t start,
                       uint32_t end)
{
    for (uint32_t i = start; i < end; i++) {
        if (say_farewell(port, profile->ports.data[i], id_of(profile))) {
            return;
        }
    }
}

static void tell_later_ports(const rtm_port *port, const rtm_connection *connection)
{
    const RTC_ConnectorProfile *profile = &connection->profile;
    tell_range(port, profile, connection->place + 1, profile->ports.length);
}

static void free_connection(rtm_connection *connection)
{
    rtm_object_release(connection->probe);
    rtm_value_clear(&RTC_ConnectorProfile_type, &connection->profile);
    free(connection);
}

/* A connection can be ended while its start is still being told. Whichever of the two threads
 * finishes last tells of the end, which keeps the news in order with no waiting. */
static void let_go(rtm_port *port, rtm_connection *connection)
{
    if (__atomic_sub_fetch(&connection->users, 1, __ATOMIC_ACQ_REL) == 0) {
        rtm_event_publish(port->owner->events, RTM_EVENT_PORT_DISCONNECTED, 0, port->name);
        tell(port, RTM_ON_DISCONNECT, &connection->profile);
        free_connection(connection);
    }
}

/* Takes it off the port's list, so that its id is free again, and has the kind let go of it. */
static void discard(rtm_port *port, rtm_connection *connection)
{
    coil_mutex_lock(&port->lock);
    coil_list_remove(&port->connections, connection);
    coil_mutex_unlock(&port->lock);
    port->kind->release(port, connection);
}

static coil_status check_ports(const RTC_ConnectorProfile *profile)
{
    if (profile->ports.length == 0 || profile->ports.length > RTM_MAX_CONNECTED_PORTS) {
        return coil_fail(COIL_INVALID, "a connector has 1 to %d ports, not %u",
                         RTM_MAX_CONNECTED_PORTS, profile->ports.length);
    }
    for (uint32_t i = 0; i < profile->ports.length; i++) {
        if (profile->ports.data[i] == NULL) {
            return coil_fail(COIL_INVALID, "port %u of the connector is nil", i + 1);
        }
        if (place_of(profile, profile->ports.data[i]) != i) {
            return coil_fail(COIL_INVALID, "the connector lists one port twice");
        }
    }
    return COIL_OK;
}

/* A saved profile that a tool plays back has the keys of the connection that it once was. */
static void remove_own_keys(SDOPackage_NVList *properties)
{
    for (uint32_t i = properties->length; i-- > 0;) {
        if (coil_starts_with(rtm_string_text(&properties->data[i].name), RTM_OWN_PREFIX)) {
            rtm_sequence_remove(&SDOPackage_NameValue_type, properties, i);
        }
    }
}

/* Makes a profile that may borrow from its caller safe to change. */
static coil_status take_ownership(RTC_ConnectorProfile *profile)
{
    SDOPackage_NVList *properties = &profile->properties;
    return rtm_sequence_resize(&SDOPackage_NameValue_type, properties, properties->length);
}

static bool shares_a_peer(const rtm_connection *left, const rtm_connection *right)
{
    for (uint32_t i = 0; i < left->profile.ports.length; i++) {
        if (i != left->place &&
            place_of(&right->profile, left->profile.ports.data[i]) < right->profile.ports.length) {
            return true;
        }
    }
    return false;
}

static coil_status check_room(const rtm_port *port, const rtm_connection *connection,
                              bool duplicates)
{
    if (port->refusing) {
        return coil_fail(COIL_WRONG_STATE, "the port is ending");
    }
    if (rtm_port_find(port, id_of(&connection->profile)) != NULL) {
        return coil_fail(COIL_WRONG_STATE, "connector id \"%s\" is in use",
                         id_of(&connection->profile));
    }
    int64_t count = 0;
    for (size_t i = 0; i < port->connections.count; i++) {
        const rtm_connection *other = port->connections.items[i];
        if (other->phase == RTM_DISCONNECTING) {
            continue;
        }
        count++;
        if (!duplicates && shares_a_peer(connection, other)) {
            return coil_fail(COIL_WRONG_STATE, "the ports are already connected; set "
                                               "dataport.allow_dup_connection to connect again");
        }
    }
    if (port->connection_limit >= 0 && count >= port->connection_limit) {
        return coil_fail(COIL_WRONG_STATE, "its connection_limit of %lld is reached",
                         (long long)port->connection_limit);
    }
    return COIL_OK;
}

static coil_status admit(rtm_port *port, rtm_connection *connection,
                         const RTC_ConnectorProfile *profile)
{
    bool duplicates = port->allows_duplicates;
    const char *asked = rtm_nv_text(&profile->properties, "dataport.allow_dup_connection", "");
    if (asked[0] != '\0' && coil_parse_bool(asked, &duplicates) != COIL_OK) {
        return coil_fail_within(COIL_INVALID, "dataport.allow_dup_connection");
    }
    RTC_ConnectorProfile outline = {profile->name, profile->connector_id, profile->ports, {0}};
    COIL_TRY(rtm_value_copy(&RTC_ConnectorProfile_type, &connection->profile, &outline));
    coil_mutex_lock(&port->lock);
    coil_status status = check_room(port, connection, duplicates);
    if (status == COIL_OK) {
        status = coil_list_append(&port->connections, connection);
    }
    coil_mutex_unlock(&port->lock);
    return status;
}

/* `*touched` says whether the port may be left with a connection, as OpenRTM's is after most
 * failures. PRECONDITION_NOT_MET can mean that the id is another connection's, which must stay. */
static coil_status pass_on(rtm_object *next, RTC_ConnectorProfile *profile, bool *touched)
{
    RTC_ReturnCode_t code = RTC_RTC_ERROR;
    /* The reply overwrites the profile, and with it the list's own reference. */
    rtm_object_retain(next);
    coil_status status = RTC_PortService_notify_connect(next, profile, &code, NULL);
    *touched = status == COIL_OK ? code != RTC_PRECONDITION_NOT_MET : status != COIL_UNREACHABLE;
    if (status == COIL_OK && code != RTC_RTC_OK) {
        char address[RTM_ADDRESS_SIZE];
        status = rtm_check_return_code(code, "notify_connect");
        const char *reason = rtm_nv_text(&profile->properties, RTM_ERROR_KEY, coil_error_message());
        coil_error_set("the port at %s refused: %s", rtm_object_address(next, address), reason);
    }
    rtm_object_release(next);
    return status;
}

static void choose_probe(rtm_connection *connection)
{
    const RTC_PortServiceList *ports = &connection->profile.ports;
    for (uint32_t step = 1; step < ports->length && connection->probe == NULL; step++) {
        rtm_object *peer = ports->data[(connection->place + step) % ports->length];
        rtm_port *local = rtm_port_pin(peer);
        if (local == NULL) {
            connection->probe = rtm_object_retain(peer);
        }
        rtm_port_unpin(local);
    }
}

static coil_status establish(rtm_port *port, rtm_connection *connection,
                             RTC_ConnectorProfile *profile)
{
    SDOPackage_NVList properties = {0};
    coil_status status = rtm_value_copy(&SDOPackage_NVList_type, &properties, &profile->properties);
    remove_own_keys(&properties);
    choose_probe(connection);
    bool watched = connection->probe != NULL;
    connection->check_due = coil_after(port->check_interval);
    coil_mutex_lock(&port->lock);
    if (status == COIL_OK && (port->refusing || connection->cancelled)) {
        status = coil_fail(COIL_WRONG_STATE, "the connection was ended while it was being made");
    }
    if (status == COIL_OK && port->kind->describe != NULL) {
        status = port->kind->describe(connection, &profile->properties);
    }
    connection->profile.properties = properties;
    if (status == COIL_OK) {
        connection->phase = RTM_CONNECTED;
    }
    coil_mutex_unlock(&port->lock);
    if (status == COIL_OK && watched) {
        rtm_port_start_upkeep(port);
    }
    return status;
}

static coil_status run_chain(rtm_port *port, rtm_connection *connection,
                             RTC_ConnectorProfile *profile, bool *touched)
{
    COIL_TRY(ask_listeners(port, profile));
    COIL_TRY(port->kind->publish(port, connection, profile));
    if (connection->place + 1 < profile->ports.length) {
        COIL_TRY(pass_on(profile->ports.data[connection->place + 1], profile, touched));
    }
    COIL_TRY(port->kind->subscribe(port, connection, profile));
    return establish(port, connection, profile);
}

/* Undoing makes calls that may fail in turn, and the first reason is the one to give. */
static void undo(rtm_port *port, rtm_connection *connection, bool touched)
{
    coil_saved_error reason = coil_error_save();
    port->kind->halt(port, connection);
    if (touched) {
        tell_later_ports(port, connection);
    }
    discard(port, connection);
    free_connection(connection);
    coil_error_set("%s", reason.message);
}

static coil_status make_connection(rtm_port *port, RTC_ConnectorProfile *profile)
{
    COIL_TRY(check_ports(profile));
    uint32_t place = own_place(port, profile);
    if (place == profile->ports.length || profile->connector_id.length == 0) {
        return coil_fail(COIL_INVALID, "the connector must have an id, and list this port");
    }
    COIL_TRY(take_ownership(profile));
    if (place == 0) {
        remove_own_keys(&profile->properties);
    }
    rtm_connection *connection = calloc(1, sizeof *connection);
    if (connection == NULL) {
        return coil_fail_memory();
    }
    connection->place = place;
    connection->users = 2;
    coil_status status = admit(port, connection, profile);
    if (status != COIL_OK) {
        free_connection(connection);
        return status;
    }
    bool touched = false;
    status = run_chain(port, connection, profile, &touched);
    if (status != COIL_OK) {
        undo(port, connection, touched);
        return status;
    }
    rtm_event_publish(port->owner->events, RTM_EVENT_PORT_CONNECTED, 0, port->name);
    tell(port, RTM_ON_CONNECT, &connection->profile);
    let_go(port, connection);
    return COIL_OK;
}

coil_status rtm_port_notify_connect(rtm_port *port, RTC_ConnectorProfile *profile)
{
    coil_status status = make_connection(port, profile);
    return status == COIL_OK ? COIL_OK : coil_fail_within(status, "%s", port->name);
}

/* OpenRTM's ports refuse a profile that leaves these out, and may come first in the list. */
static coil_status fill_defaults(const rtm_port *port, SDOPackage_NVList *properties)
{
    static const char *const defaults[][2] = {{"dataport.interface_type", "corba_cdr"},
                                              {"dataport.dataflow_type", "push"}};
    if (coil_properties_find(&port->properties, "dataport.data_type") == NULL) {
        return COIL_OK;
    }
    for (size_t i = 0; i < COIL_COUNT(defaults); i++) {
        const char *key = defaults[i][0];
        if (rtm_nv_text(properties, key, "")[0] == '\0') {
            const char *setting = strchr(key, '.') + 1;
            const char *value = coil_properties_get(&port->settings, setting, defaults[i][1]);
            COIL_TRY(rtm_nv_set_text(properties, key, value));
        }
    }
    return COIL_OK;
}

static coil_status start_elsewhere(rtm_port *port, RTC_ConnectorProfile *profile, bool fresh_id)
{
    COIL_TRY(take_ownership(profile));
    remove_own_keys(&profile->properties);
    rtm_port *local = rtm_port_pin(profile->ports.data[0]);
    rtm_port_unpin(local);
    if (local == NULL) {
        COIL_TRY(fill_defaults(port, &profile->properties));
    }
    bool touched = false;
    coil_status status = pass_on(profile->ports.data[0], profile, &touched);
    if (status != COIL_OK && (touched || (fresh_id && status != COIL_UNREACHABLE))) {
        coil_saved_error reason = coil_error_save();
        tell_range(port, profile, 0, profile->ports.length);
        coil_error_set("%s", reason.message);
    }
    return status;
}

coil_status rtm_port_connect(rtm_port *port, RTC_ConnectorProfile *profile)
{
    coil_status status = check_ports(profile);
    bool fresh_id = profile->connector_id.length == 0;
    if (status == COIL_OK && fresh_id) {
        char id[COIL_UUID_SIZE];
        coil_make_uuid(id);
        status = rtm_string_set(&profile->connector_id, id);
    }
    coil_mutex_lock(&port->lock);
    if (status == COIL_OK && rtm_port_find(port, id_of(profile)) != NULL) {
        status = coil_fail(COIL_WRONG_STATE, "connector id \"%s\" is in use", id_of(profile));
    }
    coil_mutex_unlock(&port->lock);
    if (status == COIL_OK && own_place(port, profile) == 0) {
        return rtm_port_notify_connect(port, profile);
    }
    if (status == COIL_OK) {
        status = start_elsewhere(port, profile, fresh_id);
    }
    return status == COIL_OK ? COIL_OK : coil_fail_within(status, "%s", port->name);
}

/* With the port locked: makes the connection the caller's to end, or has its maker undo it. */
static bool claim(rtm_connection *connection)
{
    connection->cancelled = true;
    if (connection->phase != RTM_CONNECTED) {
        return false;
    }
    connection->phase = RTM_DISCONNECTING;
    return true;
}

static rtm_connection *claim_any(rtm_port *port)
{
    rtm_connection *claimed = NULL;
    coil_mutex_lock(&port->lock);
    for (size_t i = 0; i < port->connections.count && claimed == NULL; i++) {
        claimed = claim(port->connections.items[i]) ? port->connections.items[i] : NULL;
    }
    coil_mutex_unlock(&port->lock);
    return claimed;
}

/* Earlier ports pass the news down the list as far as this one, which is already at work. */
static void end_connection(rtm_port *port, rtm_connection *connection, bool tell_earlier)
{
    port->kind->halt(port, connection);
    if (tell_earlier) {
        tell_range(port, &connection->profile, 0, connection->place);
    }
    tell_later_ports(port, connection);
    discard(port, connection);
    let_go(port, connection);
}

static bool end_by_id(rtm_port *port, const char *id, bool tell_earlier)
{
    coil_mutex_lock(&port->lock);
    rtm_connection *connection = rtm_port_find(port, id);
    bool known = connection != NULL;
    bool claimed = known && claim(connection);
    coil_mutex_unlock(&port->lock);
    if (claimed) {
        end_connection(port, connection, tell_earlier);
    }
    return known;
}

bool rtm_port_disconnect(rtm_port *port, const char *id)
{
    return end_by_id(port, id, true);
}

bool rtm_port_notify_disconnect(rtm_port *port, const char *id)
{
    return end_by_id(port, id, false);
}

void rtm_port_disconnect_all(rtm_port *port, bool for_good)
{
    if (for_good) {
        coil_mutex_lock(&port->lock);
        __atomic_store_n(&port->refusing, true, __ATOMIC_SEQ_CST);
        coil_mutex_unlock(&port->lock);
        if (port->kind->changed != NULL) {
            port->kind->changed(port);
        }
    }
    for (rtm_connection *each = claim_any(port); each != NULL; each = claim_any(port)) {
        end_connection(port, each, true);
    }
}
