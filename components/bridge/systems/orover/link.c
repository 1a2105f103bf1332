#include "link.h"

#include <errno.h>
#include <string.h>

#define MONITOR_ADDRESS "inproc://monitor"

coil_status orover_check_address(const char *address)
{
    if (coil_starts_with(address, "ipc://") && strlen(address) > strlen("ipc://")) {
        return COIL_OK;
    }
    const char *colon = strrchr(address, ':');
    int64_t port = 0;
    if (coil_starts_with(address, "tcp://") && colon > address + strlen("tcp://") &&
        colon[1 + strspn(colon + 1, "0123456789")] == '\0' &&
        coil_parse_integer(colon + 1, 1, UINT16_MAX, &port) == COIL_OK) {
        return COIL_OK;
    }
    return coil_fail(COIL_INVALID, "'%s' is no endpoint such as tcp://127.0.0.1:5555 or ipc://PATH",
                     address);
}

static coil_status fail(const char *action, const char *object)
{
    return coil_fail(COIL_FAILED, "cannot %s %s: %s", action, object, zmq_strerror(zmq_errno()));
}

static bool set_options(void *socket, const char *address, bool binds)
{
    const struct {
        int name;
        int value;
    } options[] = {
        /* The answers to the calls that closing ends still get out. In milliseconds. */
        {ZMQ_LINGER, binds ? 200 : 0},
        {ZMQ_RECONNECT_IVL_MAX, 1000},
        {ZMQ_CONNECT_TIMEOUT, 5000},
        /* A peer that has dropped off the network is given up. */
        {ZMQ_TCP_MAXRT, 10000},
        {ZMQ_TCP_KEEPALIVE, 1},
        {ZMQ_TCP_KEEPALIVE_IDLE, 10},
        {ZMQ_TCP_KEEPALIVE_INTVL, 2},
        {ZMQ_RCVHWM, 16},
        {ZMQ_SNDHWM, RTM_MAX_OPEN_CALLS},
        {ZMQ_IPV6, strchr(address, '[') != NULL},
    };
    for (size_t i = 0; i < COIL_COUNT(options); i++) {
        if (zmq_setsockopt(socket, options[i].name, &options[i].value, sizeof(int)) != 0) {
            return false;
        }
    }
    const int64_t most = OROVER_MOST_BYTES;
    return zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &most, sizeof most) == 0;
}

coil_status orover_link_open(orover_link *link, const char *address, bool binds)
{
    link->context = zmq_ctx_new();
    if (link->context != NULL) {
        link->socket = zmq_socket(link->context, binds ? ZMQ_ROUTER : ZMQ_DEALER);
        link->monitor = zmq_socket(link->context, ZMQ_PAIR);
    }
    int events =
        ZMQ_EVENT_DISCONNECTED | (binds ? ZMQ_EVENT_ACCEPTED : ZMQ_EVENT_HANDSHAKE_SUCCEEDED);
    /* ZeroMQ's own thread would wait for room to report an event, so there is no limit. */
    const int unlimited = 0;
    if (link->socket == NULL || link->monitor == NULL ||
        !set_options(link->socket, address, binds) ||
        zmq_socket_monitor(link->socket, MONITOR_ADDRESS, events) != 0 ||
        zmq_setsockopt(link->monitor, ZMQ_RCVHWM, &unlimited, sizeof unlimited) != 0 ||
        zmq_connect(link->monitor, MONITOR_ADDRESS) != 0) {
        return fail("make a socket for", address);
    }
    if ((binds ? zmq_bind : zmq_connect)(link->socket, address) != 0) {
        return fail(binds ? "listen on" : "connect to", address);
    }
    return COIL_OK;
}

void orover_link_close(orover_link *link)
{
    if (link->socket != NULL) {
        zmq_socket_monitor(link->socket, NULL, 0);
        zmq_close(link->socket);
    }
    if (link->monitor != NULL) {
        zmq_close(link->monitor);
    }
    while (link->context != NULL && zmq_ctx_term(link->context) != 0 && zmq_errno() == EINTR) {
    }
    *link = (orover_link){0};
}

