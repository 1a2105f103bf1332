#include <rtm/port/wire.h>

#include <rtm/idl/DataPort.h>
#include <rtm/orb/name_values.h>
#include <rtm/orb/servant.h>
#include <rtm/port/parcel.h>
#include <rtm/port/wire_memory.h>

#include <stdio.h>
#include <stdlib.h>

#define KEY_SIZE 64
#define CONTACT_TIMEOUT COIL_SECOND

struct rtm_wire {
    rtm_link_options options;
    rtm_wire_handler handler;
    coil_mutex turn; /* among calls to the servant */
    bool claimed;    /* see claim_turn */
    rtm_servant *servant;
    /* The provider; or, at a shared_memory provider of pulled samples, the reader. */
    rtm_object *target;
    rtm_memory_writer memory_writer;
    rtm_memory_reader memory_reader;
    rtm_octet_seq scratch;
};

/* RTC::PortStatus has the same enumerators in the same order. */
static OpenRTM_PortStatus to_port_status(coil_status answer)
{
    switch (answer) {
    case COIL_OK:
        return OpenRTM_PORT_OK;
    case COIL_FULL:
        return OpenRTM_BUFFER_FULL;
    case COIL_EMPTY:
        return OpenRTM_BUFFER_EMPTY;
    case COIL_TIMEOUT:
        return OpenRTM_BUFFER_TIMEOUT;
    default:
        return OpenRTM_PORT_ERROR;
    }
}

static coil_status from_port_status(OpenRTM_PortStatus status)
{
    static const coil_status answers[] = {COIL_OK, COIL_FAILED, COIL_FULL, COIL_EMPTY,
                                          COIL_TIMEOUT};
    return (size_t)status < COIL_COUNT(answers) ? answers[status] : COIL_FAILED;
}

static coil_status cdr_put(void *self, const rtm_octet_seq *data, OpenRTM_PortStatus *result,
                           rtm_call *call)
{
    (void)call;
    rtm_wire *wire = self;
    coil_mutex_lock(&wire->turn);
    *result = to_port_status(wire->handler.receive(wire->handler.self, data));
    coil_mutex_unlock(&wire->turn);
    return COIL_OK;
}

static coil_status cdr_get(void *self, rtm_octet_seq *data, OpenRTM_PortStatus *result,
                           rtm_call *call)
{
    (void)call;
    rtm_wire *wire = self;
    data->length = 0;
    coil_mutex_lock(&wire->turn);
    *result = to_port_status(wire->handler.supply(wire->handler.self, data));
    coil_mutex_unlock(&wire->turn);
    return COIL_OK;
}

static coil_status service_push(void *self, const rtm_octet_seq *data, RTC_PortStatus *result,
                                rtm_call *call)
{
    OpenRTM_PortStatus answer = OpenRTM_PORT_ERROR;
    coil_status status = cdr_put(self, data, &answer, call);
    *result = (RTC_PortStatus)answer;
    return status;
}

static coil_status service_pull(void *self, rtm_octet_seq *data, RTC_PortStatus *result,
                                rtm_call *call)
{
    OpenRTM_PortStatus answer = OpenRTM_PORT_ERROR;
    coil_status status = cdr_get(self, data, &answer, call);
    *result = (RTC_PortStatus)answer;
    return status;
}

static coil_status memory_open(void *self, uint64_t size, const char *name, rtm_call *call)
{
    (void)size;
    (void)call;
    return rtm_memory_open(&((rtm_wire *)self)->memory_reader, name);
}

static coil_status memory_close(void *self, bool remove_name, rtm_call *call)
{
    (void)remove_name;
    (void)call;
    return rtm_memory_open(&((rtm_wire *)self)->memory_reader, NULL);
}

/* The connector's profile has settled the order. */
static coil_status memory_set_endian(void *self, bool little, rtm_call *call)
{
    (void)self;
    (void)little;
    (void)call;
    return COIL_OK;
}

/* A shared_memory pull calls the reader back from within the reader's own call, so its turn cannot
 * be a lock. The one reader makes one call at a time, unless it has given up on the last. */
static coil_status claim_turn(rtm_wire *wire)
{
    if (__atomic_exchange_n(&wire->claimed, true, __ATOMIC_ACQUIRE)) {
        return coil_fail(COIL_WRONG_STATE, "an earlier pull is still under way");
    }
    return COIL_OK;
}

static coil_status memory_set_reader(void *self, rtm_object *reader, rtm_call *call)
{
    (void)call;
    rtm_wire *wire = self;
    COIL_TRY(claim_turn(wire));
    rtm_memory_writer_clear(&wire->memory_writer);
    coil_status status = rtm_value_copy(&rtm_object_type, &wire->target, &reader);
    __atomic_store_n(&wire->claimed, false, __ATOMIC_RELEASE);
    return status;
}

static coil_status read_memory(rtm_wire *wire, rtm_octet_seq *bytes)
{
    const rtm_link_options *options = &wire->options;
    return rtm_memory_read(&wire->memory_reader, options->order, options->max_sample_size, bytes);
}

