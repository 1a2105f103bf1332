/* ROS 1's encoding: little-endian with no padding, and a 32-bit count before a string or sequence.
 */
#include <rtm/types/ros/ros1_plan.h>

#include <coil/copy.h>
#include <rtm/types/codec.h>

#include <string.h>

static void copy_number(void *into, const void *from, size_t size)
{
    if (ROS1_NATIVE_ORDER) {
        memcpy(into, from, size);
        return;
    }
    for (size_t i = 0; i < size; i++) {
        ((char *)into)[i] = ((const char *)from)[size - 1 - i];
    }
}

static coil_status check_enumerator(const rtm_type *type, int32_t number)
{
    return rtm_type_enumerator(type, number) != NULL ? COIL_OK : rtm_fail_enumerator(type, number);
}

typedef struct writer {
    coil_text *bytes;
    rtm_path path;
} writer;

static coil_status write_value(writer *self, const ros1_plan *plan, const char *value);

static void write_number(writer *self, const void *number, size_t size)
{
    char bytes[sizeof(uint64_t)];
    copy_number(bytes, number, size);
    coil_text_add_bytes(self->bytes, bytes, size);
}

static coil_status write_many(writer *self, const ros1_plan *plan, const char *values, size_t count)
{
    if (plan->is_image && count > 0) {
        coil_text_add_bytes(self->bytes, values, count * plan->type->size);
        return COIL_OK;
    }
    for (size_t i = 0; i < count; i++) {
        coil_status status = write_value(self, plan, values + i * plan->type->size);
        if (status != COIL_OK) {
            return rtm_path_index(&self->path, i, status);
        }
    }
    return COIL_OK;
}

static coil_status write_struct(writer *self, const ros1_plan *plan, const char *value)
{
    for (uint32_t i = 0; i < plan->steps.length; i++) {
        const ros1_step *step = &plan->steps.data[i];
        const char *member = value + step->member->offset;
        if (step->copied > 0) {
            coil_text_add_bytes(self->bytes, member, step->copied);
            continue;
        }
        coil_status status = write_value(self, step->plan, member);
        if (status != COIL_OK) {
            return rtm_path_member(&self->path, step->member->name, status);
        }
    }
    return COIL_OK;
}

static coil_status write_value(writer *self, const ros1_plan *plan, const char *value)
{
    const rtm_type *type = plan->type;
    const rtm_string *string = (const void *)value;
    const rtm_sequence *sequence = (const void *)value;
    switch (type->kind) {
    case RTM_KIND_STRUCT:
        return write_struct(self, plan, value);
    case RTM_KIND_ARRAY:
        return write_many(self, plan->element, value, type->bound);
    case RTM_KIND_SEQUENCE:
        COIL_TRY(rtm_check_bound(type, sequence->length));
        write_number(self, &sequence->length, sizeof sequence->length);
        return write_many(self, plan->element, sequence->data, sequence->length);
    case RTM_KIND_STRING:
        COIL_TRY(rtm_check_bound(type, string->length));
        write_number(self, &string->length, sizeof string->length);
        coil_text_add_bytes(self->bytes, rtm_string_text(string), string->length);
        return COIL_OK;
    case RTM_KIND_ENUM:
        write_number(self, value, type->size);
        return check_enumerator(type, *(const int32_t *)value);
    default:
        write_number(self, value, type->size);
        return COIL_OK;
    }
}

coil_status rtm_ros1_encode(const rtm_ros1_codec *codec, const void *value, coil_text *bytes)
{
    const ros1_plan *plan = codec->plans.data[0];
    size_t start = bytes->length;
    writer self;
    self.bytes = bytes;
    self.path.length = 0;
    coil_status status = rtm_path_report(&self.path, plan->type, write_value(&self, plan, value));
    status = status == COIL_OK ? coil_text_status(bytes) : status;
    if (status != COIL_OK) {
        coil_text_truncate(bytes, start);
    }
    return status;
}

/* Reading into a `value` of NULL only checks. */
typedef struct reader {
    const char *next;
    size_t left;
    uint64_t allowance;
    rtm_path path;
} reader;

static coil_status read_value(reader *self, const ros1_plan *plan, char *value);

static coil_status require(const reader *self, uint64_t size)
{
    if (size > self->left) {
        return coil_fail(COIL_INVALID, "it needs %llu bytes, but only %zu are left",
                         (unsigned long long)size, self->left);
    }
    return COIL_OK;
}

static coil_status read_bytes(reader *self, void *into, size_t size)
{
    COIL_TRY(require(self, size));
    if (size == 0) {
        return COIL_OK;
    }
    if (into != NULL) {
        coil_copy_block(into, self->next, size);
    }
    self->next += size;
    self->left -= size;
    return COIL_OK;
}

