/* The BOSS: it takes requests from any number of clients, and answers each exactly once. */
#include "answer.h"
#include "numbers.h"
#include "orover.h"

#include <stdlib.h>

/* This many waiting requests are taken together and put in order of priority. */
#define BATCH_SIZE 256

typedef struct request {
    orover_frames message;
    orover_envelope envelope;
} request;

static bool is_service(const orover_route *route)
{
    return route->endpoint->reply != NULL;
}

static coil_status check_one_server(const orover *self, const orover_route *route)
{
    for (size_t i = 0; is_service(route) && i < self->routes.count; i++) {
        const orover_route *other = self->routes.items[i];
        if (other != route && is_service(other) && other->reason == route->reason &&
            (other->source == route->source || other->source == 0 || route->source == 0)) {
            return rtm_yaml_fail(route->endpoint->name_source, COIL_INVALID,
                                 "the service '%s' already answers the reason %d",
                                 other->endpoint->name, route->reason);
        }
    }
    return COIL_OK;
}

coil_status orover_boss_add(orover *self, orover_route *route)
{
    COIL_TRY(check_one_server(self, route));
    if (route->source != 0) {
        COIL_TRY(rtm_sequence_append(&rtm_int32_type, &self->own_sources, &route->source));
    }
    const rtm_type *type = route->endpoint->message->type;
    if (type->kind != RTM_KIND_STRUCT || orover_is_empty(type)) {
        return COIL_OK;
    }
    route->required = calloc(type->member_count, sizeof *route->required);
    if (route->required == NULL) {
        return coil_fail_memory();
    }
    for (uint32_t i = 0; i < type->member_count; i++) {
        if (type->members[i].default_value == NULL) {
            route->required[route->required_count++].name = type->members[i].name;
        }
    }
    return COIL_OK;
}

static void free_request(void *record)
{
    request *asked = record;
    orover_frames_clear(&asked->message);
    orover_envelope_clear(&asked->envelope);
    free(asked);
}

static void send_answer(orover *self, request *asked)
{
    orover_link_answer(&self->link, &asked->message, &self->text);
    orover_drop_request(self, asked, free_request);
}

static void answer_with(orover *self, request *asked, const char *text)
{
    coil_text_add(orover_new_text(self), text);
    send_answer(self, asked);
}

/* Makes the thread's message an answer, unless all is well. */
static coil_status discard_on(coil_status status, const orover_envelope *envelope)
{
    return status == COIL_OK
               ? status
               : coil_fail_within(status, "Discarding message %s", rtm_string_text(&envelope->id));
}

/* A command that lacks a parameter is refused, since zero is no safe guess for a robot. */
static coil_status check_required(orover_route *route, const orover_envelope *envelope)
{
    bool is_object = envelope->body.text[0] == '{';
    if (is_object && route->required_count > 0) {
        COIL_TRY(discard_on(rtm_json_split(envelope->body.text, envelope->body.size,
                                           route->required, route->required_count),
                            envelope));
    }
    for (size_t i = 0; i < route->required_count; i++) {
        if (!is_object || route->required[i].text == NULL) {
            return coil_fail(COIL_INVALID, "message %s received without %s parameter in body",
                             rtm_string_text(&envelope->id), route->required[i].name);
        }
    }
    return COIL_OK;
}

static coil_status read_body(orover_route *route, const orover_envelope *envelope)
{
    const rtm_message_type *type = route->endpoint->message;
    void *value = NULL;
    COIL_TRY(check_required(route, envelope));
    COIL_TRY(discard_on(rtm_message_create(type, &route->body, &value), envelope));
    return discard_on(rtm_json_read_as(type->type, envelope->body.text, envelope->body.size,
                                       RTM_JSON_LENIENT, value, NULL),
                      envelope);
}

/* Gives a body to each route that wants the request. */
static coil_status read_bodies(orover *self, orover_envelope *envelope, orover_route **service)
{
    bool knows_reason = false;
    bool is_wanted = false;
    for (size_t i = 0; i < self->routes.count; i++) {
        orover_route *route = self->routes.items[i];
        knows_reason |= route->reason == envelope->reason;
        if (route->reason != envelope->reason ||
            (route->source != 0 && route->source != envelope->source)) {
            continue;
        }
        is_wanted = true;
        *service = is_service(route) ? route : *service;
        if (read_body(route, envelope) != COIL_OK) {
            rtm_endpoint_reject(route->endpoint);
            return COIL_INVALID;
        }
    }
    if (is_wanted) {
        return COIL_OK;
    }
    coil_status status =
        knows_reason ? orover_envelope_refuse(envelope, &envelope->source_field, "origin")
                     : orover_envelope_refuse(envelope, &envelope->reason_field, "message reason!");
    orover_complain(self, "a request was refused");
    return status;
}

