#include <rtm/client/feed.h>

#include <rtm/client/connect.h>
#include <rtm/idl/DataPort_OpenRTM.h>
#include <rtm/orb/name_values.h>

#include <stdlib.h>

struct rtm_feed {
    RTC_ConnectorProfile connector; /* lists the InPort alone */
    rtm_string name;
    rtm_object *sink;
    bool connected;
};

static coil_status connect_feed(rtm_feed *feed, const RTC_PortProfile *port)
{
    RTC_ConnectorProfile *connector = &feed->connector;
    connector->name = rtm_string_view("feed");
    COIL_TRY(rtm_string_set(&feed->name, rtm_string_text(&port->name)));
    COIL_TRY(rtm_sequence_append(&rtm_object_type, &connector->ports, &port->port_ref));
    COIL_TRY(rtm_nv_set_text(&connector->properties, "dataport.serializer.cdr.endian", "little"));
    COIL_TRY(rtm_connect_profile(connector));
    feed->connected = true;
    const char *ior = rtm_nv_text(&connector->properties, "dataport.corba_cdr.inport_ior", NULL);
    return ior != NULL ? rtm_object_from_text(ior, &feed->sink)
                       : coil_fail(COIL_UNSUPPORTED, "%s published no address to send samples to",
                                   feed->name.data);
}

coil_status rtm_feed_open(const RTC_PortProfile *port, rtm_feed **feed)
{
    if (rtm_profile_role(port) != RTM_ROLE_IN) {
        return coil_fail(COIL_INVALID, "%s is %s port; samples can be sent only to an InPort",
                         rtm_string_text(&port->name),
                         rtm_profile_role(port) == RTM_ROLE_OUT ? "an output" : "a service");
    }
    rtm_feed *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    coil_status status = connect_feed(made, port);
    if (status != COIL_OK) {
        (void)rtm_feed_close(made);
        return status;
    }
    *feed = made;
    return COIL_OK;
}

coil_status rtm_feed_send(rtm_feed *feed, const void *bytes, size_t size)
{
    if (size > UINT32_MAX) {
        return coil_fail(COIL_LIMIT, "a sample of %zu bytes is past CORBA's limit", size);
    }
    const OpenRTM_CdrData data = {.data = (uint8_t *)bytes, .length = (uint32_t)size};
    OpenRTM_PortStatus answer = OpenRTM_PORT_ERROR;
    coil_status status = OpenRTM_InPortCdr_put(feed->sink, &data, &answer, NULL);
    if (status != COIL_OK) {
        return coil_fail_within(status, "cannot send to %s", feed->name.data);
    }
    if (answer == OpenRTM_BUFFER_FULL || answer == OpenRTM_BUFFER_TIMEOUT) {
        return coil_fail(COIL_FULL, "the buffer of %s is full", feed->name.data);
    }
    return answer == OpenRTM_PORT_OK
               ? COIL_OK
               : coil_fail(COIL_FAILED, "%s refused the sample; its type may differ from the IDL",
                           feed->name.data);
}

coil_status rtm_feed_close(rtm_feed *feed)
{
    if (feed == NULL) {
        return COIL_OK;
    }
    coil_status status = COIL_OK;
    if (feed->connected) {
        status = rtm_disconnect(feed->connector.ports.data[0],
                                rtm_string_text(&feed->connector.connector_id));
    }
    if (status == COIL_UNREACHABLE || status == COIL_NOT_FOUND) {
        status = COIL_OK;
    } else if (status != COIL_OK) {
        coil_error_prefix("cannot disconnect from %s", feed->name.data);
    }
    rtm_object_release(feed->sink);
    rtm_value_clear(&RTC_ConnectorProfile_type, &feed->connector);
    rtm_value_clear(&rtm_string_type, &feed->name);
    free(feed);
    return status;
}
