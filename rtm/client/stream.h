/* Following a component: its events, its log, or the samples of a port.
 *
 * A stream serves a CORBA object that the component calls, so the ORB must listen where the
 * component can reach it: see rtm_address_facing. What arrives is queued, and the component is
 * answered at once, so a slow reader loses messages and never delays the sender. Messages keep
 * their order when the ORB runs with "-ORBmaxServerThreadPerConnection 1".
 *
 * One thread at a time uses a stream. Not real-time safe. Whatever opens a stream gives it to the
 * caller, who closes it, and can fail with the errors of rtm_invoke.
 */
#ifndef RTM_CLIENT_STREAM_H
#define RTM_CLIENT_STREAM_H

#include <coil/log.h>
#include <rtm/client/node.h>

COIL_BEGIN_DECLS

/* A stream queues at most this many messages, and no more once it holds this many bytes. */
#define RTM_STREAM_MESSAGES 16384
#define RTM_STREAM_BYTES (64 * 1024 * 1024)

#define RTM_LOOPBACK "127.0.0.1"

typedef struct rtm_stream rtm_stream;

typedef struct rtm_message {
    coil_time arrival;
    int64_t wall_time;  /* nanoseconds since 1970: a log record's own, otherwise of arrival */
    const char *kind;   /* an event's kind ("RTC_STATUS") or a record's level ("INFO") */
    const char *source; /* a record's logger */
    const char *data;   /* a hint, a record's text, or a sample as little-endian CDR; terminated */
    size_t size;
} rtm_message;

/* Attaches an OpenRTM::ComponentObserver with these profile properties, which may be NULL. The
 * stream ends after FINALIZE. Errors: COIL_UNSUPPORTED when the component refuses it. */
COIL_API COIL_CHECKED coil_status rtm_stream_events(const rtm_node *component,
                                                    const coil_properties *properties,
                                                    rtm_stream **stream);

/* Attaches an OpenRTM::Logger for records up to `level`. Errors: as rtm_stream_events. */
COIL_API COIL_CHECKED coil_status rtm_stream_log(const rtm_node *component, coil_log_level level,
                                                 rtm_stream **stream);

/* Taps an OutPort, or all the OutPorts now connected to an InPort, with connections that are served
 * off the writer's thread and keep `backlog` samples. The stream ends when those are disconnected.
 * Errors: COIL_INVALID for a service port; COIL_WRONG_STATE for an InPort that nothing feeds. */
COIL_API COIL_CHECKED coil_status rtm_stream_samples(const RTC_PortProfile *port, unsigned backlog,
                                                     rtm_stream **stream);

/* Waits for the next message, which is valid until the next call. It checks the far end once a
 * second. Errors: COIL_TIMEOUT at `deadline` or when interrupted; and, once all that arrived has
 * been read, COIL_EMPTY when the stream ended in order or COIL_UNREACHABLE when its source died. */
COIL_API COIL_CHECKED coil_status rtm_stream_next(rtm_stream *stream, coil_time deadline,
                                                  const rtm_message **message);

/* Makes this and every later rtm_stream_next return. Safe on any thread and in a signal handler. */
COIL_API void rtm_stream_interrupt(rtm_stream *stream);

/* How many messages are known to be lost, here or in the sender's buffer. */
COIL_API uint64_t rtm_stream_dropped(rtm_stream *stream);

/* Detaches, then frees the stream whatever the result. A source that has ended is no error. NULL
 * is harmless. */
COIL_API coil_status rtm_stream_close(rtm_stream *stream);

/* Appends the address of this host at which `peer` can call back: RTM_LOOPBACK when the peer is on
 * this host, else that of the interface that leads to it. Nothing is sent. Thread-safe.
 * Errors: COIL_UNREACHABLE for an unknown host or one with no route; COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_address_facing(rtm_object *peer, coil_text *address);

/* The same for whatever rtm_stream_samples would tap. */
COIL_API COIL_CHECKED coil_status rtm_address_facing_writers(const RTC_PortProfile *port,
                                                             coil_text *address);

COIL_END_DECLS

#endif
