#include <rtm/port/buffer.h>

#include <stdlib.h>
#include <string.h>

static size_t whole_lines(size_t size)
{
    return (size + RTM_CACHE_LINE - 1) / RTM_CACHE_LINE * RTM_CACHE_LINE;
}

rtm_buffer *rtm_buffer_allocate(size_t extra)
{
    size_t size = whole_lines(sizeof(rtm_buffer) + extra);
    rtm_buffer *buffer = aligned_alloc(RTM_CACHE_LINE, size);
    if (buffer != NULL) {
        memset(buffer, 0, size);
        buffer->references = 1;
        coil_mutex_init(&buffer->ends.lock);
    }
    return buffer;
}

coil_status rtm_buffer_create(const rtm_type *type, uint32_t length, rtm_buffer **buffer)
{
    size_t state_size = rtm_ring_state_size(length);
    size_t stride = whole_lines(type->size);
    bool fits = stride < SIZE_MAX / 2 / RTM_RING_SLOTS(length);
    rtm_buffer *made =
        fits ? rtm_buffer_allocate(state_size + RTM_RING_SLOTS(length) * stride) : NULL;
    if (made == NULL) {
        return coil_fail(COIL_NO_MEMORY, "no memory for a buffer of %u samples", length);
    }
    rtm_ring_state *state = (rtm_ring_state *)(made + 1);
    rtm_ring_format(state, length);
    rtm_ring_open(&made->ring, state, length);
    made->slots = (char *)state + state_size;
    made->stride = stride;
    *buffer = made;
    return COIL_OK;
}

rtm_buffer *rtm_buffer_retain(rtm_buffer *buffer)
{
    __atomic_fetch_add(&buffer->references, 1, __ATOMIC_RELAXED);
    return buffer;
}

void rtm_buffer_release(rtm_buffer *buffer, const rtm_type *type)
{
    if (buffer == NULL || __atomic_sub_fetch(&buffer->references, 1, __ATOMIC_ACQ_REL) > 0) {
        return;
    }
    if (rtm_buffer_is_shared(buffer)) {
        coil_segment_close(&buffer->segment);
    } else {
        for (size_t i = 0; i < RTM_RING_SLOTS(buffer->ring.length); i++) {
            rtm_value_clear(type, buffer->slots + i * buffer->stride);
        }
    }
    coil_mutex_destroy(&buffer->ends.lock);
    free(buffer);
}

coil_status rtm_buffer_make_room(rtm_buffer *buffer, const rtm_buffer_options *options,
                                 const bool *cancelled)
{
    if (options->full_policy == RTM_FULL_OVERWRITE || !rtm_ring_is_full(&buffer->ring)) {
        return COIL_OK;
    }
    if (options->full_policy == RTM_FULL_REFUSE) {
        return COIL_FULL;
    }
    coil_time deadline = coil_after(options->write_timeout);
    return rtm_ring_wait_for_room(&buffer->ring, deadline, cancelled) ? COIL_OK : COIL_TIMEOUT;
}

static rtm_sequence *spare_sequence(const rtm_buffer *buffer, size_t offset)
{
    return (rtm_sequence *)((char *)rtm_buffer_spare(buffer) + offset);
}

/* Copying an empty sequence over the slot's keeps its memory, and so the elements that lie there.
 */
static coil_status fill_around_loan(rtm_buffer *buffer, const rtm_parcel *parcel)
{
    rtm_sequence *lent = parcel->loan->sequence;
    uint32_t length = lent->length;
    lent->length = 0;
    coil_status status =
        rtm_value_copy(parcel->codec->type, rtm_buffer_spare(buffer), parcel->value);
    lent->length = length;
    spare_sequence(buffer, parcel->loan->offset)->length = length;
    return status;
}

coil_status rtm_buffer_fill(rtm_buffer *buffer, rtm_parcel *parcel)
{
    if (rtm_buffer_is_shared(buffer)) {
        return rtm_shared_buffer_fill(buffer, parcel);
    }
    if (parcel->loan != NULL && parcel->loan->lender == buffer) {
        return fill_around_loan(buffer, parcel);
    }
    return rtm_value_copy(parcel->codec->type, rtm_buffer_spare(buffer), parcel->value);
}

void *rtm_buffer_lend(rtm_buffer *buffer, const rtm_type *element, size_t offset, size_t length)
{
    if (rtm_buffer_is_shared(buffer)) {
        return rtm_shared_buffer_lend(buffer, length * element->size);
    }
    rtm_sequence *sequence = spare_sequence(buffer, offset);
    return rtm_sequence_allocate(element, sequence, length) == COIL_OK ? sequence->data : NULL;
}
