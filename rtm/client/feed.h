/* Sending samples to an InPort, with no component of one's own. One thread at a time uses a feed.
 * Not real-time safe. Errors name the port, and can be those of rtm_invoke. */
#ifndef RTM_CLIENT_FEED_H
#define RTM_CLIENT_FEED_H

#include <rtm/client/port_profile.h>

COIL_BEGIN_DECLS

typedef struct rtm_feed rtm_feed;

/* Connects to the port. The caller closes `*feed`. Errors: COIL_INVALID unless it is an InPort;
 * those of rtm_connect_ports. */
COIL_API COIL_CHECKED coil_status rtm_feed_open(const RTC_PortProfile *port, rtm_feed **feed);

/* Sends one sample of little-endian CDR. Errors: COIL_FULL when the port has no room for it;
 * COIL_FAILED when the port refuses it. */
COIL_API COIL_CHECKED coil_status rtm_feed_send(rtm_feed *feed, const void *bytes, size_t size);

/* Disconnects, and frees the feed whatever the result. Samples that the component has not read yet
 * may go with the connection. NULL is harmless. */
COIL_API coil_status rtm_feed_close(rtm_feed *feed);

COIL_END_DECLS

#endif
