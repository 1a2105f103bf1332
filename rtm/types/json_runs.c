/* The lengths of numbers cannot be predicted, so these loops do not branch on them. Text is handled
 * in words, with its first character in the lowest byte. */
#include <rtm/types/json_runs.h>

#include <rtm/types/real_text.h>

#define ONES UINT64_C(0x0101010101010101)
#define BLOCK_SIZE 64
/* How far past a block's last comma, or a number's start, a word may reach. */
#define SLACK 16
#define WRITTEN_AT_ONCE 4096
#define LONGEST_INTEGER sizeof "-2147483648"

/* Each use with constant arguments becomes a loop of its own. */
#define SPECIALISED static inline __attribute__((always_inline))

#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define TEXT_ORDER(word) (word)
#else
#define TEXT_ORDER(word) __builtin_bswap64(word)
#endif

static inline uint64_t load_word(const char *text)
{
    uint64_t word;
    memcpy(&word, text, sizeof word);
    return TEXT_ORDER(word);
}

/* One bit for each byte of the block. */
static inline uint64_t find_commas(const char *block)
{
    uint64_t commas = 0;
#pragma GCC unroll 8
    for (unsigned i = 0; i < BLOCK_SIZE; i += 8) {
        uint64_t others = load_word(block + i) ^ ONES * ',';
        uint64_t tops = ~(((others & ONES * 0x7F) + ONES * 0x7F) | others) & ONES * 0x80;
        /* The product gathers the eight top bits in its highest byte. */
        commas |= (tops * UINT64_C(0x0002040810204081) >> 56) << i;
    }
    return commas;
}

/* Takes up to eight digits. */
static inline bool read_integer(const char *text, size_t size, int32_t *number)
{
    uint32_t is_negative = *text == '-';
    text += is_negative;
    size -= is_negative;
    if (size - 1 >= 8) {
        return false;
    }
    uint64_t digits = (load_word(text) ^ ONES * '0') << (64 - 8 * size);
    bool is_plain = (((digits + ONES * 0x76) | digits) & ONES * 0x80) == 0;
    /* Digits join into pairs, those into fours, and those into one number. */
    digits = (digits * (10 << 8 | 1) >> 8) & UINT64_C(0x00FF00FF00FF00FF);
    digits = (digits * (100 << 16 | 1) >> 16) & UINT64_C(0x0000FFFF0000FFFF);
    digits = digits * (UINT64_C(10000) << 32 | 1) >> 32;
    *number = (int32_t)(((uint32_t)digits ^ (0 - is_negative)) + is_negative);
    return is_plain & ((*text != '0') | (size == 1));
}

SPECIALISED bool read_element(const char *text, size_t size, size_t width, bool is_signed,
                              void *element)
{
    int32_t number = 0;
    if (!read_integer(text, size, &number)) {
        return false;
    }
    if (width == 1) {
        *(int8_t *)element = (int8_t)number;
    } else if (width == 2) {
        *(int16_t *)element = (int16_t)number;
    } else if (width == 4) {
        *(int32_t *)element = number;
    } else {
        *(int64_t *)element = number;
    }
    uint32_t most = width < 4 ? (1U << 8 * width) - 1 : is_signed ? UINT32_MAX : INT32_MAX;
    return (uint32_t)number + (is_signed ? most / 2 + 1 : 0) <= most;
}

/* The commas of a whole block are found first, so that no number waits for the one before it. */
SPECIALISED size_t read_integers(json_input *input, size_t width, bool is_signed, char *elements,
                                 size_t most)
{
    const char *next = input->next;
    const char *end = input->end;
    size_t count = 0;
    for (const char *block = next; end - block >= BLOCK_SIZE + SLACK && block - next < SLACK;
         block += BLOCK_SIZE) {
        for (uint64_t commas = find_commas(block); commas != 0; commas &= commas - 1) {
            const char *comma = block + (unsigned)__builtin_ctzll(commas);
            const char *start = next + (*next == ' ' ? 1 : 0);
            if (count == most || !read_element(start, (size_t)(comma - start), width, is_signed,
                                               elements + count * width)) {
                input->next = next;
                return count;
            }
            count++;
            next = comma + 1;
        }
    }
    input->next = next;
    return count;
}

/* Compilers give these to any processor's vector instructions. A comparison fills a lane with ones
 * or with zeros. */
typedef uint8_t lanes __attribute__((vector_size(16)));

static inline lanes load_lanes(const char *text)
{
    lanes loaded;
    memcpy(&loaded, text, sizeof loaded);
    return loaded;
}

/* At each comma's place, `octets` gets the number that ends there. Returns zeros for the characters
 * that are no digit, no comma that ends an octet, and no blank after a comma. */
