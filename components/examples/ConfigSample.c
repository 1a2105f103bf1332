/* Prints its parameters when it is activated, and again whenever one changes. */
#include "console.h"

#include <rtm/rtm.h>

#include <stdio.h>

typedef struct config_sample {
    int32_t ints[2];
    double doubles[2];
    rtm_string strings[2];
    rtm_double_seq vector;
    bool printed;
    console *console;
} config_sample;

static coil_status initialize(rtm_component *component, void *state)
{
    config_sample *self = state;
    COIL_TRY(rtm_bind_parameter(component, "int_param0", &rtm_int32_type, &self->ints[0], "0"));
    COIL_TRY(rtm_bind_parameter(component, "int_param1", &rtm_int32_type, &self->ints[1], "1"));
    COIL_TRY(rtm_bind_parameter(component, "double_param0", &rtm_double_type, &self->doubles[0],
                                "0.11"));
    COIL_TRY(
        rtm_bind_parameter(component, "double_param1", &rtm_double_type, &self->doubles[1], "9.9"));
    COIL_TRY(
        rtm_bind_parameter(component, "str_param0", &rtm_string_type, &self->strings[0], "hoge"));
    COIL_TRY(
        rtm_bind_parameter(component, "str_param1", &rtm_string_type, &self->strings[1], "dara"));
    COIL_TRY(rtm_bind_parameter(component, "vector_param0", &rtm_double_seq_type, &self->vector,
                                "0.0,1.0,2.0,3.0,4.0"));
    return console_open(&self->console);
}

static coil_status finalize(rtm_component *component, void *state)
{
    (void)component;
    config_sample *self = state;
    console_close(self->console);
    return COIL_OK;
}

static coil_status activated(rtm_component *component, void *state)
{
    (void)component;
    config_sample *self = state;
    self->printed = false;
    return COIL_OK;
}

static void print_parameters(const char *name, const config_sample *self)
{
    char vector[CONSOLE_TEXT_SIZE] = "";
    size_t used = 0;
    for (uint32_t i = 0; i < self->vector.length && used < sizeof vector; i++) {
        used += snprintf(vector + used, sizeof vector - used, "%s%g", i > 0 ? "," : "",
                         self->vector.data[i]);
    }
    console_print(self->console,
                  "%s: int_param0=%d int_param1=%d double_param0=%g double_param1=%g "
                  "str_param0=%s str_param1=%s vector_param0=%s\n",
                  name, self->ints[0], self->ints[1], self->doubles[0], self->doubles[1],
                  rtm_string_text(&self->strings[0]), rtm_string_text(&self->strings[1]), vector);
}

static coil_status execute(rtm_component *component, void *state)
{
    config_sample *self = state;
    if (rtm_parameters_changed(component) || !self->printed) {
        print_parameters(rtm_component_name(component), self);
        self->printed = true;
    }
    return COIL_OK;
}

static const rtm_component_type type = {
    .table_version = RTM_TABLE_VERSION,
    .name = "ConfigSample",
    .category = "example",
    .version = "1.0",
    .vendor = "Armature",
    .description = "Prints its parameters as they change",
    .size = sizeof(config_sample),
    .initialize = initialize,
    .finalize = finalize,
    .activated = activated,
    .execute = execute,
};

RTM_MODULE(ConfigSample, RTM_PROVIDES_COMPONENT("ConfigSample"))
{
    rtm_register_component(manager, &type);
}
