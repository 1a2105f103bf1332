/* Publishes a component's log records to an attached OpenRTM::Logger. */
#include <rtm/idl/Logger.h>
#include <rtm/rtm.h>

#include <stdlib.h>

/* A logger that takes longer than this over one record counts as frozen. */
#define PATIENCE (3 * COIL_SECOND)
#define FAREWELL_PATIENCE (200 * COIL_MILLISECOND)

typedef struct logger {
    rtm_component *component;
    SDOPackage_ServiceProfile profile;
    coil_log_level level;
} logger;

static const OpenRTM_LogLevel wire_levels[] = {
    [COIL_LOG_SILENT] = OpenRTM_RTM_SILENT,     [COIL_LOG_FATAL] = OpenRTM_RTM_ERROR,
    [COIL_LOG_ERROR] = OpenRTM_RTM_ERROR,       [COIL_LOG_WARN] = OpenRTM_RTM_WARN,
    [COIL_LOG_INFO] = OpenRTM_RTM_INFO,         [COIL_LOG_DEBUG] = OpenRTM_RTM_DEBUG,
    [COIL_LOG_TRACE] = OpenRTM_RTM_TRACE,       [COIL_LOG_VERBOSE] = OpenRTM_RTM_VERBOSE,
    [COIL_LOG_PARANOID] = OpenRTM_RTM_PARANOID,
};

static coil_status read_level(const SDOPackage_NVList *properties, coil_log_level *level)
{
    const char *name = rtm_nv_text(properties, "logger.log_level", "");
    if (name[0] == '\0' || coil_equal_ignoring_case(name, "ALL")) {
        *level = name[0] == '\0' ? COIL_LOG_INFO : COIL_LOG_PARANOID;
        return COIL_OK;
    }
    coil_status status = coil_log_parse_level(name, level);
    return status == COIL_OK ? COIL_OK : coil_fail_within(status, "logger.log_level");
}

static coil_status reinit(void *state, const SDOPackage_ServiceProfile *profile)
{
    logger *self = state;
    coil_log_level level = COIL_LOG_INFO;
    COIL_TRY(read_level(&profile->properties, &level));
    COIL_TRY(rtm_value_replace(&SDOPackage_ServiceProfile_type, &self->profile, profile));
    self->level = level;
    return COIL_OK;
}

static coil_status init(void *state, rtm_component *component,
                        const SDOPackage_ServiceProfile *profile)
{
    ((logger *)state)->component = component;
    return reinit(state, profile);
}

static const SDOPackage_ServiceProfile *get_profile(void *state)
{
    return &((logger *)state)->profile;
}

static void get_filter(void *state, rtm_event_filter *filter)
{
    filter->kinds = RTM_EVENT_BIT(RTM_EVENT_LOG) | RTM_EVENT_BIT(RTM_EVENT_FINALIZE);
    filter->log_level = ((logger *)state)->level;
}

static coil_status on_event(void *state, const rtm_event *event)
{
    logger *self = state;
    if (event->kind == RTM_EVENT_FINALIZE) {
        /* Not every logger has `close`, and nothing follows either way. */
        COIL_IGNORE(
            OpenRTM_Logger_close(self->profile.service, &(rtm_call){.timeout = FAREWELL_PATIENCE}));
        return COIL_OK;
    }
    OpenRTM_LogRecord record = {
        .time = {(uint32_t)(event->wall_time / COIL_SECOND),
                 (uint32_t)(event->wall_time % COIL_SECOND)},
        .loggername = rtm_string_view(rtm_component_name(self->component)),
        .level = wire_levels[event->level],
        .message = rtm_string_view(event->text),
    };
    /* Confirmed, so that records keep their order and a frozen logger is noticed. */
    coil_status status = OpenRTM_Logger_publish(self->profile.service, &record,
                                                &(rtm_call){.timeout = PATIENCE, .confirm = true});
    /* Text that its code set cannot hold is no reason to drop the logger. */
    return status == COIL_INVALID ? COIL_OK : status;
}

static void finalize(void *state)
{
    rtm_value_clear(&SDOPackage_ServiceProfile_type, &((logger *)state)->profile);
}

static void *create(void)
{
    return calloc(1, sizeof(logger));
}

static const rtm_consumer_type type = {
    .table_version = RTM_TABLE_VERSION,
    .interface_id = OpenRTM_Logger_ID,
    .create = create,
    .destroy = free,
    .init = init,
    .reinit = reinit,
    .get_profile = get_profile,
    .finalize = finalize,
    .get_filter = get_filter,
    .on_event = on_event,
};

RTM_MODULE(LoggerConsumer, RTM_PROVIDES_CONSUMER(OpenRTM_Logger_ID))
{
    rtm_register_consumer(manager, &type);
}
