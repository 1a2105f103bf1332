/* Reads what SeqOut writes, and prints the latest values, at most ten times a second. */
#include "console.h"
#include "seq_ports.h"

#include <inttypes.h>

#define PRINT_INTERVAL (100 * COIL_MILLISECOND)
/* Bounds the work of one cycle, however fast samples arrive. */
#define MOST_SAMPLES_A_CYCLE 8

typedef struct seq_in {
    rtm_inport *ports[SEQ_PORT_COUNT];
    seq_samples latest;
    uint64_t received;
    uint64_t printed;
    coil_time next_print;
    console *console;
} seq_in;

static coil_status initialize(rtm_component *component, void *state)
{
    seq_in *self = state;
    for (size_t i = 0; i < SEQ_PORT_COUNT; i++) {
        COIL_TRY(rtm_add_inport(component, seq_ports[i].name, seq_ports[i].type, &self->ports[i]));
    }
    return console_open(&self->console);
}

static coil_status finalize(rtm_component *component, void *state)
{
    (void)component;
    seq_in *self = state;
    for (size_t i = 0; i < SEQ_PORT_COUNT; i++) {
        rtm_value_clear(seq_ports[i].type, seq_sample(&self->latest, i));
    }
    console_close(self->console);
    return COIL_OK;
}

static void read_port(seq_in *self, size_t port)
{
    void *sample = seq_sample(&self->latest, port);
    for (int i = 0; i < MOST_SAMPLES_A_CYCLE && rtm_inport_is_new(self->ports[port]); i++) {
        if (rtm_inport_read_sized(self->ports[port], sample, seq_ports[port].type->size) ==
            COIL_OK) {
            self->received++;
        }
    }
}

static void print_latest(rtm_component *component, seq_in *self)
{
    const seq_samples *latest = &self->latest;
    console_print(self->console,
                  "%s: %" PRIu64 " samples; Octet %u, Short %d, Long %d, Float %.2f, Double %.3f; "
                  "sequences of %u, %u, %u, %u and %u\n",
                  rtm_component_name(component), self->received, latest->Octet.data,
                  latest->Short.data, latest->Long.data, latest->Float.data, latest->Double.data,
                  latest->OctetSeq.data.length, latest->ShortSeq.data.length,
                  latest->LongSeq.data.length, latest->FloatSeq.data.length,
                  latest->DoubleSeq.data.length);
}

static coil_status execute(rtm_component *component, void *state)
{
    seq_in *self = state;
    for (size_t i = 0; i < SEQ_PORT_COUNT; i++) {
        read_port(self, i);
    }
    if (self->received != self->printed && coil_now() >= self->next_print) {
        print_latest(component, self);
        self->printed = self->received;
        self->next_print = coil_after(PRINT_INTERVAL);
    }
    return COIL_OK;
}

static const rtm_component_type type = {
    .table_version = RTM_TABLE_VERSION,
    .name = "SeqIn",
    .category = "example",
    .version = "1.0",
    .vendor = "Armature",
    .description = "Prints the numbers and sequences that arrive",
    .size = sizeof(seq_in),
    .initialize = initialize,
    .finalize = finalize,
    .execute = execute,
};

RTM_MODULE(SeqIn, RTM_PROVIDES_COMPONENT("SeqIn"))
{
    rtm_register_component(manager, &type);
}
