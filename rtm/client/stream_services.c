/* The streams that are SDO services: an observer and a logger. */
#include <rtm/client/stream_source.h>

#include <rtm/client/support.h>
#include <rtm/idl/ComponentObserver.h>
#include <rtm/idl/Logger.h>
#include <rtm/orb/name_values.h>

#include <string.h>

static const char *enumerator_name(const rtm_type *type, int64_t value)
{
    const rtm_member *member = rtm_type_enumerator(type, value);
    return member != NULL ? member->name : "UNKNOWN";
}

static coil_status update_status(void *self, OpenRTM_StatusKind kind, const char *hint,
                                 rtm_call *call)
{
    (void)call;
    rtm_stream_put(self, &(rtm_message){.kind = enumerator_name(&OpenRTM_StatusKind_type, kind),
                                        .data = hint,
                                        .size = strlen(hint)});
    if (kind == OpenRTM_RTC_STATUS && coil_starts_with(hint, "FINALIZE")) {
        rtm_stream_end(self);
    }
    return COIL_OK;
}

static coil_status publish(void *self, const OpenRTM_LogRecord *record, rtm_call *call)
{
    (void)call;
    const char *level = enumerator_name(&OpenRTM_LogLevel_type, record->level);
    rtm_message message = {
        .wall_time = record->time.sec * COIL_SECOND + record->time.nsec,
        .kind = coil_starts_with(level, "RTM_") ? level + strlen("RTM_") : level,
        .source = rtm_string_text(&record->loggername),
        .data = rtm_string_text(&record->message),
        .size = record->message.length,
    };
    rtm_stream_put(self, &message);
    return COIL_OK;
}

static coil_status close_log(void *self, rtm_call *call)
{
    (void)call;
    rtm_stream_end(self);
    return COIL_OK;
}

/* A component drops a service that stops answering, and tells nobody. Offering it again brings it
 * back, and changes nothing if it is still there. */
static coil_status check_service(rtm_attachment *attachment, rtm_call *call)
{
    COIL_TRY(rtm_object_ping(attachment->target, call));
    if (!attachment->lapsed) {
        return COIL_OK;
    }
    bool added = false;
    COIL_TRY(SDOPackage_Configuration_add_service_profile(attachment->target, &attachment->offer,
                                                          &added, call));
    return added ? COIL_OK : coil_fail(COIL_FAILED, "it refused to take the service back");
}

/* An answer of false, or an exception, says that the component has already dropped the service. */
static coil_status remove_service(const rtm_attachment *attachment)
{
    bool removed = false;
    coil_status status = SDOPackage_Configuration_remove_service_profile(
        attachment->target, attachment->id, &removed, NULL);
    return status == COIL_RAISED ? COIL_OK : status;
}

static coil_status add_service(rtm_stream *stream, rtm_object *configuration,
                               const char *interface_id, const coil_properties *properties,
                               const char *module)
{
    rtm_attachment *attachment = NULL;
    COIL_TRY(rtm_stream_attach(stream, configuration, &attachment));
    SDOPackage_ServiceProfile *profile = &attachment->offer;
    COIL_TRY(rtm_nv_from_properties(&profile->properties, properties));
    profile->id = rtm_string_view(attachment->id);
    profile->interface_type = rtm_string_view(interface_id);
    profile->service = rtm_object_retain(rtm_stream_object(stream));
    bool added = false;
    rtm_call call = {.keep_exception = true};
    COIL_TRY(rtm_explain_exception(
        SDOPackage_Configuration_add_service_profile(configuration, profile, &added, &call),
        &call));
    if (!added) {
        char address[RTM_ADDRESS_SIZE];
        return coil_fail(COIL_UNSUPPORTED,
                         "it refused. Its manager needs %s, allowed by "
                         "sdo.service.consumer.enabled_services, and must reach %s; the manager's "
                         "log has the cause",
                         module, rtm_object_address(profile->service, address));
    }
    return COIL_OK;
}

static coil_status open_service(const rtm_stream_source *source, const char *module,
                                const rtm_node *component, const coil_properties *properties,
                                rtm_stream **stream)
{
    COIL_TRY(rtm_stream_create(source, rtm_node_name(component), stream));
    rtm_object *configuration = NULL;
    coil_status status = RTC_RTObject_get_configuration(component->object, &configuration, NULL);
    if (status == COIL_OK) {
        status = add_service(*stream, configuration, source->interface->repository_id, properties,
                             module);
    }
    rtm_object_release(configuration);
    if (status != COIL_OK) {
        coil_error_prefix("cannot attach to %s", rtm_node_name(component));
        return rtm_stream_abandon(stream, status);
    }
    return COIL_OK;
}

coil_status rtm_stream_events(const rtm_node *component, const coil_properties *properties,
                              rtm_stream **stream)
{
    static const OpenRTM_ComponentObserver_servant table = {.update_status = update_status};
    static const rtm_stream_source source = {&OpenRTM_ComponentObserver_interface, &table,
                                             check_service, remove_service};
    coil_properties asked = {0};
    coil_status status = coil_properties_set(&asked, "observed_status", "ALL");
    if (status == COIL_OK && properties != NULL) {
        status = coil_properties_merge(&asked, properties, "");
    }
    if (status == COIL_OK) {
        status = open_service(&source, "ComponentObserverConsumer.so", component, &asked, stream);
    }
    coil_properties_clear(&asked);
    return status;
}

coil_status rtm_stream_log(const rtm_node *component, coil_log_level level, rtm_stream **stream)
{
    static const OpenRTM_Logger_servant table = {.publish = publish, .close = close_log};
    static const rtm_stream_source source = {&OpenRTM_Logger_interface, &table, check_service,
                                             remove_service};
    coil_properties asked = {0};
    coil_status status =
        coil_properties_set(&asked, "logger.log_level", coil_log_level_name(level));
    if (status == COIL_OK) {
        status = open_service(&source, "LoggerConsumer.so", component, &asked, stream);
    }
    coil_properties_clear(&asked);
    return status;
}
