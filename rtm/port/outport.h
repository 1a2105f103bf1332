/* An output port's parts. outport.c writes and lends, sink.c makes and ends its links, and
 * delivery.c gets a sample down one link. */
#ifndef RTM_PORT_OUTPORT_H
#define RTM_PORT_OUTPORT_H

#include <rtm/port/link.h>

struct rtm_outport {
    rtm_data_port data;
    /* The writer's. */
    rtm_parcel parcel;
    void *borrower; /* the sample that has a loan, or NULL */
    rtm_loan loan;
    rtm_sequence lent;   /* the loan as it was made */
    rtm_octet_seq stock; /* lent when no link has a slot to lend */
};

extern const rtm_port_kind rtm_outport_kind;

/* The writer, in a read section. Errors: COIL_FULL and COIL_TIMEOUT, with no message; COIL_INVALID,
 * COIL_NO_MEMORY. */
coil_status rtm_delivery_write(rtm_link *link, rtm_parcel *parcel);

/* The job that pushes from the queue of the link `self`. */
coil_time rtm_delivery_push_queued(void *self);

/* The wire handler that answers a pull from that queue. */
coil_status rtm_delivery_supply(void *self, rtm_octet_seq *bytes);

#endif
