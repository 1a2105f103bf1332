/* Listeners, through which a component hears what happens at one of its ports.
 *
 * A listener runs on the thread where the thing happened: the writer's, the reader's, or one of the
 * framework's, perhaps several at once. That can be another component's control loop, so it must be
 * brief and real-time safe. It must not connect, disconnect or remove ports, or change listeners.
 */
#ifndef RTM_PORT_LISTENER_H
#define RTM_PORT_LISTENER_H

#include <coil/error.h>

#include <stdint.h>

COIL_BEGIN_DECLS

/* Bits, so that one listener can ask for several. */
typedef enum rtm_notice_kind {
    /* Any port. These three never run on a control loop, and may allocate. */
    RTM_ON_CONNECTING = 1 << 0, /* a failure refuses the connection */
    RTM_ON_CONNECT = 1 << 1,
    RTM_ON_DISCONNECT = 1 << 2, /* never before that connection's RTM_ON_CONNECT has returned */
    /* Data ports, once for each connection. These three have a sample. */
    RTM_ON_SEND = 1 << 3,    /* an output port gave a sample to the connection */
    RTM_ON_RECEIVE = 1 << 4, /* a sample entered an input port's buffer */
    RTM_ON_READ = 1 << 5,    /* the reader took a new sample */
    /* At the port whose thread or servant was filling the buffer. */
    RTM_ON_OVERWRITE = 1 << 6, /* an unread sample made way for a new one */
    RTM_ON_FULL = 1 << 7,      /* a sample was refused, at once or after the timeout */
    /* Trouble. */
    RTM_ON_EMPTY = 1 << 8,       /* a read found nothing new; there is no connector */
    RTM_ON_MALFORMED = 1 << 9,   /* an input port refused a sample that it could not decode */
    RTM_ON_PEER_ERROR = 1 << 10, /* a call to the peer failed, and it was set aside */
} rtm_notice_kind;

/* All of it is borrowed until the listener returns. */
typedef struct rtm_notice {
    rtm_notice_kind kind;
    const char *port;           /* the full name, such as "SeqOut0.Long" */
    const char *connector_id;   /* never NULL */
    const char *connector_name; /* never NULL */
    const void *sample;         /* a value of the port's type, or NULL */
} rtm_notice;

/* The result counts for RTM_ON_CONNECTING only. */
typedef coil_status (*rtm_listener)(void *self, const rtm_notice *notice);

COIL_END_DECLS

#endif
