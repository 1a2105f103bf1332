/* One ZeroMQ socket, and news of its connections. For the system's own thread. */
#ifndef OROVER_LINK_H
#define OROVER_LINK_H

#include <rtm/bridge/system.h>

#include <zmq.h>

/* ZeroMQ hangs up on a peer that sends a larger frame. */
#define OROVER_MOST_BYTES ((int64_t)16 << 20)
#define OROVER_MOST_PROXIES 5
/* The client, each proxy, the empty frame and the text. */
#define OROVER_MOST_FRAMES (OROVER_MOST_PROXIES + 3)

typedef struct orover_link {
    void *context;
    void *socket;
    void *monitor;
} orover_link;

/* A message: the frames that route its answer, and then its text. Zeroed is empty. */
typedef struct orover_frames {
    zmq_msg_t frames[OROVER_MOST_FRAMES];
    size_t count;
    size_t address_count;
    bool overflows; /* further frames were dropped */
    /* Empty unless exactly one frame follows the address. */
    const char *text;
    size_t size;
} orover_frames;

/* Errors: COIL_INVALID for what is no endpoint of TCP or IPC. */
COIL_CHECKED coil_status orover_check_address(const char *address);

/* Binds a ROUTER or connects a DEALER. The link needs closing even after a failure. */
COIL_CHECKED coil_status orover_link_open(orover_link *link, const char *address, bool binds);
void orover_link_close(orover_link *link);

/* Sleeps until there is a message or news, the system is woken, the deadline passes or, with
 * `for_room`, a message can be sent. */
COIL_CHECKED coil_status orover_link_wait(orover_link *link, rtm_bridge_system *system,
                                          coil_time deadline, bool for_room, bool *has_news);

/* The next ZMQ_EVENT_ACCEPTED, _HANDSHAKE_SUCCEEDED or _DISCONNECTED, or 0 when none waits. */
int orover_link_next_event(orover_link *link);

/* Fills an empty message, unless none waits. */
bool orover_link_receive(orover_link *link, orover_frames *message);

/* Answers a message and empties it. The answer is dropped if its peer has gone. */
void orover_link_answer(orover_link *link, orover_frames *message, const coil_text *text);

/* Sends a request whose answer will carry `tag` as its first frame, unless there is no room. */
bool orover_link_ask(orover_link *link, uint64_t tag, const coil_text *text);

void orover_frames_clear(orover_frames *message);

#endif
