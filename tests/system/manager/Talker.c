/* A component that prints "<instance> <callback>". With the setting `hold.<callback>`, that
 * callback then waits for the file named; with `fail.<callback>`, it fails. */
#include <coil/file.h>
#include <rtm/rtm.h>

#include <stdio.h>
#include <unistd.h>

#define KEY_SIZE 64

typedef struct talker {
    rtm_inport *in;
    rtm_outport *out;
} talker;

static const char *order(rtm_component *component, const char *kind, const char *callback)
{
    char key[KEY_SIZE];
    (void)snprintf(key, sizeof key, "%s.%s", kind, callback);
    return coil_properties_get(rtm_component_settings(component), key, NULL);
}

static coil_status say(rtm_component *component, const char *callback)
{
    (void)dprintf(STDOUT_FILENO, "<%s %s>\n", rtm_component_name(component), callback);
    const char *gate = order(component, "hold", callback);
    while (gate != NULL && !coil_is_file(gate)) {
        usleep(2000);
    }
    if (order(component, "exit", callback) != NULL) {
        rtm_request_exit(component);
    }
    return order(component, "fail", callback) != NULL ? coil_fail(COIL_FAILED, "told to fail")
                                                      : COIL_OK;
}

static coil_status initialize(rtm_component *component, void *self)
{
    talker *state = self;
    COIL_TRY(rtm_add_inport(component, "in", &RTC_TimedLong_type, &state->in));
    COIL_TRY(rtm_add_outport(component, "out", &RTC_TimedLong_type, &state->out));
    return say(component, "initialize");
}

#define CALLBACK(name)                                                                             \
    static coil_status name(rtm_component *component, void *self)                                  \
    {                                                                                              \
        (void)self;                                                                                \
        return say(component, #name);                                                              \
    }

CALLBACK(activated)
CALLBACK(deactivated)
CALLBACK(finalize)

static const rtm_component_type talker_type = {
    .table_version = RTM_TABLE_VERSION,
    .name = "Talker",
    .category = "fixture",
    .vendor = "Acme/Labs",
    .version = "1.2",
    .defaults = (const char *const[]){"exec_cxt.periodic.rate", "50", "colour", "red", NULL},
    .size = sizeof(talker),
    .initialize = initialize,
    .activated = activated,
    .deactivated = deactivated,
    .finalize = finalize,
};

RTM_MODULE(Talker, RTM_PROVIDES_COMPONENT("Talker"))
{
    rtm_register_component(manager, &talker_type);
}
