/* A service whose callers are on DDS, so that the bridge is their server. */
#include "service.h"

#include <stdlib.h>

/* How long a reply waits for discovery to bring its caller's reader. */
#define LONGEST_HOLD (3 * COIL_SECOND)

typedef struct request {
    dds_ticket ticket;
    dds_guid writer;
    const struct route *route; /* the last that it was offered to */
    rtm_bridge_message *reply;
    coil_time held_until;
} request;

typedef struct server {
    dds_part part;
    dds_service service;
    /* Services with member paths share the topics, and each takes the requests that are its own. */
    coil_list routes;
    coil_list held;
    coil_mutex lock;   /* of what follows */
    coil_list refused; /* on Fast DDS's thread, with a reply for the system's own to send */
} server;

typedef struct route {
    rtm_endpoint *endpoint;
    server *server;
    dds_codecs requests;
    dds_codecs replies;
} route;

static void free_request(void *item)
{
    request *call = item;
    rtm_message_release(call->reply);
    free(call);
}

/* DDS has no reply that means failure, but many ROS services have `success` and `message`. For any
 * other, NULL: a made-up reply would pass for a real one. */
static rtm_bridge_message *make_refusal(const rtm_message_type *reply, const char *error)
{
    const rtm_member *success = rtm_type_member(reply->type, "success");
    const rtm_member *text = rtm_type_member(reply->type, "message");
    rtm_bridge_message *refusal = NULL;
    void *value = NULL;
    if (success == NULL || success->type->kind != RTM_KIND_BOOLEAN ||
        rtm_message_create(reply, &refusal, &value) != COIL_OK) {
        return NULL;
    }
    rtm_value_clear(reply->type, value);
    if (text != NULL && text->type->kind == RTM_KIND_STRING && text->type->bound == 0) {
        COIL_IGNORE(rtm_string_set((rtm_string *)((char *)value + text->offset), error));
    }
    return refusal;
}

static coil_status offer(const route *to, dds_body body, request *call)
{
    rtm_bridge_message *message = NULL;
    call->route = to;
    COIL_TRY(dds_decode(&to->requests, body, &message));
    coil_status status = rtm_endpoint_call(to->endpoint, message, 0, call);
    rtm_message_release(message);
    return status;
}

static coil_status start_call(const server *self, const fastdds_sample *sample, request *call)
{
    dds_body body;
    COIL_TRY(dds_service_unwrap(&self->service, sample, &call->ticket, &body));
    call->writer = sample->identity.guid;
    if (!call->ticket.in_payload) {
        /* rmw_fastrtps names its reply reader, and others nothing. */
        dds_guid named = call->ticket.identity.guid;
        call->ticket.identity.guid = dds_is_unknown(named) ? call->writer : named;
        call->ticket.identity.sequence = sample->identity.sequence;
    }
    coil_status status = COIL_NOT_FOUND;
    for (size_t i = 0; i < self->routes.count && status == COIL_NOT_FOUND; i++) {
        status = offer(self->routes.items[i], body, call);
    }
    return status;
}

/* Takes the call, and tells its caller of the thread's error if there is a way to. */
static void refuse(server *self, request *call)
{
    const dds_system *system = self->service.in.system;
    coil_saved_error cause = coil_error_save();
    rtm_endpoint_reject(self->service.in.route);
    if (call->route != NULL && system->is_ros) {
        call->reply = make_refusal(call->route->endpoint->reply, cause.message);
    }
    coil_mutex_lock(&self->lock);
    bool is_taken = call->reply != NULL && self->refused.count < RTM_MAX_OPEN_CALLS &&
                    coil_list_append(&self->refused, call) == COIL_OK;
    coil_mutex_unlock(&self->lock);
    if (is_taken) {
        rtm_system_wake(system->router);
    } else {
        free_request(call);
    }
}

static void receive(void *context, const fastdds_sample *sample)
{
    server *self = context;
    request *call = calloc(1, sizeof *call);
    if (call == NULL) {
        rtm_endpoint_count_drops(self->service.in.route, 1);
        return;
    }
    coil_status status = start_call(self, sample, call);
    /* An operation that no route has may be another server's. */
    if (status == COIL_NOT_FOUND || status == COIL_WRONG_STATE) {
        free(call);
    } else if (status != COIL_OK) {
        refuse(self, call);
    }
}

/* Whether the reader can be that of the client which has this writer. */
static bool belongs_to(const dds_peer *reader, const dds_peer *writer)
{
    const char *id = strstr(writer->is.user_data, "clientid=");
    const char *own = strstr(reader->is.user_data, "clientid=");
    return id == NULL || own == NULL || strncmp(id, own, strcspn(id, ";") + 1) == 0;
}

/* When the caller's reader can take a reply, or COIL_NEVER while it is not known. Cyclone tells a
 * client of its server a moment before it listens to that server. */
