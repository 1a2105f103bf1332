/* The segment of a shared buffer: a header, the ring's state, the slots, and then an area for each
 * slot. An area is as large as the largest sample, but only its touched pages exist, so the segment
 * never has to grow.
 *
 * A sample is CDR in the host's byte order: in the slot if it fits, or else in the area. The
 * elements of a lent sequence are not in the CDR; they lie at the start of the area, as C values.
 * A very large sequence is put there too, lent or not, since that allows a faster copy.
 *
 * The peer can change any of it at any time. So each number is read once and checked before use.
 */
#include <rtm/port/buffer.h>

#include <coil/copy.h>

#include <stdlib.h>
#include <string.h>

#define LAYOUT_VERSION 1
#define SLOT_SIZE 1024
#define BULK_SIZE (512 * 1024)
#define PIECE_SIZE ((size_t)256 * 1024)
#define AREA_ALIGNMENT 65536 /* the largest usual page */

typedef struct segment_header {
    _Alignas(RTM_CACHE_LINE) uint32_t version;
    uint32_t pointer_size;
    uint64_t value_size;
    uint64_t area_size;
    uint32_t length;
    uint32_t attached;
} segment_header;

typedef struct slot {
    uint64_t number; /* the sample's plus one, or 0 while it is being written */
    uint32_t size;
    uint32_t lent_offset; /* the lent sequence's plus one, or 0 */
    uint32_t lent_length;
    _Alignas(32) uint8_t bytes[SLOT_SIZE - 32];
} slot;

#define SLOT_CAPACITY sizeof(((slot *)0)->bytes)

static uint64_t round_up(uint64_t size, uint64_t unit)
{
    return (size + unit - 1) / unit * unit;
}

static uint64_t slots_offset(uint32_t length)
{
    return sizeof(segment_header) + rtm_ring_state_size(length);
}

static uint64_t areas_offset(uint32_t length)
{
    return round_up(slots_offset(length) + RTM_RING_SLOTS(length) * sizeof(slot), AREA_ALIGNMENT);
}

static uint64_t segment_size(uint32_t length, uint64_t area_size)
{
    return areas_offset(length) + RTM_RING_SLOTS(length) * area_size;
}

static segment_header *header_of(const rtm_buffer *buffer)
{
    return buffer->segment.data;
}

/* Takes over the segment, even on failure. */
static coil_status wrap(coil_segment *segment, uint32_t length, size_t area_size,
                        rtm_buffer **buffer)
{
    rtm_buffer *made = rtm_buffer_allocate(0);
    if (made == NULL) {
        coil_segment_close(segment);
        return coil_fail_memory();
    }
    char *start = segment->data;
    made->segment = *segment;
    made->slots = start + slots_offset(length);
    made->stride = sizeof(slot);
    made->areas = start + areas_offset(length);
    made->area_size = area_size;
    rtm_ring_open(&made->ring, (rtm_ring_state *)(start + sizeof(segment_header)), length);
    *buffer = made;
    return COIL_OK;
}

coil_status rtm_shared_buffer_create(const rtm_type *type, uint32_t length, size_t max_sample_size,
                                     rtm_buffer **buffer)
{
    /* Padding and wide characters make CDR larger than the C value, but never by this much. */
    uint64_t largest =
        (type->flags & RTM_TYPE_PLAIN) != 0 ? 8 * (uint64_t)type->size : (uint64_t)max_sample_size;
    uint64_t area_size = largest > SLOT_CAPACITY ? round_up(largest, AREA_ALIGNMENT) : 0;
    uint64_t size = segment_size(length, area_size);
    if (area_size > UINT32_MAX || size > SIZE_MAX / 2) {
        return coil_fail(COIL_LIMIT, "buffer.length times max_sample_size is too large to map");
    }
    coil_segment segment;
    COIL_TRY(coil_segment_create((size_t)size, &segment));
    segment_header *header = segment.data;
    *header = (segment_header){LAYOUT_VERSION, sizeof(void *), type->size, area_size, length, 0};
    rtm_ring_format((rtm_ring_state *)(header + 1), length);
    return wrap(&segment, length, (size_t)area_size, buffer);
}

