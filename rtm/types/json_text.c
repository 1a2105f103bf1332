#include <rtm/types/json_text.h>

#include <rtm/types/codec.h>
#include <rtm/types/real_text.h>
#include <rtm/types/unicode.h>

#include <math.h>

#define MOST_QUOTED 40

bool json_accept_word(json_input *input, const char *word)
{
    size_t size = strlen(word);
    bool found = json_peek(input) == word[0] && (size_t)(input->end - input->next) >= size &&
                 memcmp(input->next, word, size) == 0;
    input->next += found ? size : 0;
    return found;
}

void json_set_expected(json_input *input, const char *wanted)
{
    json_peek(input);
    size_t offset = (size_t)(input->next - input->start);
    int size = 0;
    while (size < MOST_QUOTED / 2 && size < input->end - input->next && input->next[size] >= ' ' &&
           input->next[size] <= '~') {
        size++;
    }
    if (input->next == input->end) {
        coil_error_set("expected %s at byte %zu, found the end of the text", wanted, offset);
    } else if (size == 0) {
        coil_error_set("expected %s at byte %zu, found the byte 0x%02X", wanted, offset,
                       (uint8_t)*input->next);
    } else {
        coil_error_set("expected %s at byte %zu, found '%.*s'", wanted, offset, size, input->next);
    }
}

static inline bool is_digit_at(const char *next, const char *end)
{
    return next < end && (unsigned)(*next - '0') < 10;
}

/* Where one or more digits end, or NULL. */
static inline const char *skip_digits(const char *next, const char *end)
{
    const char *start = next;
    while (is_digit_at(next, end)) {
        next++;
    }
    return next > start ? next : NULL;
}

/* Where the number at `next` ends, or NULL if there is none. */
static const char *skip_number(const char *next, const char *end)
{
    next += next < end && *next == '-' ? 1 : 0;
    next = next < end && *next == '0' ? next + 1 : skip_digits(next, end);
    if (next != NULL && next < end && *next == '.') {
        next = skip_digits(next + 1, end);
    }
    if (next != NULL && next < end && (*next | 0x20) == 'e') {
        next++;
        next = skip_digits(next + (next < end && (*next == '-' || *next == '+') ? 1 : 0), end);
    }
    return next;
}

static coil_status misfit(const char *start, const char *end, const rtm_type *type)
{
    int size = end - start > MOST_QUOTED ? MOST_QUOTED : (int)(end - start);
    return coil_fail(COIL_INVALID, "%.*s does not fit the type %s", size, start, type->name);
}

/* Takes 5.0 and 1e3 as well, as far as a double is exact. */
static bool read_magnitude(const char *start, const char *end, uint64_t *magnitude)
{
    bool overflows = false;
    const char *next = start;
    for (*magnitude = 0; is_digit_at(next, end); next++) {
        overflows |= __builtin_mul_overflow(*magnitude, 10, magnitude);
        overflows |= __builtin_add_overflow(*magnitude, *next - '0', magnitude);
    }
    if (next == end) {
        return !overflows;
    }
    double real = 0;
    if (!rtm_real_parse(RTM_KIND_DOUBLE, start, (size_t)(end - start), &real) || real >= 0x1p53) {
        return false;
    }
    *magnitude = (uint64_t)real;
    return (double)*magnitude == real;
}

coil_status json_read_integer(json_input *input, const rtm_type *type, void *value)
{
    bool negative = json_peek(input) == '-';
    const char *start = input->next;
    const char *end = skip_number(start, input->end);
    if (end == NULL) {
        return json_expected(input, "an integer");
    }
    input->next = end;
    rtm_kind kind = type->kind;
    bool is_signed = kind == RTM_KIND_INT8 || kind == RTM_KIND_INT16 || kind == RTM_KIND_INT32 ||
                     kind == RTM_KIND_INT64 || kind == RTM_KIND_ENUM;
    uint64_t most = UINT64_MAX >> (64 - 8 * type->size + (is_signed ? 1 : 0));
    if (negative) {
        most = is_signed ? most + 1 : 0;
    }
    uint64_t magnitude = 0;
    if (!read_magnitude(start + (negative ? 1 : 0), end, &magnitude) || magnitude > most) {
        return misfit(start, end, type);
    }
    rtm_value_set_integer(type, value, (int64_t)(negative ? 0 - magnitude : magnitude));
    return COIL_OK;
}

static void set_real(const rtm_type *type, void *value, long double number)
{
    if (type->kind == RTM_KIND_FLOAT) {
        *(float *)value = (float)number;
    } else if (type->kind == RTM_KIND_DOUBLE) {
        *(double *)value = (double)number;
    } else {
        *(long double *)value = number;
    }
}

