#include "channel.h"

#include "ros_graph.h"
#include "ros_names.h"

#include <stdio.h>
#include <stdlib.h>

coil_status dds_channel_name(dds_channel *self, const char *name, dds_use use)
{
    static const char *const plain_ends[] = {"", "_Request", "_Reply"};
    static const char *const ros_starts[] = {"rt", "rq", "rr"};
    static const char *const ros_ends[] = {"", "Request", "Reply"};
    char *topic = self->ours.topic;
    int length = 0;
    if (self->system->is_ros) {
        char full[DDS_NAME_SIZE];
        COIL_TRY(ros_resolve(&self->system->node, name, full));
        length = snprintf(topic, DDS_NAME_SIZE, "%s%s%s", ros_starts[use], full, ros_ends[use]);
    } else {
        length = snprintf(topic, DDS_NAME_SIZE, "%s%s", name, plain_ends[use]);
    }
    if (length >= DDS_NAME_SIZE || name[0] == '\0') {
        return coil_fail(COIL_INVALID, "the DDS topic of \"%.300s\" must have 1 to %d bytes", name,
                         DDS_NAME_SIZE - 1);
    }
    return COIL_OK;
}

/* A template is checked with a letter in place of each field. */
static coil_status name_by_route(dds_channel *self, dds_use use)
{
    coil_text name = {0};
    const char *rest = self->route->name;
    const char *field = NULL;
    while (self->route->is_template && (field = strstr(rest, "{message.")) != NULL &&
           strchr(field, '}') != NULL) {
        coil_text_add_format(&name, "%.*sx", (int)(field - rest), rest);
        rest = strchr(field, '}') + 1;
    }
    coil_text_add(&name, rest);
    coil_status status = coil_text_status(&name);
    if (status == COIL_OK) {
        status = dds_channel_name(self, coil_text_string(&name), use);
    }
    coil_text_clear(&name);
    return status == COIL_OK ? status : rtm_yaml_fail_within(self->route->name_source, status);
}

static coil_status describe_type(dds_channel *self, const rtm_message_type *message)
{
    COIL_TRY(dds_get_codecs(message, &self->codecs));
    if (self->system->is_ros) {
        return ros_describe_type(message->type, &self->ours);
    }
    if (snprintf(self->ours.type, DDS_NAME_SIZE, "%s", message->name) >= DDS_NAME_SIZE) {
        return coil_fail(COIL_INVALID, "the type name %s is over DDS's %d bytes", message->name,
                         DDS_NAME_SIZE - 1);
    }
    return COIL_OK;
}

coil_status dds_channel_configure(dds_channel *self, dds_system *system, rtm_endpoint *route,
                                  dds_use use, bool is_writer)
{
    const rtm_message_type *message = use == DDS_REPLIES ? route->reply : route->message;
    self->system = system;
    self->route = route;
    self->ours.is_writer = is_writer;
    COIL_TRY(name_by_route(self, use));
    coil_status status = describe_type(self, message);
    if (status != COIL_OK) {
        return rtm_yaml_fail_within(message->source, status);
    }
    bool keyed = dds_has_key(message->type) && !system->is_ros;
    COIL_TRY(rtm_yaml_get_bool(route->options, "keyed", &keyed));
    if (keyed && !dds_has_key(message->type)) {
        return rtm_yaml_fail(rtm_yaml_get(route->options, "keyed"), COIL_INVALID,
                             "no member of %s is marked @key", message->type->name);
    }
    self->ours.keyed = keyed;
    COIL_TRY(rtm_yaml_get_text(route->options, "service_instance_name", &self->instance_name));
    COIL_TRY(dds_read_qos(route->options, &self->ours.qos, &self->choices));
    /* The strongest offer suits every reader. What late joiners get is the writer's business. */
    if (is_writer && !self->choices.has_durability && (use == DDS_TOPIC || !system->is_ros)) {
        self->ours.qos.durability = DDS_TRANSIENT_LOCAL;
    }
    return COIL_OK;
}