coil_status rtm_shared_buffer_open(const rtm_type *type, const char *locator, rtm_buffer **buffer)
{
    coil_segment segment;
    COIL_TRY(coil_segment_open(locator, &segment));
    segment_header header = {0};
    if (segment.size >= sizeof header) {
        header = *(const volatile segment_header *)segment.data;
    }
    if (header.version != LAYOUT_VERSION || header.pointer_size != sizeof(void *) ||
        header.value_size != type->size || header.length == 0 ||
        header.length > RTM_RING_MAX_LENGTH || header.area_size > UINT32_MAX ||
        header.area_size % AREA_ALIGNMENT != 0 ||
        segment_size(header.length, header.area_size) != segment.size) {
        coil_segment_close(&segment);
        return coil_fail(COIL_INVALID, "the peer lays out its shared ring of %s in another way",
                         type->name);
    }
    return wrap(&segment, header.length, (size_t)header.area_size, buffer);
}

void rtm_shared_buffer_attach(rtm_buffer *buffer)
{
    __atomic_store_n(&header_of(buffer)->attached, 1, __ATOMIC_SEQ_CST);
}

bool rtm_shared_buffer_is_attached(const rtm_buffer *buffer)
{
    return __atomic_load_n(&header_of(buffer)->attached, __ATOMIC_SEQ_CST) != 0;
}

static uint8_t *area_of(const rtm_buffer *buffer, uint32_t index)
{
    return (uint8_t *)buffer->areas + index * buffer->area_size;
}

void rtm_shared_buffer_prepare(rtm_buffer *buffer)
{
    slot *spare = rtm_buffer_spare(buffer);
    __atomic_exchange_n(&spare->number, 0, __ATOMIC_ACQ_REL);
}

/* Going round all the areas would push a large sample out of the caches, so a writer whose reader
 * keeps up goes back and forth between two. It still makes one round with each new largest size:
 * otherwise the page faults would come at some later time, when the reader first falls behind. */
static uint8_t *choose_area(rtm_buffer *buffer, size_t size)
{
    rtm_ring *ring = &buffer->ring;
    if (size > buffer->largest) {
        buffer->largest = size;
        buffer->grown_at = ring->writer.number + RTM_RING_SLOTS(ring->length);
    }
    if (ring->writer.number >= buffer->grown_at) {
        rtm_ring_take_warm_slot(ring);
        rtm_shared_buffer_prepare(buffer);
    }
    return area_of(buffer, ring->writer.slot);
}

void *rtm_shared_buffer_lend(rtm_buffer *buffer, size_t size)
{
    return size <= buffer->area_size ? choose_area(buffer, size) : NULL;
}

static coil_status refuse_size(const rtm_buffer *buffer, size_t size)
{
    return coil_fail(COIL_LIMIT,
                     "a sample of %zu bytes is past the limit of %zu; raise "
                     "dataport.max_sample_size",
                     size, buffer->area_size);
}

/* `used` bytes of the area are taken. */
static coil_status encode(rtm_buffer *buffer, const rtm_parcel *parcel, size_t used, size_t *size)
{
    const rtm_cdr *cdr = parcel->codec->cdr;
    slot *spare = rtm_buffer_spare(buffer);
    coil_status status =
        rtm_cdr_encode(cdr, parcel->value, RTM_NATIVE_ORDER, spare->bytes, SLOT_CAPACITY, size);
    if (status != COIL_FULL) {
        return status;
    }
    if (*size > buffer->area_size - used) {
        return refuse_size(buffer, used + *size);
    }
    uint8_t *rest = area_of(buffer, buffer->ring.writer.slot) + used;
    return rtm_cdr_encode(cdr, parcel->value, RTM_NATIVE_ORDER, rest, *size, size);
}

static coil_status encode_around_loan(rtm_buffer *buffer, const rtm_parcel *parcel, size_t *size)
{
    const rtm_loan *loan = parcel->loan;
    uint32_t length = loan->sequence->length;
    size_t element_size = rtm_port_codec_lendable(parcel->codec, loan->offset)->element->size;
    loan->sequence->length = 0;
    coil_status status = encode(buffer, parcel, round_up(length * element_size, 16), size);
    loan->sequence->length = length;
    return status;
}

