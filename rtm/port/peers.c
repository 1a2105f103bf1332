#include <rtm/port/peers.h>

#include <coil/thread.h>

#include <string.h>

#define MAX_PEERS 64

/* After this, a silence says nothing about the present. */
#define MEMORY_SPAN (5 * COIL_SECOND)

typedef struct peer {
    char address[RTM_ADDRESS_SIZE];
    bool answered;
    coil_time noted;
    coil_duration missed; /* the longest deadline missed since it last answered */
    coil_time next_try;
} peer;

static coil_mutex lock;
static peer peers[MAX_PEERS];

__attribute__((constructor)) static void init_lock(void)
{
    coil_mutex_init(&lock);
}

/* Locks, and gives the object's entry, which may be a fresh one in place of the stalest. */
static peer *enter(rtm_object *object)
{
    char address[RTM_ADDRESS_SIZE];
    rtm_object_address(object, address);
    coil_mutex_lock(&lock);
    peer *stalest = &peers[0];
    for (size_t i = 0; i < MAX_PEERS; i++) {
        if (strcmp(peers[i].address, address) == 0) {
            return &peers[i];
        }
        stalest = peers[i].noted < stalest->noted ? &peers[i] : stalest;
    }
    *stalest = (peer){0};
    memcpy(stalest->address, address, strlen(address) + 1);
    return stalest;
}

bool rtm_peer_is_worth_calling(rtm_object *object, coil_duration timeout)
{
    peer *known = enter(object);
    coil_time now = coil_now();
    if (now - known->noted > MEMORY_SPAN) {
        known->missed = 0;
    }
    bool worth = known->missed < timeout || now >= known->next_try;
    if (worth && known->missed > 0) {
        known->next_try = now + 2 * timeout;
    }
    coil_mutex_unlock(&lock);
    return worth;
}

void rtm_peer_note(rtm_object *object, coil_duration timeout, coil_status status)
{
    peer *known = enter(object);
    known->noted = coil_now();
    known->answered = status == COIL_OK;
    if (status != COIL_TIMEOUT) {
        known->missed = 0;
    } else if (known->missed < timeout) {
        known->missed = timeout;
    }
    known->next_try = known->noted + timeout;
    coil_mutex_unlock(&lock);
}

bool rtm_peer_answered_within(rtm_object *object, coil_duration span)
{
    const peer *known = enter(object);
    bool answered = known->answered && coil_now() - known->noted < span;
    coil_mutex_unlock(&lock);
    return answered;
}
