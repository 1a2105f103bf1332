#include "rig.h"

#include <rtm/orb/orb.h>
#include <rtm/orb/return_code.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* omniORB counts a servant's references in code that ThreadSanitizer cannot see. */
COIL_API const char *__tsan_default_suppressions(void);
const char *__tsan_default_suppressions(void)
{
    return "race:rtm_servant::~rtm_servant\n";
}

const route routes[] = {
    {TOGETHER, "", "in_process"},
    {READER_FIRST, "interface_type=direct fast_path=NO", "direct"},
    {APART, "", "shared_ring"},
    {APART | READER_FIRST, "interface_type=shared_memory", "shared_ring"},
    {TOGETHER, "fast_path=NO", "corba_cdr"},
    {APART | READER_FIRST, "fast_path=NO serializer.cdr.endian=big", "corba_cdr"},
    {APART, "interface_type=data_service fast_path=NO", "data_service"},
    {APART, "interface_type=shared_memory fast_path=NO", "shared_memory"},
    {READER_FIRST, "interface_type=shared_memory fast_path=NO serializer.cdr.endian=big,little",
     "shared_memory"},
    {0},
};

static void parse(const char *text, coil_properties *properties)
{
    coil_list pairs = {0};
    CHECK_OK(coil_split(text, ' ', &pairs));
    for (size_t i = 0; i < pairs.count; i++) {
        char *value = strchr(pairs.items[i], '=');
        CHECK(value != NULL);
        *value = '\0';
        CHECK_OK(coil_properties_set(properties, pairs.items[i], value + 1));
    }
    coil_list_clear(&pairs, free);
}

static void count_arrival(void *self)
{
    __atomic_fetch_add(&((side *)self)->arrivals, 1, __ATOMIC_SEQ_CST);
}

void side_open(side *one, const char *name, const char *settings)
{
    static bool started;
    if (!started) {
        CHECK_OK(rtm_orb_start(NULL));
        coil_log_set_level(COIL_LOG_ERROR);
        CHECK(atexit(rtm_orb_stop) == 0);
        started = true;
    }
    *one = (side){0};
    parse(settings, &one->settings);
    CHECK_OK(rtm_event_hub_create(name, &one->events));
    bool counts = coil_properties_find(&one->settings, "count_arrivals") != NULL;
    rtm_port_owner owner = {name, NULL, &one->settings, one->events, counts ? count_arrival : NULL,
                            one};
    CHECK_OK(rtm_port_set_create(&owner, &one->set));
}

void side_close(side *one)
{
    rtm_port_set_destroy(one->set);
    rtm_event_hub_destroy(one->events);
    coil_properties_clear(&one->settings);
    *one = (side){0};
}

rig *rig_open(const rtm_type *type, const char *settings)
{
    rig *pair = calloc(1, sizeof *pair);
    CHECK(pair != NULL);
    side_open(&pair->writer, "Writer0", settings);
    side_open(&pair->reader, "Reader0", settings);
    CHECK_OK(rtm_port_set_add_outport(pair->writer.set, "out", type, NULL, &pair->out));
    CHECK_OK(rtm_port_set_add_inport(pair->reader.set, "in", type, NULL, &pair->in));
    return pair;
}

rig *rig_open_on(const rtm_type *type, const route *way, const char *options)
{
    rig *pair = rig_open(type, "");
    char all[512];
    (void)snprintf(all, sizeof all, "call_timeout=20 %s %s", way->options, options);
    CHECK_OK(rig_connect(pair, way->placing, all));
    CHECK_TEXT(fact_of(pair->out, "c", "armature.path"), way->path);
    CHECK_TEXT(fact_of(pair->in, "c", "armature.path"), way->path);
    return pair;
}

typedef struct relay {
    const rig *pair;
    rtm_servant *servant;
    rtm_object *target;
    struct relay *twin; /* stands for the other port */
} relay;

static void free_relay(void *self)
{
    relay *each = self;
    rtm_servant_destroy(each->servant);
    rtm_object_release(each->target);
    free(each);
}

void rig_drop_relays(rig *pair)
{
    coil_list_clear(&pair->relays, free_relay);
}

void rig_close(rig *pair)
{
    side_close(&pair->writer);
    side_close(&pair->reader);
    rig_drop_relays(pair);
    free(pair);
}

rtm_object *object_of(const void *port)
{
    return rtm_servant_object(((const rtm_port *)port)->servant);
}

/* Exchanges each port in the list with its relay, which turns one side's view into the other's. */
static coil_status change_view(const relay *through, RTC_ConnectorProfile *profile)
{
    const relay *both[] = {through, through->twin};
    for (uint32_t i = 0; i < 2; i++) {
        for (size_t j = 0; j < 2; j++) {
            rtm_object *real = both[j]->target;
            rtm_object *stand_in = rtm_servant_object(both[j]->servant);
            rtm_object **listed = &profile->ports.data[i];
            if (rtm_object_same(*listed, real) || rtm_object_same(*listed, stand_in)) {
                COIL_TRY(rtm_value_copy(&rtm_object_type, listed,
                                        rtm_object_same(*listed, real) ? &stand_in : &real));
                break;
            }
        }
    }
    const char *key = through->pair->spoiled_key;
    if (key == NULL || rtm_nv_find(&profile->properties, key) == NULL) {
        return COIL_OK;
    }
    return rtm_nv_set_text(&profile->properties, key, through->pair->spoiled_value);
}

