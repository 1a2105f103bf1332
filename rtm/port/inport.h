/* An input port's parts. inport.c reads, and source.c makes and feeds its links. */
#ifndef RTM_PORT_INPORT_H
#define RTM_PORT_INPORT_H

#include <rtm/port/arrivals.h>

struct rtm_inport {
    rtm_data_port data;
    rtm_arrivals *arrivals;
    /* As the newest connection asks. */
    rtm_empty_policy empty_policy;
    coil_duration read_timeout;
    bool polling;
    uint32_t pulling; /* how many links may have to call for samples */
    /* The reader's. */
    rtm_buffer *last; /* the buffer of `data.held`, if the sample in hand there is good */
    void *view;       /* the loan of a sample in a shared ring */
};

extern const rtm_port_kind rtm_inport_kind;

/* The reader, in a read section: calls for a sample if the link is one that does, and has none
 * unread. */
void rtm_source_pull(rtm_link *link);

/* Counts and reports a sample that the thread's error says is bad. Real-time safe. */
void rtm_source_refuse(rtm_link *link, uint64_t *counter);

/* For the output port of a connection in this process: the buffer to fill, which the caller
 * releases, or NULL when `peer` has none for that connection. */
rtm_buffer *rtm_source_share(rtm_object *peer, const char *id);

#endif
