/* The chain, its refusals, and the port set. */
#include "rig.h"

#include <coil/file.h>
#include <rtm/idl/ExtendedDataTypes.h>

#include <malloc.h>
#include <stdlib.h>
#include <string.h>

static void check_refused(const char *options, coil_status status, const char *reason)
{
    for (placing how = TOGETHER; how <= (APART | READER_FIRST); how++) {
        rig *pair = rig_open(&RTC_TimedLong_type, "");
        CHECK_FAILS(rig_connect(pair, how, options), status, reason);
        CHECK(connectors_of(pair->out) == 0 && connectors_of(pair->in) == 0);
        CHECK_OK(rig_connect(pair, how, ""));
        rig_close(pair);
    }
}

TEST(bad_options_are_refused_and_leave_nothing)
{
    check_refused("interface_type=pigeon", COIL_INVALID, "\"pigeon\" is not one of corba_cdr, ");
    check_refused("dataflow_type=duplex", COIL_INVALID, "dataflow_type");
    check_refused("serializer.cdr.endian=middle", COIL_INVALID, "little, big");
    check_refused("marshaling_type=ros", COIL_INVALID, "marshaling_type");
    check_refused("inport.buffer.length=0", COIL_INVALID, "buffer.length");
    check_refused("outport.publisher.push_policy=some", COIL_INVALID, "push_policy");
    check_refused("subscription_type=periodic publisher.push_rate=0", COIL_INVALID, "push_rate");
    check_refused("sync_readwrite=YES", COIL_UNSUPPORTED, "sync_readwrite");
}

TEST(ports_that_do_not_fit_are_refused)
{
    rig *pair = rig_open(&RTC_TimedLong_type, "");
    rtm_inport *unsigned_in = NULL;
    rtm_service_port *service = NULL;
    CHECK_OK(
        rtm_port_set_add_inport(pair->reader.set, "u", &RTC_TimedULong_type, NULL, &unsigned_in));
    CHECK_OK(rtm_port_set_add_service_port(pair->reader.set, "s", &service));
    for (placing how = TOGETHER; how <= (APART | READER_FIRST); how++) {
        CHECK_FAILS(rig_join(pair, pair->out, unsigned_in, how, "", ""), COIL_INVALID,
                    "IDL:RTC/TimedLong:1.0");
        CHECK(strstr(coil_error_message(), "IDL:RTC/TimedULong:1.0") != NULL);
        CHECK_FAILS(rig_join(pair, pair->in, unsigned_in, how, "", ""), COIL_INVALID,
                    "not to a DataInPort");
        CHECK_FAILS(rig_join(pair, pair->out, service, how, "", ""), COIL_INVALID, "CorbaPort");
    }
    CHECK_FAILS(rig_connect(pair, APART, "interface_type=direct"), COIL_INVALID, "one process");
    rtm_object *ports[] = {object_of(pair->out), object_of(pair->in), object_of(unsigned_in)};
    CHECK_FAILS(connect_objects(ports, 3, "", ""), COIL_INVALID, "two ports");
    CHECK_FAILS(connect_objects(ports, 1, "", ""), COIL_INVALID, "dataport.corba_cdr.inport_ior");
    CHECK_FAILS(connect_objects(ports + 1, 1, "", "data_type=TimedShort"), COIL_INVALID,
                "TimedShort");
    ports[1] = ports[0];
    CHECK_FAILS(connect_objects(ports, 2, "", ""), COIL_INVALID, "twice");
    ports[1] = NULL;
    CHECK_FAILS(connect_objects(ports, 2, "", ""), COIL_INVALID, "nil");
    CHECK(connectors_of(pair->out) + connectors_of(unsigned_in) + connectors_of(service) == 0);
    rig_close(pair);
}

TEST(one_name_for_two_definitions_is_refused)
{
    rtm_type impostor = RTC_TimedString_type;
    impostor.repository_id = RTC_TimedLong_ID;
    rig *pair = rig_open(&RTC_TimedLong_type, "");
    rtm_inport *in = NULL;
    CHECK_OK(rtm_port_set_add_inport(pair->reader.set, "other", &impostor, NULL, &in));
    CHECK_FAILS(rig_join(pair, pair->out, in, TOGETHER, "", ""), COIL_INVALID,
                "another definition");
    rig_close(pair);
}

