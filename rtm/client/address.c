#include <rtm/client/address.h>

#include <rtm/client/port_profile.h>
#include <rtm/client/stream.h>

#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static bool numeric_host(const struct sockaddr *address, socklen_t size, char host[NI_MAXHOST])
{
    return getnameinfo(address, size, host, NI_MAXHOST, NULL, 0, NI_NUMERICHOST) == 0;
}

bool rtm_address_is_loopback(const struct addrinfo *target)
{
    char host[NI_MAXHOST];
    return numeric_host(target->ai_addr, target->ai_addrlen, host) &&
           (coil_starts_with(host, "127.") || strcmp(host, "::1") == 0);
}

coil_status rtm_address_look_up(char *host_and_port, int socket_type, struct addrinfo **targets)
{
    char *host = host_and_port;
    char *colon = strrchr(host, ':');
    if (colon == NULL) {
        return coil_fail(COIL_UNREACHABLE, "the address %s has no port", host);
    }
    *colon = '\0';
    if (host[0] == '[') {
        host++;
        host[strcspn(host, "]")] = '\0';
    }
    const struct addrinfo hints = {.ai_socktype = socket_type, .ai_flags = AI_NUMERICSERV};
    int result = getaddrinfo(host, colon + 1, &hints, targets);
    return result == 0
               ? COIL_OK
               : coil_fail(COIL_UNREACHABLE, "cannot look up %s: %s", host, gai_strerror(result));
}

/* Connecting a datagram socket makes the kernel choose a route, and with it a source address,
 * without sending anything. */
static bool route(const struct addrinfo *target, coil_text *address)
{
    int probe = socket(target->ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (probe < 0) {
        return false;
    }
    struct sockaddr_storage own;
    socklen_t size = sizeof own;
    char near[NI_MAXHOST];
    char far[NI_MAXHOST];
    bool found = connect(probe, target->ai_addr, target->ai_addrlen) == 0 &&
                 getsockname(probe, (struct sockaddr *)&own, &size) == 0 &&
                 numeric_host((struct sockaddr *)&own, size, near) &&
                 numeric_host(target->ai_addr, target->ai_addrlen, far);
    (void)close(probe);
    if (found) {
        bool local = strcmp(near, far) == 0 || coil_starts_with(near, "127.");
        coil_text_add(address, local ? RTM_LOOPBACK : near);
    }
    return found;
}

coil_status rtm_address_facing(rtm_object *peer, coil_text *address)
{
    char text[RTM_ADDRESS_SIZE];
    rtm_object_address(peer, text);
    /* Only a local transport, such as a Unix socket, has no host and port. */
    if (strchr(text, ':') == NULL || coil_starts_with(text, "giop:unix:")) {
        coil_text_add(address, RTM_LOOPBACK);
        return coil_text_status(address);
    }
    struct addrinfo *targets = NULL;
    COIL_TRY(rtm_address_look_up(text, SOCK_DGRAM, &targets));
    const struct addrinfo *target = targets;
    while (target != NULL && !route(target, address)) {
        target = target->ai_next;
    }
    bool found = target != NULL;
    freeaddrinfo(targets);
    return found ? coil_text_status(address)
                 : coil_fail(COIL_UNREACHABLE, "this host has no route to %s",
                             rtm_object_address(peer, text));
}

coil_status rtm_address_facing_writers(const RTC_PortProfile *port, coil_text *address)
{
    size_t start = address->length;
    bool fed = rtm_profile_role(port) == RTM_ROLE_IN;
    for (uint32_t i = 0; fed && i < port->connector_profiles.length; i++) {
        const RTC_PortServiceList *ends = &port->connector_profiles.data[i].ports;
        for (uint32_t end = 0; end < ends->length; end++) {
            if (rtm_address_facing(ends->data[end], address) == COIL_OK &&
                strcmp(address->data + start, RTM_LOOPBACK) != 0) {
                return COIL_OK;
            }
            coil_text_truncate(address, start);
        }
    }
    return rtm_address_facing(port->port_ref, address);
}