static coil_status memory_put(void *self, OpenRTM_PortStatus *result, rtm_call *call)
{
    (void)call;
    rtm_wire *wire = self;
    coil_mutex_lock(&wire->turn);
    bool fetched = read_memory(wire, &wire->scratch) == COIL_OK;
    *result =
        to_port_status(wire->handler.receive(wire->handler.self, fetched ? &wire->scratch : NULL));
    coil_mutex_unlock(&wire->turn);
    return COIL_OK;
}

static coil_status supply_memory(rtm_wire *wire)
{
    COIL_TRY(wire->handler.supply(wire->handler.self, &wire->scratch));
    rtm_call callback = {.timeout = CONTACT_TIMEOUT};
    coil_status status = rtm_memory_write(&wire->memory_writer, wire->target, wire->options.order,
                                          &wire->scratch, &callback);
    return status == COIL_OK ? COIL_OK : COIL_FAILED;
}

static coil_status memory_get(void *self, OpenRTM_PortStatus *result, rtm_call *call)
{
    (void)call;
    rtm_wire *wire = self;
    *result = OpenRTM_PORT_ERROR;
    if (claim_turn(wire) == COIL_OK) {
        *result = to_port_status(supply_memory(wire));
        __atomic_store_n(&wire->claimed, false, __ATOMIC_RELEASE);
    }
    return COIL_OK;
}

static const OpenRTM_InPortCdr_servant cdr_receiver = {.put = cdr_put};
static const OpenRTM_OutPortCdr_servant cdr_supplier = {.get = cdr_get};
static const RTC_DataPushService_servant service_receiver = {.push = service_push};
static const RTC_DataPullService_servant service_supplier = {.pull = service_pull};
static const OpenRTM_PortSharedMemory_servant memory_receiver = {.open_memory = memory_open,
                                                                 .close_memory = memory_close,
                                                                 .setEndian = memory_set_endian,
                                                                 .put = memory_put};
static const OpenRTM_PortSharedMemory_servant memory_supplier = {.close_memory = memory_close,
                                                                 .setInterface = memory_set_reader,
                                                                 .setEndian = memory_set_endian,
                                                                 .get = memory_get};
static const OpenRTM_PortSharedMemory_servant memory_puller = {
    .open_memory = memory_open, .close_memory = memory_close, .setEndian = memory_set_endian};

typedef struct provider {
    const char *key_group;
    const rtm_interface *interface;
    const rtm_type *reference_type;
    const void *table;
} provider;

#define PROVIDER(group, name, table)                                                               \
    {                                                                                              \
        group, &name##_interface, &name##_type, &table                                             \
    }

/* By transport, and then push or pull. */
static const provider providers[][2] = {
    [RTM_CORBA_CDR] = {PROVIDER("corba_cdr", OpenRTM_InPortCdr, cdr_receiver),
                       PROVIDER("corba_cdr", OpenRTM_OutPortCdr, cdr_supplier)},
    [RTM_DATA_SERVICE] = {PROVIDER("data_service", RTC_DataPushService, service_receiver),
                          PROVIDER("data_service", RTC_DataPullService, service_supplier)},
    [RTM_SHARED_MEMORY] = {PROVIDER("corba_cdr", OpenRTM_PortSharedMemory, memory_receiver),
                           PROVIDER("corba_cdr", OpenRTM_PortSharedMemory, memory_supplier)},
};

static const provider *provider_of(const rtm_wire *wire)
{
    return &providers[wire->options.transport][wire->options.pull];
}

/* `form` is "ior" or "ref". */
static const char *key_of(const rtm_wire *wire, const char *form, char key[KEY_SIZE])
{
    (void)snprintf(key, KEY_SIZE, "dataport.%s.%s_%s", provider_of(wire)->key_group,
                   wire->options.pull ? "outport" : "inport", form);
    return key;
}

static coil_status create(const rtm_link_options *options, rtm_wire **wire)
{
    *wire = calloc(1, sizeof **wire);
    if (*wire == NULL) {
        return coil_fail_memory();
    }
    (*wire)->options = *options;
    coil_mutex_init(&(*wire)->turn);
    rtm_memory_reader_init(&(*wire)->memory_reader);
    return COIL_OK;
}

static coil_status serve(rtm_wire *wire, const void *table)
{
    rtm_servant_options options = {
        .interface = provider_of(wire)->interface, .table = table, .self = wire};
    return rtm_servant_create(&options, &wire->servant);
}

coil_status rtm_wire_provide(const rtm_link_options *options, rtm_wire_handler handler,
                             SDOPackage_NVList *properties, rtm_wire **wire)
{
    COIL_TRY(create(options, wire));
    rtm_wire *made = *wire;
    made->handler = handler;
    COIL_TRY(serve(made, provider_of(made)->table));
    char key[KEY_SIZE];
    coil_text ior = {0};
    rtm_object *object = rtm_servant_object(made->servant);
    coil_status status = rtm_object_to_text(object, &ior);
    if (status == COIL_OK) {
        status = rtm_nv_set_text(properties, key_of(made, "ior", key), coil_text_string(&ior));
    }
    coil_text_clear(&ior);
    COIL_TRY(status);
    return rtm_nv_set(properties, key_of(made, "ref", key), provider_of(made)->reference_type,
                      &object);
}