TEST(duplicates_and_limits_are_refused_without_harm_to_what_is_there)
{
    rig *pair = rig_open(&RTC_TimedLong_type, "port.inport.in.connection_limit=2");
    rtm_outport *second = NULL;
    CHECK_OK(
        rtm_port_set_add_outport(pair->writer.set, "second", &RTC_TimedLong_type, NULL, &second));
    CHECK_OK(rig_connect(pair, TOGETHER, ""));
    CHECK_FAILS(rig_join(pair, pair->out, pair->in, READER_FIRST, "", ""), COIL_WRONG_STATE,
                "already connected");
    CHECK_FAILS(rig_join(pair, second, pair->in, TOGETHER, "c", ""), COIL_WRONG_STATE, "in use");
    CHECK_OK(rig_join(pair, pair->out, pair->in, TOGETHER, "", "allow_dup_connection=YES"));
    CHECK_FAILS(rig_join(pair, second, pair->in, TOGETHER, "", ""), COIL_WRONG_STATE,
                "connection_limit of 2");
    CHECK(connectors_of(pair->in) == 2 && connectors_of(second) == 0);
    RTC_ReturnCode_t code = RTC_RTC_OK;
    CHECK_OK(RTC_PortService_disconnect(object_of(pair->in), "nothing", &code, NULL));
    CHECK(code == RTC_BAD_PARAMETER);
    CHECK_OK(RTC_PortService_disconnect_all(object_of(pair->in), &code, NULL));
    CHECK(code == RTC_RTC_OK && connectors_of(pair->in) == 0 && connectors_of(pair->out) == 0);
    rig_close(pair);
}

TEST(either_ports_settings_turn_the_fast_path_off)
{
    static const char *const settings[] = {"port.inport.dataport.fast_path=NO",
                                           "port.outport.out.dataport.fast_path=NO"};
    for (size_t i = 0; i < 4; i++) {
        rig *pair = rig_open(&RTC_TimedLong_type, settings[i % 2]);
        CHECK_OK(rig_connect(pair, i < 2 ? TOGETHER : APART, "/armature.fallback=stale"));
        CHECK_TEXT(fact_of(pair->in, "c", "armature.path"), "corba_cdr");
        CHECK_TEXT(fact_of(pair->out, "c", "armature.fallback"), "");
        rig_close(pair);
    }
}

TEST(a_set_checks_names_and_settings_and_ends_in_steps)
{
    rig *pair = rig_open(&RTC_TimedLong_type, "port.inport.bad.buffer.length=many");
    rtm_port_set *set = pair->reader.set;
    const rtm_type *type = &RTC_TimedLong_type;
    rtm_inport *in = NULL;
    CHECK_FAILS(rtm_port_set_add_inport(set, "in", type, NULL, &in), COIL_EXISTS,
                "\"in\" to Reader0");
    CHECK_FAILS(rtm_port_set_add_inport(set, "", type, NULL, &in), COIL_INVALID, "needs a name");
    CHECK_FAILS(rtm_port_set_add_inport(set, "a.b", type, NULL, &in), COIL_INVALID, "no dot");
    CHECK_FAILS(rtm_port_set_add_inport(set, "x", NULL, NULL, &in), COIL_INVALID, "needs a type");
    CHECK_FAILS(rtm_port_set_add_inport(set, "x", &rtm_any_type, NULL, &in), COIL_INVALID, "any");
    CHECK_FAILS(rtm_port_set_add_inport(set, "bad", type, NULL, &in), COIL_INVALID,
                "buffer.length");
    CHECK_OK(rtm_port_set_add_inport(set, "extra", type, NULL, &in));
    CHECK_OK(rig_join(pair, pair->out, in, TOGETHER, "", ""));
    RTC_PortProfileList profiles = {0};
    CHECK_OK(rtm_port_set_profiles(set, &profiles));
    CHECK(profiles.length == 2 && profiles.data[1].connector_profiles.length == 1);
    CHECK_TEXT(rtm_string_text(&profiles.data[1].name), "Reader0.extra");
    rtm_value_clear(&RTC_PortProfileList_type, &profiles);
    CHECK_OK(rtm_port_set_remove(set, "extra"));
    CHECK_FAILS(rtm_port_set_remove(set, "extra"), COIL_NOT_FOUND, "extra");
    CHECK(connectors_of(pair->out) == 0);
    rtm_port_set_disconnect(set);
    CHECK_FAILS(rig_connect(pair, TOGETHER, ""), COIL_WRONG_STATE, "ending");
    CHECK_FAILS(rtm_port_set_add_inport(set, "late", type, NULL, &in), COIL_WRONG_STATE, "ending");
    CHECK_FAILS(rtm_inport_wait(pair->in, COIL_NEVER), COIL_WRONG_STATE, "ending");
    rig_close(pair);
}

