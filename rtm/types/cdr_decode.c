/* Reading CDR. A value of NULL means that the input is only checked. Each length, enum and
 * discriminator is copied out of the input once, and only the copy is checked and used. */
#include <rtm/types/cdr_plan.h>

/* The whole input is checked before more than this is allocated for one sequence or string. */
#define LARGE_ALLOCATION 65536

#define LAST_CHARACTER 0x10FFFF

typedef struct decoder {
    const rtm_cdr *root;
    const uint8_t *bytes;
    size_t size;
    size_t position;
    uint64_t allowance;
    bool swap;
    bool borrows;
    bool checked;  /* the whole input has been */
    bool reported; /* the error message already has its path */
    unsigned depth;
    size_t item; /* on which a run failed */
    rtm_path path;
} decoder;

static coil_status read_value(decoder *self, const cdr_plan *plan, char *value);
static coil_status decode(const rtm_cdr *cdr, const void *bytes, size_t size, bool swap,
                          bool borrows, void *value);

static inline void *at(void *value, size_t offset)
{
    return value != NULL ? (char *)value + offset : NULL;
}

/* Skips padding, then steps over `count` items and gives where they start. */
static inline coil_status take(decoder *self, size_t alignment, size_t width, size_t count,
                               const uint8_t **items)
{
    size_t start = self->position + cdr_padding(self->position, alignment);
    size_t left = start < self->size ? self->size - start : 0;
    if ((uint64_t)width * count > left) {
        self->item = left / width;
        return coil_fail(COIL_INVALID, "the input ends too soon, after %zu bytes", self->size);
    }
    *items = self->bytes + start;
    self->position = start + width * count;
    return COIL_OK;
}

/* The barrier keeps the compiler from reading the input again in place of the copy. */
static inline uint32_t load_once(const uint8_t *place, bool swap)
{
    uint32_t number;
    memcpy(&number, place, sizeof number);
    __asm__("" : "+r"(number));
    return swap ? __builtin_bswap32(number) : number;
}

static inline coil_status take_length(decoder *self, uint32_t *length)
{
    const uint8_t *place = NULL;
    COIL_TRY(take(self, sizeof *length, sizeof *length, 1, &place));
    *length = load_once(place, self->swap);
    return COIL_OK;
}

static coil_status before_growing(decoder *self, const void *buffer, size_t count, size_t width)
{
    if (self->checked || count <= ((const rtm_sequence *)buffer)->capacity ||
        (uint64_t)count * width <= LARGE_ALLOCATION) {
        return COIL_OK;
    }
    coil_status status = decode(self->root, self->bytes, self->size, self->swap, false, NULL);
    self->checked = true;
    self->reported = status != COIL_OK;
    return status;
}

static void borrow(const rtm_type *type, rtm_sequence *buffer, const void *data, uint32_t length)
{
    if (buffer->capacity > 0) {
        rtm_value_clear(type, buffer);
    }
    *buffer = (rtm_sequence){(void *)data, length, 0};
}

static coil_status read_booleans(decoder *self, bool *values, size_t count)
{
    const uint8_t *items = NULL;
    COIL_TRY(take(self, 1, 1, count, &items));
    for (size_t i = 0; i < count; i++) {
        uint8_t byte = ((const volatile uint8_t *)items)[i];
        if (byte > 1) {
            self->item = i;
            return coil_fail(COIL_INVALID, "%u is not a boolean", byte);
        }
        if (values != NULL) {
            values[i] = byte;
        }
    }
    return COIL_OK;
}

static coil_status read_enums(decoder *self, const rtm_type *type, int32_t *values, size_t count)
{
    const uint8_t *items = NULL;
    COIL_TRY(take(self, sizeof *values, sizeof *values, count, &items));
    for (size_t i = 0; i < count; i++) {
        int32_t number = (int32_t)load_once(items + i * sizeof number, self->swap);
        if (rtm_type_enumerator(type, number) == NULL) {
            self->item = i;
            return rtm_fail_enumerator(type, number);
        }
        if (values != NULL) {
            values[i] = number;
        }
    }
    return COIL_OK;
}

