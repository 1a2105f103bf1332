/* Ending a long command in order on SIGINT, SIGTERM or SIGHUP. */
#ifndef RTCTL_INTERRUPT_H
#define RTCTL_INTERRUPT_H

#include <rtm/client/stream.h>

/* From now on those signals only set the flag, and break off a blocked read or write. */
void catch_interrupts(void);
bool interrupted(void);

/* Names the stream that a signal is to wake, or none. After NULL, no handler is using the last. */
void interrupt_wakes(rtm_stream *stream);

/* False when interrupted first. */
bool sleep_until(coil_time deadline);

#endif
