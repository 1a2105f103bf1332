/* An input port's links: making them, feeding them from the wire, and ending them. */
#include <rtm/port/inport.h>

#include <rtm/orb/name_values.h>

#include <stdlib.h>
#include <string.h>

/* An offer holds a file descriptor, so it is withdrawn once the writer has had its chance. */
#define OFFER_TIME (30 * COIL_SECOND)
#define OFFER_CHECK_INTERVAL (100 * COIL_MILLISECOND)

#define MAX_EXTRA_TIME (5 * COIL_SECOND)

void rtm_source_refuse(rtm_link *link, uint64_t *counter)
{
    rtm_count(counter);
    rtm_link_complain(link, "a malformed sample is refused");
    rtm_link_tell(link, RTM_ON_MALFORMED, NULL);
}

/* Decoding here keeps that work, and any bad sample, away from the reader. */
static coil_status receive(void *self, const rtm_octet_seq *bytes)
{
    rtm_link *link = self;
    rtm_buffer *buffer = link->buffer;
    void *sample = rtm_buffer_spare(buffer);
    if (bytes == NULL || rtm_cdr_decode(link->port->codec.cdr, bytes->data, bytes->length,
                                        link->options.order, sample) != COIL_OK) {
        rtm_source_refuse(link, &link->malformed);
        return COIL_FAILED;
    }
    coil_status status = rtm_buffer_make_room(buffer, &link->reader, &link->halted);
    if (status != COIL_OK) {
        rtm_count(&buffer->ring.state->refused);
        rtm_link_tell(link, RTM_ON_FULL, NULL);
        return status;
    }
    if (rtm_ring_commit(&buffer->ring)) {
        rtm_link_tell(link, RTM_ON_OVERWRITE, NULL);
    }
    rtm_arrivals_announce(link, sample);
    return COIL_OK;
}

/* A peer that repeats its last sample would otherwise always seem to have a new one. */
static bool is_repeat(rtm_link *link)
{
    const rtm_octet_seq *pulled = &link->receiving.pulled;
    const rtm_octet_seq *previous = &link->receiving.previous;
    return link->peer_repeats && pulled->length > 0 && pulled->length == previous->length &&
           memcmp(pulled->data, previous->data, pulled->length) == 0;
}

static coil_duration pull_timeout(const rtm_link *link)
{
    bool peer_blocks = !link->peer_is_armature && link->reader.empty_policy == RTM_EMPTY_BLOCK;
    return rtm_link_call_timeout(link, link->receiving.previous.length) +
           link->receiving.extra_time + (peer_blocks ? link->reader.read_timeout : 0);
}

void rtm_source_pull(rtm_link *link)
{
    rtm_receiving *receiving = &link->receiving;
    coil_time stamp = 0;
    if (!__atomic_load_n(&receiving->pulling, __ATOMIC_SEQ_CST) ||
        __atomic_load_n(&link->silent, __ATOMIC_SEQ_CST) || rtm_link_source(link) != link->buffer ||
        rtm_buffer_peek(link->buffer, &stamp)) {
        return;
    }
    coil_status answer = COIL_FAILED;
    if (rtm_wire_pull(link->wire, &receiving->pulled, pull_timeout(link), &answer) != COIL_OK) {
        /* The writer ends the wire when it attaches to the shared ring, perhaps this instant. */
        if (rtm_link_source(link) == link->buffer) {
            rtm_link_set_aside(link);
        }
    } else if (answer == COIL_INVALID) {
        receive(link, NULL);
    } else if (answer == COIL_OK && !is_repeat(link)) {
        rtm_octet_seq pulled = receiving->pulled;
        receiving->pulled = receiving->previous;
        receiving->previous = pulled;
        receiving->extra_time = 0;
        receive(link, &pulled);
    }
}

/* A peer that answers the first try is slow, not frozen: perhaps its sample is large. It gets more
 * time for the next pull, and the loop gets as long a rest before that. */