TEST(a_connection_that_the_peer_has_lost_is_dropped)
{
    rig *pair = rig_open(&RTC_TimedLong_type, "port.outport.out.check_interval=0.01");
    CHECK_OK(rig_connect(pair, APART, ""));
    CHECK(rtm_port_notify_disconnect((rtm_port *)pair->in, "c"));
    CHECK_EVENTUALLY(connectors_of(pair->out) == 0);
    rig_close(pair);
}

typedef struct traffic {
    rig *pair;
    bool stop;
    bool in_order;
} traffic;

static void keep_writing(void *argument)
{
    traffic *flow = argument;
    for (int32_t number = 1; !__atomic_load_n(&flow->stop, __ATOMIC_SEQ_CST); number++) {
        write_long(flow->pair->out, number);
    }
}

static void keep_reading(void *argument)
{
    traffic *flow = argument;
    int32_t last = 0;
    while (!__atomic_load_n(&flow->stop, __ATOMIC_SEQ_CST)) {
        const void *sample = NULL;
        COIL_IGNORE(rtm_inport_wait(flow->pair->in, coil_after(COIL_MILLISECOND)));
        if (rtm_inport_loan(flow->pair->in, &sample) == COIL_OK) {
            flow->in_order = flow->in_order && ((const RTC_TimedLong *)sample)->data >= last;
            last = ((const RTC_TimedLong *)sample)->data;
        }
    }
}

TEST(under_stress_connections_come_and_go_beneath_the_traffic)
{
    static const char *const kinds[] = {"", "dataflow_type=pull", "subscription_type=periodic"};
    traffic flow = {.pair = rig_open(&RTC_TimedLong_type, ""), .in_order = true};
    coil_thread *writer = NULL;
    coil_thread *reader = NULL;
    CHECK_OK(coil_thread_start("writer", keep_writing, &flow, &writer));
    CHECK_OK(coil_thread_start("reader", keep_reading, &flow, &reader));
    for (size_t round = 0; round < COIL_COUNT(kinds); round++) {
        for (const route *way = routes; way->path != NULL; way++) {
            char *options = coil_format("%s %s", way->options, kinds[round]);
            CHECK_OK(rig_connect(flow.pair, way->placing, options));
            free(options);
            CHECK_EVENTUALLY(count_of(flow.pair->in, "received") > 0);
            disconnect_port(flow.pair->in, "c");
        }
    }
    __atomic_store_n(&flow.stop, true, __ATOMIC_SEQ_CST);
    coil_thread_join(writer);
    coil_thread_join(reader);
    CHECK(flow.in_order);
    rig_close(flow.pair);
}

static size_t open_files(void)
{
    coil_list names = {0};
    CHECK_OK(coil_folder_list("/proc/self/fd", &names));
    size_t count = names.count;
    coil_list_clear(&names, free);
    return count;
}

static void churn(rig *pair, int cycles)
{
    const route *way = routes;
    for (int i = 0; i < cycles; i++, way = way[1].path != NULL ? way + 1 : routes) {
        CHECK_OK(rig_connect(pair, way->placing, way->options));
        CHECK_OK(write_long(pair->out, i));
        disconnect_port(pair->out, "c");
        rig_drop_relays(pair);
    }
}

/* Under a sanitizer the heap's figure stays at zero, and its leak check does that job. */
TEST(ten_thousand_connections_leave_memory_and_descriptors_flat)
{
    rig *pair = rig_open(&RTC_TimedLong_type, "");
    churn(pair, 100);
    size_t files = open_files();
    size_t heap = mallinfo2().uordblks;
    churn(pair, heap > 0 ? 10000 : 500);
    CHECK(open_files() == files);
    CHECK(mallinfo2().uordblks < heap + 200000);
    rig_close(pair);
}
