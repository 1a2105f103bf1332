/* Freeing, copying and comparing whole values. Strings and sequences are in value_buffers.c. */
#include <rtm/types/value.h>

#include <stdlib.h>
#include <string.h>

static bool is_plain(const rtm_type *type)
{
    return (type->flags & RTM_TYPE_PLAIN) != 0;
}

static void *at(const void *base, size_t offset)
{
    return (char *)base + offset;
}

rtm_shared *rtm_shared_retain(rtm_shared *shared)
{
    if (shared != NULL) {
        __atomic_fetch_add(&shared->references, 1, __ATOMIC_RELAXED);
    }
    return shared;
}

void rtm_shared_release(rtm_shared *shared)
{
    if (shared != NULL && __atomic_sub_fetch(&shared->references, 1, __ATOMIC_ACQ_REL) == 0) {
        shared->destroy(shared);
    }
}

static rtm_shared *shared_object(const void *value)
{
    return (rtm_shared *)*(rtm_object *const *)value;
}

static void clear_elements(const rtm_type *element, void *data, size_t count)
{
    for (size_t i = 0; !is_plain(element) && i < count; i++) {
        rtm_value_clear(element, at(data, i * element->size));
    }
}

static void clear_buffer(const rtm_type *element, rtm_sequence *buffer)
{
    if (buffer->capacity > 0) {
        clear_elements(element, buffer->data, buffer->capacity);
        free(buffer->data);
    }
}

static void clear_any(rtm_any *any)
{
    rtm_value_destroy(any->type, any->value);
    rtm_shared_release(any->foreign);
    *any = (rtm_any){0};
}

static void free_contents(const rtm_type *type, void *value)
{
    switch (type->kind) {
    case RTM_KIND_STRING:
    case RTM_KIND_WSTRING:
        clear_buffer(&rtm_char_type, value);
        break;
    case RTM_KIND_SEQUENCE:
        clear_buffer(type->element, value);
        break;
    case RTM_KIND_ARRAY:
        clear_elements(type->element, value, type->bound);
        break;
    case RTM_KIND_OBJECT:
        rtm_shared_release(shared_object(value));
        break;
    case RTM_KIND_ANY:
        clear_any(value);
        break;
    case RTM_KIND_TYPECODE:
        rtm_shared_release(((rtm_typecode *)value)->foreign);
        break;
    default:
        for (uint32_t i = 0; i < type->member_count; i++) {
            clear_elements(type->members[i].type, at(value, type->members[i].offset), 1);
        }
    }
}

void rtm_value_clear(const rtm_type *type, void *value)
{
    if (!is_plain(type)) {
        free_contents(type, value);
    }
    memset(value, 0, type->size);
}

void *rtm_value_create(const rtm_type *type)
{
    return calloc(1, type->size);
}

void rtm_value_destroy(const rtm_type *type, void *value)
{
    if (value != NULL) {
        clear_elements(type, value, 1);
        free(value);
    }
}

static coil_status copy_elements(const rtm_type *element, void *into, const void *from,
                                 size_t count)
{
    if (is_plain(element) && count > 0) {
        memcpy(into, from, count * element->size);
        return COIL_OK;
    }
    for (size_t i = 0; i < count; i++) {
        COIL_TRY(rtm_value_copy(element, at(into, i * element->size), at(from, i * element->size)));
    }
    return COIL_OK;
}

static coil_status copy_buffer(const rtm_type *type, rtm_sequence *into, const rtm_sequence *from)
{
    const rtm_type *element = type->element;
    if (type->kind == RTM_KIND_STRING) {
        element = &rtm_char_type;
        COIL_TRY(rtm_string_allocate((rtm_string *)into, from->length));
    } else if (type->kind == RTM_KIND_WSTRING) {
        element = &rtm_wchar_type;
        COIL_TRY(rtm_wstring_allocate((rtm_wstring *)into, from->length));
    } else {
        COIL_TRY(rtm_sequence_allocate(element, into, from->length));
    }
    return copy_elements(element, into->data, from->data, from->length);
}

