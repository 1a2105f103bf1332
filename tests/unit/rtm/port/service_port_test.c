#include "rig.h"

#include <rtm/idl/MyService.h>

#include <string.h>

#define SERVICE (&SimpleService_MyService_interface)

static coil_status get_value(void *self, float *result, rtm_call *call)
{
    (void)call;
    *result = *(const float *)self;
    return COIL_OK;
}

static const SimpleService_MyService_servant methods = {.get_value = get_value};

static coil_status dispatch(void *self, const rtm_operation *operation, void *const *arguments,
                            rtm_call *call)
{
    if (strcmp(operation->name, "get_value") != 0) {
        return coil_fail(COIL_UNSUPPORTED, "only get_value");
    }
    return get_value(self, arguments[0], call);
}

static rtm_service_port *add_port(const side *owner, const char *name)
{
    rtm_service_port *port = NULL;
    CHECK_OK(rtm_port_set_add_service_port(owner->set, name, &port));
    return port;
}

static void provide(rtm_service_port *port, const char *name, const float *value)
{
    rtm_servant_options servant = {.interface = SERVICE, .table = &methods, .self = (void *)value};
    CHECK_OK(rtm_service_port_provide(port, name, NULL, &servant));
}

static rtm_required *require(rtm_service_port *port, const char *name)
{
    rtm_required *required = NULL;
    CHECK_OK(rtm_service_port_require(port, name, NULL, SERVICE, &required));
    return required;
}

/* The provider's value, or 0 with no provider. */
static float ask(rtm_required *required)
{
    float value = 0;
    rtm_object *object = rtm_required_object(required);
    if (object != NULL) {
        CHECK_OK(SimpleService_MyService_get_value(object, &value, NULL));
    }
    rtm_object_release(object);
    return value;
}

static const float one = 1;
static const float two = 2;

TEST(the_newest_connection_provides_and_an_older_one_takes_over)
{
    rig *pair = rig_open(&RTC_TimedLong_type, "");
    rtm_service_port *typed = add_port(&pair->writer, "typed");
    rtm_service_port *dynamic = add_port(&pair->writer, "dynamic");
    rtm_service_port *user = add_port(&pair->reader, "user");
    provide(typed, "s", &one);
    rtm_servant_options servant = {
        .interface = SERVICE, .dispatcher = dispatch, .self = (void *)&two};
    CHECK_OK(rtm_service_port_provide(dynamic, "s", NULL, &servant));
    CHECK_FAILS(rtm_service_port_provide(dynamic, "s", NULL, &servant), COIL_EXISTS, "\"s\"");
    rtm_required *required = require(user, "s");
    CHECK(ask(required) == 0);
    CHECK_OK(rig_join(pair, typed, user, TOGETHER, "a", ""));
    CHECK(ask(required) == 1);
    CHECK(coil_starts_with(fact_of(user, "a", "port.SimpleService::MyService.s"), "IOR:"));
    CHECK(coil_starts_with(
        fact_of(user, "a", "Writer0.port.typed.provided.SimpleService::MyService.s"), "IOR:"));
    CHECK_FAILS(rtm_service_port_provide(typed, "t", NULL, &servant), COIL_WRONG_STATE,
                "connected");
    CHECK_OK(rig_join(pair, dynamic, user, APART | READER_FIRST, "b", ""));
    CHECK(ask(required) == 2);
    disconnect_port(dynamic, "b");
    CHECK(ask(required) == 1);
    side_close(&pair->writer);
    CHECK(ask(required) == 0);
    rig_close(pair);
}

TEST(ports_that_both_provide_and_require_get_each_others)
{
    rig *pair = rig_open(&RTC_TimedLong_type, "");
    rtm_service_port *left = add_port(&pair->writer, "left");
    rtm_service_port *right = add_port(&pair->reader, "right");
    rtm_service_port *third = add_port(&pair->reader, "third");
    provide(left, "s", &one);
    provide(right, "s", &two);
    rtm_required *at_left = require(left, "s");
    rtm_required *at_right = require(right, "s");
    rtm_required *renamed = require(third, "other");
    rtm_object *ports[] = {object_of(left), object_of(third), object_of(right)};
    CHECK_FAILS(connect_objects(ports, 3, "c", "/port.connection.strictness=strict"), COIL_INVALID,
                "no port provides SimpleService::MyService.other");
    CHECK(ask(at_right) == 0 && connectors_of(right) == 0);
    CHECK_OK(connect_objects(ports, 3, "c",
                             "/Reader0.port.third.required.SimpleService::MyService.other="
                             "Writer0.port.left.provided.SimpleService::MyService.s"));
    CHECK(ask(at_left) == 2 && ask(at_right) == 1 && ask(renamed) == 1);
    disconnect_port(third, "c");
    CHECK(connectors_of(left) + connectors_of(right) + connectors_of(third) == 0);
    rig_close(pair);
}

TEST(a_provider_of_another_interface_is_refused)
{
    rig *pair = rig_open(&RTC_TimedLong_type, "");
    rtm_service_port *provider = add_port(&pair->writer, "provider");
    rtm_service_port *user = add_port(&pair->reader, "user");
    rtm_required *required = NULL;
    provide(provider, "s", &one);
    CHECK_OK(
        rtm_service_port_require(user, "s", SERVICE->name, &RTC_PortService_interface, &required));
    CHECK_FAILS(rig_join(pair, provider, user, READER_FIRST, "", ""), COIL_INVALID,
                "the provider of SimpleService::MyService.s");
    CHECK(connectors_of(provider) == 0);
    rig_close(pair);
}
