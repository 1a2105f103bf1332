#include <rtm/client/stream_source.h>

#include <coil/thread.h>
#include <coil/wakeup.h>
#include <rtm/orb/servant.h>

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct queued {
    struct queued *next;
    rtm_message message;
    char bytes[];
} queued;

struct rtm_stream {
    const rtm_stream_source *source;
    rtm_servant *servant;
    char *name;
    coil_wakeup news;
    atomic_bool interrupted;
    atomic_bool ended;
    atomic_uint_least64_t dropped;

    /* The reader's. */
    coil_list attachments;
    queued *current;
    coil_time next_check;
    bool died;

    coil_mutex mutex; /* guards the queue */
    queued *first;
    queued **last;
    size_t count;
    size_t bytes;
};

coil_status rtm_stream_create(const rtm_stream_source *source, const char *name,
                              rtm_stream **stream)
{
    rtm_stream *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    made->source = source;
    made->last = &made->first;
    made->next_check = coil_after(COIL_SECOND);
    made->name = strdup(name);
    coil_mutex_init(&made->mutex);
    *stream = made;
    rtm_servant_options options = {
        .interface = source->interface, .table = source->table, .self = made};
    coil_status status =
        made->name != NULL ? rtm_servant_create(&options, &made->servant) : coil_fail_memory();
    return status == COIL_OK ? COIL_OK : rtm_stream_abandon(stream, status);
}

rtm_object *rtm_stream_object(const rtm_stream *stream)
{
    return rtm_servant_object(stream->servant);
}

coil_status rtm_stream_attach(rtm_stream *stream, rtm_object *target, rtm_attachment **made)
{
    rtm_attachment *attachment = calloc(1, sizeof *attachment);
    if (attachment == NULL || coil_list_append(&stream->attachments, attachment) != COIL_OK) {
        free(attachment);
        return coil_fail_memory();
    }
    attachment->target = rtm_object_retain(target);
    coil_make_uuid(attachment->id);
    *made = attachment;
    return COIL_OK;
}

static const char *pack(char **place, const char *bytes, size_t size)
{
    char *start = *place;
    if (size > 0) {
        memcpy(start, bytes, size);
    }
    start[size] = '\0';
    *place += size + 1;
    return start;
}

static queued *copy_message(const rtm_message *message)
{
    size_t kind = message->kind != NULL ? strlen(message->kind) : 0;
    size_t source = message->source != NULL ? strlen(message->source) : 0;
    queued *item = malloc(sizeof *item + message->size + kind + source + 3);
    if (item == NULL) {
        return NULL;
    }
    char *place = item->bytes;
    item->next = NULL;
    item->message.arrival = coil_now();
    item->message.wall_time = message->wall_time != 0 ? message->wall_time : coil_wall_clock();
    item->message.size = message->size;
    item->message.data = pack(&place, message->data, message->size);
    item->message.kind = pack(&place, message->kind, kind);
    item->message.source = pack(&place, message->source, source);
    return item;
}

void rtm_stream_put(rtm_stream *stream, const rtm_message *message)
{
    if (stream->ended) {
        return;
    }
    queued *item = copy_message(message);
    coil_mutex_lock(&stream->mutex);
    bool fits =
        item != NULL && stream->count < RTM_STREAM_MESSAGES && stream->bytes < RTM_STREAM_BYTES;
    if (fits) {
        *stream->last = item;
        stream->last = &item->next;
        stream->count++;
        stream->bytes += message->size;
    }
    coil_mutex_unlock(&stream->mutex);
    if (!fits) {
        free(item);
        stream->dropped++;
    }
    coil_wakeup_notify(&stream->news);
}

void rtm_stream_end(rtm_stream *stream)
{
    stream->ended = true;
    coil_wakeup_notify(&stream->news);
}

void rtm_stream_interrupt(rtm_stream *stream)
{
    stream->interrupted = true;
    coil_wakeup_notify(&stream->news);
}