/* On AMD's processors, memcpy gives up the string instruction for a block as large as the second
 * cache. Its ordinary stores then fetch each line from the peer's cache only to overwrite it. */
static void copy_in_pieces(uint8_t *into, const uint8_t *from, size_t size)
{
    for (size_t done = 0; done < size; done += PIECE_SIZE) {
        coil_copy_block(into + done, from + done,
                        size - done < PIECE_SIZE ? size - done : PIECE_SIZE);
    }
}

static const rtm_bulk *find_large_sequence(const rtm_buffer *buffer, const rtm_parcel *parcel)
{
    for (size_t i = 0; i < parcel->codec->bulk_count; i++) {
        const rtm_bulk *bulk = &parcel->codec->bulk[i];
        const rtm_sequence *sequence = (const void *)((const char *)parcel->value + bulk->offset);
        uint64_t size = (uint64_t)sequence->length * bulk->element_size;
        if (size >= BULK_SIZE && size <= buffer->area_size) {
            return bulk;
        }
    }
    return NULL;
}

/* Copies the sequence to where a loan would lie. The writer's sample must not be changed, so
 * `*loan` is made in a shallow copy of it. */
static coil_status encode_as_loan(rtm_buffer *buffer, rtm_parcel *parcel, const rtm_bulk *bulk,
                                  rtm_loan *loan, size_t *size)
{
    size_t value_size = parcel->codec->type->size;
    COIL_TRY(rtm_sequence_allocate(&rtm_octet_type, &parcel->outline, value_size));
    uint8_t *outline = memcpy(parcel->outline.data, parcel->value, value_size);
    *loan = (rtm_loan){buffer, (rtm_sequence *)(outline + bulk->offset), bulk->offset};
    size_t bulk_size = loan->sequence->length * bulk->element_size;
    copy_in_pieces(choose_area(buffer, bulk_size), loan->sequence->data, bulk_size);
    rtm_parcel lent = {.codec = parcel->codec, .value = outline, .loan = loan};
    return encode_around_loan(buffer, &lent, size);
}

static coil_status copy_encoded(rtm_buffer *buffer, rtm_parcel *parcel, size_t *size)
{
    const rtm_octet_seq *bytes = NULL;
    COIL_TRY(rtm_parcel_bytes(parcel, RTM_NATIVE_ORDER, &bytes));
    *size = bytes->length;
    if (*size == 0) {
        return COIL_OK;
    }
    if (*size <= SLOT_CAPACITY) {
        memcpy(((slot *)rtm_buffer_spare(buffer))->bytes, bytes->data, *size);
    } else if (*size <= buffer->area_size) {
        memcpy(area_of(buffer, buffer->ring.writer.slot), bytes->data, *size);
    } else {
        return refuse_size(buffer, *size);
    }
    return COIL_OK;
}

coil_status rtm_shared_buffer_fill(rtm_buffer *buffer, rtm_parcel *parcel)
{
    const rtm_loan *loan = parcel->loan;
    bool lent = loan != NULL && loan->lender == buffer;
    const rtm_bulk *bulk = lent ? NULL : find_large_sequence(buffer, parcel);
    rtm_loan as_loan;
    size_t size = 0;
    if (lent) {
        COIL_TRY(encode_around_loan(buffer, parcel, &size));
    } else if (bulk != NULL) {
        COIL_TRY(encode_as_loan(buffer, parcel, bulk, &as_loan, &size));
        loan = &as_loan;
        lent = true;
    } else if (parcel->shared) {
        COIL_TRY(copy_encoded(buffer, parcel, &size));
    } else {
        COIL_TRY(encode(buffer, parcel, 0, &size));
    }
    slot *spare = rtm_buffer_spare(buffer);
    spare->size = (uint32_t)size;
    spare->lent_offset = lent ? (uint32_t)loan->offset + 1 : 0;
    spare->lent_length = lent ? loan->sequence->length : 0;
    __atomic_store_n(&spare->number, buffer->ring.writer.number + 1, __ATOMIC_RELEASE);
    return COIL_OK;
}

