/* The targets in the bridge and its systems. */
#include "fuzz.h"

#include <coil/file.h>
#include <coil/process.h>
#include <rtm/bridge/bridge.h>
#include <rtm/bridge/systems/dds/cyclone.h>
#include <rtm/bridge/systems/fiware/attributes.h>
#include <rtm/bridge/systems/orover/answer.h>
#include <rtm/bridge/systems/orover/envelope.h>
#include <rtm/bridge/systems/ros1/rpc.h>
#include <rtm/bridge/systems/ros1/tcpros.h>

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FRAME_LIMIT 1000

/* libFuzzer counts coverage in each library's memory, so none may be unloaded. */
static void keep_systems_loaded(void)
{
    char *folder = coil_installed_path("lib/armature/systems");
    coil_list names = {0};
    REQUIRE(folder != NULL && coil_folder_list(folder, &names) == COIL_OK);
    for (size_t i = 0; i < names.count; i++) {
        char *path = coil_format("%s/%s", folder, (char *)names.items[i]);
        REQUIRE(path != NULL && dlopen(path, RTLD_NOW) != NULL);
        free(path);
    }
    coil_list_clear(&names, free);
    free(folder);
}

/* A routing file, as `rtbridge --check` reads it, with each system's own keys. */
static void yaml(fuzz_input input)
{
    static bool is_ready;
    if (!is_ready) {
        keep_systems_loaded();
        is_ready = true;
    }
    const rtm_bridge_options options = {.file = fuzz_file("routes.yaml", input), .checking = true};
    rtm_bridge *bridge = NULL;
    if (!ACCEPTS(rtm_bridge_load(&options, &bridge))) {
        REQUIRE(strstr(coil_error_message(), options.file) != NULL);
        return;
    }
    coil_text text = {0};
    rtm_bridge_status(bridge, &text);
    REQUIRE(fuzz_is_json(text.data, text.length));
    rtm_bridge_describe(bridge, &text);
    coil_text_clear(&text);
    rtm_bridge_destroy(bridge);
    coil_properties settings = {0};
    bool needs_component = false;
    REQUIRE_OK(rtm_bridge_manager_settings(options.file, &settings, &needs_component));
    coil_properties_clear(&settings);
}

/* Takes one whole thing from the link's input, if there is one, and tells `log` of it. */
typedef coil_status stream_reader(ros1_link *link, coil_text *log);

/* Each piece arrives in a new buffer, with no room to spare. */
static void read_in_pieces(fuzz_input input, size_t piece, stream_reader *reader, coil_text *log)
{
    ros1_link link = {0};
    bool is_open = true;
    for (size_t start = 0, end = 0; is_open && end < input.size; start += link.taken) {
        end = piece < input.size - end ? end + piece : input.size;
        link.in = (coil_text){.data = malloc(end - start), .length = end - start};
        link.taken = 0;
        REQUIRE(link.in.data != NULL);
        memcpy(link.in.data, input.data + start, end - start);
        for (size_t before = SIZE_MAX; is_open && link.taken != before;) {
            before = link.taken;
            is_open = ACCEPTS(reader(&link, log));
            REQUIRE(link.taken <= link.in.length);
        }
        free(link.in.data);
    }
    coil_text_add(log, is_open ? "" : coil_error_message());
}

/* However TCP cuts the stream up, the same is read. The first byte is the size of the pieces. */
static void read_stream(fuzz_input input, stream_reader *reader)
{
    size_t piece = 1 + (size_t)fuzz_take_byte(&input);
    coil_text logs[2] = {0};
    read_in_pieces(input, input.size, reader, &logs[0]);
    read_in_pieces(input, piece, reader, &logs[1]);
    REQUIRE(fuzz_same_text(&logs[0], &logs[1]));
    coil_text_clear(&logs[0]);
    coil_text_clear(&logs[1]);
}

static void log_header(const tcpros_header *header, coil_text *log)
{
    coil_text_add_format(log, "%s|%s|%s|%s|%s|%s|%d%d%d", header->callerid, header->topic,
                         header->service, header->type, header->md5sum, header->error,
                         header->latching, header->persistent, header->probe);
}