static coil_status find_target(rtm_wire *wire, const SDOPackage_NVList *properties)
{
    char key[KEY_SIZE];
    const rtm_any *reference = rtm_nv_find(properties, key_of(wire, "ref", key));
    const char *ior = rtm_nv_text(properties, key_of(wire, "ior", key), "");
    if (ior[0] != '\0' && rtm_object_from_text(ior, &wire->target) != COIL_OK) {
        return coil_fail_within(COIL_INVALID, "%s", key);
    }
    if (wire->target == NULL && reference != NULL) {
        wire->target = rtm_object_retain(rtm_any_object(reference));
    }
    return wire->target != NULL ? COIL_OK : coil_fail(COIL_INVALID, "no port published %s", key);
}

coil_status rtm_wire_reach(const rtm_link_options *options, const SDOPackage_NVList *properties,
                           rtm_wire **wire)
{
    COIL_TRY(create(options, wire));
    rtm_wire *made = *wire;
    COIL_TRY(find_target(made, properties));
    rtm_call call = {.timeout = CONTACT_TIMEOUT};
    if (options->transport != RTM_SHARED_MEMORY) {
        /* This also keeps the first TCP handshake off the loop. A tool that serves calls only once
         * its `connect` has returned is silent now, which is no reason to refuse it. */
        coil_status status = rtm_object_ping(made->target, &call);
        return status == COIL_UNREACHABLE ? status : COIL_OK;
    }
    if (!options->pull) {
        return rtm_memory_reserve(&made->memory_writer, made->target, options->order, 0, &call);
    }
    COIL_TRY(serve(made, &memory_puller));
    return OpenRTM_PortSharedMemory_setInterface(made->target, rtm_servant_object(made->servant),
                                                 &call);
}

void rtm_wire_destroy(rtm_wire *wire)
{
    if (wire == NULL) {
        return;
    }
    rtm_servant_destroy(wire->servant);
    rtm_object_release(wire->target);
    rtm_memory_writer_clear(&wire->memory_writer);
    rtm_memory_reader_clear(&wire->memory_reader);
    rtm_value_clear(&rtm_bytes_type, &wire->scratch);
    coil_mutex_destroy(&wire->turn);
    free(wire);
}

rtm_object *rtm_wire_target(const rtm_wire *wire)
{
    return wire->target;
}

coil_status rtm_wire_push(rtm_wire *wire, const rtm_octet_seq *bytes, coil_duration timeout,
                          coil_status *answer)
{
    rtm_call call = {.timeout = timeout};
    OpenRTM_PortStatus status = OpenRTM_PORT_ERROR;
    if (wire->options.transport == RTM_CORBA_CDR) {
        COIL_TRY(OpenRTM_InPortCdr_put(wire->target, bytes, &status, &call));
    } else if (wire->options.transport == RTM_DATA_SERVICE) {
        RTC_PortStatus result = RTC_PORT_ERROR;
        COIL_TRY(RTC_DataPushService_push(wire->target, bytes, &result, &call));
        status = (OpenRTM_PortStatus)result;
    } else {
        rtm_memory_writer *writer = &wire->memory_writer;
        COIL_TRY(rtm_memory_write(writer, wire->target, wire->options.order, bytes, &call));
        coil_status outcome = OpenRTM_PortSharedMemory_put(wire->target, &status, &call);
        if (outcome != COIL_OK) {
            /* The reader may yet read this block, so the next sample must not tear it. */
            rtm_memory_writer_clear(writer);
            return outcome;
        }
    }
    *answer = from_port_status(status);
    return COIL_OK;
}

coil_status rtm_wire_pull(rtm_wire *wire, rtm_octet_seq *bytes, coil_duration timeout,
                          coil_status *answer)
{
    rtm_call call = {.timeout = timeout};
    OpenRTM_PortStatus status = OpenRTM_PORT_ERROR;
    if (wire->options.transport == RTM_CORBA_CDR) {
        COIL_TRY(OpenRTM_OutPortCdr_get(wire->target, bytes, &status, &call));
    } else if (wire->options.transport == RTM_DATA_SERVICE) {
        RTC_PortStatus result = RTC_PORT_ERROR;
        COIL_TRY(RTC_DataPullService_pull(wire->target, bytes, &result, &call));
        status = (OpenRTM_PortStatus)result;
    } else {
        COIL_TRY(OpenRTM_PortSharedMemory_get(wire->target, &status, &call));
        if (status == OpenRTM_PORT_OK && read_memory(wire, bytes) != COIL_OK) {
            *answer = COIL_INVALID;
            return COIL_OK;
        }
    }
    *answer = from_port_status(status);
    return COIL_OK;
}
