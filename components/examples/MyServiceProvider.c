/* Provides SimpleService::MyService at the port `MyService`. */
#include "console.h"

#include <coil/thread.h>
#include <rtm/idl/MyService.h>
#include <rtm/rtm.h>

/* Each history forgets its oldest entry beyond this many. */
#define HISTORY_LENGTH 1000

typedef struct provider {
    console *console;
    coil_mutex lock; /* methods run on the ORB's threads, several at once */
    float value;
    SimpleService_EchoList echoes;
    SimpleService_ValueList values;
} provider;

static coil_status remember(const rtm_type *element, void *history, const void *entry)
{
    if (((rtm_sequence *)history)->length == HISTORY_LENGTH) {
        rtm_sequence_remove(element, history, 0);
    }
    return rtm_sequence_append(element, history, entry);
}

static coil_status copy_locked(provider *self, const rtm_type *type, void *into, const void *from)
{
    coil_mutex_lock(&self->lock);
    coil_status status = rtm_value_copy(type, into, from);
    coil_mutex_unlock(&self->lock);
    return status;
}

static coil_status echo(void *state, const char *message, rtm_string *result, rtm_call *call)
{
    (void)call;
    provider *self = state;
    console_print(self->console, "MyService::echo() was called: %s\n", message);
    COIL_TRY(rtm_string_set(result, message));
    coil_mutex_lock(&self->lock);
    coil_status status = remember(&rtm_string_type, &self->echoes, result);
    coil_mutex_unlock(&self->lock);
    return status;
}

static coil_status set_value(void *state, float value, rtm_call *call)
{
    (void)call;
    provider *self = state;
    console_print(self->console, "MyService::set_value() was called: %g\n", value);
    coil_mutex_lock(&self->lock);
    self->value = value;
    coil_status status = remember(&rtm_float_type, &self->values, &value);
    coil_mutex_unlock(&self->lock);
    return status;
}

static coil_status get_value(void *state, float *result, rtm_call *call)
{
    (void)call;
    provider *self = state;
    return copy_locked(self, &rtm_float_type, result, &self->value);
}

static coil_status get_echo_history(void *state, SimpleService_EchoList *result, rtm_call *call)
{
    (void)call;
    provider *self = state;
    return copy_locked(self, &SimpleService_EchoList_type, result, &self->echoes);
}

static coil_status get_value_history(void *state, SimpleService_ValueList *result, rtm_call *call)
{
    (void)call;
    provider *self = state;
    return copy_locked(self, &SimpleService_ValueList_type, result, &self->values);
}

static const SimpleService_MyService_servant methods = {
    .echo = echo,
    .get_echo_history = get_echo_history,
    .set_value = set_value,
    .get_value = get_value,
    .get_value_history = get_value_history,
};

/* No method is running by now, nor can one start. */
static coil_status finalize(rtm_component *component, void *state)
{
    (void)component;
    provider *self = state;
    rtm_value_clear(&SimpleService_EchoList_type, &self->echoes);
    rtm_value_clear(&SimpleService_ValueList_type, &self->values);
    coil_mutex_destroy(&self->lock);
    console_close(self->console);
    return COIL_OK;
}

static coil_status initialize(rtm_component *component, void *state)
{
    provider *self = state;
    rtm_service_port *port = NULL;
    COIL_TRY(rtm_add_service_port(component, "MyService", &port));
    COIL_TRY(console_open(&self->console));
    coil_mutex_init(&self->lock);
    rtm_servant_options servant = {
        .interface = &SimpleService_MyService_interface, .table = &methods, .self = self};
    coil_status status = rtm_service_port_provide(port, "myservice", NULL, &servant);
    if (status != COIL_OK) {
        finalize(component, self);
    }
    return status;
}

static const rtm_component_type type = {
    .table_version = RTM_TABLE_VERSION,
    .name = "MyServiceProvider",
    .category = "example",
    .version = "1.0",
    .vendor = "Armature",
    .description = "Echoes messages and keeps a value",
    .size = sizeof(provider),
    .initialize = initialize,
    .finalize = finalize,
};

RTM_MODULE(MyServiceProvider, RTM_PROVIDES_COMPONENT("MyServiceProvider"))
{
    rtm_register_component(manager, &type);
}