static coil_status forward(void *self, const rtm_operation *operation, void *const *arguments,
                           rtm_call *call)
{
    (void)call;
    const relay *through = self;
    if (strcmp(operation->name, "notify_connect") != 0) {
        return rtm_invoke(through->target, operation, arguments, NULL);
    }
    COIL_TRY(change_view(through, arguments[0]));
    COIL_TRY(rtm_invoke(through->target, operation, arguments, NULL));
    return change_view(through, arguments[0]);
}

static relay *add_relay(rig *pair, const void *port)
{
    relay *made = calloc(1, sizeof *made);
    CHECK(made != NULL);
    made->pair = pair;
    made->target = rtm_object_retain(object_of(port));
    rtm_servant_options options = {
        .interface = &RTC_PortService_interface, .dispatcher = forward, .self = made};
    CHECK_OK(rtm_servant_create(&options, &made->servant));
    CHECK_OK(coil_list_append(&pair->relays, made));
    return made;
}

void add_options(SDOPackage_NVList *properties, const char *options)
{
    coil_properties parsed = {0};
    parse(options, &parsed);
    for (size_t i = 0; i < coil_properties_count(&parsed); i++) {
        const coil_property *each = coil_properties_at(&parsed, i);
        char key[256];
        bool whole = each->key[0] == '/';
        (void)snprintf(key, sizeof key, "%s%s", whole ? "" : "dataport.", each->key + whole);
        CHECK_OK(rtm_nv_set_text(properties, key, each->value));
    }
    coil_properties_clear(&parsed);
}

coil_status connect_objects(rtm_object *const *ports, uint32_t count, const char *id,
                            const char *options)
{
    RTC_ConnectorProfile profile = {0};
    CHECK_OK(rtm_string_set(&profile.name, "test"));
    CHECK_OK(rtm_string_set(&profile.connector_id, id));
    for (uint32_t i = 0; i < count; i++) {
        CHECK_OK(rtm_sequence_append(&rtm_object_type, &profile.ports, &ports[i]));
    }
    add_options(&profile.properties, options);
    RTC_ReturnCode_t code = RTC_RTC_ERROR;
    CHECK_OK(RTC_PortService_connect(ports[0], &profile, &code, NULL));
    coil_status status = rtm_check_return_code(code, "connect");
    coil_error_set("%s", rtm_nv_text(&profile.properties, RTM_ERROR_KEY, ""));
    rtm_value_clear(&RTC_ConnectorProfile_type, &profile);
    return status;
}

coil_status rig_join(rig *pair, const void *writer, const void *reader, placing how, const char *id,
                     const char *options)
{
    const void *first = (how & READER_FIRST) != 0 ? reader : writer;
    const void *second = (how & READER_FIRST) != 0 ? writer : reader;
    rtm_object *ports[] = {object_of(first), object_of(second)};
    if ((how & APART) != 0) {
        relay *to_first = add_relay(pair, first);
        relay *to_second = add_relay(pair, second);
        to_first->twin = to_second;
        to_second->twin = to_first;
        ports[1] = rtm_servant_object(to_second->servant);
    }
    return connect_objects(ports, 2, id, options);
}

coil_status rig_connect(rig *pair, placing how, const char *options)
{
    return rig_join(pair, pair->out, pair->in, how, "c", options);
}

void disconnect_port(const void *port, const char *id)
{
    RTC_ReturnCode_t code = RTC_RTC_ERROR;
    CHECK_OK(RTC_PortService_disconnect(object_of(port), id, &code, NULL));
    CHECK(code == RTC_RTC_OK);
}

const char *fact_of(const void *port, const char *id, const char *key)
{
    static char fact[2048];
    RTC_ConnectorProfile profile = {0};
    CHECK_OK(RTC_PortService_get_connector_profile(object_of(port), id, &profile, NULL));
    (void)snprintf(fact, sizeof fact, "%s", rtm_nv_text(&profile.properties, key, ""));
    rtm_value_clear(&RTC_ConnectorProfile_type, &profile);
    return fact;
}

long count_of(const void *port, const char *counter)
{
    char key[64];
    int64_t count = 0;
    (void)snprintf(key, sizeof key, "armature.%s", counter);
    CHECK_OK(coil_parse_integer(fact_of(port, "c", key), 0, INT32_MAX, &count));
    return (long)count;
}

uint32_t connectors_of(const void *port)
{
    RTC_ConnectorProfileList profiles = {0};
    CHECK_OK(RTC_PortService_get_connector_profiles(object_of(port), &profiles, NULL));
    uint32_t count = profiles.length;
    rtm_value_clear(&RTC_ConnectorProfileList_type, &profiles);
    return count;
}

coil_status write_long(rtm_outport *port, int32_t number)
{
    RTC_TimedLong sample = {.tm = {1, 2}, .data = number};
    return rtm_outport_write(port, &sample);
}

int32_t await_long(rtm_inport *port)
{
    RTC_TimedLong sample = {0};
    CHECK_OK(rtm_inport_wait(port, coil_after(PATIENCE)));
    CHECK_OK(rtm_inport_read(port, &sample));
    CHECK(sample.tm.sec == 1 && sample.tm.nsec == 2);
    return sample.data;
}
