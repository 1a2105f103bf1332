/* Components for the tests of ports.
 *
 * Shipper writes a numbered Cargo each cycle at `out`, with the parameters `size`, `count`, `grow`
 * (the size doubles each time), `loan`, and `stall` (after `count`, it takes a loan, fills half,
 * and keeps it). Receiver checks every byte that comes to `in`, and keeps its last loan. Both show
 * their counts in the SDO status list. Relay passes TimedLongSeq from `in` to `out`.
 */
#include <Cargo.h>
#include <rtm/rtm.h>

#include <string.h>

#define LABEL "handle with care"

typedef struct traffic {
    rtm_inport *in;
    rtm_outport *out;
    uint32_t size;
    uint32_t count;
    bool grow;
    bool loan;
    bool stall;
    bool stalled;
    uint32_t done;
    uint32_t cycles;
    Freight_Cargo cargo;
    RTC_TimedLongSeq numbers;
} traffic;

static uint8_t byte_at(uint32_t number, uint32_t place)
{
    return (uint8_t)(number + place + (place >> 8) + (place >> 16));
}

static coil_status show(rtm_component *component, const char *name, uint32_t count)
{
    return rtm_set_status(component, name, &rtm_uint32_type, &count);
}

static coil_status initialize_shipper(rtm_component *component, void *state)
{
    traffic *self = state;
    COIL_TRY(rtm_bind_parameter(component, "size", &rtm_uint32_type, &self->size, "2000"));
    COIL_TRY(rtm_bind_parameter(component, "count", &rtm_uint32_type, &self->count, "1000000"));
    COIL_TRY(rtm_bind_parameter(component, "grow", &rtm_boolean_type, &self->grow, "NO"));
    COIL_TRY(rtm_bind_parameter(component, "loan", &rtm_boolean_type, &self->loan, "NO"));
    COIL_TRY(rtm_bind_parameter(component, "stall", &rtm_boolean_type, &self->stall, "NO"));
    return rtm_add_outport(component, "out", &Freight_Cargo_type, &self->out);
}

static coil_status ship(rtm_component *component, void *state)
{
    traffic *self = state;
    Freight_Cargo *cargo = &self->cargo;
    uint32_t size = self->grow ? self->size << self->done : self->size;
    COIL_TRY(show(component, "cycles", ++self->cycles));
    if (self->done == self->count) {
        if (self->stall && !self->stalled) {
            COIL_TRY(rtm_outport_loan(self->out, cargo, &cargo->load, size));
            memset(cargo->load.data, 0xee, size / 2);
            self->stalled = true;
        }
        return show(component, "stalled", self->stalled);
    }
    COIL_TRY(self->loan ? rtm_outport_loan(self->out, cargo, &cargo->load, size)
                        : rtm_sequence_allocate(&rtm_octet_type, &cargo->load, size));
    cargo->number = ++self->done;
    cargo->label = rtm_string_view(LABEL);
    uint8_t *load = cargo->load.data;
    for (uint32_t i = 0, number = cargo->number; i < size; i++) {
        load[i] = byte_at(number, i);
    }
    return self->loan ? rtm_outport_commit(self->out, cargo) : rtm_outport_write(self->out, cargo);
}

static coil_status initialize_receiver(rtm_component *component, void *state)
{
    traffic *self = state;
    return rtm_add_inport(component, "in", &Freight_Cargo_type, &self->in);
}

static coil_status check(const Freight_Cargo *cargo)
{
    bool intact = strcmp(rtm_string_text(&cargo->label), LABEL) == 0;
    const uint8_t *load = cargo->load.data;
    for (uint32_t i = 0, number = cargo->number, size = cargo->load.length; i < size; i++) {
        intact &= load[i] == byte_at(number, i);
    }
    return intact ? COIL_OK : coil_fail(COIL_INVALID, "cargo %u is damaged", cargo->number);
}

static coil_status receive(rtm_component *component, void *state)
{
    traffic *self = state;
    COIL_TRY(show(component, "cycles", ++self->cycles));
    for (int i = 0; i < 8 && rtm_inport_is_new(self->in); i++) {
        const void *sample = NULL;
        COIL_TRY(rtm_inport_loan(self->in, &sample));
        const Freight_Cargo *cargo = sample;
        COIL_TRY(check(cargo));
        COIL_TRY(show(component, "size", cargo->load.length));
        COIL_TRY(show(component, "checked", ++self->done));
        COIL_TRY(show(component, "number", cargo->number));
    }
    return COIL_OK;
}

static coil_status initialize_relay(rtm_component *component, void *state)
{
    traffic *self = state;
    COIL_TRY(rtm_add_inport(component, "in", &RTC_TimedLongSeq_type, &self->in));
    return rtm_add_outport(component, "out", &RTC_TimedLongSeq_type, &self->out);
}

static coil_status relay(rtm_component *component, void *state)
{
    (void)component;
    traffic *self = state;
    if (!rtm_inport_is_new(self->in)) {
        return COIL_OK;
    }
    COIL_TRY(rtm_inport_read(self->in, &self->numbers));
    return rtm_outport_write(self->out, &self->numbers);
}

static coil_status finalize(rtm_component *component, void *state)
{
    (void)component;
    traffic *self = state;
    rtm_value_clear(&Freight_Cargo_type, &self->cargo);
    rtm_value_clear(&RTC_TimedLongSeq_type, &self->numbers);
    return COIL_OK;
}

#define TRAFFIC_TYPE(type_name, start, cycle)                                                      \
    {                                                                                              \
        .table_version = RTM_TABLE_VERSION, .name = type_name, .category = "test",                 \
        .size = sizeof(traffic), .initialize = start, .execute = cycle, .finalize = finalize       \
    }

static const rtm_component_type types[] = {
    TRAFFIC_TYPE("Shipper", initialize_shipper, ship),
    TRAFFIC_TYPE("Receiver", initialize_receiver, receive),
    TRAFFIC_TYPE("Relay", initialize_relay, relay),
};

RTM_MODULE(PortTraffic, RTM_PROVIDES_COMPONENT("Shipper") RTM_PROVIDES_COMPONENT("Receiver")
                            RTM_PROVIDES_COMPONENT("Relay"))
{
    for (size_t i = 0; i < COIL_COUNT(types); i++) {
        rtm_register_component(manager, &types[i]);
    }
}
