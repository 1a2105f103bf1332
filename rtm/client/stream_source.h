/* What a kind of stream gives to, and gets from, the queue in stream.c. Private. */
#ifndef RTM_CLIENT_STREAM_SOURCE_H
#define RTM_CLIENT_STREAM_SOURCE_H

#include <coil/process.h>
#include <rtm/client/stream.h>

/* One registration of the stream's object at a component or a port. */
typedef struct rtm_attachment {
    rtm_object *target;
    char id[COIL_UUID_SIZE];
    uint64_t dropped; /* by the sender */
    bool over;
    /* Contact lapsed, on this side or that, for long enough that the target may have given up. */
    bool lapsed;
    SDOPackage_ServiceProfile offer; /* what an SDO service was attached with */
} rtm_attachment;

typedef struct rtm_stream_source {
    const rtm_interface *interface;
    const void *table; /* its methods get the stream as `self` */
    /* COIL_EMPTY when the target has let go of the attachment, COIL_UNREACHABLE when it is dead. */
    coil_status (*check)(rtm_attachment *attachment, rtm_call *call);
    coil_status (*detach)(const rtm_attachment *attachment);
} rtm_stream_source;

/* `name` stands for the far end in errors. */
coil_status rtm_stream_create(const rtm_stream_source *source, const char *name,
                              rtm_stream **stream);
rtm_object *rtm_stream_object(const rtm_stream *stream);

/* Records an attachment before it is asked for, so that one whose reply is lost is still undone. */
coil_status rtm_stream_attach(rtm_stream *stream, rtm_object *target, rtm_attachment **made);

/* Closes a stream that failed to open, keeping the thread's message, and returns `status`. */
coil_status rtm_stream_abandon(rtm_stream **stream, coil_status status);

/* For the servant. The message is copied; its `arrival`, and a `wall_time` of 0, are filled in. */
void rtm_stream_put(rtm_stream *stream, const rtm_message *message);
void rtm_stream_end(rtm_stream *stream);

#endif