static coil_time retry_peer(void *self)
{
    rtm_link *link = self;
    rtm_receiving *receiving = &link->receiving;
    if (!__atomic_load_n(&link->silent, __ATOMIC_SEQ_CST)) {
        return COIL_NEVER;
    }
    if (coil_now() < link->not_before) {
        return link->not_before;
    }
    if (!rtm_link_try_peer(link)) {
        receiving->resting = true;
        return link->not_before;
    }
    if (!receiving->resting) {
        coil_duration more = 2 * receiving->extra_time + link->options.call_timeout;
        receiving->extra_time = more < MAX_EXTRA_TIME ? more : MAX_EXTRA_TIME;
        receiving->resting = true;
        link->not_before = coil_after(receiving->extra_time);
        return link->not_before;
    }
    receiving->resting = false;
    __atomic_store_n(&link->silent, false, __ATOMIC_SEQ_CST);
    return COIL_NEVER;
}

static coil_status offer_ring(rtm_inport *port, rtm_link *link, SDOPackage_NVList *properties)
{
    rtm_receiving *receiving = &link->receiving;
    const char *bell = NULL;
    receiving->offer_ends = coil_after(OFFER_TIME);
    if (rtm_shared_buffer_create(port->data.codec.type, link->reader.length,
                                 link->options.max_sample_size, &receiving->offer) != COIL_OK ||
        rtm_arrivals_watch(port->arrivals, link, &bell) != COIL_OK) {
        return rtm_link_fall_back(link, properties);
    }
    COIL_TRY(rtm_nv_set_text(properties, RTM_RING_KEY, receiving->offer->segment.locator));
    return rtm_nv_set_text(properties, RTM_BELL_KEY, bell);
}

static coil_status publish(rtm_port *base, rtm_connection *connection,
                           RTC_ConnectorProfile *profile)
{
    rtm_inport *port = (rtm_inport *)base;
    COIL_TRY(rtm_link_negotiate(&port->data, connection, profile));
    rtm_link *link = connection->detail;
    bool local = link->route == RTM_ROUTE_LOCAL;
    uint32_t length = link->options.pull && !local ? 1 : link->reader.length;
    COIL_TRY(rtm_buffer_create(port->data.codec.type, length, &link->buffer));
    if (local) {
        link->buffer->ends.reader = link;
    } else if (link->route == RTM_ROUTE_SHARED) {
        COIL_TRY(offer_ring(port, link, &profile->properties));
    }
    /* The writer may finish its half first, and send at once. */
    COIL_TRY(rtm_link_add(link));
    if (local || link->options.pull) {
        return COIL_OK;
    }
    rtm_wire_handler handler = {.receive = receive, .self = link};
    return rtm_wire_provide(&link->options, handler, &profile->properties, &link->wire);
}

static coil_status start_pulling(rtm_inport *port, rtm_connection *connection,
                                 const RTC_ConnectorProfile *profile)
{
    rtm_link *link = connection->detail;
    COIL_TRY(rtm_link_reach(connection, profile));
    COIL_TRY(rtm_job_start(&link->job, retry_peer, link));
    __atomic_store_n(&link->receiving.pulling, true, __ATOMIC_SEQ_CST);
    __atomic_fetch_add(&port->pulling, 1, __ATOMIC_SEQ_CST);
    return COIL_OK;
}

static coil_status subscribe(rtm_port *base, rtm_connection *connection,
                             RTC_ConnectorProfile *profile)
{
    rtm_inport *port = (rtm_inport *)base;
    rtm_link *link = connection->detail;
    const char *fallback = rtm_nv_text(&profile->properties, RTM_FALLBACK_KEY, NULL);
    if (link->route == RTM_ROUTE_SHARED && fallback != NULL) {
        coil_error_set("%s", fallback);
        COIL_TRY(rtm_link_fall_back(link, &profile->properties));
    }
    if (link->options.pull && link->route != RTM_ROUTE_LOCAL &&
        rtm_link_source(link) == link->buffer) {
        COIL_TRY(start_pulling(port, connection, profile));
    }
    __atomic_store_n(&port->read_timeout, link->reader.read_timeout, __ATOMIC_RELAXED);
    __atomic_store_n(&port->empty_policy, link->reader.empty_policy, __ATOMIC_RELAXED);
    __atomic_store_n(&port->polling, link->options.polling, __ATOMIC_RELAXED);
    rtm_arrivals_ring(port->arrivals);
    return COIL_OK;
}