static void header_is_sent_as_read(const tcpros_header *header, const coil_text *log)
{
    const char *const fields[] = {"callerid",   header->callerid,
                                  "topic",      header->topic,
                                  "service",    header->service,
                                  "type",       header->type,
                                  "md5sum",     header->md5sum,
                                  "error",      header->error,
                                  "latching",   header->latching ? "1" : "0",
                                  "persistent", header->persistent ? "1" : "0",
                                  "probe",      header->probe ? "1" : "0",
                                  NULL};
    ros1_link link = {.blocked = true};
    REQUIRE_OK(tcpros_send_header(&link, fields));
    link.in = link.out;
    tcpros_header again;
    bool whole = false;
    REQUIRE(tcpros_take_header(&link, &again, &whole) == COIL_OK && whole);
    coil_text second = {0};
    log_header(&again, &second);
    REQUIRE(fuzz_same_text(log, &second));
    coil_text_clear(&second);
    coil_text_clear(&link.out);
}

/* A header, and then frames: messages, or with no callerid a service's answers. */
static coil_status read_tcpros(ros1_link *link, coil_text *log)
{
    if (log->length == 0) {
        tcpros_header header;
        bool whole = false;
        COIL_TRY(tcpros_take_header(link, &header, &whole));
        if (whole) {
            log_header(&header, log);
            header_is_sent_as_read(&header, log);
        }
        return COIL_OK;
    }
    rtm_bytes frame;
    COIL_TRY(tcpros_take_frame(link, log->data[0] == '|' ? 1 : 0, FRAME_LIMIT, &frame));
    if (frame.data != NULL) {
        REQUIRE(frame.size <= FRAME_LIMIT);
        coil_text_add_format(log, "|%zu:", frame.size);
        coil_text_add_bytes(log, frame.data, frame.size);
        fuzz_input type = {"f", 1};
        fuzz_binary_codec(fuzz_take_type(&type), '4', (fuzz_input){frame.data, frame.size});
    }
    return COIL_OK;
}

static void tcpros(fuzz_input input)
{
    read_stream(input, read_tcpros);
}

static void write_xml(const xmlrpc_value *value, unsigned depth, coil_text *xml)
{
    REQUIRE(depth <= XMLRPC_MAX_DEPTH);
    if (value->items.count == 0) {
        ros1_address address = {0};
        if (ACCEPTS(ros1_read_uri(coil_text_string(&value->text), "http://", &address))) {
            REQUIRE(address.host[0] != '\0' && address.port != 0);
        }
        xmlrpc_add_string(xml, coil_text_string(&value->text));
        return;
    }
    xmlrpc_begin_array(xml);
    for (size_t i = 0; i < value->items.count; i++) {
        write_xml(xmlrpc_item(value, i), depth + 1, xml);
    }
    xmlrpc_end_array(xml);
}

/* Appends the parameters as XML, and clears them. */
static void write_document(xmlrpc_value *document, coil_text *xml)
{
    coil_text_add(xml, "<params>");
    for (size_t i = 0; i < document->items.count; i++) {
        write_xml(xmlrpc_item(document, i), 1, xml);
    }
    coil_text_add(xml, "</params>");
    xmlrpc_clear(document);
}

static void document_is_written_as_read(xmlrpc_value *document, coil_text *log)
{
    coil_text xml[2] = {0};
    write_document(document, &xml[0]);
    REQUIRE_OK(xmlrpc_parse(xml[0].data, xml[0].length, document));
    write_document(document, &xml[1]);
    REQUIRE(fuzz_same_text(&xml[0], &xml[1]));
    coil_text_add(log, xml[0].data);
    coil_text_clear(&xml[0]);
    coil_text_clear(&xml[1]);
}

static coil_status read_http(ros1_link *link, coil_text *log)
{
    xmlrpc_value document = {0};
    bool whole = false;
    coil_status status = ros1_rpc_take(link, &document, &whole);
    if (status == COIL_OK && whole) {
        document_is_written_as_read(&document, log);
    }
    xmlrpc_clear(&document);
    return status;
}

/* Bare XML, which no length has to agree with, or else a stream of HTTP. */
static void xmlrpc(fuzz_input input)
{
    if (input.size > 0 && input.data[0] != '<') {
        read_stream(input, read_http);
        return;
    }
    xmlrpc_value document = {0};
    coil_text log = {0};
    if (ACCEPTS(xmlrpc_parse(input.data, input.size, &document))) {
        document_is_written_as_read(&document, &log);
    }
    xmlrpc_clear(&document);
    coil_text_clear(&log);
}

