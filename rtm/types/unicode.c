#include <rtm/types/unicode.h>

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