static void stop_pulling(rtm_link *link)
{
    rtm_inport *port = (rtm_inport *)link->port;
    if (__atomic_exchange_n(&link->receiving.pulling, false, __ATOMIC_SEQ_CST)) {
        __atomic_fetch_sub(&port->pulling, 1, __ATOMIC_SEQ_CST);
    }
}

static void halt(rtm_port *base, rtm_connection *connection)
{
    rtm_link *link = connection->detail;
    if (link == NULL || link->buffer == NULL) {
        return;
    }
    __atomic_store_n(&link->halted, true, __ATOMIC_SEQ_CST);
    rtm_ring_interrupt(&link->buffer->ring);
    if (link->options.pull) {
        stop_pulling(link);
        rtm_links_quiesce((rtm_data_port *)base);
        rtm_job_stop(&link->job);
    }
}

/* Usually the writer's end has gone first, but the two may be ending at the same time. */
static void leave_buffer(rtm_buffer *buffer)
{
    __atomic_store_n(&buffer->ends.reader, NULL, __ATOMIC_SEQ_CST);
    coil_mutex_lock(&buffer->ends.lock);
    rtm_link *writer = buffer->ends.writer;
    if (writer != NULL) {
        rtm_links_quiesce(writer->port);
        rtm_job_wait(&writer->job);
    }
    coil_mutex_unlock(&buffer->ends.lock);
}

static void release(rtm_port *base, rtm_connection *connection)
{
    rtm_link *link = connection->detail;
    if (link == NULL) {
        return;
    }
    if (link->buffer != NULL) {
        leave_buffer(link->buffer);
    }
    rtm_wire_destroy(link->wire);
    link->wire = NULL;
    rtm_arrivals_unwatch(((rtm_inport *)base)->arrivals, link);
    rtm_link_retire(link);
}

/* Whether the offer still stands. */
static bool review_offer(rtm_link *link)
{
    rtm_buffer *offer = link->receiving.offer;
    if (offer == NULL || !offer->segment.offered) {
        return false;
    }
    if (rtm_shared_buffer_is_attached(offer)) {
        stop_pulling(link);
    } else if (coil_now() < link->receiving.offer_ends) {
        return true;
    }
    coil_segment_withdraw(&offer->segment);
    return false;
}

static coil_time tend(rtm_port *base)
{
    rtm_data_port *port = (rtm_data_port *)base;
    rtm_links_reap(port);
    bool offering = false;
    coil_mutex_lock(&port->links_lock);
    for (size_t i = 0; i < port->links.count; i++) {
        offering = review_offer(port->links.items[i]) || offering;
    }
    coil_mutex_unlock(&port->links_lock);
    return offering ? coil_after(OFFER_CHECK_INTERVAL) : COIL_NEVER;
}

static void changed(rtm_port *base)
{
    rtm_arrivals *arrivals = ((rtm_inport *)base)->arrivals;
    rtm_arrivals_review(arrivals);
    rtm_arrivals_ring(arrivals);
}

static void destroy(rtm_port *base)
{
    rtm_inport *port = (rtm_inport *)base;
    rtm_value_destroy(port->data.codec.type, port->view);
    rtm_data_port_clear(&port->data);
    free(port);
}

const rtm_port_kind rtm_inport_kind = {
    .publish = publish,
    .subscribe = subscribe,
    .halt = halt,
    .release = release,
    .destroy = destroy,
    .describe = rtm_link_describe,
    .tend = tend,
    .changed = changed,
};

rtm_buffer *rtm_source_share(rtm_object *peer, const char *id)
{
    rtm_port *port = rtm_port_pin(peer);
    rtm_buffer *buffer = NULL;
    if (port != NULL && port->kind == &rtm_inport_kind) {
        coil_mutex_lock(&port->lock);
        const rtm_connection *connection = rtm_port_find(port, id);
        const rtm_link *link = connection != NULL ? connection->detail : NULL;
        if (link != NULL && link->route == RTM_ROUTE_LOCAL && link->buffer != NULL) {
            buffer = rtm_buffer_retain(link->buffer);
        }
        coil_mutex_unlock(&port->lock);
    }
    rtm_port_unpin(port);
    return buffer;
}
