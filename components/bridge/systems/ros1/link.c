#include "link.h"

#include <rtm/bridge/system.h>

#include <errno.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#define MAX_LINKS 4096
/* Input is moved back to here, and not to the buffer's start. That lies 16 bytes into a page, where
 * AMD's Zen 3 makes the kernel's copy several times slower. */
#define INPUT_START 64
#define READ_SIZE ((size_t)32 << 10)
#define FIRST_INPUT_LIMIT ((size_t)2 << 20)
#define EVENTS_A_TURN 64
#define SOCKET_TYPE (SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC)

static coil_status watch(ros1_link *link, int operation, uint32_t events)
{
    struct epoll_event event = {.events = events, .data.ptr = link};
    if (epoll_ctl(link->loop->epoll, operation, link->socket, &event) != 0) {
        return coil_fail_errno(errno, "cannot watch a socket");
    }
    return COIL_OK;
}

static void close_socket(ros1_link *link)
{
    if (link->socket >= 0) {
        /* A child between fork and exec would keep it in the set. */
        epoll_ctl(link->loop->epoll, EPOLL_CTL_DEL, link->socket, NULL);
        close(link->socket);
    }
    link->socket = -1;
}

void ros1_loop_set_alarm(ros1_loop *loop, coil_time time)
{
    loop->alarm = time < loop->alarm ? time : loop->alarm;
}

void ros1_link_set_deadline(ros1_link *link, coil_time deadline)
{
    link->deadline = deadline;
    ros1_loop_set_alarm(link->loop, deadline);
}

void ros1_link_close(ros1_link *link)
{
    if (link != NULL) {
        close_socket(link);
        link->state = ROS1_CLOSED;
        ros1_loop_set_alarm(link->loop, 0);
    }
}

void ros1_link_end(ros1_link *link, coil_status status)
{
    bool tell = link->state != ROS1_CLOSED && link->state != ROS1_LISTENING;
    ros1_link_close(link);
    if (tell && link->handlers->ended != NULL) {
        link->handlers->ended(link->owner, status);
    }
}

static coil_status add_link(ros1_loop *loop, const ros1_handlers *handlers, void *owner,
                            ros1_link **link)
{
    if (loop->links.count >= MAX_LINKS) {
        return coil_fail(COIL_LIMIT, "the node has its limit of %d connections", MAX_LINKS);
    }
    ros1_link *made = malloc(sizeof *made);
    if (made == NULL || coil_list_append(&loop->links, made) != COIL_OK) {
        free(made);
        return coil_fail_memory();
    }
    *made = (ros1_link){.handlers = handlers,
                        .owner = owner,
                        .input_limit = FIRST_INPUT_LIMIT,
                        .loop = loop,
                        .socket = -1};
    ros1_link_set_deadline(made, coil_after(ROS1_PATIENCE));
    *link = made;
    return COIL_OK;
}

/* No delay for small messages, and a peer that vanished from the network is found in a minute. */
static void tune(int socket)
{
    static const int options[][3] = {
        {IPPROTO_TCP, TCP_NODELAY, 1},   {SOL_SOCKET, SO_KEEPALIVE, 1},
        {IPPROTO_TCP, TCP_KEEPIDLE, 30}, {IPPROTO_TCP, TCP_KEEPINTVL, 10},
        {IPPROTO_TCP, TCP_KEEPCNT, 3},
    };
    for (size_t i = 0; i < sizeof options / sizeof *options; i++) {
        setsockopt(socket, options[i][0], options[i][1], &options[i][2], sizeof(int));
    }
}

coil_status ros1_listen(ros1_loop *loop, struct in_addr address, const ros1_handlers *handlers,
                        void *owner, uint16_t *port)
{
    ros1_link *link = NULL;
    COIL_TRY(add_link(loop, handlers, owner, &link));
    link->state = ROS1_LISTENING;
    link->deadline = COIL_NEVER;
    struct sockaddr_in local = {.sin_family = AF_INET, .sin_addr = address};
    socklen_t size = sizeof local;
    link->socket = socket(AF_INET, SOCKET_TYPE, 0);
    if (link->socket < 0 || bind(link->socket, (struct sockaddr *)&local, size) != 0 ||
        listen(link->socket, SOMAXCONN) != 0 ||
        getsockname(link->socket, (struct sockaddr *)&local, &size) != 0) {
        return coil_fail_errno(errno, "cannot listen on a free port");
    }
    *port = ntohs(local.sin_port);
    return watch(link, EPOLL_CTL_ADD, EPOLLIN);
}

