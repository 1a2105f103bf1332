/* Single characters in UTF-8 and UTF-16. Thread-safe and real-time safe. */
#ifndef RTM_TYPES_UNICODE_H
#define RTM_TYPES_UNICODE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RTM_REPLACEMENT_CHARACTER 0xFFFD

static inline bool rtm_is_surrogate(uint32_t code)
{
    return code >= 0xD800 && code <= 0xDFFF;
}

/* Reads the first character of text that is not empty. Returns its size, or 0 if malformed. */
size_t rtm_utf8_read(const char *text, size_t size, uint32_t *code);

/* Returns how many bytes it wrote. */
size_t rtm_utf8_write(uint32_t code, char text[4]);

/* The character that two UTF-16 units make together, or 0 when they are no pair. */
uint32_t rtm_utf16_join(uint32_t first, uint32_t second);

/* The value of a hexadecimal digit, or 16 for any other character. */
unsigned rtm_digit_value(char digit);

#endif
