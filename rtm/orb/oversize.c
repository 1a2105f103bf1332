/* Messages over a size limit, in plain words. A server that meets its limit only hangs up, and
 * omniORB's log is all that either side is told. */
#include <rtm/orb/adapter.h>

#include <coil/log.h>

#include <stdatomic.h>
#include <string.h>

/* A stream of oversize samples would otherwise be a stream of lines. */
#define REPEAT_INTERVAL (10 * COIL_SECOND)

coil_status rtm_orb_fail_oversize(void)
{
    return coil_fail(COIL_LIMIT,
                     "the message is over the limit of %zu bytes; raise it with "
                     "\"corba.args: -ORBgiopMaxMsgSize BYTES\" on both sides",
                     rtm_adapter_message_limit());
}

static bool is_due(_Atomic coil_time *next)
{
    coil_time due = *next;
    return coil_now() >= due &&
           atomic_compare_exchange_strong(next, &due, coil_after(REPEAT_INTERVAL));
}

bool rtm_orb_log_if_oversize(const char *line)
{
    static _Atomic coil_time next_own;
    static _Atomic coil_time next_peers;
    bool is_own = strstr(line, "MessageSizeExceedLimit") != NULL;
    if (!is_own && strstr(line, "protocol error in input message") == NULL) {
        return false;
    }
    if (!is_due(is_own ? &next_own : &next_peers)) {
        return true;
    }
    const char *peer = strstr(line, "giop:");
    const char *end = peer != NULL ? strstr(peer, ". ") : NULL;
    peer = end != NULL ? peer : "a peer";
    int length = end != NULL ? (int)(end - peer) : (int)strlen(peer);
    if (is_own) {
        rtm_orb_fail_oversize();
        coil_log(COIL_LOG_WARN, "omniORB", "hung up on %.*s: %s", length, peer,
                 coil_error_message());
    } else {
        coil_log(COIL_LOG_WARN, "omniORB",
                 "%.*s broke off the protocol, as a peer does when a message is over its "
                 "-ORBgiopMaxMsgSize, which is 2 MB by omniORB's default",
                 length, peer);
    }
    return true;
}