coil_status orover_link_wait(orover_link *link, rtm_bridge_system *system, coil_time deadline,
                             bool for_room, bool *has_news)
{
    zmq_pollitem_t items[] = {
        {.socket = link->monitor, .events = ZMQ_POLLIN},
        {.socket = link->socket, .events = ZMQ_POLLIN | (for_room ? ZMQ_POLLOUT : 0)},
        {.fd = rtm_system_descriptor(system), .events = ZMQ_POLLIN},
    };
    if (zmq_poll(items, COIL_COUNT(items), rtm_poll_timeout(deadline)) < 0 &&
        zmq_errno() != EINTR) {
        return fail("wait for", "messages");
    }
    *has_news = items[0].revents != 0;
    return COIL_OK;
}

/* Gives the frames that did not fit no place, and returns whether there were any. */
static bool receive_frames(void *socket, orover_frames *message)
{
    bool overflows = false;
    for (bool more = true; more;) {
        zmq_msg_t spare;
        bool fits = message->count < OROVER_MOST_FRAMES;
        zmq_msg_t *frame = fits ? &message->frames[message->count] : &spare;
        zmq_msg_init(frame);
        bool received = zmq_msg_recv(frame, socket, ZMQ_DONTWAIT) >= 0;
        more = received && zmq_msg_more(frame);
        if (received && fits) {
            message->count++;
        } else {
            zmq_msg_close(frame);
        }
        overflows |= !fits;
    }
    return overflows;
}

int orover_link_next_event(orover_link *link)
{
    orover_frames message = {0};
    uint16_t event = 0;
    receive_frames(link->monitor, &message);
    if (message.count > 0 && zmq_msg_size(&message.frames[0]) >= sizeof event) {
        memcpy(&event, zmq_msg_data(&message.frames[0]), sizeof event);
    }
    orover_frames_clear(&message);
    return event;
}

bool orover_link_receive(orover_link *link, orover_frames *message)
{
    message->overflows = receive_frames(link->socket, message);
    /* An empty frame ends the address. With none, the address is the first frame alone. */
    message->address_count = 1;
    for (size_t i = 1; i < message->count && message->address_count == 1; i++) {
        message->address_count = zmq_msg_size(&message->frames[i]) == 0 ? i + 1 : 1;
    }
    bool has_text = !message->overflows && message->count == message->address_count + 1;
    message->text = has_text ? zmq_msg_data(&message->frames[message->address_count]) : "";
    message->size = has_text ? zmq_msg_size(&message->frames[message->address_count]) : 0;
    return message->count > 0;
}

void orover_link_answer(orover_link *link, orover_frames *message, const coil_text *text)
{
    for (size_t i = 0; i < message->address_count; i++) {
        zmq_msg_send(&message->frames[i], link->socket, ZMQ_SNDMORE | ZMQ_DONTWAIT);
    }
    const char *answer =
        text->failed ? "Discarding message: out of memory" : coil_text_string(text);
    zmq_send(link->socket, answer, strlen(answer), ZMQ_DONTWAIT);
    orover_frames_clear(message);
}

bool orover_link_ask(orover_link *link, uint64_t tag, const coil_text *text)
{
    if (zmq_send(link->socket, &tag, sizeof tag, ZMQ_SNDMORE | ZMQ_DONTWAIT) < 0) {
        return false;
    }
    /* Once the first frame is taken, the rest can be lost only with the connection. */
    zmq_send(link->socket, "", 0, ZMQ_SNDMORE | ZMQ_DONTWAIT);
    zmq_send(link->socket, text->data, text->length, ZMQ_DONTWAIT);
    return true;
}

void orover_frames_clear(orover_frames *message)
{
    while (message->count > 0) {
        zmq_msg_close(&message->frames[--message->count]);
    }
}