/* Steps over a byte-order mark if UTF-16 starts with one. Without one it is big-endian. */
static size_t read_mark(const uint8_t *bytes, size_t size, bool *swap)
{
    unsigned first = size >= 2 ? (unsigned)bytes[0] << 8 | bytes[1] : 0;
    bool little = first == __builtin_bswap16(CDR_BYTE_ORDER_MARK);
    *swap = (little ? RTM_LITTLE_ENDIAN : RTM_BIG_ENDIAN) != RTM_NATIVE_ORDER;
    return little || first == CDR_BYTE_ORDER_MARK ? 2 : 0;
}

static coil_status read_wchar(decoder *self, uint16_t *value)
{
    const uint8_t *bytes = NULL;
    COIL_TRY(take(self, 1, 1, 1, &bytes));
    size_t size = *(const volatile uint8_t *)bytes;
    COIL_TRY(take(self, 1, 1, size, &bytes));
    bool swap = false;
    size_t mark = read_mark(bytes, size > sizeof *value ? size : 0, &swap);
    if (size - mark != sizeof *value) {
        return coil_fail(COIL_INVALID, "%zu bytes are not a wide character", size);
    }
    if (value != NULL) {
        cdr_copy(value, bytes + mark, sizeof *value, 1, swap);
    }
    return COIL_OK;
}

static coil_status read_wchars(decoder *self, uint16_t *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        coil_status status = read_wchar(self, at(values, i * sizeof *values));
        if (status != COIL_OK) {
            self->item = i;
            return status;
        }
    }
    return COIL_OK;
}

static coil_status read_dds_wchars(decoder *self, uint16_t *values, size_t count)
{
    const uint8_t *items = NULL;
    COIL_TRY(take(self, CDR_DDS_WCHAR_SIZE, CDR_DDS_WCHAR_SIZE, count, &items));
    for (size_t i = 0; i < count; i++) {
        uint32_t code = load_once(items + i * CDR_DDS_WCHAR_SIZE, self->swap);
        if (code > UINT16_MAX) {
            self->item = i;
            return coil_fail(COIL_INVALID, "0x%X does not fit a wide character", code);
        }
        if (values != NULL) {
            values[i] = (uint16_t)code;
        }
    }
    return COIL_OK;
}

static inline coil_status read_run(decoder *self, const cdr_step *step, void *values, size_t count)
{
    const uint8_t *items = NULL;
    switch (step->action) {
    case CDR_BOOLEANS:
        return read_booleans(self, values, count);
    case CDR_ENUMS:
        return read_enums(self, step->type, values, count);
    case CDR_WCHARS:
        return read_wchars(self, values, count);
    case CDR_DDS_WCHARS:
        return read_dds_wchars(self, values, count);
    default:
        COIL_TRY(take(self, step->width < 8 ? step->width : 8, step->width, count, &items));
        if (values != NULL) {
            cdr_copy(values, items, step->width, count, self->swap);
        }
        return COIL_OK;
    }
}

static coil_status read_string(decoder *self, const rtm_type *type, rtm_string *string)
{
    uint32_t size = 0;
    const uint8_t *text = NULL;
    COIL_TRY(take_length(self, &size));
    /* Some ORBs write an empty string without its terminator. */
    uint32_t length = size > 0 ? size - 1 : 0;
    COIL_TRY(rtm_check_bound(type, length));
    COIL_TRY(take(self, 1, 1, size, &text));
    if (size > 0 && text[length] != '\0') {
        return coil_fail(COIL_INVALID, "the string has no terminator");
    }
    if (string != NULL && self->borrows) {
        borrow(type, (rtm_sequence *)string, size > 0 ? text : NULL, length);
    } else if (string != NULL) {
        COIL_TRY(before_growing(self, string, size, 1));
        COIL_TRY(rtm_string_allocate(string, length));
        cdr_copy(string->data, text, 1, length, false);
    }
    return COIL_OK;
}

static coil_status read_wstring(decoder *self, const rtm_type *type, rtm_wstring *string)
{
    uint32_t size = 0;
    const uint8_t *bytes = NULL;
    COIL_TRY(take_length(self, &size));
    if (size % sizeof *string->data != 0) {
        return coil_fail(COIL_INVALID, "%u bytes are not a wide string", size);
    }
    COIL_TRY(take(self, 1, 1, size, &bytes));
    bool swap = false;
    size_t mark = read_mark(bytes, size, &swap);
    size_t length = (size - mark) / sizeof *string->data;
    COIL_TRY(rtm_check_bound(type, length));
    if (string != NULL) {
        COIL_TRY(before_growing(self, string, length + 1, sizeof *string->data));
        COIL_TRY(rtm_wstring_allocate(string, length));
        cdr_copy(string->data, bytes + mark, sizeof *string->data, length, swap);
    }
    return COIL_OK;
}

