#include <rtm/exec/context_private.h>

#include <stdlib.h>

#define DEFAULT_RATE 1000
#define DEFAULT_CATCH_UP 10
#define MOST_CATCH_UP 1000000
#define DEFAULT_TIMEOUT (500 * COIL_MILLISECOND)

static const struct {
    const char *waits;
    const char *timeout;
} transition_keys[RTM_REQUEST_KINDS] = {
    {"exec_cxt.sync_transition", "exec_cxt.transition_timeout"},
    {"exec_cxt.sync_activation", "exec_cxt.activation_timeout"},
    {"exec_cxt.sync_deactivation", "exec_cxt.deactivation_timeout"},
    {"exec_cxt.sync_reset", "exec_cxt.reset_timeout"},
};

/* The first row is the default of the others. */
static coil_status read_transitions(const coil_properties *properties,
                                    rtm_context_settings *settings)
{
    for (size_t i = 0; i < RTM_REQUEST_KINDS; i++) {
        settings->waits[i] = settings->waits[0];
        settings->timeouts[i] = settings->timeouts[0];
        COIL_TRY(
            coil_properties_read_bool(properties, transition_keys[i].waits, &settings->waits[i]));
        COIL_TRY(coil_properties_read_seconds(properties, transition_keys[i].timeout,
                                              &settings->timeouts[i]));
    }
    return COIL_OK;
}

static coil_status parse_processors(const coil_list *numbers, rtm_context_settings *settings)
{
    if (numbers->count > RTM_MOST_PROCESSORS) {
        return coil_fail(COIL_INVALID, "more than %d processors are named", RTM_MOST_PROCESSORS);
    }
    for (size_t i = 0; i < numbers->count; i++) {
        int64_t number = 0;
        COIL_TRY(coil_parse_integer(numbers->items[i], 0, 1023, &number));
        settings->processors[settings->processor_count++] = (int)number;
    }
    return COIL_OK;
}

static coil_status read_processors(const coil_properties *properties,
                                   rtm_context_settings *settings)
{
    const coil_property *affinity = coil_properties_find(properties, "exec_cxt.cpu_affinity");
    if (affinity == NULL) {
        return COIL_OK;
    }
    coil_list numbers = {0};
    coil_status status = coil_split(affinity->value, ',', &numbers);
    if (status == COIL_OK) {
        status = parse_processors(&numbers, settings);
    }
    coil_list_clear(&numbers, free);
    return coil_property_blame(affinity, status);
}

coil_status rtm_context_read_settings(const coil_properties *properties,
                                      rtm_context_settings *settings)
{
    *settings = (rtm_context_settings){
        .rate = DEFAULT_RATE,
        .catch_up = DEFAULT_CATCH_UP,
        .waits = {true},
        .timeouts = {DEFAULT_TIMEOUT},
        .remote_timeout = DEFAULT_TIMEOUT,
    };
    COIL_TRY(coil_properties_read_double(properties, "exec_cxt.periodic.rate", RTM_SLOWEST_RATE,
                                         RTM_FASTEST_RATE, &settings->rate));
    COIL_TRY(coil_properties_read_integer(properties, "exec_cxt.periodic.catch_up", 0,
                                          MOST_CATCH_UP, &settings->catch_up));
    COIL_TRY(coil_properties_read_seconds(properties, "exec_cxt.remote_timeout",
                                          &settings->remote_timeout));
    COIL_TRY(read_transitions(properties, settings));
    return read_processors(properties, settings);
}
