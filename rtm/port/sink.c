/* An output port's links: making them and ending them. */
#include <rtm/port/outport.h>

#include <rtm/orb/name_values.h>
#include <rtm/port/inport.h>

#include <stdlib.h>

static coil_status make_queue(rtm_link *link)
{
    const rtm_type *type = link->buffer != NULL ? link->port->codec.type : &rtm_bytes_type;
    link->sending.parcel.codec = &link->port->codec;
    return rtm_buffer_create(type, link->options.buffer.length, &link->sending.queue);
}

static coil_status publish(rtm_port *base, rtm_connection *connection,
                           RTC_ConnectorProfile *profile)
{
    COIL_TRY(rtm_link_negotiate((rtm_data_port *)base, connection, profile));
    rtm_link *link = connection->detail;
    if (!link->options.pull || link->route == RTM_ROUTE_LOCAL) {
        return COIL_OK;
    }
    COIL_TRY(make_queue(link));
    rtm_wire_handler handler = {.supply = rtm_delivery_supply, .self = link};
    return rtm_wire_provide(&link->options, handler, &profile->properties, &link->wire);
}

static coil_status open_ring(rtm_link *link, const SDOPackage_NVList *properties)
{
    const char *ring = rtm_nv_text(properties, RTM_RING_KEY, NULL);
    const char *bell = rtm_nv_text(properties, RTM_BELL_KEY, NULL);
    if (ring == NULL || bell == NULL) {
        return coil_fail(COIL_NOT_FOUND, "%s",
                         rtm_nv_text(properties, RTM_FALLBACK_KEY, "no shared ring was offered"));
    }
    COIL_TRY(coil_segment_open(bell, &link->sending.bell));
    if (link->sending.bell.size != sizeof(rtm_bell)) {
        return coil_fail(COIL_INVALID, "the peer lays out its shared memory in another way");
    }
    return rtm_shared_buffer_open(link->port->codec.type, ring, &link->buffer);
}

static void set_writer(rtm_buffer *buffer, rtm_link *writer)
{
    if (buffer != NULL) {
        coil_mutex_lock(&buffer->ends.lock);
        buffer->ends.writer = writer;
        coil_mutex_unlock(&buffer->ends.lock);
    }
}

/* Finds the reader's ring, if the route has one. */
static coil_status find_ring(const rtm_connection *connection, SDOPackage_NVList *properties)
{
    rtm_link *link = connection->detail;
    if (link->route == RTM_ROUTE_LOCAL) {
        link->buffer = rtm_source_share(rtm_link_peer(connection), link->id);
        set_writer(link->buffer, link);
        return link->buffer != NULL ? COIL_OK
                                    : coil_fail(COIL_WRONG_STATE, "the input port is ending");
    }
    if (link->route == RTM_ROUTE_SHARED && open_ring(link, properties) != COIL_OK) {
        coil_segment_close(&link->sending.bell);
        return rtm_link_fall_back(link, properties);
    }
    return COIL_OK;
}

/* `new` asks that the writer never wait for the reader. A ring that overwrites keeps that promise
 * with no queue: it is a publisher that is never behind. */
static bool needs_no_queue(const rtm_link *link)
{
    const rtm_link_options *options = &link->options;
    return options->pull || options->schedule == RTM_FLUSH ||
           (options->schedule == RTM_NEW && options->push_policy != RTM_PUSH_SKIP &&
            link->reader.full_policy == RTM_FULL_OVERWRITE);
}

/* The wire that was kept in reserve for a pull. */
static void drop_reserve(rtm_link *link)
{
    rtm_wire_destroy(link->wire);
    rtm_buffer_release(link->sending.queue, &rtm_bytes_type);
    link->wire = NULL;
    link->sending.queue = NULL;
}

static coil_status subscribe(rtm_port *base, rtm_connection *connection,
                             RTC_ConnectorProfile *profile)
{
    (void)base;
    rtm_link *link = connection->detail;
    const rtm_link_options *options = &link->options;
    COIL_TRY(find_ring(connection, &profile->properties));
    bool shared = link->buffer != NULL && rtm_buffer_is_shared(link->buffer);
    if (shared) {
        rtm_shared_buffer_attach(link->buffer);
        drop_reserve(link);
    } else if (link->buffer == NULL && !options->pull) {
        COIL_TRY(rtm_link_reach(connection, profile));
    }
    link->straight = link->buffer != NULL && needs_no_queue(link);
    if (!link->straight && !options->pull) {
        COIL_TRY(make_queue(link));
        COIL_TRY(rtm_job_start(&link->job, rtm_delivery_push_queued, link));
    }
    const rtm_buffer_options *first_buffer = link->straight ? &link->reader : &options->buffer;
    link->takes_bytes = link->buffer == NULL || (shared && link->straight);
    link->may_wait = first_buffer->full_policy == RTM_FULL_BLOCK ||
                     (!link->straight && !options->pull && options->schedule == RTM_FLUSH);
    return rtm_link_add(link);
}

static void finish_sending(rtm_link *link)
{
    rtm_links_quiesce(link->port);
    rtm_job_stop(&link->job);
}

static void halt(rtm_port *base, rtm_connection *connection)
{
    (void)base;
    rtm_link *link = connection->detail;
    if (link == NULL) {
        return;
    }
    __atomic_store_n(&link->halted, true, __ATOMIC_SEQ_CST);
    if (link->buffer != NULL) {
        rtm_ring_interrupt(&link->buffer->ring);
    }
    if (link->sending.queue != NULL) {
        rtm_ring_interrupt(&link->sending.queue->ring);
        coil_wakeup_notify(&link->sending.queued);
    }
    /* A push that is blocked at the peer returns only when the peer hears of the end. */
    if (link->buffer != NULL || link->reader.full_policy != RTM_FULL_BLOCK) {
        finish_sending(link);
    }
}

static void release(rtm_port *base, rtm_connection *connection)
{
    (void)base;
    rtm_link *link = connection->detail;
    if (link != NULL) {
        finish_sending(link);
        set_writer(link->buffer, NULL);
        rtm_wire_destroy(link->wire);
        link->wire = NULL;
        rtm_link_retire(link);
    }
}

static coil_time tend(rtm_port *base)
{
    rtm_links_reap((rtm_data_port *)base);
    return COIL_NEVER;
}

static void destroy(rtm_port *base)
{
    rtm_outport *port = (rtm_outport *)base;
    rtm_parcel_clear(&port->parcel);
    rtm_value_clear(&rtm_bytes_type, &port->stock);
    rtm_data_port_clear(&port->data);
    free(port);
}

const rtm_port_kind rtm_outport_kind = {
    .publish = publish,
    .subscribe = subscribe,
    .halt = halt,
    .release = release,
    .destroy = destroy,
    .describe = rtm_link_describe,
    .tend = tend,
};