/* ROS 2 sends UTF-16 units, and plain Fast DDS whole characters, which may take two units each.
 * Counts the units, and writes those that `room` allows. */
static coil_status narrow(const decoder *self, const uint8_t *items, uint32_t count,
                          uint16_t *units, size_t room, size_t *length)
{
    *length = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t code = load_once(items + i * CDR_DDS_WCHAR_SIZE, self->swap);
        if (code > LAST_CHARACTER) {
            return coil_fail(COIL_INVALID, "0x%X is not a character", code);
        }
        size_t needed = code > UINT16_MAX ? 2 : 1;
        if (*length + needed <= room && needed == 2) {
            units[*length] = (uint16_t)(0xD800 + ((code - 0x10000) >> 10));
            units[*length + 1] = (uint16_t)(0xDC00 + (code & 0x3FF));
        } else if (*length + needed <= room) {
            units[*length] = (uint16_t)code;
        }
        *length += needed;
    }
    return COIL_OK;
}

static coil_status read_dds_wstring(decoder *self, const rtm_type *type, rtm_wstring *string)
{
    uint32_t count = 0;
    size_t length = 0;
    const uint8_t *items = NULL;
    COIL_TRY(take_length(self, &count));
    COIL_TRY(take(self, 1, CDR_DDS_WCHAR_SIZE, count, &items));
    COIL_TRY(narrow(self, items, count, NULL, 0, &length));
    COIL_TRY(rtm_check_bound(type, length));
    if (string == NULL) {
        return COIL_OK;
    }
    COIL_TRY(before_growing(self, string, length + 1, sizeof *string->data));
    COIL_TRY(rtm_wstring_allocate(string, length));
    COIL_TRY(narrow(self, items, count, string->data, string->length, &length));
    return length == string->length ? COIL_OK : coil_fail(COIL_INVALID, "the input has changed");
}

/* Steps over values that are a copy of their memory, if they are and all of them are there. */
static const uint8_t *take_image(decoder *self, const cdr_plan *plan, size_t count)
{
    const uint8_t *image = NULL;
    if (cdr_is_image(plan, self->position, self->swap)) {
        COIL_IGNORE(take(self, plan->steps.data[0].width, plan->type->size, count, &image));
    }
    return image;
}

static coil_status read_elements(decoder *self, const cdr_plan *plan, char *elements, size_t count)
{
    if (count == 0 || plan->steps.length == 0) {
        return COIL_OK;
    }
    const cdr_step *first = plan->steps.data;
    if (plan->uniform) {
        coil_status status = read_run(self, first, elements, first->count * count);
        return status == COIL_OK ? status
                                 : cdr_blame_uniform(&self->path, plan, self->item, status);
    }
    const uint8_t *image = take_image(self, plan, count);
    if (image != NULL && elements != NULL) {
        coil_copy_block(elements, image, count * plan->type->size);
    }
    for (size_t i = 0; image == NULL && i < count; i++) {
        coil_status status = read_value(self, plan, at(elements, i * plan->type->size));
        if (status != COIL_OK) {
            return rtm_path_index(&self->path, i, status);
        }
    }
    return COIL_OK;
}

static coil_status read_sequence(decoder *self, const cdr_step *step, rtm_sequence *sequence)
{
    const cdr_plan *plan = step->inner;
    uint32_t length = 0;
    COIL_TRY(take_length(self, &length));
    COIL_TRY(rtm_check_bound(step->type, length));
    COIL_TRY(cdr_check_elements(plan, self->depth, length));
    if ((uint64_t)length * plan->least_size > self->size - self->position) {
        return coil_fail(COIL_INVALID, "%u elements cannot be in the %zu bytes that are left",
                         length, self->size - self->position);
    }
    COIL_TRY(rtm_spend_memory(&self->allowance, (uint64_t)length * plan->type->size));
    if (sequence == NULL) {
        return read_elements(self, plan, NULL, length);
    }
    if (self->borrows && length > 0 && (uintptr_t)self->bytes % plan->type->alignment == 0) {
        const uint8_t *image = take_image(self, plan, length);
        if (image != NULL) {
            borrow(step->type, sequence, image, length);
            return COIL_OK;
        }
    }
    COIL_TRY(before_growing(self, sequence, length, plan->type->size));
    COIL_TRY(rtm_sequence_allocate(plan->type, sequence, length));
    coil_status status = read_elements(self, plan, sequence->data, length);
    if (status != COIL_OK) {
        sequence->length = 0;
    }
    return status;
}