static coil_status accept_one(ros1_link *listener)
{
    int socket = accept4(listener->socket, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (socket < 0 && (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM)) {
        /* It would stay readable, so it rests until there may be descriptors again. */
        ros1_link_set_deadline(listener, coil_after(COIL_SECOND));
        return watch(listener, EPOLL_CTL_MOD, 0);
    }
    if (socket < 0) {
        return COIL_OK;
    }
    ros1_link *link = NULL;
    if (add_link(listener->loop, listener->handlers, listener->owner, &link) != COIL_OK) {
        close(socket);
        return COIL_OK;
    }
    link->socket = socket;
    link->state = ROS1_OPEN;
    tune(socket);
    if (watch(link, EPOLL_CTL_ADD, EPOLLIN) != COIL_OK) {
        ros1_link_close(link);
    }
    return COIL_OK;
}

static coil_status dial(ros1_link *link, struct in_addr address)
{
    const struct sockaddr_in remote = {
        .sin_family = AF_INET, .sin_port = htons(link->port), .sin_addr = address};
    close_socket(link);
    link->state = ROS1_CONNECTING;
    link->socket = socket(AF_INET, SOCKET_TYPE, 0);
    if (link->socket < 0 ||
        (connect(link->socket, (const struct sockaddr *)&remote, sizeof remote) != 0 &&
         errno != EINPROGRESS)) {
        return coil_fail_errno(errno, "cannot connect");
    }
    tune(link->socket);
    return watch(link, EPOLL_CTL_ADD, EPOLLIN | EPOLLOUT);
}

static coil_status reach(ros1_link *link, const char *host)
{
    struct in_addr address;
    if (ros1_known_host(host, &address)) {
        return dial(link, address);
    }
    link->state = ROS1_RESOLVING;
    COIL_TRY(ros1_lookup_start(host, &link->socket));
    return watch(link, EPOLL_CTL_ADD, EPOLLIN);
}

coil_status ros1_connect(ros1_loop *loop, const ros1_address *address,
                         const ros1_handlers *handlers, void *owner, ros1_link **link)
{
    ros1_link *made = NULL;
    COIL_TRY(add_link(loop, handlers, owner, &made));
    made->port = address->port;
    made->blocked = true;
    coil_status status = reach(made, address->host);
    if (status != COIL_OK) {
        ros1_link_close(made);
        return status;
    }
    *link = made;
    return COIL_OK;
}

static coil_status fail_transfer(int error)
{
    if (error == EPIPE || error == ECONNRESET) {
        return coil_fail(COIL_EMPTY, "the peer closed the connection");
    }
    return coil_fail_errno(error, "the connection failed");
}

coil_status ros1_link_write(ros1_link *link, struct iovec *parts, size_t count, size_t *written)
{
    const struct msghdr message = {.msg_iov = parts, .msg_iovlen = count};
    ssize_t result = sendmsg(link->socket, &message, MSG_NOSIGNAL);
    if (result < 0 && errno != EAGAIN && errno != EINTR) {
        return fail_transfer(errno);
    }
    *written = result > 0 ? (size_t)result : 0;
    size_t total = 0;
    for (size_t i = 0; i < count; i++) {
        total += parts[i].iov_len;
    }
    link->blocked = *written < total;
    return link->blocked ? watch(link, EPOLL_CTL_MOD, EPOLLIN | EPOLLOUT) : COIL_OK;
}

coil_status ros1_link_flush(ros1_link *link)
{
    COIL_TRY(coil_text_status(&link->out));
    if (link->blocked || link->out.length == 0) {
        return COIL_OK;
    }
    struct iovec rest = {link->out.data + link->sent, link->out.length - link->sent};
    size_t written = 0;
    COIL_TRY(ros1_link_write(link, &rest, 1, &written));
    link->sent += written;
    if (link->blocked) {
        return COIL_OK;
    }
    link->sent = 0;
    coil_text_truncate(&link->out, 0);
    return link->last_words ? coil_fail(COIL_EMPTY, "the exchange is over") : COIL_OK;
}

const char *ros1_link_input(const ros1_link *link, size_t *size)
{
    *size = link->in.length - link->taken;
    return coil_text_string(&link->in) + link->taken;
}

void ros1_link_take(ros1_link *link, size_t size)
{
    link->taken += size;
}

/* The buffer grows with what has really come, never with what a peer announces. */
static coil_status receive(ros1_link *link)
{
    coil_text *in = &link->in;
    size_t left = in->length - link->taken;
    if (link->taken > INPUT_START) {
        memmove(in->data + INPUT_START, in->data + link->taken, left);
        coil_text_truncate(in, INPUT_START + left);
        link->taken = INPUT_START;
    }
    if (left > link->input_limit) {
        return coil_fail(COIL_LIMIT, "the peer sent over %zu bytes out of turn", link->input_limit);
    }
    char *room = coil_text_reserve(in, READ_SIZE);
    if (room == NULL) {
        return coil_fail_memory();
    }
    ssize_t result = recv(link->socket, room, in->capacity - in->length - 1, 0);
    if (result <= 0) {
        int error = result == 0 ? EPIPE : errno;
        return error == EAGAIN || error == EINTR ? COIL_OK : fail_transfer(error);
    }
    coil_text_truncate(in, in->length + (size_t)result);
    return link->last_words ? COIL_OK : link->handlers->received(link);
}

static coil_status resume_writing(ros1_link *link)
{
    link->blocked = false;
    COIL_TRY(ros1_link_flush(link));
    if (!link->blocked && link->handlers->drained != NULL) {
        COIL_TRY(link->handlers->drained(link));
    }
    return link->blocked || link->state == ROS1_CLOSED ? COIL_OK
                                                       : watch(link, EPOLL_CTL_MOD, EPOLLIN);
}

static coil_status serve(ros1_link *link, uint32_t events)
{
    struct in_addr address;
    int error = 0;
    socklen_t size = sizeof error;
    switch (link->state) {
    case ROS1_CLOSED:
        return COIL_OK;
    case ROS1_LISTENING:
        return accept_one(link);
    case ROS1_RESOLVING:
        COIL_TRY(ros1_lookup_finish(link->socket, &address));
        return dial(link, address);
    case ROS1_CONNECTING:
        if (getsockopt(link->socket, SOL_SOCKET, SO_ERROR, &error, &size) != 0 || error != 0) {
            return coil_fail_errno(error != 0 ? error : errno, "cannot connect");
        }
        link->state = ROS1_OPEN;
        break;
    case ROS1_OPEN:
        break;
    }
    if ((events & ~(uint32_t)EPOLLOUT) != 0) {
        COIL_TRY(receive(link));
    }
    return (events & EPOLLOUT) != 0 && link->state == ROS1_OPEN ? resume_writing(link) : COIL_OK;
}

static void free_link(void *item)
{
    ros1_link *link = item;
    coil_text_clear(&link->in);
    coil_text_clear(&link->out);
    free(link);
}

static void expire(ros1_link *link)
{
    if (link->state != ROS1_LISTENING) {
        ros1_link_end(link, coil_fail(COIL_TIMEOUT, "it did not answer in time"));
    } else {
        bool watched = watch(link, EPOLL_CTL_MOD, EPOLLIN) == COIL_OK;
        link->deadline = watched ? COIL_NEVER : coil_after(COIL_SECOND);
    }
}

/* Ends the links that are overdue, and frees those that have closed. */
static void sweep(ros1_loop *loop, coil_time now)
{
    for (size_t i = 0; i < loop->links.count; i++) {
        ros1_link *link = loop->links.items[i];
        if (link->deadline <= now) {
            expire(link);
        }
    }
    loop->alarm = COIL_NEVER;
    size_t kept = 0;
    for (size_t i = 0; i < loop->links.count; i++) {
        ros1_link *link = loop->links.items[i];
        if (link->state == ROS1_CLOSED) {
            free_link(link);
        } else {
            ros1_loop_set_alarm(loop, link->deadline);
            loop->links.items[kept++] = link;
        }
    }
    loop->links.count = kept;
}

coil_status ros1_loop_turn(ros1_loop *loop, coil_time deadline, bool *rang)
{
    struct epoll_event events[EVENTS_A_TURN];
    int timeout = rtm_poll_timeout(loop->alarm < deadline ? loop->alarm : deadline);
    int count = epoll_wait(loop->epoll, events, EVENTS_A_TURN, timeout);
    if (count < 0 && errno != EINTR) {
        return coil_fail_errno(errno, "cannot wait for the sockets");
    }
    for (int i = 0; i < count; i++) {
        ros1_link *link = events[i].data.ptr;
        coil_status status = link != NULL ? serve(link, events[i].events) : COIL_OK;
        if (status != COIL_OK) {
            ros1_link_end(link, status);
        }
    }
    coil_time now = coil_now();
    *rang = loop->alarm <= now;
    if (*rang) {
        sweep(loop, now);
    }
    return COIL_OK;
}

coil_status ros1_loop_open(ros1_loop *loop, int wake)
{
    *loop = (ros1_loop){.epoll = epoll_create1(EPOLL_CLOEXEC)};
    struct epoll_event event = {.events = EPOLLIN};
    if (loop->epoll < 0 ||
        (wake >= 0 && epoll_ctl(loop->epoll, EPOLL_CTL_ADD, wake, &event) != 0)) {
        return coil_fail_errno(errno, "cannot make an epoll set");
    }
    return COIL_OK;
}

void ros1_loop_close(ros1_loop *loop)
{
    for (size_t i = 0; i < loop->links.count; i++) {
        ros1_link_end(loop->links.items[i], coil_fail(COIL_EMPTY, "the system has closed"));
    }
    coil_list_clear(&loop->links, free_link);
    if (loop->epoll >= 0) {
        close(loop->epoll);
    }
    loop->epoll = -1;
}