static coil_status copy_member(const rtm_member *member, void *into, const void *from)
{
    return rtm_value_copy(member->type, at(into, member->offset), at(from, member->offset));
}

static coil_status copy_union(const rtm_type *type, void *into, const void *from)
{
    memcpy(into, from, type->element->size);
    const rtm_member *branch = rtm_union_branch(type, from);
    return branch != NULL ? copy_member(branch, into, from) : COIL_OK;
}

static coil_status copy_any(rtm_any *into, const rtm_any *from)
{
    if (from->type != NULL) {
        COIL_TRY(rtm_any_set(into, from->type, from->value));
    } else {
        clear_any(into);
    }
    into->foreign = rtm_shared_retain(from->foreign);
    return COIL_OK;
}

coil_status rtm_value_copy(const rtm_type *type, void *into, const void *from)
{
    if (into == from) {
        return COIL_OK;
    }
    if (is_plain(type)) {
        memcpy(into, from, type->size);
        return COIL_OK;
    }
    switch (type->kind) {
    case RTM_KIND_STRING:
    case RTM_KIND_WSTRING:
    case RTM_KIND_SEQUENCE:
        return copy_buffer(type, into, from);
    case RTM_KIND_ARRAY:
        return copy_elements(type->element, into, from, type->bound);
    case RTM_KIND_UNION:
        return copy_union(type, into, from);
    case RTM_KIND_ANY:
        return copy_any(into, from);
    case RTM_KIND_OBJECT:
    case RTM_KIND_TYPECODE:
        rtm_shared_retain(type->kind == RTM_KIND_OBJECT ? shared_object(from)
                                                        : ((const rtm_typecode *)from)->foreign);
        free_contents(type, into);
        memcpy(into, from, type->size);
        return COIL_OK;
    default:
        for (uint32_t i = 0; i < type->member_count; i++) {
            COIL_TRY(copy_member(&type->members[i], into, from));
        }
        return COIL_OK;
    }
}

coil_status rtm_value_replace(const rtm_type *type, void *into, const void *from)
{
    void *copy = rtm_value_create(type);
    if (copy == NULL || rtm_value_copy(type, copy, from) != COIL_OK) {
        rtm_value_destroy(type, copy);
        return coil_fail_memory();
    }
    rtm_value_clear(type, into);
    memcpy(into, copy, type->size);
    free(copy);
    return COIL_OK;
}

static bool equal_elements(const rtm_type *element, const void *left, const void *right,
                           size_t count)
{
    if (element->kind < RTM_KIND_LONG_DOUBLE) {
        return count == 0 || memcmp(left, right, count * element->size) == 0;
    }
    for (size_t i = 0; i < count; i++) {
        if (!rtm_value_equal(element, at(left, i * element->size), at(right, i * element->size))) {
            return false;
        }
    }
    return true;
}

static bool equal_buffers(const rtm_type *element, const rtm_sequence *left,
                          const rtm_sequence *right)
{
    return left->length == right->length &&
           equal_elements(element, left->data, right->data, left->length);
}

static bool equal_members(const rtm_member *members, size_t count, const void *left,
                          const void *right)
{
    for (size_t i = 0; i < count; i++) {
        size_t offset = members[i].offset;
        if (!rtm_value_equal(members[i].type, at(left, offset), at(right, offset))) {
            return false;
        }
    }
    return true;
}

static bool equal_unions(const rtm_type *type, const void *left, const void *right)
{
    const rtm_member *branch = rtm_union_branch(type, left);
    return rtm_value_equal(type->element, left, right) &&
           equal_members(branch, branch != NULL ? 1 : 0, left, right);
}

static bool equal_anys(const rtm_any *left, const rtm_any *right)
{
    return left->foreign == right->foreign && rtm_type_same_layout(left->type, right->type) &&
           (left->type == NULL || rtm_value_equal(left->type, left->value, right->value));
}

/* A long double has padding, so its bytes cannot be compared. */
static bool equal_long_doubles(long double left, long double right)
{
    return left == right || (__builtin_isnan(left) && __builtin_isnan(right));
}

