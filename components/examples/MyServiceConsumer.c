/* Calls SimpleService::MyService through the port `MyService`, as typed commands ask. A provider
 * may take its time, so `execute` only queues each command, and a thread of its own makes the call.
 */
#include "console.h"
#include "keyboard.h"

#include <coil/queue.h>
#include <coil/thread.h>
#include <coil/wakeup.h>
#include <rtm/idl/MyService.h>
#include <rtm/rtm.h>

#include <string.h>

#define COMMANDS                                                                                   \
    "Commands: echo WORD, set_value NUMBER, get_value, get_echo_history, get_value_history\n"

/* OpenRTM-aist's provider takes ten seconds over some calls. */
#define CALL_TIMEOUT (15 * COIL_SECOND)

#define QUEUE_LENGTH 16

typedef struct consumer consumer;

typedef struct command {
    const char *name;
    bool takes_argument;
    coil_status (*run)(consumer *self, rtm_object *service, const char *argument, rtm_call *call);
} command;

typedef struct request {
    const command *command;
    char argument[KEYBOARD_WORD_SIZE];
} request;

struct consumer {
    rtm_required *service;
    console *console;
    keyboard *keyboard;
    const command *waiting; /* for its argument */
    coil_queue *requests;
    coil_wakeup news;
    coil_thread *caller;
    bool stopping;
};

static coil_status echo(consumer *self, rtm_object *service, const char *word, rtm_call *call)
{
    rtm_string reply = {0};
    coil_status status = SimpleService_MyService_echo(service, word, &reply, call);
    if (status == COIL_OK) {
        console_print(self->console, "echo() finished: %s\n", rtm_string_text(&reply));
    }
    rtm_value_clear(&rtm_string_type, &reply);
    return status;
}

static coil_status set_value(consumer *self, rtm_object *service, const char *word, rtm_call *call)
{
    double value = 0;
    COIL_TRY(coil_parse_double(word, &value));
    COIL_TRY(SimpleService_MyService_set_value(service, (float)value, call));
    console_print(self->console, "Set remote value: %g\n", value);
    return COIL_OK;
}

static coil_status get_value(consumer *self, rtm_object *service, const char *word, rtm_call *call)
{
    (void)word;
    float value = 0;
    COIL_TRY(SimpleService_MyService_get_value(service, &value, call));
    console_print(self->console, "Current remote value: %g\n", value);
    return COIL_OK;
}

static coil_status get_echoes(consumer *self, rtm_object *service, const char *word, rtm_call *call)
{
    (void)word;
    SimpleService_EchoList echoes = {0};
    coil_status status = SimpleService_MyService_get_echo_history(service, &echoes, call);
    for (uint32_t i = 0; status == COIL_OK && i < echoes.length; i++) {
        console_print(self->console, "%u: %s\n", i, rtm_string_text(&echoes.data[i]));
    }
    rtm_value_clear(&SimpleService_EchoList_type, &echoes);
    return status;
}

static coil_status get_values(consumer *self, rtm_object *service, const char *word, rtm_call *call)
{
    (void)word;
    SimpleService_ValueList values = {0};
    coil_status status = SimpleService_MyService_get_value_history(service, &values, call);
    for (uint32_t i = 0; status == COIL_OK && i < values.length; i++) {
        console_print(self->console, "%u: %g\n", i, values.data[i]);
    }
    rtm_value_clear(&SimpleService_ValueList_type, &values);
    return status;
}

static const command commands[] = {
    {"echo", true, echo},
    {"set_value", true, set_value},
    {"get_value", false, get_value},
    {"get_echo_history", false, get_echoes},
    {"get_value_history", false, get_values},
};

static const command *find_command(const char *word)
{
    for (size_t i = 0; i < COIL_COUNT(commands); i++) {
        if (strcmp(commands[i].name, word) == 0) {
            return &commands[i];
        }
    }
    return NULL;
}

