/* Data ports, as a component uses them. The component owns its ports. One thread at a time reads or
 * writes a port, which a component's callbacks satisfy. */
#ifndef RTM_PORT_DATA_PORT_H
#define RTM_PORT_DATA_PORT_H

#include <rtm/types/value.h>

COIL_BEGIN_DECLS

typedef struct rtm_inport rtm_inport;
typedef struct rtm_outport rtm_outport;

/* Sends a copy of `*sample`, a value of the port's type, on every connection. Real-time safe once
 * the buffers have grown to the sample's size. A peer's trouble is counted on its connector and is
 * not the writer's failure. Errors: COIL_INVALID for a sample of another size or past its type's
 * bounds; COIL_FULL or COIL_TIMEOUT when a connection's full policy refused it; COIL_NO_MEMORY. */
#define rtm_outport_write(port, sample) rtm_outport_write_sized(port, sample, sizeof *(sample))
COIL_API coil_status rtm_outport_write_sized(rtm_outport *port, const void *sample, size_t size);

/* Whether an unread sample is waiting. Real-time safe. */
COIL_API bool rtm_inport_is_new(rtm_inport *port);

/* Takes the oldest unread sample into `*sample`, a valid value of the port's type that the caller
 * owns and clears in the end. With none unread, the empty policy decides: by default the last
 * sample is given again. Real-time safe as writing is. Errors: COIL_EMPTY ("no data"),
 * COIL_TIMEOUT, COIL_INVALID for a sample of another size, COIL_NO_MEMORY. */
#define rtm_inport_read(port, sample) rtm_inport_read_sized(port, sample, sizeof *(sample))
COIL_API COIL_CHECKED coil_status rtm_inport_read_sized(rtm_inport *port, void *sample,
                                                        size_t size);

COIL_END_DECLS

#endif