/* A slot's contents, known to lie within the slot and its area. */
typedef struct contents {
    const uint8_t *bytes;
    size_t size;
    const rtm_type *lent_type; /* NULL when nothing was lent */
    size_t lent_offset;
    rtm_sequence lent;
} contents;

static const slot *slot_at(const rtm_buffer *buffer, uint32_t index)
{
    return (const slot *)buffer->slots + index;
}

static coil_status locate(const rtm_buffer *buffer, const rtm_port_codec *codec, uint32_t index,
                          contents *found)
{
    const slot *from = slot_at(buffer, index);
    uint32_t lent_offset = __atomic_load_n(&from->lent_offset, __ATOMIC_RELAXED);
    uint64_t used = 0;
    *found =
        (contents){.bytes = from->bytes, .size = __atomic_load_n(&from->size, __ATOMIC_RELAXED)};
    if (lent_offset != 0) {
        uint32_t length = __atomic_load_n(&from->lent_length, __ATOMIC_RELAXED);
        const rtm_type *type = rtm_port_codec_lendable(codec, lent_offset - 1);
        if (type == NULL || (type->bound != 0 && length > type->bound)) {
            return coil_fail(COIL_INVALID, "its lent sequence does not fit the type");
        }
        used = round_up((uint64_t)length * type->element->size, 16);
        found->lent_type = type;
        found->lent_offset = lent_offset - 1;
        found->lent = (rtm_sequence){area_of(buffer, index), length, 0};
    }
    bool in_area = found->size > SLOT_CAPACITY;
    if (used + (in_area ? found->size : 0) > buffer->area_size) {
        return coil_fail(COIL_INVALID, "it claims more bytes than its slot has");
    }
    if (in_area) {
        found->bytes = area_of(buffer, index) + used;
    }
    return COIL_OK;
}

static coil_status copy_contents(const contents *found, const rtm_port_codec *codec, void *value)
{
    COIL_TRY(rtm_cdr_check(codec->cdr, found->bytes, found->size, RTM_NATIVE_ORDER));
    COIL_TRY(rtm_cdr_decode(codec->cdr, found->bytes, found->size, RTM_NATIVE_ORDER, value));
    if (found->lent_type == NULL) {
        return COIL_OK;
    }
    const rtm_type *element = found->lent_type->element;
    rtm_sequence *sequence = (rtm_sequence *)((char *)value + found->lent_offset);
    COIL_TRY(rtm_sequence_allocate(element, sequence, found->lent.length));
    copy_in_pieces(sequence->data, found->lent.data, found->lent.length * element->size);
    return COIL_OK;
}

coil_status rtm_shared_buffer_read(const rtm_buffer *buffer, const rtm_port_codec *codec, bool view,
                                   void *value)
{
    contents found;
    COIL_TRY(locate(buffer, codec, buffer->ring.reader.slot, &found));
    if (!view) {
        return copy_contents(&found, codec, value);
    }
    COIL_TRY(rtm_cdr_view(codec->cdr, found.bytes, found.size, RTM_NATIVE_ORDER, value));
    if (found.lent_type != NULL) {
        rtm_sequence *sequence = (rtm_sequence *)((char *)value + found.lent_offset);
        rtm_value_clear(found.lent_type, sequence);
        *sequence = found.lent;
    }
    return COIL_OK;
}

/* The writer zeroes a slot's number before it touches the slot again, so a number that is still
 * there after the copy proves that the copy is whole. */
bool rtm_shared_buffer_glimpse(const rtm_buffer *buffer, const rtm_port_codec *codec,
                               uint64_t number, void *value)
{
    uint32_t index = rtm_ring_slot_of(&buffer->ring, number);
    uint64_t *mark = (uint64_t *)&slot_at(buffer, index)->number;
    contents found;
    return __atomic_load_n(mark, __ATOMIC_ACQUIRE) == number + 1 &&
           locate(buffer, codec, index, &found) == COIL_OK &&
           copy_contents(&found, codec, value) == COIL_OK &&
           __atomic_fetch_add(mark, 0, __ATOMIC_ACQ_REL) == number + 1;
}