/* Python writes the last three, though they are not JSON. */
static coil_status read_not_finite(json_input *input, const rtm_type *type, void *value)
{
    if (json_accept_word(input, "null") || json_accept_word(input, "NaN")) {
        set_real(type, value, NAN);
    } else if (json_accept_word(input, "Infinity")) {
        set_real(type, value, INFINITY);
    } else if (json_accept_word(input, "-Infinity")) {
        set_real(type, value, -INFINITY);
    } else {
        return json_expected(input, "a number");
    }
    return COIL_OK;
}

coil_status json_read_real(json_input *input, const rtm_type *type, void *value)
{
    json_peek(input);
    const char *start = input->next;
    const char *end = skip_number(start, input->end);
    if (end == NULL) {
        return read_not_finite(input, type, value);
    }
    input->next = end;
    if (rtm_real_parse(type->kind, start, (size_t)(end - start), value)) {
        return COIL_OK;
    }
    /* A number that is too small for the type rounds to zero. */
    long double wide = 0;
    if (!rtm_real_parse(RTM_KIND_LONG_DOUBLE, start, (size_t)(end - start), &wide) ||
        fabsl(wide) >= 1) {
        return misfit(start, end, type);
    }
    set_real(type, value, wide);
    return COIL_OK;
}

/* Reads one escape, and returns its size or 0. */
static size_t read_escape(const char *text, size_t size, uint32_t *code)
{
    static const char letters[] = "\"\\/bfnrt";
    static const char meanings[] = "\"\\/\b\f\n\r\t";
    if (size < 2 || text[0] != '\\') {
        return 0;
    }
    const char *found = memchr(letters, text[1], sizeof letters - 1);
    if (found != NULL) {
        *code = (uint8_t)meanings[found - letters];
        return 2;
    }
    const size_t length = strlen("\\u0000");
    if (text[1] != 'u' || size < length) {
        return 0;
    }
    *code = 0;
    for (size_t i = 2; i < length; i++) {
        if (rtm_digit_value(text[i]) > 15) {
            return 0;
        }
        *code = *code * 16 + rtm_digit_value(text[i]);
    }
    return length;
}

coil_status json_read_span(json_input *input, json_span *span)
{
    if (input->bare) {
        *span = (json_span){input->next, (size_t)(input->end - input->next), true};
        input->next = input->end;
        return COIL_OK;
    }
    if (!json_accept(input, '"')) {
        return json_expected(input, "a string");
    }
    *span = (json_span){.text = input->next, .plain = true};
    for (;;) {
        input->next += json_plain_size(input->next, (size_t)(input->end - input->next));
        size_t left = (size_t)(input->end - input->next);
        if (left == 0) {
            return json_expected(input, "the end of the string");
        }
        if (*input->next == '"') {
            span->size = (size_t)(input->next++ - span->text);
            return COIL_OK;
        }
        uint32_t code = 0;
        bool is_ascii = (uint8_t)*input->next < 0x80;
        size_t size = (is_ascii ? read_escape : rtm_utf8_read)(input->next, left, &code);
        if (size == 0) {
            const char *fault = *input->next == '\\' ? "a bad escape" : "a control character";
            return coil_fail(COIL_INVALID, "the string has %s at byte %zu",
                             is_ascii ? fault : "malformed UTF-8",
                             (size_t)(input->next - input->start));
        }
        span->plain &= !is_ascii;
        input->next += size;
    }
}

static void skip(json_span *span, size_t size)
{
    span->text += size;
    span->size -= size;
}

/* Takes the first character off a span that is not empty. It may be a lone surrogate. */
static uint32_t next_character(json_span *span)
{
    uint32_t code = 0;
    size_t size = span->plain ? 0 : read_escape(span->text, span->size, &code);
    if (size == 0) {
        size = rtm_utf8_read(span->text, span->size, &code);
        skip(span, size > 0 ? size : 1);
        return code;
    }
    skip(span, size);
    uint32_t second = 0;
    size = rtm_is_surrogate(code) ? read_escape(span->text, span->size, &second) : 0;
    if (size > 0 && rtm_utf16_join(code, second) != 0) {
        skip(span, size);
        return rtm_utf16_join(code, second);
    }
    return code;
}

size_t json_unescape(json_span span, char *text, size_t capacity)
{
    size_t length = 0;
    while (span.size > 0) {
        const char *escape = span.plain ? NULL : memchr(span.text, '\\', span.size);
        size_t size = escape != NULL ? (size_t)(escape - span.text) : span.size;
        const char *piece = span.text;
        char encoded[4];
        if (size > 0) {
            skip(&span, size);
        } else {
            uint32_t code = next_character(&span);
            size =
                rtm_utf8_write(rtm_is_surrogate(code) ? RTM_REPLACEMENT_CHARACTER : code, encoded);
            piece = encoded;
        }
        size = size < capacity - length ? size : capacity - length;
        memcpy(text + length, piece, size);
        length += size;
    }
    return length;
}