static coil_status read_number(reader *self, void *number, size_t size)
{
    COIL_TRY(require(self, size));
    if (number != NULL) {
        copy_number(number, self->next, size);
    }
    return read_bytes(self, NULL, size);
}

static coil_status read_many(reader *self, const ros1_plan *plan, char *values, size_t count)
{
    if (plan->is_image || plan->least_size == 0 || (plan->is_fixed && values == NULL)) {
        return read_bytes(self, values, count * plan->least_size);
    }
    for (size_t i = 0; i < count; i++) {
        coil_status status =
            read_value(self, plan, values != NULL ? values + i * plan->type->size : NULL);
        if (status != COIL_OK) {
            return rtm_path_index(&self->path, i, status);
        }
    }
    return COIL_OK;
}

/* The member of a copied run in which the input ends. */
static const rtm_member *cut_member(const ros1_step *step, size_t left)
{
    const rtm_member *member = step->member;
    while (member->offset + member->type->size - step->member->offset <= left) {
        member++;
    }
    return member;
}

static coil_status read_struct(reader *self, const ros1_plan *plan, char *value)
{
    for (uint32_t i = 0; i < plan->steps.length; i++) {
        const ros1_step *step = &plan->steps.data[i];
        char *into = value != NULL ? value + step->member->offset : NULL;
        coil_status status = step->copied > 0 ? read_bytes(self, into, step->copied)
                                              : read_value(self, step->plan, into);
        if (status != COIL_OK) {
            const rtm_member *member =
                step->copied > 0 ? cut_member(step, self->left) : step->member;
            return rtm_path_member(&self->path, member->name, status);
        }
    }
    return COIL_OK;
}

static coil_status read_count(reader *self, const rtm_type *type, size_t each, uint32_t *count)
{
    COIL_TRY(read_number(self, count, sizeof *count));
    COIL_TRY(rtm_check_bound(type, *count));
    return require(self, (uint64_t)*count * each);
}

static coil_status read_sequence(reader *self, const ros1_plan *plan, rtm_sequence *sequence)
{
    const ros1_plan *element = plan->element;
    uint32_t count = 0;
    COIL_TRY(read_count(self, plan->type, element->least_size, &count));
    COIL_TRY(rtm_spend_memory(&self->allowance, (uint64_t)count * element->type->size));
    if (sequence == NULL) {
        return read_many(self, element, NULL, count);
    }
    COIL_TRY(element->least_size > 0 ? rtm_sequence_allocate(element->type, sequence, count)
                                     : rtm_sequence_resize(element->type, sequence, count));
    return read_many(self, element, sequence->data, count);
}

static coil_status read_string(reader *self, const rtm_type *type, rtm_string *string)
{
    uint32_t length = 0;
    COIL_TRY(read_count(self, type, 1, &length));
    if (string != NULL) {
        COIL_TRY(rtm_string_allocate(string, length));
    }
    return read_bytes(self, string != NULL ? string->data : NULL, length);
}

static coil_status read_value(reader *self, const ros1_plan *plan, char *value)
{
    const rtm_type *type = plan->type;
    uint8_t byte = 0;
    int32_t number = 0;
    switch (type->kind) {
    case RTM_KIND_STRUCT:
        return read_struct(self, plan, value);
    case RTM_KIND_ARRAY:
        return read_many(self, plan->element, value, type->bound);
    case RTM_KIND_SEQUENCE:
        return read_sequence(self, plan, (void *)value);
    case RTM_KIND_STRING:
        return read_string(self, type, (void *)value);
    case RTM_KIND_BOOLEAN:
        COIL_TRY(read_bytes(self, &byte, 1));
        number = byte != 0;
        break;
    case RTM_KIND_ENUM:
        COIL_TRY(read_number(self, &number, sizeof number));
        COIL_TRY(check_enumerator(type, number));
        break;
    default:
        return read_number(self, value, type->size);
    }
    if (value != NULL) {
        rtm_value_set_integer(type, value, number);
    }
    return COIL_OK;
}

coil_status rtm_ros1_decode(const rtm_ros1_codec *codec, const void *bytes, size_t size,
                            void *value)
{
    const ros1_plan *plan = codec->plans.data[0];
    reader self;
    self.next = bytes;
    self.left = size;
    self.allowance = rtm_memory_allowance(size);
    self.path.length = 0;
    coil_status status = read_value(&self, plan, value);
    if (status == COIL_OK && self.left > 0) {
        status = coil_fail(COIL_INVALID, "%zu bytes follow the message", self.left);
    }
    return rtm_path_report(&self.path, plan->type, status);
}

coil_status rtm_ros1_check(const rtm_ros1_codec *codec, const void *bytes, size_t size)
{
    return rtm_ros1_decode(codec, bytes, size, NULL);
}
