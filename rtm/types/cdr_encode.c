/* Writing CDR. What does not fit is counted but not written, which also gives the size. */
#include <rtm/types/cdr_plan.h>

#include <float.h>

/* The x87 format fills only the first ten bytes of a long double. */
#define LONG_DOUBLE_BYTES (LDBL_MANT_DIG == 64 ? 10 : sizeof(long double))

typedef struct encoder {
    uint8_t *bytes;
    size_t capacity;
    uint64_t position;
    bool swap;
    unsigned depth;
    size_t item; /* on which a run failed */
    rtm_path path;
} encoder;

static coil_status write_value(encoder *self, const cdr_plan *plan, const char *value);

/* Pads, then gives the place for `size` bytes, or NULL if they do not fit. */
static inline uint8_t *claim(encoder *self, size_t alignment, size_t size)
{
    size_t padding = cdr_padding(self->position, alignment);
    uint64_t start = self->position + padding;
    self->position = start + size;
    if (self->position > self->capacity) {
        return NULL;
    }
    if (padding > 0) {
        memset(self->bytes + start - padding, 0, padding);
    }
    return self->bytes + start;
}

static inline void put(encoder *self, const void *numbers, size_t width, size_t count, bool swap)
{
    uint8_t *place = claim(self, width, width * count);
    if (place != NULL) {
        cdr_copy(place, numbers, width, count, swap);
    }
}

static inline void put_length(encoder *self, uint32_t length)
{
    length = self->swap ? __builtin_bswap32(length) : length;
    put(self, &length, sizeof length, 1, false);
}

static void write_wchars(encoder *self, const uint16_t *units, size_t count)
{
    uint8_t *place = claim(self, 1, count * CDR_WCHAR_SIZE);
    for (size_t i = 0; place != NULL && i < count; i++) {
        *place++ = sizeof units[i];
        *place++ = (uint8_t)(units[i] >> 8);
        *place++ = (uint8_t)units[i];
    }
}

static void write_dds_wchars(encoder *self, const uint16_t *units, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        put_length(self, units[i]);
    }
}

static void write_long_doubles(encoder *self, const long double *numbers, size_t count)
{
    uint8_t *place = claim(self, sizeof(uint64_t), count * CDR_LONG_DOUBLE_SIZE);
    for (size_t i = 0; place != NULL && i < count; i++) {
        uint8_t bytes[CDR_LONG_DOUBLE_SIZE] = {0};
        memcpy(bytes, &numbers[i], LONG_DOUBLE_BYTES);
        cdr_copy(place + i * sizeof bytes, bytes, sizeof bytes, 1, self->swap);
    }
}

static coil_status check_enums(encoder *self, const rtm_type *type, const int32_t *numbers,
                               size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (rtm_type_enumerator(type, numbers[i]) == NULL) {
            self->item = i;
            return rtm_fail_enumerator(type, numbers[i]);
        }
    }
    return COIL_OK;
}

static inline coil_status write_run(encoder *self, const cdr_step *step, const void *items,
                                    size_t count)
{
    if (step->action == CDR_WCHARS) {
        write_wchars(self, items, count);
    } else if (step->action == CDR_DDS_WCHARS) {
        write_dds_wchars(self, items, count);
    } else if (step->action == CDR_LONG_DOUBLES) {
        write_long_doubles(self, items, count);
    } else {
        COIL_TRY(step->action == CDR_ENUMS ? check_enums(self, step->type, items, count) : COIL_OK);
        put(self, items, step->width, count, self->swap);
    }
    return COIL_OK;
}

static coil_status write_string(encoder *self, const rtm_type *type, const rtm_string *string)
{
    COIL_TRY(rtm_check_bound(type, string->length));
    put_length(self, string->length + 1);
    put(self, string->data, 1, string->length, false);
    put(self, "", 1, 1, false);
    return COIL_OK;
}

/* The length is in bytes, there is no terminator, and a mark says that the order is native. */
static coil_status write_wstring(encoder *self, const rtm_type *type, const rtm_wstring *string)
{
    const uint16_t mark = CDR_BYTE_ORDER_MARK;
    COIL_TRY(rtm_check_bound(type, string->length));
    if (string->length >= INT32_MAX) {
        return coil_fail(COIL_LIMIT, "a wide string cannot be 4 GiB long");
    }
    put_length(self, string->length > 0 ? (string->length + 1) * (uint32_t)sizeof mark : 0);
    if (string->length > 0) {
        put(self, &mark, sizeof mark, 1, false);
        put(self, string->data, sizeof mark, string->length, false);
    }
    return COIL_OK;
}

static coil_status write_dds_wstring(encoder *self, const rtm_type *type, const rtm_wstring *string)
{
    COIL_TRY(rtm_check_bound(type, string->length));
    put_length(self, string->length);
    write_dds_wchars(self, string->data, string->length);
    return COIL_OK;
}

