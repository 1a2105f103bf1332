/* What a data port works out before it joins a connection. Every port's profile shows its settings,
 * so the two ends of an Armature pair each reach the same conclusions with no further exchange. */
#include <rtm/port/link.h>

#include <rtm/orb/name_values.h>

#include <stdlib.h>
#include <string.h>

#define TYPE_KEY "dataport.data_type"
#define PROFILE_TIMEOUT (2 * COIL_SECOND)

typedef struct negotiation {
    rtm_data_port *port;
    rtm_connection *connection;
    SDOPackage_NVList *properties;
    rtm_link *link;
    coil_properties peer; /* of its port profile; empty when there is none to be had */
    bool peer_is_local;
} negotiation;

rtm_object *rtm_link_peer(const rtm_connection *connection)
{
    const RTC_PortServiceList *ports = &connection->profile.ports;
    return ports->length == 2 ? ports->data[1 - connection->place] : NULL;
}

static const char *own_fact(const negotiation *talk, const char *key)
{
    return coil_properties_get(&talk->port->port.properties, key, "");
}

static const char *peer_fact(const negotiation *talk, const char *key)
{
    return coil_properties_get(&talk->peer, key, "");
}

static coil_status meet_local_peer(negotiation *talk, const rtm_port *peer)
{
    talk->peer_is_local = true;
    COIL_TRY(coil_properties_merge(&talk->peer, &peer->properties, ""));
    if (strcmp(peer_fact(talk, TYPE_KEY), own_fact(talk, TYPE_KEY)) == 0 &&
        !rtm_type_same_layout(((const rtm_data_port *)peer)->codec.type, talk->port->codec.type)) {
        return coil_fail(COIL_INVALID, "%s has another definition of %s", peer->name,
                         own_fact(talk, TYPE_KEY));
    }
    return COIL_OK;
}

static coil_status meet_remote_peer(negotiation *talk, rtm_object *peer)
{
    RTC_PortProfile profile = {0};
    rtm_call call = {.timeout = PROFILE_TIMEOUT};
    coil_status status = RTC_PortService_get_port_profile(peer, &profile, &call);
    if (status == COIL_OK) {
        status = rtm_nv_to_properties(&profile.properties, &talk->peer);
    } else if (status == COIL_UNSUPPORTED ||
               (status == COIL_TIMEOUT && talk->connection->place > 0)) {
        /* A peer that has just called is alive. OpenRTM answers late when another of its own
         * peers is frozen. */
        rtm_event_log(talk->port->port.owner->events, COIL_LOG_WARN,
                      "%s cannot check its peer's data type: %s", talk->port->port.name,
                      coil_error_message());
        status = COIL_OK;
    }
    rtm_value_clear(&RTC_PortProfile_type, &profile);
    return status;
}

static coil_status meet_peer(negotiation *talk)
{
    if (talk->connection->profile.ports.length > 2) {
        return coil_fail(COIL_INVALID, "a data connector joins two ports; make one for each pair");
    }
    rtm_object *peer = rtm_link_peer(talk->connection);
    if (peer == NULL) {
        return COIL_OK;
    }
    rtm_port *local = rtm_port_pin(peer);
    coil_status status =
        local != NULL ? meet_local_peer(talk, local) : meet_remote_peer(talk, peer);
    rtm_port_unpin(local);
    return status;
}

/* "TimedLong" of "IDL:RTC/TimedLong:1.0" or "RTC::TimedLong". */
static const char *bare_name(const char *type, size_t *length)
{
    const char *end = coil_starts_with(type, "IDL:") ? strrchr(type, ':') : strchr(type, '\0');
    const char *start = end;
    while (start > type && start[-1] != '/' && start[-1] != ':') {
        start--;
    }
    *length = (size_t)(end - start);
    return start;
}