/* A request that is refused reaches no topic. */
static void dispatch(orover *self, request *asked)
{
    const rtm_origin origin = {.id = (uint64_t)asked->envelope.source};
    orover_route *service = NULL;
    coil_status status = read_bodies(self, &asked->envelope, &service);
    if (status == COIL_OK && service != NULL) {
        status = rtm_endpoint_call(service->endpoint, service->body, 0, asked);
        status = discard_on(status, &asked->envelope);
    }
    if (status != COIL_OK) {
        answer_with(self, asked, coil_error_message());
    }
    for (size_t i = 0; i < self->routes.count; i++) {
        orover_route *route = self->routes.items[i];
        if (status == COIL_OK && route->body != NULL && !is_service(route)) {
            rtm_endpoint_deliver(route->endpoint, route->body, origin);
        }
        rtm_message_release(route->body);
        route->body = NULL;
    }
    if (status == COIL_OK && service == NULL) {
        answer_with(self, asked, "OK");
    }
}

void orover_boss_answer(void *state, rtm_endpoint *endpoint, void *caller,
                        rtm_bridge_message *reply, const char *error)
{
    orover *self = state;
    request *asked = caller;
    coil_status status =
        reply != NULL ? orover_answer_write(endpoint->reply->type, reply, orover_new_text(self))
                      : coil_fail(COIL_FAILED, "%s", error);
    if (discard_on(status, &asked->envelope) == COIL_OK) {
        send_answer(self, asked);
    } else {
        answer_with(self, asked, coil_error_message());
    }
}

static coil_status read_envelope(const orover *self, request *asked)
{
    const orover_frames *message = &asked->message;
    if (message->overflows) {
        return coil_fail(COIL_LIMIT,
                         "Discarding message: a request is one frame, through at most %d proxies",
                         OROVER_MOST_PROXIES);
    }
    return orover_envelope_read(&asked->envelope, message->text, message->size, &self->own_sources);
}

/* Takes the requests that wait, answers those with a bad envelope, and gives the others. */
static coil_status take_batch(orover *self, request **batch, size_t *count)
{
    for (size_t taken = 0; taken < BATCH_SIZE; taken++) {
        request *asked = orover_add_request(self, sizeof *asked);
        if (asked == NULL) {
            return coil_fail_memory();
        }
        if (!orover_link_receive(&self->link, &asked->message)) {
            orover_drop_request(self, asked, free_request);
            break;
        }
        if (read_envelope(self, asked) == COIL_OK) {
            batch[(*count)++] = asked;
        } else {
            orover_complain(self, "a request was refused");
            answer_with(self, asked, coil_error_message());
        }
    }
    return COIL_OK;
}

coil_status orover_boss_spin(orover *self, coil_time deadline)
{
    static const int32_t order[] = {OROVER_HIGH, OROVER_NORMAL, OROVER_LOW};
    bool has_news = false;
    COIL_TRY(orover_link_wait(&self->link, self->system, deadline, false, &has_news));
    for (int event; has_news && (event = orover_link_next_event(&self->link)) != 0;) {
        uint32_t fewer = self->peers > 0 ? self->peers - 1 : 0;
        orover_set_peers(self, event == ZMQ_EVENT_ACCEPTED ? self->peers + 1 : fewer);
    }
    request *batch[BATCH_SIZE];
    size_t count = 0;
    coil_status status = take_batch(self, batch, &count);
    for (size_t rank = 0; rank < COIL_COUNT(order); rank++) {
        for (size_t i = 0; i < count; i++) {
            if (batch[i] != NULL && batch[i]->envelope.priority == order[rank]) {
                dispatch(self, batch[i]);
                batch[i] = NULL;
            }
        }
    }
    return status == COIL_OK ? status : coil_fail_memory();
}

void orover_boss_close(orover *self)
{
    coil_list_clear(&self->requests, free_request);
    coil_list_clear(&self->spare, free_request);
}
