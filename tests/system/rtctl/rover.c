/* A component with types of its own, a constrained parameter, a service and a way to fail. */
#include "Rover.h"

#include <rtm/rtm.h>

#include <stdlib.h>

typedef struct rover {
    rtm_inport *in;
    rtm_outport *out;
    Rover_Wheels sample;
    double speed;
    bool broken;
    rtm_string label;
} rover;

static coil_status divide(void *self, int32_t dividend, int32_t divisor, int32_t *remainder,
                          int32_t *result, rtm_call *call)
{
    (void)self;
    if (divisor == 0) {
        Rover_Undefined problem = {rtm_string_view("division by zero")};
        return rtm_raise(call, &Rover_Undefined_type, &problem);
    }
    *result = dividend / divisor;
    *remainder = dividend % divisor;
    return COIL_OK;
}

static coil_status greet(void *self, const char *name, rtm_string *result, rtm_call *call)
{
    (void)self, (void)call;
    char *text = coil_format("hello, %s", name);
    coil_status status = text != NULL ? rtm_string_set(result, text) : coil_fail_memory();
    free(text);
    return status;
}

static coil_status add_services(rtm_component *component)
{
    static const Rover_Arithmetic_servant table = {.divide = divide, .greet = greet};
    const rtm_servant_options servant = {.interface = &Rover_Arithmetic_interface, .table = &table};
    rtm_service_port *port = NULL;
    rtm_required *required = NULL;
    COIL_TRY(rtm_add_service_port(component, "server", &port));
    COIL_TRY(rtm_service_port_provide(port, "sums", NULL, &servant));
    COIL_TRY(rtm_add_service_port(component, "client", &port));
    return rtm_service_port_require(port, "sums", NULL, &Rover_Arithmetic_interface, &required);
}

static coil_status initialize(rtm_component *component, void *state)
{
    rover *self = state;
    COIL_TRY(rtm_add_inport(component, "in", &Rover_Wheels_type, &self->in));
    COIL_TRY(rtm_add_outport(component, "out", &Rover_Wheels_type, &self->out));
    COIL_TRY(rtm_bind_parameter(component, "speed", &rtm_double_type, &self->speed, "1"));
    COIL_TRY(rtm_bind_parameter(component, "broken", &rtm_boolean_type, &self->broken, "NO"));
    COIL_TRY(rtm_bind_parameter(component, "label", &rtm_string_type, &self->label, "plain"));
    return add_services(component);
}

static coil_status finalize(rtm_component *component, void *state)
{
    (void)component;
    rtm_value_clear(&Rover_Wheels_type, &((rover *)state)->sample);
    return COIL_OK;
}

static coil_status activated(rtm_component *component, void *state)
{
    rtm_log(component, COIL_LOG_DEBUG, "checking the wheels");
    rtm_log(component, COIL_LOG_WARN, "off we go");
    return ((rover *)state)->broken ? coil_fail(COIL_FAILED, "a wheel is off") : COIL_OK;
}

static coil_status execute(rtm_component *component, void *state)
{
    (void)component;
    rover *self = state;
    while (rtm_inport_is_new(self->in)) {
        COIL_TRY(rtm_inport_read(self->in, &self->sample));
        COIL_TRY(rtm_outport_write(self->out, &self->sample));
    }
    return COIL_OK;
}

static const rtm_component_type type = {
    .table_version = RTM_TABLE_VERSION,
    .name = "Rover",
    .category = "test",
    .defaults = (const char *const[]){"conf.__constraints__.speed", "0<=x<=10", "conf.fast.speed",
                                      "9", NULL},
    .size = sizeof(rover),
    .initialize = initialize,
    .finalize = finalize,
    .activated = activated,
    .execute = execute,
};

RTM_MODULE(Rover, RTM_PROVIDES_COMPONENT("Rover"))
{
    rtm_register_component(manager, &type);
}