/* Old components and saved systems name a type without its repository ID. */
static bool is_same_type(const char *own, const char *other)
{
    if (other[0] == '\0' || coil_equal_ignoring_case(other, "any")) {
        return true;
    }
    if (coil_starts_with(own, "IDL:") && coil_starts_with(other, "IDL:")) {
        return strcmp(own, other) == 0;
    }
    size_t own_length = 0;
    size_t other_length = 0;
    const char *own_name = bare_name(own, &own_length);
    const char *other_name = bare_name(other, &other_length);
    return own_length == other_length && memcmp(own_name, other_name, own_length) == 0;
}

static coil_status check_peer(negotiation *talk)
{
    const char *peer_kind = peer_fact(talk, "port.port_type");
    const char *wanted_kind = talk->port->is_input ? "DataOutPort" : "DataInPort";
    if (peer_kind[0] != '\0' && strcmp(peer_kind, wanted_kind) != 0) {
        return coil_fail(COIL_INVALID, "it connects to a %s, not to a %s", wanted_kind, peer_kind);
    }
    const char *own = own_fact(talk, TYPE_KEY);
    const char *other = peer_fact(talk, TYPE_KEY);
    if (other[0] == '\0') {
        other = rtm_nv_text(talk->properties, TYPE_KEY, "");
    }
    bool matches = talk->peer_is_local ? strcmp(own, other) == 0 : is_same_type(own, other);
    if (!matches) {
        return coil_fail(COIL_INVALID, "it carries %s, but the other end has %s", own, other);
    }
    return rtm_nv_set_text(talk->properties, TYPE_KEY, own);
}

/* Both ends must agree on these, so what the request leaves open is written into it. */
static coil_status settle_common_keys(negotiation *talk)
{
    static const char *const defaults[][2] = {{"dataport.interface_type", "corba_cdr"},
                                              {"dataport.dataflow_type", "push"},
                                              {"dataport.subscription_type", "flush"},
                                              {"dataport." RTM_ENDIAN_KEY, "little,big"}};
    for (size_t i = 0; i < COIL_COUNT(defaults); i++) {
        const char *key = defaults[i][0];
        const char *setting = strchr(key, '.') + 1;
        if (rtm_nv_text(talk->properties, key, "")[0] == '\0') {
            const char *value = coil_properties_get(&talk->peer, setting, defaults[i][1]);
            value = coil_properties_get(&talk->port->port.settings, setting, value);
            COIL_TRY(rtm_nv_set_text(talk->properties, key, value));
        }
    }
    return COIL_OK;
}

static coil_status merge_options(const coil_properties *defaults, const coil_properties *asked,
                                 bool input, coil_properties *merged)
{
    COIL_TRY(coil_properties_merge(merged, defaults, ""));
    COIL_TRY(coil_properties_merge(merged, asked, "dataport."));
    return coil_properties_merge(merged, asked, input ? "dataport.inport." : "dataport.outport.");
}

static coil_status read_options(const negotiation *talk, const coil_properties *defaults,
                                bool input, rtm_link_options *options)
{
    coil_properties asked = {0};
    coil_properties merged = {0};
    coil_status status = rtm_nv_to_properties(talk->properties, &asked);
    if (status == COIL_OK) {
        status = merge_options(defaults, &asked, input, &merged);
    }
    if (status == COIL_OK) {
        status = rtm_link_options_read(&merged, options);
    }
    coil_properties_clear(&asked);
    coil_properties_clear(&merged);
    return status;
}

/* With a pull, the buffer is the output port's, and so is the empty policy if it has chosen one. */
static void settle_buffer(rtm_link *link, const rtm_link_options *peer)
{
    const rtm_buffer_options *input = link->port->is_input ? &link->options.buffer : &peer->buffer;
    const rtm_buffer_options *output = link->port->is_input ? &peer->buffer : &link->options.buffer;
    link->reader = link->options.pull ? *output : *input;
    if (link->options.pull && output->empty_policy == RTM_EMPTY_READBACK) {
        link->reader.empty_policy = input->empty_policy;
        link->reader.read_timeout = input->read_timeout;
    }
    link->peer_repeats = !link->peer_is_armature && output->empty_policy == RTM_EMPTY_READBACK;
}

