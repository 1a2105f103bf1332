/* Sends each whole number typed on standard input through the port `out`. */
#include "console.h"
#include "keyboard.h"

#include <rtm/rtm.h>

#define PROMPT "Please input number: "

typedef struct console_in {
    rtm_outport *out;
    console *console;
    keyboard *keyboard;
} console_in;

static coil_status initialize(rtm_component *component, void *state)
{
    console_in *self = state;
    COIL_TRY(rtm_add_outport(component, "out", &RTC_TimedLong_type, &self->out));
    COIL_TRY(console_open(&self->console));
    coil_status status = keyboard_open(&self->keyboard);
    if (status != COIL_OK) {
        console_close(self->console);
    }
    return status;
}

static coil_status finalize(rtm_component *component, void *state)
{
    (void)component;
    console_in *self = state;
    keyboard_close(self->keyboard);
    console_close(self->console);
    return COIL_OK;
}

static coil_status activated(rtm_component *component, void *state)
{
    (void)component;
    console_in *self = state;
    console_print(self->console, PROMPT);
    return COIL_OK;
}

static coil_status send_number(console_in *self, const char *word)
{
    int64_t number = 0;
    COIL_TRY(coil_parse_integer(word, INT32_MIN, INT32_MAX, &number));
    RTC_TimedLong sample = {.tm = rtm_timestamp(), .data = (int32_t)number};
    COIL_TRY(rtm_outport_write(self->out, &sample));
    console_print(self->console, "Sending to subscriber: %d\n" PROMPT, sample.data);
    return COIL_OK;
}

static coil_status execute(rtm_component *component, void *state)
{
    (void)component;
    console_in *self = state;
    char word[KEYBOARD_WORD_SIZE];
    /* A slip of the finger is no reason to enter the error state. */
    if (keyboard_take(self->keyboard, word) && send_number(self, word) != COIL_OK) {
        console_print(self->console, "%s\n" PROMPT, coil_error_message());
    }
    return COIL_OK;
}

static const rtm_component_type type = {
    .table_version = RTM_TABLE_VERSION,
    .name = "ConsoleIn",
    .category = "example",
    .version = "1.0",
    .vendor = "Armature",
    .description = "Sends the numbers that are typed",
    .size = sizeof(console_in),
    .initialize = initialize,
    .finalize = finalize,
    .activated = activated,
    .execute = execute,
};

RTM_MODULE(ConsoleIn, RTM_PROVIDES_COMPONENT("ConsoleIn"))
{
    rtm_register_component(manager, &type);
}
