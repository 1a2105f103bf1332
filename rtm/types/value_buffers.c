/* The strings and sequences of rtm/types/value.h. */
#include <rtm/types/value.h>

#include <stdlib.h>
#include <string.h>

static void *element_at(const rtm_type *element, const rtm_sequence *buffer, size_t index)
{
    return (char *)buffer->data + index * element->size;
}

/* Makes the buffer own room for `needed` elements. Borrowed data is let go, not copied. */
static coil_status reserve(const rtm_type *element, rtm_sequence *buffer, size_t needed)
{
    if (buffer->capacity == 0) {
        *buffer = (rtm_sequence){0};
    }
    if (needed <= buffer->capacity) {
        return COIL_OK;
    }
    if (needed > UINT32_MAX) {
        return coil_fail(COIL_LIMIT, "%zu elements are more than a sequence or string can hold",
                         needed);
    }
    size_t roomy = (size_t)buffer->capacity + buffer->capacity / 2;
    size_t capacity = roomy > needed && roomy <= UINT32_MAX ? roomy : needed;
    void *data = reallocarray(buffer->data, capacity, element->size);
    if (data == NULL) {
        return coil_fail_memory();
    }
    buffer->data = data;
    if ((element->flags & RTM_TYPE_PLAIN) == 0) {
        memset(element_at(element, buffer, buffer->capacity), 0,
               (capacity - buffer->capacity) * element->size);
    }
    buffer->capacity = (uint32_t)capacity;
    return COIL_OK;
}

static coil_status allocate_terminated(const rtm_type *element, rtm_sequence *buffer, size_t length)
{
    COIL_TRY(reserve(element, buffer, length < SIZE_MAX ? length + 1 : length));
    memset(element_at(element, buffer, length), 0, element->size);
    buffer->length = (uint32_t)length;
    return COIL_OK;
}

coil_status rtm_string_allocate(rtm_string *string, size_t length)
{
    return allocate_terminated(&rtm_char_type, (rtm_sequence *)string, length);
}

coil_status rtm_wstring_allocate(rtm_wstring *string, size_t length)
{
    return allocate_terminated(&rtm_wchar_type, (rtm_sequence *)string, length);
}

rtm_string rtm_string_view(const char *text)
{
    return (rtm_string){(char *)text, text != NULL ? (uint32_t)strlen(text) : 0, 0};
}

coil_status rtm_string_set(rtm_string *string, const char *text)
{
    size_t length = text != NULL ? strlen(text) : 0;
    /* Text that lies within the string itself fits, so it is still there after this. */
    COIL_TRY(reserve(&rtm_char_type, (rtm_sequence *)string, length + 1));
    memmove(string->data, text != NULL ? text : "", length + 1);
    string->length = (uint32_t)length;
    return COIL_OK;
}

coil_status rtm_sequence_allocate(const rtm_type *element, void *sequence, size_t length)
{
    rtm_sequence *buffer = sequence;
    COIL_TRY(reserve(element, buffer, length));
    buffer->length = (uint32_t)length;
    return COIL_OK;
}

static coil_status take_ownership(const rtm_type *element, rtm_sequence *buffer)
{
    const rtm_type type = {.kind = RTM_KIND_SEQUENCE, .size = sizeof *buffer, .element = element};
    rtm_sequence copy = {0};
    coil_status status = rtm_value_copy(&type, &copy, buffer);
    if (status != COIL_OK) {
        rtm_value_clear(&type, &copy);
        return status;
    }
    *buffer = copy;
    return COIL_OK;
}

coil_status rtm_sequence_resize(const rtm_type *element, void *sequence, size_t length)
{
    rtm_sequence *buffer = sequence;
    if (buffer->capacity == 0 && buffer->length > 0) {
        COIL_TRY(take_ownership(element, buffer));
    }
    size_t kept = buffer->length;
    COIL_TRY(rtm_sequence_allocate(element, buffer, length));
    if ((element->flags & RTM_TYPE_PLAIN) != 0 && length > kept) {
        memset(element_at(element, buffer, kept), 0, (length - kept) * element->size);
        return COIL_OK;
    }
    for (size_t i = kept; i < length; i++) {
        rtm_value_clear(element, element_at(element, buffer, i));
    }
    return COIL_OK;
}

coil_status rtm_sequence_append(const rtm_type *element, void *sequence, const void *value)
{
    rtm_sequence *buffer = sequence;
    if (buffer->capacity == 0 && buffer->length > 0) {
        COIL_TRY(take_ownership(element, buffer));
    }
    COIL_TRY(reserve(element, buffer, (size_t)buffer->length + 1));
    COIL_TRY(rtm_value_copy(element, element_at(element, buffer, buffer->length), value));
    buffer->length++;
    return COIL_OK;
}

void rtm_sequence_remove(const rtm_type *element, void *sequence, uint32_t index)
{
    rtm_sequence *buffer = sequence;
    rtm_value_clear(element, element_at(element, buffer, index));
    buffer->length--;
    memmove(element_at(element, buffer, index), element_at(element, buffer, index + 1),
            (buffer->length - index) * element->size);
    memset(element_at(element, buffer, buffer->length), 0, element->size);
}
