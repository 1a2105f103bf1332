/* What this process has lately seen of other processes, by address. With a thousand connections to
 * one of them, it is asked, and waited for, once and not a thousand times. Only so many addresses
 * are remembered. Thread-safe; not real-time safe. */
#ifndef RTM_PORT_PEERS_H
#define RTM_PORT_PEERS_H

#include <rtm/orb/object.h>

/* False while the object's process is known to miss a deadline of `timeout`. Now and then one
 * caller is let through, to find out whether that still holds. */
bool rtm_peer_is_worth_calling(rtm_object *object, coil_duration timeout);

/* Remembers how a call with that timeout ended. */
void rtm_peer_note(rtm_object *object, coil_duration timeout, coil_status status);

/* Whether the last call noted was answered, and no longer ago than `span`. */
bool rtm_peer_answered_within(rtm_object *object, coil_duration span);

#endif
