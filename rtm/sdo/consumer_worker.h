/* One SDO service consumer and the thread that runs it. Thread-safe; not real-time safe. */
#ifndef RTM_SDO_CONSUMER_WORKER_H
#define RTM_SDO_CONSUMER_WORKER_H

#include <rtm/sdo/sdo.h>

/* It starts with an rtm_shared. The last release waits for the thread, so stop it first. */
typedef struct rtm_consumer rtm_consumer;

/* Starts the thread, which then waits for its first profile. On success it takes over the caller's
 * use of `type` in the owner's factory. Errors: COIL_NO_MEMORY, COIL_FAILED. */
COIL_CHECKED coil_status rtm_consumer_create(const rtm_sdo_owner *owner,
                                             const rtm_consumer_type *type, const char *id,
                                             rtm_consumer **consumer);

/* Runs `init` the first time and `reinit` later, and waits for the answer. A refused `init`
 * finishes the consumer. Errors: COIL_INVALID with the consumer's message; COIL_WRONG_STATE when it
 * finished before it could be asked. */
COIL_CHECKED coil_status rtm_consumer_configure(rtm_consumer *consumer,
                                                const SDOPackage_ServiceProfile *profile);

/* Has it finish. Events already queued are delivered for `grace`, and FINALIZE in any case. */
void rtm_consumer_stop(rtm_consumer *consumer, coil_duration grace);

/* Waits for it to finish, unless it is stuck in a delivery: then it finishes when that returns. */
void rtm_consumer_await(rtm_consumer *consumer);

bool rtm_consumer_finished(rtm_consumer *consumer);

#endif