coil_status json_read_string(json_input *input, const rtm_type *type, rtm_string *string)
{
    json_span span;
    COIL_TRY(json_read_span(input, &span));
    COIL_TRY(rtm_string_allocate(string, span.size));
    string->length = (uint32_t)json_unescape(span, string->data, span.size);
    string->data[string->length] = '\0';
    if (!span.plain && strlen(string->data) != string->length) {
        return coil_fail(COIL_INVALID, "a string cannot hold a zero character");
    }
    return rtm_check_bound(type, string->length);
}

coil_status json_read_wstring(json_input *input, const rtm_type *type, rtm_wstring *string)
{
    json_span span;
    COIL_TRY(json_read_span(input, &span));
    COIL_TRY(rtm_wstring_allocate(string, span.size));
    bool has_zero = false;
    for (string->length = 0; span.size > 0;) {
        uint32_t code = next_character(&span);
        if (code > UINT16_MAX) {
            string->data[string->length++] = (uint16_t)(0xD800 + ((code - 0x10000) >> 10));
            code = 0xDC00 + (code & 0x3FF);
        }
        string->data[string->length++] = (uint16_t)code;
        has_zero |= code == 0;
    }
    string->data[string->length] = 0;
    return has_zero ? coil_fail(COIL_INVALID, "a string cannot hold a zero character")
                    : rtm_check_bound(type, string->length);
}

coil_status json_read_character(json_input *input, const rtm_type *type, void *value)
{
    if (!json_at_string(input)) {
        return json_read_integer(input, type, value);
    }
    json_span span;
    COIL_TRY(json_read_span(input, &span));
    uint32_t code = span.size > 0 ? next_character(&span) : 0;
    if (span.size > 0 || code >> (8 * type->size) != 0) {
        return coil_fail(COIL_INVALID, "the string is not one character that fits the type %s",
                         type->name);
    }
    rtm_value_set_integer(type, value, code);
    return COIL_OK;
}

/* One more than the value of each digit, in the standard alphabet and in that for URLs. */
#define FIVE(first) (first), (first) + 1, (first) + 2, (first) + 3, (first) + 4
#define TEN(first) FIVE(first), FIVE((first) + 5)
#define LETTERS(first) TEN(first), TEN((first) + 10), FIVE((first) + 20), (first) + 25
static const uint8_t base64_digits[256] = {
    ['A'] = LETTERS(1), ['a'] = LETTERS(27), ['0'] = TEN(53), ['+'] = 63,
    ['/'] = 64,         ['-'] = 63,          ['_'] = 64,
};

/* Some writers escape the slash or the equals sign, or break lines. */
static inline uint32_t next_base64(json_span *span)
{
    if (*span->text == '\\') {
        return next_character(span);
    }
    skip(span, 1);
    return (uint8_t)span->text[-1];
}

static bool is_base64_filler(uint32_t code)
{
    return code == '=' || code == '\n' || code == '\r';
}

size_t json_base64_size(json_span span)
{
    size_t digits = 0;
    if (span.plain) {
        digits = span.size;
        while (digits > 0 && span.text[digits - 1] == '=') {
            digits--;
        }
    }
    while (!span.plain && span.size > 0) {
        digits += is_base64_filler(next_base64(&span)) ? 0 : 1;
    }
    return digits / 4 * 3 + digits % 4 * 3 / 4;
}

/* Decodes whole groups of four plain digits, and returns where their bytes end. */
static uint8_t *read_base64_groups(json_span *span, uint8_t *bytes)
{
    for (; span->size >= 4; skip(span, 4)) {
        const uint8_t *text = (const uint8_t *)span->text;
        /* What is not a digit becomes all ones, and so shows in the top byte. */
        uint32_t group = (base64_digits[text[0]] - 1U) << 18 | (base64_digits[text[1]] - 1U) << 12 |
                         (base64_digits[text[2]] - 1U) << 6 | (base64_digits[text[3]] - 1U);
        if (group >> 24 != 0) {
            break;
        }
        *bytes++ = (uint8_t)(group >> 16);
        *bytes++ = (uint8_t)(group >> 8);
        *bytes++ = (uint8_t)group;
    }
    return bytes;
}

coil_status json_read_base64(json_span span, uint8_t *bytes)
{
    bytes = read_base64_groups(&span, bytes);
    uint32_t bits = 0;
    unsigned count = 0;
    bool padded = false;
    while (span.size > 0) {
        uint32_t code = next_base64(&span);
        padded |= code == '=';
        if (is_base64_filler(code)) {
            continue;
        }
        if (padded || code > UINT8_MAX || base64_digits[code] == 0) {
            return coil_fail(COIL_INVALID, "the string is not base64");
        }
        bits = bits << 6 | (base64_digits[code] - 1U);
        count += 6;
        if (count >= 8) {
            count -= 8;
            *bytes++ = (uint8_t)(bits >> count);
        }
    }
    return count == 6 ? coil_fail(COIL_INVALID, "the base64 is cut short") : COIL_OK;
}