/* Makes the oldest message the current one. False when there is none. */
static bool take(rtm_stream *stream)
{
    free(stream->current);
    coil_mutex_lock(&stream->mutex);
    stream->current = stream->first;
    if (stream->first != NULL) {
        stream->count--;
        stream->bytes -= stream->first->message.size;
        stream->first = stream->first->next;
        stream->last = stream->first != NULL ? stream->last : &stream->first;
    }
    coil_mutex_unlock(&stream->mutex);
    return stream->current != NULL;
}

/* A source that is only slow to answer is given more time. */
static void check_sources(rtm_stream *stream)
{
    bool overdue = coil_now() > stream->next_check + COIL_SECOND;
    bool over = true;
    bool died = false;
    for (size_t i = 0; i < stream->attachments.count; i++) {
        rtm_attachment *attachment = stream->attachments.items[i];
        if (!attachment->over) {
            rtm_call call = {.timeout = RTM_PROBE_TIMEOUT};
            attachment->lapsed = attachment->lapsed || overdue;
            coil_status status = stream->source->check(attachment, &call);
            attachment->lapsed = status != COIL_OK;
            attachment->over = status == COIL_EMPTY || status == COIL_UNREACHABLE;
            died = died || status == COIL_UNREACHABLE;
        }
        over = over && attachment->over;
    }
    if (over && !stream->ended) {
        stream->died = died;
        stream->ended = true;
    }
    stream->next_check = coil_after(COIL_SECOND);
}

coil_status rtm_stream_next(rtm_stream *stream, coil_time deadline, const rtm_message **message)
{
    for (;;) {
        uint32_t seen = coil_wakeup_observe(&stream->news);
        if (stream->interrupted) {
            return coil_fail(COIL_TIMEOUT, "interrupted");
        }
        if (!stream->ended && coil_now() >= stream->next_check) {
            check_sources(stream);
        }
        /* Read before the queue, so that a last message cannot slip in between the two. */
        bool ended = stream->ended;
        if (take(stream)) {
            *message = &stream->current->message;
            return COIL_OK;
        }
        if (ended) {
            return stream->died ? coil_fail(COIL_UNREACHABLE, "%s is gone", stream->name)
                                : coil_fail(COIL_EMPTY, "%s has ended the stream", stream->name);
        }
        if (coil_now() >= deadline) {
            return coil_fail(COIL_TIMEOUT, "nothing came from %s in time", stream->name);
        }
        (void)coil_wakeup_wait(&stream->news, seen,
                               deadline < stream->next_check ? deadline : stream->next_check);
    }
}

uint64_t rtm_stream_dropped(rtm_stream *stream)
{
    uint64_t dropped = stream->dropped;
    for (size_t i = 0; i < stream->attachments.count; i++) {
        dropped += ((rtm_attachment *)stream->attachments.items[i])->dropped;
    }
    return dropped;
}

static coil_status detach_all(rtm_stream *stream)
{
    coil_status status = COIL_OK;
    for (size_t i = 0; i < stream->attachments.count; i++) {
        rtm_attachment *attachment = stream->attachments.items[i];
        coil_status result =
            stream->ended || attachment->over ? COIL_OK : stream->source->detach(attachment);
        if (result != COIL_OK && result != COIL_UNREACHABLE && result != COIL_NOT_FOUND) {
            status = coil_fail_within(result, "cannot detach from %s", stream->name);
        }
        rtm_object_release(attachment->target);
        rtm_value_clear(&SDOPackage_ServiceProfile_type, &attachment->offer);
    }
    coil_list_clear(&stream->attachments, free);
    return status;
}

coil_status rtm_stream_close(rtm_stream *stream)
{
    if (stream == NULL) {
        return COIL_OK;
    }
    coil_status status = detach_all(stream);
    rtm_servant_destroy(stream->servant);
    while (take(stream)) {
        /* Each take frees the message before. */
    }
    coil_mutex_destroy(&stream->mutex);
    free(stream->name);
    free(stream);
    return status;
}

coil_status rtm_stream_abandon(rtm_stream **stream, coil_status status)
{
    coil_saved_error cause = coil_error_save();
    (void)rtm_stream_close(*stream);
    *stream = NULL;
    return coil_fail(status, "%s", cause.message);
}