static coil_status write_elements(encoder *self, const cdr_plan *plan, const char *elements,
                                  size_t count)
{
    if (count == 0 || plan->steps.length == 0) {
        return COIL_OK;
    }
    const cdr_step *first = plan->steps.data;
    if (plan->uniform) {
        coil_status status = write_run(self, first, elements, first->count * count);
        return status == COIL_OK ? status
                                 : cdr_blame_uniform(&self->path, plan, self->item, status);
    }
    if (cdr_is_image(plan, self->position, self->swap)) {
        claim(self, first->width, 0);
        put(self, elements, 1, count * plan->type->size, false);
        return COIL_OK;
    }
    for (size_t i = 0; i < count; i++) {
        coil_status status = write_value(self, plan, elements + i * plan->type->size);
        if (status != COIL_OK) {
            return rtm_path_index(&self->path, i, status);
        }
    }
    return COIL_OK;
}

static coil_status write_sequence(encoder *self, const cdr_step *step, const rtm_sequence *sequence)
{
    COIL_TRY(rtm_check_bound(step->type, sequence->length));
    COIL_TRY(cdr_check_elements(step->inner, self->depth, sequence->length));
    put_length(self, sequence->length);
    return write_elements(self, step->inner, sequence->data, sequence->length);
}

static coil_status write_union(encoder *self, const cdr_step *step, const char *value)
{
    coil_status status = write_run(self, step->inner->steps.data, value, 1);
    if (status != COIL_OK) {
        return rtm_path_member(&self->path, "_d", status);
    }
    const rtm_member *branch = rtm_union_branch(step->type, value);
    if (branch == NULL) {
        return COIL_OK;
    }
    status =
        write_value(self, step->branches[branch - step->type->members], value + branch->offset);
    return status == COIL_OK ? status : rtm_path_member(&self->path, branch->name, status);
}

static inline coil_status write_step(encoder *self, const cdr_step *step, const void *value)
{
    switch (step->action) {
    case CDR_STRING:
        return write_string(self, step->type, value);
    case CDR_WSTRING:
        return write_wstring(self, step->type, value);
    case CDR_DDS_WSTRING:
        return write_dds_wstring(self, step->type, value);
    case CDR_FILLER:
        put(self, "", 1, 1, false);
        return COIL_OK;
    case CDR_SEQUENCE:
        return write_sequence(self, step, value);
    case CDR_UNION:
        return write_union(self, step, value);
    case CDR_NESTED:
        return step->type->kind == RTM_KIND_ARRAY
                   ? write_elements(self, step->inner, value, step->count)
                   : write_value(self, step->inner, value);
    default:
        return write_run(self, step, value, step->count);
    }
}

static coil_status write_value(encoder *self, const cdr_plan *plan, const char *value)
{
    unsigned depth = self->depth;
    COIL_TRY(rtm_check_depth(depth + plan->levels));
    for (uint32_t i = 0; i < plan->steps.length; i++) {
        const cdr_step *step = &plan->steps.data[i];
        self->depth = depth + step->level;
        coil_status status = write_step(self, step, value + step->offset);
        if (status != COIL_OK) {
            return cdr_blame(&self->path, plan, step, self->item, status);
        }
    }
    self->depth = depth;
    return COIL_OK;
}

static coil_status encode(const rtm_cdr *cdr, const void *value, bool swap, void *bytes,
                          size_t capacity, size_t *size)
{
    /* Set one by one, because clearing the path's text would cost as much as a small sample. */
    encoder self;
    self.bytes = bytes;
    self.capacity = capacity;
    self.position = 0;
    self.swap = swap;
    self.depth = 0;
    self.item = 0;
    self.path.length = 0;
    coil_status status = write_value(&self, cdr->plan, value);
    *size = (size_t)self.position;
    if (status == COIL_OK && *size != self.position) {
        status = coil_fail(COIL_LIMIT, "the encoding is larger than this machine can address");
    }
    return status == COIL_OK ? status : rtm_path_report(&self.path, cdr->plan->type, status);
}

coil_status rtm_cdr_size(const rtm_cdr *cdr, const void *value, size_t *size)
{
    return encode(cdr, value, false, NULL, 0, size);
}

coil_status rtm_cdr_encode(const rtm_cdr *cdr, const void *value, rtm_byte_order order, void *bytes,
                           size_t capacity, size_t *size)
{
    COIL_TRY(encode(cdr, value, order != RTM_NATIVE_ORDER, bytes, capacity, size));
    if (*size > capacity) {
        return coil_fail(COIL_FULL, "this %s needs %zu bytes, and there is room for %zu",
                         cdr->plan->type->name, *size, capacity);
    }
    return COIL_OK;
}
