/* A component that does what a control loop does, and records what its thread was seen to do in
 * each stretch of cycles. A stretch covers the framework's work between the callbacks too. */
#include "interposer.h"
#include "record.h"

#include <rtm/rtm.h>

#include <stdlib.h>
#include <unistd.h>

#define STRETCH 100

typedef struct steady {
    rtm_inport *in;
    rtm_outport *out;
    RTC_TimedDoubleSeq received;
    rtm_string label;
    bool wasteful;
    long cycles;
    long samples;
    long changes;
    interposer_counts before;
} steady;

static coil_status initialize(rtm_component *component, void *state)
{
    steady *self = state;
    if (interposer_count == NULL) {
        return coil_fail(COIL_WRONG_STATE, "the interposer is not preloaded");
    }
    COIL_TRY(rtm_add_inport(component, "in", &RTC_TimedDoubleSeq_type, &self->in));
    COIL_TRY(rtm_add_outport(component, "out", &RTC_TimedDoubleSeq_type, &self->out));
    COIL_TRY(rtm_bind_parameter(component, "wasteful", &rtm_boolean_type, &self->wasteful, "NO"));
    return rtm_bind_parameter(component, "label", &rtm_string_type, &self->label, "first");
}

static coil_status finalize(rtm_component *component, void *state)
{
    (void)component;
    rtm_value_clear(&RTC_TimedDoubleSeq_type, &((steady *)state)->received);
    return COIL_OK;
}

static void end_stretch(rtm_component *component, steady *self)
{
    interposer_counts now = interposer_count();
    record("%s stretch allocations=%ld locks=%ld writes=%ld samples=%ld changes=%ld wall=%u",
           rtm_component_name(component), now.allocations - self->before.allocations,
           now.locks - self->before.locks, now.writes - self->before.writes, self->samples,
           self->changes, rtm_timestamp().sec);
    self->samples = 0;
    self->changes = 0;
    self->before = interposer_count();
}

static coil_status execute(rtm_component *component, void *state)
{
    steady *self = state;
    if (rtm_inport_is_new(self->in)) {
        COIL_TRY(rtm_inport_read(self->in, &self->received));
        self->samples++;
    }
    double joints[6] = {(double)self->cycles};
    RTC_TimedDoubleSeq sample = {rtm_timestamp(), {.data = joints, .length = COIL_COUNT(joints)}};
    COIL_TRY(rtm_outport_write(self->out, &sample));
    self->changes += rtm_parameters_changed(component);
    if (self->wasteful) {
        COIL_TRY(rtm_set_status(component, "wasteful", &rtm_boolean_type, &self->wasteful));
        free(coil_format("waste"));
        COIL_IGNORE(write(STDOUT_FILENO, "", 0));
    }
    if (++self->cycles % STRETCH == STRETCH / 2) {
        rtm_log(component, COIL_LOG_INFO, "%s at %f", rtm_string_text(&self->label), joints[0]);
    }
    if (self->cycles % STRETCH == 0) {
        end_stretch(component, self);
    }
    return COIL_OK;
}

static const rtm_component_type type = {
    .table_version = RTM_TABLE_VERSION,
    .name = "Steady",
    .category = "test",
    .size = sizeof(steady),
    .initialize = initialize,
    .finalize = finalize,
    .execute = execute,
};

RTM_MODULE(Steady, RTM_PROVIDES_COMPONENT("Steady"))
{
    rtm_register_component(manager, &type);
}