static void envelope_is_written_as_read(const orover_envelope *read, const rtm_sequence *sources)
{
    coil_text text = {0};
    orover_envelope_start(&text, read->source, read->priority, read->reason);
    coil_text_add_bytes(&text, read->body.text, read->body.size);
    coil_text_add(&text, "}");
    orover_envelope again = {0};
    REQUIRE_OK(orover_envelope_read(&again, text.data, text.length, sources));
    REQUIRE(again.source == read->source && again.priority == read->priority);
    REQUIRE(again.reason == read->reason && again.body.size == read->body.size);
    orover_envelope_clear(&again);
    coil_text_clear(&text);
}

/* A letter for the type, and a text that is read as a request and as an answer. */
static void orover(fuzz_input input)
{
    const rtm_type *type = fuzz_take_type(&input);
    const rtm_sequence sources = {&(int32_t){77}, 1, 0};
    orover_envelope envelope = {0};
    if (ACCEPTS(orover_envelope_read(&envelope, input.data, input.size, &sources))) {
        envelope_is_written_as_read(&envelope, &sources);
        fuzz_json_codec(type, RTM_JSON_LENIENT,
                        (fuzz_input){envelope.body.text, envelope.body.size});
        (void)orover_envelope_refuse(&envelope, &envelope.reason_field, "reason");
    }
    /* A refusal is sent as the answer, which oRover reads as UTF-8. */
    REQUIRE(coil_is_utf8(coil_error_message(), strlen(coil_error_message())));
    orover_envelope_clear(&envelope);
    void *value = fuzz_used_value(type);
    (void)ACCEPTS(orover_answer_read(type, input.data, input.size, value));
    rtm_value_destroy(type, value);
}

/* The broker takes less than we do, so a value that was read may be refused. */
static void read_entity(const fiware_entity *entity, fiware_span object)
{
    void *value = fuzz_new_value(entity->layout);
    void *used = fuzz_used_value(entity->layout);
    coil_text text = {0};
    coil_text_add(&text, "{");
    if (ACCEPTS(fiware_attributes_read(entity, object, value))) {
        REQUIRE_OK(fiware_attributes_read(entity, object, used));
        REQUIRE(rtm_value_equal(entity->layout, value, used));
        if (ACCEPTS(fiware_attributes_write(entity, value, &text))) {
            REQUIRE(fuzz_is_json(text.data, text.length));
            REQUIRE_OK(fiware_attributes_read(entity, (fiware_span){text.data, text.length}, used));
        }
    }
    coil_text_clear(&text);
    rtm_value_destroy(entity->layout, value);
    rtm_value_destroy(entity->layout, used);
}

/* A letter for the type, a digit for the style, and a notification. */
static void fiware(fuzz_input input)
{
    static fiware_name names[32];
    const rtm_type *type = fuzz_take_type(&input);
    uint8_t style = fuzz_take_byte(&input);
    const fiware_entity entity = {
        .layout = type, .attributes = names, .style = {(style & 1) != 0, (style & 2) != 0}};
    rtm_json_field data = {.name = "data"};
    if (type->kind != RTM_KIND_STRUCT || type->member_count == 0 ||
        !ACCEPTS(rtm_json_split(input.data, input.size, &data, 1)) || data.text == NULL) {
        return;
    }
    REQUIRE(type->member_count <= COIL_COUNT(names));
    for (uint32_t i = 0; i < type->member_count; i++) {
        (void)snprintf(names[i].text, sizeof names[i].text, "%s", type->members[i].name);
    }
    fiware_span rest = {data.text, data.size};
    for (fiware_span object; fiware_next_element(&rest, &object);) {
        read_entity(&entity, object);
    }
}

/* A datagram as it arrives. */
static void rtps(fuzz_input input)
{
    const size_t header_size = 20;
    uint8_t *mended = malloc(input.size > 0 ? input.size : 1);
    REQUIRE(mended != NULL);
    memcpy(mended, input.data, input.size);
    dds_mend_cyclone(mended, input.size);
    bool is_cyclone = input.size >= header_size && memcmp(input.data + 6, "\1\x10", 2) == 0;
    REQUIRE(memcmp(mended, input.data, is_cyclone ? header_size : input.size) == 0);
    free(mended);
}

const fuzz_target fuzz_targets[] = {{"rtps", rtps},
                                    {"yaml", yaml},
                                    {"tcpros", tcpros},
                                    {"xmlrpc", xmlrpc},
                                    {"orover", orover},
                                    {"fiware", fiware},
                                    {0}};