static inline lanes evaluate_lanes(const char *text, uint8_t *octets)
{
    lanes here = load_lanes(text);
    lanes before = load_lanes(text - 1);
    lanes ones = before - '0';
    lanes tens = load_lanes(text - 2) - '0';
    lanes hundreds = load_lanes(text - 3) - '0';
    lanes thousands = load_lanes(text - 4) - '0';

    lanes has_tens = (lanes)(tens <= 9);
    lanes has_hundreds = has_tens & (lanes)(hundreds <= 9);
    lanes from_100 = has_hundreds & (lanes)(hundreds == 1);
    lanes from_200 = has_hundreds & (lanes)(hundreds == 2);
    lanes rest = ones + (tens & has_tens) * 10;
    lanes numbers = rest + ((from_100 & 100) | (from_200 & 200));
    memcpy(octets, &numbers, sizeof numbers);

    lanes is_short = ~has_hundreds & (lanes)(tens != 0);
    lanes is_long = (from_100 | (from_200 & (lanes)(rest <= 55))) & (lanes)(thousands >= 10);
    lanes ends_octet = (lanes)(here == ',') & (lanes)(ones <= 9) & (is_short | is_long);
    lanes is_blank = (lanes)(here == ' ') & (lanes)(before == ',');
    return ends_octet | is_blank | (lanes)(here - '0' <= 9);
}

static inline bool evaluate_block(const char *block, uint8_t octets[BLOCK_SIZE])
{
    lanes right = ~(lanes){0};
#pragma GCC unroll 4
    for (size_t i = 0; i < BLOCK_SIZE; i += sizeof right) {
        right &= evaluate_lanes(block + i, octets + i);
    }
    uint64_t halves[2];
    memcpy(halves, &right, sizeof halves);
    return (halves[0] & halves[1]) == UINT64_MAX;
}

/* Takes whole blocks. What it leaves is read as any other integer. */
static size_t read_octets(json_input *input, uint8_t *elements, size_t most)
{
    const char *next = input->next;
    const char *end = input->end;
    size_t count = 0;
    bool can_look_back = next - input->start >= 4;
    for (const char *block = next;
         can_look_back && end - block >= BLOCK_SIZE && most - count >= BLOCK_SIZE / 2;
         block += BLOCK_SIZE) {
        uint8_t octets[BLOCK_SIZE];
        uint64_t commas = find_commas(block);
        if (commas == 0 || !evaluate_block(block, octets)) {
            break;
        }
        next = block + BLOCK_SIZE - __builtin_clzll(commas);
        for (; commas != 0; commas &= commas - 1) {
            elements[count++] = octets[(unsigned)__builtin_ctzll(commas)];
        }
    }
    input->next = next;
    return count + read_integers(input, 1, false, (char *)elements + count, most - count);
}

static inline bool is_digit(char character)
{
    return (unsigned)(character - '0') < 10;
}

/* The parser of reals also takes "inf", "01", ".5" and "5.", which JSON does not. A comma follows
 * the text. */
static inline bool is_json_number(const char *text)
{
    text += *text == '-' ? 1 : 0;
    if (!is_digit(text[0]) || (text[0] == '0' && is_digit(text[1]))) {
        return false;
    }
    while (is_digit(*text)) {
        text++;
    }
    return text[0] != '.' || is_digit(text[1]);
}

static size_t read_reals(json_input *input, const rtm_type *element, char *elements, size_t most)
{
    size_t count = 0;
    for (; count < most && input->next < input->end; count++) {
        const char *start = input->next + (*input->next == ' ' ? 1 : 0);
        size_t left = (size_t)(input->end - start);
        size_t size =
            rtm_real_parse_start(element->kind, start, left, elements + count * element->size);
        if (size == 0 || size == left || start[size] != ',' || !is_json_number(start)) {
            break;
        }
        input->next = start + size + 1;
    }
    return count;
}

size_t json_read_run(json_input *input, const rtm_type *element, void *elements, size_t most)
{
    switch (element->kind) {
    case RTM_KIND_OCTET:
    case RTM_KIND_UINT8:
        return read_octets(input, elements, most);
    case RTM_KIND_INT8:
        return read_integers(input, 1, true, elements, most);
    case RTM_KIND_INT16:
    case RTM_KIND_UINT16:
        return read_integers(input, 2, element->kind == RTM_KIND_INT16, elements, most);
    case RTM_KIND_INT32:
    case RTM_KIND_UINT32:
        return read_integers(input, 4, element->kind == RTM_KIND_INT32, elements, most);
    case RTM_KIND_INT64:
    case RTM_KIND_UINT64:
        return read_integers(input, 8, element->kind == RTM_KIND_INT64, elements, most);
    case RTM_KIND_FLOAT:
    case RTM_KIND_DOUBLE:
        return read_reals(input, element, elements, most);
    default:
        return 0;
    }
}

