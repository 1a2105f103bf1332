/* A component that records each callback, and in it obeys the orders "fail", "hold", "exit",
 * "deactivate", "add_port", "remove_port" and "log". */
#include "record.h"

#include <rtm/rtm.h>

#include <stdatomic.h>

typedef struct recorder {
    rtm_inport *in;
    rtm_outport *out;
    int32_t gain;
    int32_t written;
    atomic_bool in_callback;
} recorder;

static void obey(rtm_component *component, const char *name, const char *callback)
{
    rtm_outport *extra = NULL;
    if (ordered(name, "exit", callback)) {
        rtm_request_exit(component);
    }
    if (ordered(name, "deactivate", callback)) {
        rtm_request_deactivation(component);
    }
    if (ordered(name, "add_port", callback)) {
        COIL_IGNORE(rtm_add_outport(component, "extra", &RTC_TimedLong_type, &extra));
    }
    if (ordered(name, "remove_port", callback)) {
        COIL_IGNORE(rtm_remove_port(component, "extra"));
    }
    if (ordered(name, "log", callback)) {
        for (coil_log_level level = COIL_LOG_FATAL; level <= COIL_LOG_PARANOID; level++) {
            rtm_log(component, level, "said at %s", coil_log_level_name(level));
        }
    }
    hold_if_ordered(name, callback);
}

static coil_status called(rtm_component *component, recorder *self, const char *callback)
{
    const char *name = rtm_component_name(component);
    if (atomic_exchange(&self->in_callback, true)) {
        record("%s overlap", name);
    }
    int32_t gain = self->gain;
    record("%s %s context=%d rate=%g gain=%d", name, callback, rtm_current_context(component),
           rtm_current_rate(component), gain);
    obey(component, name, callback);
    if (gain != self->gain) {
        record("%s overlap", name);
    }
    atomic_store(&self->in_callback, false);
    return ordered(name, "fail", callback) ? coil_fail(COIL_FAILED, "told to fail %s", callback)
                                           : COIL_OK;
}

static coil_status initialize(rtm_component *component, void *state)
{
    recorder *self = state;
    const int32_t answer = 42;
    COIL_TRY(rtm_add_inport(component, "in", &RTC_TimedLong_type, &self->in));
    COIL_TRY(rtm_add_outport(component, "out", &RTC_TimedLong_type, &self->out));
    COIL_TRY(rtm_bind_parameter(component, "gain", &rtm_int32_type, &self->gain, "1"));
    COIL_TRY(rtm_set_status(component, "answer", &rtm_int32_type, &answer));
    return called(component, self, "initialize");
}

/* Takes at most one sample, and writes the cycle's number. */
static coil_status execute(rtm_component *component, void *state)
{
    recorder *self = state;
    COIL_TRY(called(component, self, "execute"));
    RTC_TimedLong sample = {0};
    if (rtm_inport_is_new(self->in)) {
        COIL_TRY(rtm_inport_read(self->in, &sample));
        record("%s received data=%d", rtm_component_name(component), sample.data);
    }
    sample.data = ++self->written;
    return rtm_outport_write(self->out, &sample);
}

#define RECORDED(callback)                                                                         \
    static coil_status on_##callback(rtm_component *component, void *state)                        \
    {                                                                                              \
        return called(component, state, #callback);                                                \
    }

RECORDED(finalize)
RECORDED(startup)
RECORDED(shutdown)
RECORDED(activated)
RECORDED(deactivated)
RECORDED(state_update)
RECORDED(aborting)
RECORDED(error)
RECORDED(reset)
RECORDED(rate_changed)

static const rtm_component_type type = {
    .table_version = RTM_TABLE_VERSION,
    .name = "CallRecorder",
    .category = "test",
    .version = "2.5",
    .vendor = "Tests",
    .description = "Records its callbacks",
    .size = sizeof(recorder),
    .initialize = initialize,
    .finalize = on_finalize,
    .startup = on_startup,
    .shutdown = on_shutdown,
    .activated = on_activated,
    .deactivated = on_deactivated,
    .execute = execute,
    .state_update = on_state_update,
    .aborting = on_aborting,
    .error = on_error,
    .reset = on_reset,
    .rate_changed = on_rate_changed,
};

RTM_MODULE(CallRecorder, RTM_PROVIDES_COMPONENT("CallRecorder"))
{
    rtm_register_component(manager, &type);
}
