/* The socket addresses behind a reference. Private. Thread-safe. */
#ifndef RTM_CLIENT_ADDRESS_H
#define RTM_CLIENT_ADDRESS_H

#include <coil/error.h>

#include <netdb.h>
#include <stdbool.h>

/* Looks up "host:port" or "[v6]:port", and may overwrite the text. The caller gives `*targets` to
 * freeaddrinfo. Errors: COIL_UNREACHABLE. */
COIL_CHECKED coil_status rtm_address_look_up(char *host_and_port, int socket_type,
                                             struct addrinfo **targets);

bool rtm_address_is_loopback(const struct addrinfo *target);

#endif