#define TIMES_4(make, n) make(n), make((n) + 1), make((n) + 2), make((n) + 3)
#define TIMES_16(make, n)                                                                          \
    TIMES_4(make, n), TIMES_4(make, (n) + 4), TIMES_4(make, (n) + 8), TIMES_4(make, (n) + 12)
#define TIMES_64(make, n)                                                                          \
    TIMES_16(make, n), TIMES_16(make, (n) + 16), TIMES_16(make, (n) + 32), TIMES_16(make, (n) + 48)
#define EVERY_OCTET(make)                                                                          \
    TIMES_64(make, 0), TIMES_64(make, 64), TIMES_64(make, 128), TIMES_64(make, 192)

/* Each octet's digits and comma, and how many characters those are. */
#define DIGITS(n)                                                                                  \
    {                                                                                              \
        {'0' + ((n) > 99  ? (n) / 100                                                              \
                : (n) > 9 ? (n) / 10                                                               \
                          : (n)),                                                                  \
         (n) > 99  ? '0' + (n) / 10 % 10                                                           \
         : (n) > 9 ? '0' + (n) % 10                                                                \
                   : ',',                                                                          \
         (n) > 99 ? '0' + (n) % 10 : ',', ','},                                                    \
            2 + ((n) > 9) + ((n) > 99)                                                             \
    }

static char *write_octets(char *text, const uint8_t *octets, size_t count)
{
    static const struct {
        char text[4];
        uint32_t size;
    } texts[256] = {EVERY_OCTET(DIGITS)};
    for (; count > 0; count--) {
        uint8_t octet = *octets++;
        memcpy(text, texts[octet].text, sizeof texts->text);
        text += texts[octet].size;
    }
    return text;
}

/* The eight digits of a number under 10^8, one in each byte. Each product divides the parts of the
 * word at once, by 100 and then by 10. */
static inline uint64_t spread_digits(uint32_t number)
{
    uint64_t fours = number / 10000 | (uint64_t)(number % 10000) << 32;
    uint64_t hundreds = (fours * 10486 >> 20) & UINT64_C(0x0000007F0000007F);
    uint64_t pairs = hundreds | (fours - hundreds * 100) << 16;
    uint64_t tens = (pairs * 103 >> 10) & UINT64_C(0x000F000F000F000F);
    return tens | (pairs - tens * 10) << 8;
}

static inline char *write_digits(char *text, uint32_t number, bool keeps_zeros)
{
    uint64_t digits = spread_digits(number);
    unsigned zeros = keeps_zeros ? 0 : (unsigned)__builtin_ctzll(digits | UINT64_C(1) << 56) / 8;
    uint64_t word = TEXT_ORDER((digits | ONES * '0') >> 8 * zeros);
    memcpy(text, &word, sizeof word);
    return text + sizeof word - zeros;
}

static inline int64_t integer_at(rtm_kind kind, const void *elements, size_t index)
{
    switch (kind) {
    case RTM_KIND_INT8:
        return ((const int8_t *)elements)[index];
    case RTM_KIND_INT16:
        return ((const int16_t *)elements)[index];
    case RTM_KIND_UINT16:
        return ((const uint16_t *)elements)[index];
    case RTM_KIND_INT32:
        return ((const int32_t *)elements)[index];
    default:
        return ((const uint32_t *)elements)[index];
    }
}

static char *write_integers(char *text, rtm_kind kind, const void *elements, size_t count)
{
    const uint32_t eight_digits = 100000000;
    for (size_t i = 0; i < count; i++) {
        int64_t number = integer_at(kind, elements, i);
        uint32_t magnitude = (uint32_t)(number < 0 ? -number : number);
        *text = '-';
        text += number < 0 ? 1 : 0;
        if (magnitude >= eight_digits) {
            text = write_digits(text, magnitude / eight_digits, false);
            text = write_digits(text, magnitude % eight_digits, true);
        } else {
            text = write_digits(text, magnitude, false);
        }
        *text++ = ',';
    }
    return text;
}

bool json_write_run(coil_text *out, const rtm_type *element, const void *elements, size_t count)
{
    if (element->kind < RTM_KIND_OCTET || element->kind > RTM_KIND_UINT32) {
        return false;
    }
    bool is_octet = json_is_octet(element);
    for (size_t done = 0; done < count;) {
        size_t batch = count - done < WRITTEN_AT_ONCE ? count - done : WRITTEN_AT_ONCE;
        char *text = coil_text_reserve(out, batch * (is_octet ? sizeof "255" : LONGEST_INTEGER));
        if (text == NULL) {
            break;
        }
        const void *first = (const char *)elements + done * element->size;
        text = is_octet ? write_octets(text, first, batch)
                        : write_integers(text, element->kind, first, batch);
        done += batch;
        out->length = (size_t)(text - out->data) - (done == count ? strlen(",") : 0);
    }
    return true;
}
