/* Writes a number, and a sequence of ten, in each of five types, once a cycle. The parameter
 * `data_type` makes them count up ("serial") or jump about ("random"). */
#include "seq_ports.h"

#include <string.h>

#define LENGTH 10
#define LARGEST_OCTET 254
#define LARGEST_NUMBER 30000

typedef struct seq_out {
    rtm_outport *ports[SEQ_PORT_COUNT];
    rtm_string data_type;
    uint64_t cycles;
    uint8_t octets[LENGTH];
    int16_t shorts[LENGTH];
    int32_t longs[LENGTH];
    float floats[LENGTH];
    double doubles[LENGTH];
} seq_out;

static coil_status initialize(rtm_component *component, void *state)
{
    seq_out *self = state;
    for (size_t i = 0; i < SEQ_PORT_COUNT; i++) {
        COIL_TRY(rtm_add_outport(component, seq_ports[i].name, seq_ports[i].type, &self->ports[i]));
    }
    return rtm_bind_parameter(component, "data_type", &rtm_string_type, &self->data_type, "serial");
}

/* The number at that place in the series, from 1 to `largest`. */
static int number_at(const seq_out *self, uint64_t place, int largest)
{
    if (strcmp(rtm_string_text(&self->data_type), "serial") != 0) {
        /* Unlike rand(), this takes no lock. */
        place *= UINT64_C(0x9E3779B97F4A7C15);
        place ^= place >> 32;
    }
    return (int)(place % largest) + 1;
}

/* The sequences borrow the arrays in the state, so nothing is allocated or needs clearing. */
static seq_samples next_samples(seq_out *self)
{
    for (size_t i = 0; i < LENGTH; i++) {
        uint64_t place = self->cycles * LENGTH + i;
        self->octets[i] = number_at(self, place, LARGEST_OCTET);
        self->longs[i] = number_at(self, place, LARGEST_NUMBER);
        self->shorts[i] = (int16_t)self->longs[i];
        self->floats[i] = (float)self->longs[i] + 0.12F;
        self->doubles[i] = self->longs[i] + 0.345;
    }
    RTC_Time now = rtm_timestamp();
    int number = number_at(self, self->cycles, LARGEST_NUMBER);
    return (seq_samples){
        .Octet = {now, number_at(self, self->cycles, LARGEST_OCTET)},
        .Short = {now, (int16_t)number},
        .Long = {now, number},
        .Float = {now, (float)number + 0.12F},
        .Double = {now, number + 0.345},
        .OctetSeq = {now, {.data = self->octets, .length = LENGTH}},
        .ShortSeq = {now, {.data = self->shorts, .length = LENGTH}},
        .LongSeq = {now, {.data = self->longs, .length = LENGTH}},
        .FloatSeq = {now, {.data = self->floats, .length = LENGTH}},
        .DoubleSeq = {now, {.data = self->doubles, .length = LENGTH}},
    };
}

static coil_status execute(rtm_component *component, void *state)
{
    (void)component;
    seq_out *self = state;
    seq_samples samples = next_samples(self);
    for (size_t i = 0; i < SEQ_PORT_COUNT; i++) {
        /* A reader that is too slow loses the sample, which its connector counts. */
        rtm_outport_write_sized(self->ports[i], seq_sample(&samples, i), seq_ports[i].type->size);
    }
    self->cycles++;
    return COIL_OK;
}

static const rtm_component_type type = {
    .table_version = RTM_TABLE_VERSION,
    .name = "SeqOut",
    .category = "example",
    .version = "1.0",
    .vendor = "Armature",
    .description = "Writes numbers and sequences of five types",
    .size = sizeof(seq_out),
    .initialize = initialize,
    .execute = execute,
};

RTM_MODULE(SeqOut, RTM_PROVIDES_COMPONENT("SeqOut"))
{
    rtm_register_component(manager, &type);
}
