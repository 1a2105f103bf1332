/* The stream that taps OutPorts. Its connector lists the OutPort alone and brings the InPortCdr
 * that an InPort would have published, so the tool needs no component of its own. */
#include <rtm/client/stream_source.h>

#include <rtm/client/connect.h>
#include <rtm/idl/DataPort_OpenRTM.h>
#include <rtm/orb/name_values.h>

static coil_status put(void *self, const OpenRTM_CdrData *data, OpenRTM_PortStatus *result,
                       rtm_call *call)
{
    (void)call;
    rtm_stream_put(self, &(rtm_message){.data = (const char *)data->data, .size = data->length});
    *result = OpenRTM_PORT_OK;
    return COIL_OK;
}

static coil_status check_tap(rtm_attachment *attachment, rtm_call *call)
{
    RTC_ConnectorProfile connector = {0};
    coil_status status =
        RTC_PortService_get_connector_profile(attachment->target, attachment->id, &connector, call);
    if (status == COIL_OK && connector.connector_id.length == 0) {
        status = coil_fail(COIL_EMPTY, "the tap was disconnected");
    }
    int64_t dropped = 0;
    if (coil_parse_integer(rtm_nv_text(&connector.properties, "armature.dropped", ""), 0, INT64_MAX,
                           &dropped) == COIL_OK) {
        attachment->dropped = (uint64_t)dropped;
    }
    rtm_value_clear(&RTC_ConnectorProfile_type, &connector);
    return status;
}

static coil_status remove_tap(const rtm_attachment *attachment)
{
    return rtm_disconnect(attachment->target, attachment->id);
}

static coil_status describe_tap(SDOPackage_NVList *properties, rtm_object *sink, unsigned backlog)
{
    /* Each is spelled out because a port's own defaults could make its writer wait for the tap. */
    static const char *const settings[][2] = {
        {"dataport.subscription_type", "new"},
        {"dataport.io_mode", "nonblock"},
        {"dataport.publisher.push_policy", "all"},
        {"dataport.buffer.write.full_policy", "overwrite"},
        {"dataport.serializer.cdr.endian", "little"},
    };
    for (size_t i = 0; i < COIL_COUNT(settings); i++) {
        COIL_TRY(rtm_nv_set_text(properties, settings[i][0], settings[i][1]));
    }
    COIL_TRY(rtm_nv_set_format(properties, "dataport.buffer.length", "%u", backlog));
    COIL_TRY(rtm_nv_set(properties, "dataport.corba_cdr.inport_ref", &rtm_object_type, &sink));
    coil_text ior = {0};
    coil_status status = rtm_object_to_text(sink, &ior);
    if (status == COIL_OK) {
        status = rtm_nv_set_text(properties, "dataport.corba_cdr.inport_ior", ior.data);
    }
    coil_text_clear(&ior);
    return status;
}

static coil_status tap(rtm_stream *stream, rtm_object *port, unsigned backlog)
{
    rtm_attachment *attachment = NULL;
    COIL_TRY(rtm_stream_attach(stream, port, &attachment));
    RTC_ConnectorProfile connector = {.name = rtm_string_view("tap"),
                                      .connector_id = rtm_string_view(attachment->id)};
    coil_status status = rtm_sequence_append(&rtm_object_type, &connector.ports, &port);
    if (status == COIL_OK) {
        status = describe_tap(&connector.properties, rtm_stream_object(stream), backlog);
    }
    if (status == COIL_OK) {
        status = rtm_connect_profile(&connector);
    }
    rtm_value_clear(&RTC_ConnectorProfile_type, &connector);
    return status;
}

static bool joined_earlier(const RTC_PortProfile *port, uint32_t index, rtm_object *peer)
{
    for (uint32_t i = 0; i < index; i++) {
        if (rtm_connector_joins(&port->connector_profiles.data[i], peer)) {
            return true;
        }
    }
    return false;
}

static coil_status tap_sources(rtm_stream *stream, const RTC_PortProfile *port, unsigned backlog)
{
    bool tapped = false;
    for (uint32_t i = 0; i < port->connector_profiles.length; i++) {
        const RTC_PortServiceList *ends = &port->connector_profiles.data[i].ports;
        if (ends->length != 2) {
            continue;
        }
        rtm_object *peer = ends->data[rtm_object_same(ends->data[0], port->port_ref) ? 1 : 0];
        if (joined_earlier(port, i, peer) || rtm_object_ping(peer, NULL) == COIL_UNREACHABLE) {
            continue;
        }
        COIL_TRY(tap(stream, peer, backlog));
        tapped = true;
    }
    return tapped ? COIL_OK
                  : coil_fail(COIL_WRONG_STATE, "%s is an InPort, and no living OutPort feeds it",
                              rtm_string_text(&port->name));
}

coil_status rtm_stream_samples(const RTC_PortProfile *port, unsigned backlog, rtm_stream **stream)
{
    static const OpenRTM_InPortCdr_servant table = {.put = put};
    static const rtm_stream_source source = {&OpenRTM_InPortCdr_interface, &table, check_tap,
                                             remove_tap};
    const char *name = rtm_string_text(&port->name);
    rtm_port_role role = rtm_profile_role(port);
    if (role == RTM_ROLE_SERVICE) {
        return coil_fail(COIL_INVALID, "%s is a service port, and carries no samples", name);
    }
    COIL_TRY(rtm_stream_create(&source, name, stream));
    coil_status status = role == RTM_ROLE_OUT ? tap(*stream, port->port_ref, backlog)
                                              : tap_sources(*stream, port, backlog);
    return status == COIL_OK ? COIL_OK : rtm_stream_abandon(stream, status);
}
