#include <coil/text.h>

#include <coil/copy.h>

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

char *coil_text_reserve(coil_text *text, size_t size)
{
    if (text->failed || size >= SIZE_MAX / 2 - text->length) {
        text->failed = true;
        return NULL;
    }
    size_t needed = text->length + size + 1;
    if (needed > text->capacity) {
        size_t capacity = needed > text->capacity * 2 ? needed + 31 : text->capacity * 2;
        char *data = realloc(text->data, capacity);
        if (data == NULL) {
            text->failed = true;
            return NULL;
        }
        data[text->length] = '\0';
        text->data = data;
        text->capacity = capacity;
    }
    return text->data + text->length;
}

void coil_text_truncate(coil_text *text, size_t length)
{
    if (length < text->capacity) {
        text->length = length;
        text->data[length] = '\0';
    }
}

void coil_text_add_bytes(coil_text *text, const void *bytes, size_t size)
{
    char *end = coil_text_reserve(text, size);
    if (end != NULL && size > 0) {
        coil_copy_block(end, bytes, size);
        coil_text_truncate(text, text->length + size);
    }
}

void coil_text_add(coil_text *text, const char *string)
{
    coil_text_add_bytes(text, string, strlen(string));
}

COIL_PRINTF(2, 0) static void add_arguments(coil_text *text, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    int size = vsnprintf(NULL, 0, format, arguments);
    char *end = coil_text_reserve(text, size < 0 ? SIZE_MAX : (size_t)size);
    if (end != NULL) {
        (void)vsnprintf(end, (size_t)size + 1, format, again);
        text->length += (size_t)size;
    }
    va_end(again);
}

void coil_text_add_format(coil_text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_arguments(text, format, arguments);
    va_end(arguments);
}

void coil_text_add_joined(coil_text *text, const coil_list *list, const char *separator)
{
    for (size_t i = 0; i < list->count; i++) {
        coil_text_add(text, i > 0 ? separator : "");
        coil_text_add(text, list->items[i]);
    }
}

const char *coil_text_string(const coil_text *text)
{
    return text->data != NULL ? text->data : "";
}

coil_status coil_text_status(const coil_text *text)
{
    return text->failed ? coil_fail_memory() : COIL_OK;
}

char *coil_text_take(coil_text *text)
{
    if (coil_text_reserve(text, 0) == NULL) {
        coil_text_clear(text);
        return NULL;
    }
    char *string = text->data;
    *text = (coil_text){0};
    return string;
}

void coil_text_clear(coil_text *text)
{
    free(text->data);
    *text = (coil_text){0};
}

char *coil_format(const char *format, ...)
{
    coil_text text = {0};
    va_list arguments;
    va_start(arguments, format);
    add_arguments(&text, format, arguments);
    va_end(arguments);
    return coil_text_take(&text);
}