bool rtm_value_equal(const rtm_type *type, const void *left, const void *right)
{
    switch (type->kind) {
    case RTM_KIND_LONG_DOUBLE:
        return equal_long_doubles(*(const long double *)left, *(const long double *)right);
    case RTM_KIND_STRING:
        return equal_buffers(&rtm_char_type, left, right);
    case RTM_KIND_WSTRING:
        return equal_buffers(&rtm_wchar_type, left, right);
    case RTM_KIND_SEQUENCE:
        return equal_buffers(type->element, left, right);
    case RTM_KIND_ARRAY:
        return equal_elements(type->element, left, right, type->bound);
    case RTM_KIND_STRUCT:
    case RTM_KIND_EXCEPTION:
        return equal_members(type->members, type->member_count, left, right);
    case RTM_KIND_UNION:
        return equal_unions(type, left, right);
    case RTM_KIND_ANY:
        return equal_anys(left, right);
    default:
        return memcmp(left, right, type->size) == 0;
    }
}

int64_t rtm_value_get_integer(const rtm_type *type, const void *value)
{
    switch (type->kind) {
    case RTM_KIND_INT8:
        return *(const int8_t *)value;
    case RTM_KIND_INT16:
        return *(const int16_t *)value;
    case RTM_KIND_WCHAR:
    case RTM_KIND_UINT16:
        return *(const uint16_t *)value;
    case RTM_KIND_INT32:
    case RTM_KIND_ENUM:
        return *(const int32_t *)value;
    case RTM_KIND_UINT32:
        return *(const uint32_t *)value;
    case RTM_KIND_INT64:
    case RTM_KIND_UINT64:
        return *(const int64_t *)value;
    default:
        return *(const uint8_t *)value;
    }
}

void rtm_value_set_integer(const rtm_type *type, void *value, int64_t number)
{
    switch (type->size) {
    case sizeof(uint8_t):
        *(uint8_t *)value = (uint8_t)number;
        break;
    case sizeof(uint16_t):
        *(uint16_t *)value = (uint16_t)number;
        break;
    case sizeof(uint32_t):
        *(uint32_t *)value = (uint32_t)number;
        break;
    default:
        *(int64_t *)value = number;
    }
}

const rtm_member *rtm_union_branch(const rtm_type *type, const void *value)
{
    int64_t selector = rtm_value_get_integer(type->element, value);
    const rtm_member *fallback = NULL;
    for (uint32_t i = 0; i < type->member_count; i++) {
        const rtm_member *branch = &type->members[i];
        for (uint32_t j = 0; j < branch->label_count; j++) {
            if (branch->labels[j] == selector) {
                return branch;
            }
        }
        if ((branch->flags & RTM_MEMBER_DEFAULT_CASE) != 0) {
            fallback = branch;
        }
    }
    return fallback;
}

coil_status rtm_any_set(rtm_any *any, const rtm_type *type, const void *value)
{
    if (any->type == type && any->foreign == NULL) {
        return rtm_value_copy(type, any->value, value);
    }
    void *copy = rtm_value_create(type);
    if (copy == NULL || rtm_value_copy(type, copy, value) != COIL_OK) {
        rtm_value_destroy(type, copy);
        return coil_fail_memory();
    }
    clear_any(any);
    any->type = type;
    any->value = copy;
    return COIL_OK;
}

coil_status rtm_any_set_text(rtm_any *any, const char *text)
{
    rtm_string view = rtm_string_view(text);
    rtm_any made = {0};
    COIL_TRY(rtm_any_set(&made, &rtm_string_type, &view));
    clear_any(any);
    *any = made;
    return COIL_OK;
}

const char *rtm_any_text(const rtm_any *any)
{
    bool matches = any->type != NULL && any->type->kind == RTM_KIND_STRING;
    return matches ? rtm_string_text(any->value) : NULL;
}

rtm_object *rtm_any_object(const rtm_any *any)
{
    bool matches = any->type != NULL && any->type->kind == RTM_KIND_OBJECT;
    return matches ? *(rtm_object **)any->value : NULL;
}
