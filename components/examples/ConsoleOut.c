/* Prints each number that arrives at the port `in`. */
#include "console.h"

#include <rtm/rtm.h>

/* Bounds the work of one cycle, however fast samples arrive. */
#define MOST_SAMPLES_A_CYCLE 64

typedef struct console_out {
    rtm_inport *in;
    console *console;
} console_out;

static coil_status initialize(rtm_component *component, void *state)
{
    console_out *self = state;
    COIL_TRY(rtm_add_inport(component, "in", &RTC_TimedLong_type, &self->in));
    return console_open(&self->console);
}

static coil_status finalize(rtm_component *component, void *state)
{
    (void)component;
    console_out *self = state;
    console_close(self->console);
    return COIL_OK;
}

static coil_status execute(rtm_component *component, void *state)
{
    (void)component;
    console_out *self = state;
    for (int i = 0; i < MOST_SAMPLES_A_CYCLE && rtm_inport_is_new(self->in); i++) {
        RTC_TimedLong sample = {0};
        if (rtm_inport_read(self->in, &sample) == COIL_OK) {
            console_print(self->console, "Received: %d\n", sample.data);
        }
    }
    return COIL_OK;
}

static const rtm_component_type type = {
    .table_version = RTM_TABLE_VERSION,
    .name = "ConsoleOut",
    .category = "example",
    .version = "1.0",
    .vendor = "Armature",
    .description = "Prints the numbers that arrive",
    .size = sizeof(console_out),
    .initialize = initialize,
    .finalize = finalize,
    .execute = execute,
};

RTM_MODULE(ConsoleOut, RTM_PROVIDES_COMPONENT("ConsoleOut"))
{
    rtm_register_component(manager, &type);
}
