/* The loop that watch, log, echo and hz share. */
#ifndef RTCTL_FOLLOW_H
#define RTCTL_FOLLOW_H

#include "rtctl.h"

#include <rtm/client/stream.h>

typedef struct follower {
    const char *name; /* of the component or port */
    void *context;
    /* Prints a message. With a `report`, it only takes the message in, and `report` prints. */
    coil_status (*on_message)(invocation *self, void *context, const rtm_message *message);
    coil_status (*report)(invocation *self, void *context, uint64_t dropped);
} follower;

/* Checks the options that `follow` reads, and starts catching signals. Call it before attaching. */
coil_status prepare_to_follow(invocation *self);

/* Reads the stream until --count lines are printed, it ends or a signal comes; then closes it. */
coil_status follow(invocation *self, rtm_stream *stream, const follower *how);

#endif
