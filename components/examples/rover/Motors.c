/* Simulated motors. Their `speed` follows `command`, both in metres a second, as fast as the
 * parameter `acceleration` allows. They stop by themselves when the commands cease, and
 * when one is not a finite number. */
#include <rtm/rtm.h>

#include <math.h>

#define COMMAND_TIMEOUT COIL_SECOND

typedef struct motors {
    rtm_inport *command;
    rtm_outport *out;
    double acceleration;
    double wanted;
    double speed;
    coil_time commanded_until;
    coil_time last_cycle;
} motors;

static coil_status initialize(rtm_component *component, void *state)
{
    motors *self = state;
    COIL_TRY(rtm_add_inport(component, "command", &RTC_TimedDouble_type, &self->command));
    COIL_TRY(rtm_add_outport(component, "speed", &RTC_TimedDouble_type, &self->out));
    return rtm_bind_parameter(component, "acceleration", &rtm_double_type, &self->acceleration,
                              "4");
}

static coil_status take_commands(motors *self)
{
    RTC_TimedDouble command = {0};
    while (rtm_inport_is_new(self->command)) {
        COIL_TRY(rtm_inport_read(self->command, &command));
        self->wanted = isfinite(command.data) ? command.data : 0;
        self->commanded_until = coil_after(COMMAND_TIMEOUT);
    }
    return COIL_OK;
}

/* Commands from before the activation are not carried out. */
static coil_status activated(rtm_component *component, void *state)
{
    (void)component;
    motors *self = state;
    COIL_TRY(take_commands(self));
    self->commanded_until = 0;
    self->speed = 0;
    self->last_cycle = coil_now();
    return COIL_OK;
}

static double approach(double from, double to, double step)
{
    if (to > from + step) {
        return from + step;
    }
    return to < from - step ? from - step : to;
}

static coil_status execute(rtm_component *component, void *state)
{
    (void)component;
    motors *self = state;
    COIL_TRY(take_commands(self));
    coil_time now = coil_now();
    double step = self->acceleration * (double)(now - self->last_cycle) / COIL_SECOND;
    self->last_cycle = now;
    self->speed = approach(self->speed, now < self->commanded_until ? self->wanted : 0, step);
    RTC_TimedDouble speed = {rtm_timestamp(), self->speed};
    rtm_outport_write(self->out, &speed);
    return COIL_OK;
}

static const rtm_component_type type = {
    .table_version = RTM_TABLE_VERSION,
    .name = "Motors",
    .category = "example",
    .version = "1.0",
    .vendor = "Armature",
    .description = "Simulated motors that follow a commanded speed",
    .defaults = (const char *const[]){"conf.__constraints__.acceleration", "0<x<=100", NULL},
    .size = sizeof(motors),
    .initialize = initialize,
    .activated = activated,
    .execute = execute,
};

RTM_MODULE(Motors, RTM_PROVIDES_COMPONENT("Motors"))
{
    rtm_register_component(manager, &type);
}