static void run(consumer *self, const command *chosen, const char *argument)
{
    rtm_call call = {.timeout = CALL_TIMEOUT};
    rtm_object *service = rtm_required_object(self->service);
    if (service == NULL) {
        console_print(self->console, "No service connected.\n");
    } else if (chosen->run(self, service, argument, &call) != COIL_OK) {
        console_print(self->console, "%s\n", coil_error_message());
    }
    rtm_object_release(service);
}

static void make_calls(void *state)
{
    consumer *self = state;
    for (;;) {
        uint32_t seen = coil_wakeup_observe(&self->news);
        if (__atomic_load_n(&self->stopping, __ATOMIC_SEQ_CST)) {
            return;
        }
        const request *next = coil_queue_front(self->requests);
        if (next != NULL) {
            run(self, next->command, next->argument);
            coil_queue_pop(self->requests);
        } else {
            coil_wakeup_wait(&self->news, seen, COIL_NEVER);
        }
    }
}

static void submit(consumer *self, const command *chosen, const char word[KEYBOARD_WORD_SIZE])
{
    request *made = coil_queue_reserve(self->requests);
    if (made == NULL) {
        console_print(self->console, "Too many calls are waiting; %s is left out.\n", chosen->name);
        return;
    }
    made->command = chosen;
    memcpy(made->argument, word, KEYBOARD_WORD_SIZE);
    coil_queue_commit(self->requests, made);
    coil_wakeup_notify(&self->news);
}

static coil_status execute(rtm_component *component, void *state)
{
    (void)component;
    consumer *self = state;
    char word[KEYBOARD_WORD_SIZE];
    if (!keyboard_take(self->keyboard, word)) {
        return COIL_OK;
    }
    const command *chosen = self->waiting != NULL ? self->waiting : find_command(word);
    if (chosen == NULL) {
        console_print(self->console, "\"%s\" is no command. " COMMANDS, word);
    } else if (chosen->takes_argument && self->waiting == NULL) {
        self->waiting = chosen;
    } else {
        self->waiting = NULL;
        submit(self, chosen, word);
    }
    return COIL_OK;
}

static coil_status activated(rtm_component *component, void *state)
{
    (void)component;
    console_print(((consumer *)state)->console, COMMANDS);
    return COIL_OK;
}

static coil_status finalize(rtm_component *component, void *state)
{
    (void)component;
    consumer *self = state;
    __atomic_store_n(&self->stopping, true, __ATOMIC_SEQ_CST);
    coil_wakeup_notify(&self->news);
    coil_thread_join(self->caller);
    coil_queue_destroy(self->requests);
    keyboard_close(self->keyboard);
    console_close(self->console);
    return COIL_OK;
}

static coil_status start(consumer *self)
{
    COIL_TRY(console_open(&self->console));
    COIL_TRY(coil_queue_create(QUEUE_LENGTH, sizeof(request), &self->requests));
    return coil_thread_start("my-service", make_calls, self, &self->caller);
}

static coil_status initialize(rtm_component *component, void *state)
{
    consumer *self = state;
    rtm_service_port *port = NULL;
    COIL_TRY(rtm_add_service_port(component, "MyService", &port));
    COIL_TRY(rtm_service_port_require(port, "myservice", NULL, &SimpleService_MyService_interface,
                                      &self->service));
    COIL_TRY(keyboard_open(&self->keyboard));
    coil_status status = start(self);
    if (status != COIL_OK) {
        finalize(component, self);
    }
    return status;
}

static const rtm_component_type type = {
    .table_version = RTM_TABLE_VERSION,
    .name = "MyServiceConsumer",
    .category = "example",
    .version = "1.0",
    .vendor = "Armature",
    .description = "Calls a MyService provider as typed commands ask",
    .size = sizeof(consumer),
    .initialize = initialize,
    .finalize = finalize,
    .activated = activated,
    .execute = execute,
};

RTM_MODULE(MyServiceConsumer, RTM_PROVIDES_COMPONENT("MyServiceConsumer"))
{
    rtm_register_component(manager, &type);
}
