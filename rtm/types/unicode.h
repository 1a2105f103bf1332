/* Single characters in UTF-8 and UTF-16. Thread-safe and real-time safe. */
#ifndef RTM_TYPES_UNICODE_H
#define RTM_TYPES_UNICODE_H

#include <coil/utf8.h>

#define RTM_REPLACEMENT_CHARACTER 0xFFFD

/* Returns how many bytes it wrote. */
size_t rtm_utf8_write(uint32_t code, char text[4]);

/* The character that two UTF-16 units make together, or 0 when they are no pair. */
uint32_t rtm_utf16_join(uint32_t first, uint32_t second);

/* The value of a hexadecimal digit, or 16 for any other character. */
unsigned rtm_digit_value(char digit);

#endif