static coil_status choose_route(const negotiation *talk, const rtm_link_options *peer)
{
    rtm_link *link = talk->link;
    rtm_link_options *options = &link->options;
    const char *host = own_fact(talk, RTM_HOST_KEY);
    options->fast_path = options->fast_path && peer->fast_path;
    if (options->transport == RTM_DIRECT && !talk->peer_is_local) {
        return coil_fail(COIL_INVALID, "interface_type direct needs both ports in one process");
    }
    if (talk->peer_is_local && (options->fast_path || options->transport == RTM_DIRECT)) {
        link->route = RTM_ROUTE_LOCAL;
    } else if (options->fast_path && host[0] != '\0' &&
               strcmp(host, peer_fact(talk, RTM_HOST_KEY)) == 0) {
        link->route = RTM_ROUTE_SHARED;
    }
    return COIL_OK;
}

/* When OpenRTM-aist's C++ port is the caller, it uses little-endian whatever was agreed. Its other
 * languages follow the profile, which they read after the provider has published. So a provider
 * that changes the agreement to little-endian is right with all of them. */
static coil_status allow_for_openrtm(const negotiation *talk)
{
    rtm_link_options *options = &talk->link->options;
    bool provides = talk->port->is_input != options->pull;
    if (!provides || options->order == RTM_LITTLE_ENDIAN || talk->link->peer_is_armature ||
        peer_fact(talk, "dataport.marshaling_types")[0] == '\0') {
        return COIL_OK;
    }
    options->order = RTM_LITTLE_ENDIAN;
    return rtm_nv_set_text(talk->properties, "dataport." RTM_ENDIAN_KEY, "little");
}

static coil_status settle(negotiation *talk)
{
    rtm_link *link = talk->link;
    bool input = talk->port->is_input;
    COIL_TRY(meet_peer(talk));
    COIL_TRY(check_peer(talk));
    COIL_TRY(settle_common_keys(talk));
    link->peer_is_armature = coil_properties_find(&talk->peer, RTM_HOST_KEY) != NULL;
    talk->connection->probe_is_armature = link->peer_is_armature;
    COIL_TRY(read_options(talk, &talk->port->port.settings, input, &link->options));
    rtm_link_options peer;
    if (read_options(talk, &talk->peer, !input, &peer) != COIL_OK) {
        /* The peer is the judge of its own options. */
        peer = link->options;
    } else if (peer.transport != link->options.transport || peer.pull != link->options.pull) {
        return coil_fail(COIL_INVALID, "the two ends differ in interface_type or dataflow_type");
    }
    settle_buffer(link, &peer);
    COIL_TRY(choose_route(talk, &peer));
    return allow_for_openrtm(talk);
}

coil_status rtm_link_negotiate(rtm_data_port *port, rtm_connection *connection,
                               RTC_ConnectorProfile *profile)
{
    rtm_link *link = calloc(1, sizeof *link);
    if (link == NULL) {
        return coil_fail_memory();
    }
    coil_mutex_lock(&port->port.lock);
    connection->detail = link;
    coil_mutex_unlock(&port->port.lock);
    link->port = port;
    link->id = strdup(rtm_string_text(&profile->connector_id));
    link->name = strdup(rtm_string_text(&profile->name));
    if (link->id == NULL || link->name == NULL) {
        return coil_fail_memory();
    }
    negotiation talk = {
        .port = port, .connection = connection, .properties = &profile->properties, .link = link};
    coil_status status = settle(&talk);
    coil_properties_clear(&talk.peer);
    return status;
}

coil_status rtm_link_reach(rtm_connection *connection, const RTC_ConnectorProfile *profile)
{
    rtm_link *link = connection->detail;
    COIL_TRY(rtm_wire_reach(&link->options, &profile->properties, &link->wire));
    if (rtm_link_peer(connection) == NULL) {
        connection->probe = rtm_object_retain(rtm_wire_target(link->wire));
    }
    return COIL_OK;
}
