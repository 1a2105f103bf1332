/* Reading UTF-8, a character at a time. Thread-safe and real-time safe. */
#ifndef COIL_UTF8_H
#define COIL_UTF8_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline bool coil_is_surrogate(uint32_t code)
{
    return code >= 0xD800 && code <= 0xDFFF;
}

/* Reads the first character of text that is not empty. Returns its size, or 0 if malformed. */
static inline size_t coil_utf8_read(const char *text, size_t size, uint32_t *code)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    uint8_t first = (uint8_t)text[0];
    *code = first;
    if (first < 0x80) {
        return 1;
    }
    size_t length = first >= 0xF0 ? 4 : first >= 0xE0 ? 3 : 2;
    if (first < 0xC0 || first > 0xF4 || length > size) {
        return 0;
    }
    uint32_t read = first & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if (((uint8_t)text[i] & 0xC0) != 0x80) {
            return 0;
        }
        read = read << 6 | ((uint8_t)text[i] & 0x3F);
    }
    if (read < smallest[length] || read > 0x10FFFF || coil_is_surrogate(read)) {
        return 0;
    }
    *code = read;
    return length;
}

#endif