void dds_channel_add_user_data(dds_channel *self, const char *entry)
{
    size_t used = strlen(self->ours.user_data);
    snprintf(self->ours.user_data + used, DDS_NAME_SIZE - used, "%s", entry);
}

static void note_opened(dds_channel *self, fastdds_endpoint *endpoint)
{
    if (self->endpoint == NULL) {
        self->endpoint = endpoint;
    }
    if (self->system->is_ros) {
        ros_graph_add(&self->system->node, fastdds_guid(endpoint), self->ours.is_writer);
    }
    atomic_store(&self->system->changed, true);
    rtm_system_wake(self->system->router);
}

coil_status dds_channel_open_reader(dds_channel *self, const dds_description *as,
                                    fastdds_receiver receive, void *context,
                                    fastdds_endpoint **reader)
{
    COIL_TRY(fastdds_add_reader(self->system->participant, as, self->instance_name, receive,
                                context, reader));
    note_opened(self, *reader);
    return COIL_OK;
}

coil_status dds_channel_open_writer(dds_channel *self, fastdds_window window)
{
    fastdds_endpoint *writer = NULL;
    COIL_TRY(fastdds_add_writer(self->system->participant, &self->ours, self->instance_name, window,
                                &writer));
    note_opened(self, writer);
    return COIL_OK;
}

dds_description dds_channel_reader_for(const dds_channel *self, const dds_description *writer)
{
    dds_description reader = self->ours;
    if (self->adapts && !self->choices.has_reliability) {
        reader.qos.reliable = writer->qos.reliable;
    }
    if (self->adapts && !self->choices.has_durability && writer->qos.durability > DDS_VOLATILE) {
        reader.qos.durability = DDS_TRANSIENT_LOCAL;
    }
    return reader;
}

static coil_status check_peer(const dds_channel *self, const dds_description *peer)
{
    if (self->ours.is_writer) {
        return dds_check_match(&self->ours, peer);
    }
    dds_description reader = dds_channel_reader_for(self, peer);
    return dds_check_match(peer, &reader);
}

static void report(const dds_channel *self, const dds_peer *peer)
{
    char guid[2 * sizeof peer->guid.bytes + 1];
    for (size_t i = 0; i < sizeof peer->guid.bytes; i++) {
        snprintf(guid + 2 * i, 3, "%02x", peer->guid.bytes[i]);
    }
    rtm_system_log(self->system->router, COIL_LOG_WARN, "%s: no data flows %s %s: %s",
                   self->ours.topic, peer->is.is_writer ? "from the writer" : "to the reader", guid,
                   coil_error_message());
}

static bool is_usable(dds_channel *self, const dds_peer *peer)
{
    const dds_system *system = self->system;
    if (!system->options.hears_itself &&
        dds_same_participant(peer->guid, fastdds_participant_guid(system->participant))) {
        return false;
    }
    bool is_compatible = check_peer(self, &peer->is) == COIL_OK;
    if (peer->serial > self->reviewed) {
        self->reviewed = peer->serial;
        if (!is_compatible) {
            report(self, peer);
        }
    }
    return is_compatible;
}

uint32_t dds_channel_review(dds_channel *self)
{
    dds_peers *peers = &self->peers;
    if (dds_directory_list(&self->system->directory, self->ours.topic, !self->ours.is_writer,
                           peers) != COIL_OK) {
        rtm_system_log(self->system->router, COIL_LOG_ERROR, "%s: peers are overlooked: %s",
                       self->ours.topic, coil_error_message());
    }
    size_t usable = 0;
    uint32_t matched = 0;
    for (size_t i = 0; i < peers->count; i++) {
        dds_peer peer = peers->items[i];
        if (is_usable(self, &peer)) {
            peer.matched = fastdds_is_matched(self->endpoint, peer.guid);
            matched += peer.matched ? 1 : 0;
            peers->items[usable++] = peer;
        }
    }
    peers->count = usable;
    return matched;
}

void dds_channel_close(dds_channel *self)
{
    free(self->peers.items);
    self->peers = (dds_peers){0};
    self->endpoint = NULL;
}
