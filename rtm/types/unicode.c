#include <rtm/types/unicode.h>

size_t rtm_utf8_read(const char *text, size_t size, uint32_t *code)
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
    if (read < smallest[length] || read > 0x10FFFF || rtm_is_surrogate(read)) {
        return 0;
    }
    *code = read;
    return length;
}

size_t rtm_utf8_write(uint32_t code, char text[4])
{
    static const uint8_t marks[] = {0, 0, 0xC0, 0xE0, 0xF0};
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = length - 1; i > 0; i--) {
        text[i] = (char)(0x80 | (code & 0x3F));
        code >>= 6;
    }
    text[0] = (char)(marks[length] | code);
    return length;
}

uint32_t rtm_utf16_join(uint32_t first, uint32_t second)
{
    if ((first & ~0x3FFU) != 0xD800 || (second & ~0x3FFU) != 0xDC00) {
        return 0;
    }
    return 0x10000 + ((first & 0x3FF) << 10) + (second & 0x3FF);
}

unsigned rtm_digit_value(char digit)
{
    if (digit >= '0' && digit <= '9') {
        return (unsigned)(digit - '0');
    }
    int lower = digit | 0x20;
    return lower >= 'a' && lower <= 'f' ? (unsigned)(lower - 'a' + 10) : 16;
}
