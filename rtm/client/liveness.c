/* rtm_confirm_death. The ORB reports a closed port, a missing route and a refused certificate
 * alike, so the object's addresses are tried with plain sockets, over which nothing is sent. */
#include <rtm/client/support.h>

#include <rtm/client/address.h>
#include <rtm/orb/presence.h>

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PLAIN "giop:tcp:"
#define SECURE "giop:ssl:"

/* In rising order of weight: of an object's addresses, the weightiest outcome counts. */
typedef enum outcome {
    CLOSED_HERE, /* on loopback, which says nothing of an object that has other addresses */
    CUT_OFF,
    CLOSED,
    OPEN,
    OPEN_WITH_TLS,
} outcome;

/* 0, or the errno that says why no connection came about. */
static int try_connection(const struct addrinfo *target)
{
    int probe = socket(target->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (probe < 0) {
        return errno;
    }
    int error = connect(probe, target->ai_addr, target->ai_addrlen) == 0 ? 0 : errno;
    if (error == EINPROGRESS) {
        struct pollfd wait = {.fd = probe, .events = POLLOUT};
        socklen_t size = sizeof error;
        if (poll(&wait, 1, RTM_PROBE_TIMEOUT / COIL_MILLISECOND) <= 0 ||
            getsockopt(probe, SOL_SOCKET, SO_ERROR, &error, &size) != 0) {
            error = ETIMEDOUT;
        }
    }
    (void)close(probe);
    return error;
}

/* With CUT_OFF, the thread's message says why. */
static outcome knock(const struct addrinfo *target, bool secure)
{
    int error = try_connection(target);
    if (error == 0) {
        return secure ? OPEN_WITH_TLS : OPEN;
    }
    bool is_loopback = rtm_address_is_loopback(target);
    /* "localhost" also stands for ::1, on hosts that have no IPv6 too. */
    bool lacks_family = error == EAFNOSUPPORT || error == EADDRNOTAVAIL || error == ENETUNREACH;
    if (error == ECONNREFUSED || (is_loopback && lacks_family)) {
        return is_loopback ? CLOSED_HERE : CLOSED;
    }
    (void)coil_fail_errno(error, "its host cannot be reached");
    return CUT_OFF;
}

static outcome weightier(outcome left, outcome right)
{
    return left > right ? left : right;
}

static outcome knock_at_endpoint(char *endpoint)
{
    bool secure = coil_starts_with(endpoint, SECURE);
    if (!secure && !coil_starts_with(endpoint, PLAIN)) {
        return CLOSED_HERE;
    }
    struct addrinfo *targets = NULL;
    char *address = endpoint + strlen(secure ? SECURE : PLAIN);
    if (rtm_address_look_up(address, SOCK_STREAM, &targets) != COIL_OK) {
        return CUT_OFF;
    }
    outcome found = CLOSED_HERE;
    for (const struct addrinfo *each = targets; each != NULL; each = each->ai_next) {
        found = weightier(found, knock(each, secure));
    }
    freeaddrinfo(targets);
    return found;
}

static outcome knock_everywhere(rtm_object *object)
{
    coil_list endpoints = {0};
    outcome found = rtm_object_endpoints(object, &endpoints) == COIL_OK ? CLOSED_HERE : CUT_OFF;
    for (size_t i = 0; i < endpoints.count && found < OPEN; i++) {
        found = weightier(found, knock_at_endpoint(endpoints.items[i]));
    }
    coil_list_clear(&endpoints, free);
    return found;
}

coil_status rtm_confirm_death(rtm_object *object, coil_duration timeout, bool *dead)
{
    const coil_saved_error cause = coil_error_save();
    outcome found = knock_everywhere(object);
    coil_status asked = COIL_OK;
    if (found >= OPEN) {
        bool exists = true;
        asked = rtm_object_ask_existence(object, timeout, &exists);
        if (asked == COIL_OK) {
            *dead = !exists;
            return coil_fail(COIL_UNREACHABLE, "%s%s", cause.message,
                             exists ? ", though the object itself answers" : "");
        }
        /* A process that is just dying may have accepted that one connection. */
        found = knock_everywhere(object);
    }
    *dead = found == CLOSED || found == CLOSED_HERE;
    if (*dead) {
        return coil_fail(COIL_UNREACHABLE, "%s", cause.message);
    }
    if (found == CUT_OFF) {
        return coil_fail_within(COIL_UNREACHABLE, "%s", cause.message);
    }
    if (found == OPEN_WITH_TLS && asked == COIL_UNREACHABLE) {
        char address[RTM_ADDRESS_SIZE];
        return coil_fail(COIL_DENIED,
                         "%s accepts connections, but TLS fails: one side does not trust the "
                         "other's certificate, or one has expired",
                         rtm_object_address(object, address));
    }
    return coil_fail(COIL_UNREACHABLE, "%s, though something listens there", cause.message);
}