static coil_time reader_ready_at(const server *self, const request *call)
{
    const dds_peers *readers = &self->service.out.peers;
    const dds_peer *writer = dds_peers_find(&self->service.in.peers, call->writer);
    dds_guid named = call->ticket.identity.guid;
    bool is_named = !call->ticket.in_payload && !dds_same_guid(named, call->writer);
    /* A request can overtake the news of its writer, and then another client's reader must not be
     * taken for this one's. */
    if (writer == NULL && !is_named) {
        return COIL_NEVER;
    }
    for (size_t i = 0; i < readers->count; i++) {
        const dds_peer *reader = &readers->items[i];
        if (reader->matched && (is_named ? dds_same_guid(reader->guid, named)
                                         : dds_same_participant(reader->guid, call->writer) &&
                                               belongs_to(reader, writer))) {
            return call->ticket.in_payload ? reader->met_at + DDS_SETTLING_TIME : 0;
        }
    }
    return COIL_NEVER;
}

static void send_reply(server *self, request *call)
{
    uint64_t sequence = 0;
    rtm_bytes body;
    if (dds_encode(&call->route->replies, call->reply, &body) != COIL_OK ||
        dds_service_send(&self->service, body, &call->ticket, &sequence) != COIL_OK) {
        rtm_endpoint_reject(self->service.in.route);
    }
    free_request(call);
}

static void send_or_hold(server *self, request *call)
{
    call->held_until = dds_earlier(reader_ready_at(self, call), coil_after(LONGEST_HOLD));
    if (call->held_until <= coil_now() || self->held.count == RTM_MAX_OPEN_CALLS ||
        coil_list_append(&self->held, call) != COIL_OK) {
        send_reply(self, call);
    } else {
        dds_tend_by(self->service.in.system, call->held_until);
    }
}

void dds_answer(void *system, rtm_endpoint *endpoint, void *caller, rtm_bridge_message *reply,
                const char *error)
{
    dds_system *owner = system;
    const route *from = endpoint->state;
    server *self = from->server;
    request *call = caller;
    call->reply = rtm_message_retain(reply);
    if (reply == NULL && owner->is_ros) {
        call->reply = make_refusal(endpoint->reply, error);
    }
    if (call->reply == NULL) {
        rtm_system_log(owner->router, COIL_LOG_WARN, "%s: the caller gets no reply: %s",
                       endpoint->name, error);
        free_request(call);
    } else {
        send_or_hold(self, call);
    }
}

static coil_status open_server(dds_part *part)
{
    server *self = (server *)part;
    return dds_service_open(&self->service, dds_service_make_id(), receive, self);
}

static void send_refusals(server *self)
{
    coil_mutex_lock(&self->lock);
    coil_list refused = self->refused;
    self->refused = (coil_list){0};
    coil_mutex_unlock(&self->lock);
    for (size_t i = 0; i < refused.count; i++) {
        send_or_hold(self, refused.items[i]);
    }
    coil_list_clear(&refused, NULL);
}

static coil_time tend(dds_part *part, bool changed, coil_time now)
{
    server *self = (server *)part;
    if (changed) {
        dds_channel_review(&self->service.out);
        uint32_t callers = dds_channel_review(&self->service.in);
        for (size_t i = 0; i < self->routes.count; i++) {
            rtm_endpoint_set_peers(((route *)self->routes.items[i])->endpoint, callers);
        }
    }
    send_refusals(self);
    coil_time due = COIL_NEVER;
    for (size_t i = 0; i < self->held.count;) {
        request *call = self->held.items[i];
        if (changed) {
            call->held_until = dds_earlier(call->held_until, reader_ready_at(self, call));
        }
        if (call->held_until <= now) {
            send_reply(self, coil_list_remove_at(&self->held, i));
        } else {
            due = dds_earlier(due, call->held_until);
            i++;
        }
    }
    return due;
}

static void close_server(dds_part *part)
{
    server *self = (server *)part;
    coil_list_clear(&self->refused, free_request);
    coil_list_clear(&self->held, free_request);
    dds_service_close(&self->service);
}

static void destroy(dds_part *part)
{
    server *self = (server *)part;
    coil_list_clear(&self->routes, free);
    dds_key_destroy(self->service.key);
    coil_mutex_destroy(&self->lock);
}

static const dds_part_type server_type = {open_server, tend, close_server, destroy};

/* The first server with the topics and types of `self`, which may be that one itself. */
static server *find_first(const dds_system *system, server *self)
{
    const dds_channel *ours = &self->service.in;
    for (size_t i = 0; i < system->parts.count; i++) {
        server *other = system->parts.items[i];
        if (other->part.type == &server_type &&
            strcmp(other->service.in.ours.topic, ours->ours.topic) == 0 &&
            other->service.in.route->message->type == ours->route->message->type &&
            other->service.in.route->reply->type == ours->route->reply->type) {
            return other;
        }
    }
    return self;
}

coil_status dds_create_server(void *system, rtm_endpoint *endpoint)
{
    dds_system *owner = system;
    server *self = dds_add_part(owner, &server_type, sizeof *self);
    if (self == NULL) {
        return coil_fail_memory();
    }
    coil_mutex_init(&self->lock);
    COIL_TRY(dds_service_configure(&self->service, owner, endpoint, true));
    server *first = find_first(owner, self);
    route *made = malloc(sizeof *made);
    if (made == NULL || coil_list_append(&first->routes, made) != COIL_OK) {
        free(made);
        return coil_fail_memory();
    }
    *made = (route){endpoint, first, self->service.in.codecs, self->service.out.codecs};
    endpoint->state = made;
    if (first != self) {
        coil_list_remove(&owner->parts, self);
        destroy(&self->part);
        free(self);
    }
    return COIL_OK;
}