static coil_status read_union(decoder *self, const cdr_step *step, char *value)
{
    union {
        uint64_t widest;
        uint16_t unit;
        int32_t number;
    } selector = {0};
    coil_status status = read_run(self, step->inner->steps.data, &selector, 1);
    if (status != COIL_OK) {
        return rtm_path_member(&self->path, "_d", status);
    }
    const rtm_member *branch = rtm_union_branch(step->type, &selector);
    if (branch != NULL) {
        const cdr_plan *plan = step->branches[branch - step->type->members];
        status = read_value(self, plan, at(value, branch->offset));
        if (status != COIL_OK) {
            return rtm_path_member(&self->path, branch->name, status);
        }
    }
    if (value != NULL) {
        memcpy(value, &selector, step->type->element->size);
    }
    return COIL_OK;
}

static inline coil_status read_step(decoder *self, const cdr_step *step, void *value)
{
    switch (step->action) {
    case CDR_STRING:
        return read_string(self, step->type, value);
    case CDR_WSTRING:
        return read_wstring(self, step->type, value);
    case CDR_DDS_WSTRING:
        return read_dds_wstring(self, step->type, value);
    case CDR_FILLER:
        return read_run(self, step, NULL, 1);
    case CDR_SEQUENCE:
        return read_sequence(self, step, value);
    case CDR_UNION:
        return read_union(self, step, value);
    case CDR_NESTED:
        return step->type->kind == RTM_KIND_ARRAY
                   ? read_elements(self, step->inner, value, step->count)
                   : read_value(self, step->inner, value);
    default:
        return read_run(self, step, value, step->count);
    }
}

static coil_status read_value(decoder *self, const cdr_plan *plan, char *value)
{
    unsigned depth = self->depth;
    COIL_TRY(rtm_check_depth(depth + plan->levels));
    for (uint32_t i = 0; i < plan->steps.length; i++) {
        const cdr_step *step = &plan->steps.data[i];
        self->depth = depth + step->level;
        coil_status status = read_step(self, step, at(value, step->offset));
        if (status != COIL_OK) {
            return cdr_blame(&self->path, plan, step, self->item, status);
        }
    }
    self->depth = depth;
    return COIL_OK;
}

static coil_status decode(const rtm_cdr *cdr, const void *bytes, size_t size, bool swap,
                          bool borrows, void *value)
{
    /* Set one by one, because clearing the path's text would cost as much as a small sample. */
    decoder self;
    self.root = cdr;
    self.bytes = bytes;
    self.size = size;
    self.position = 0;
    self.allowance = rtm_memory_allowance(size);
    self.swap = swap;
    self.borrows = borrows;
    self.checked = false;
    self.reported = false;
    self.depth = 0;
    self.item = 0;
    self.path.length = 0;
    coil_status status = read_value(&self, cdr->plan, value);
    if (status == COIL_OK && size - self.position > cdr->most_trailing) {
        status = coil_fail(COIL_INVALID, "the value ends after %zu of the input's %zu bytes",
                           self.position, size);
    }
    if (status == COIL_OK || self.reported) {
        return status;
    }
    return rtm_path_report(&self.path, cdr->plan->type, status);
}

coil_status rtm_cdr_decode(const rtm_cdr *cdr, const void *bytes, size_t size, rtm_byte_order order,
                           void *value)
{
    return decode(cdr, bytes, size, order != RTM_NATIVE_ORDER, false, value);
}

coil_status rtm_cdr_check(const rtm_cdr *cdr, const void *bytes, size_t size, rtm_byte_order order)
{
    return decode(cdr, bytes, size, order != RTM_NATIVE_ORDER, false, NULL);
}

coil_status rtm_cdr_view(const rtm_cdr *cdr, const void *bytes, size_t size, rtm_byte_order order,
                         void *value)
{
    return decode(cdr, bytes, size, order != RTM_NATIVE_ORDER, true, value);
}
