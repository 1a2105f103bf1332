#include <rtm/types/json_text.h>

#include <rtm/types/codec.h>
#include <rtm/types/unicode.h>

#define MOST_QUOTED 20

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
    while (size < MOST_QUOTED && size < input->end - input->next && input->next[size] >= ' ' &&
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
        size_t size = (is_ascii ? read_escape : coil_utf8_read)(input->next, left, &code);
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

uint32_t json_next_character(json_span *span)
{
    uint32_t code = 0;
    size_t size = span->plain ? 0 : read_escape(span->text, span->size, &code);
    if (size == 0) {
        size = coil_utf8_read(span->text, span->size, &code);
        json_advance(span, size > 0 ? size : 1);
        return code;
    }
    json_advance(span, size);
    uint32_t second = 0;
    size = coil_is_surrogate(code) ? read_escape(span->text, span->size, &second) : 0;
    if (size > 0 && rtm_utf16_join(code, second) != 0) {
        json_advance(span, size);
        return rtm_utf16_join(code, second);
    }
    return code;
}

size_t json_unescape(json_input *input, json_span span, char *text, size_t capacity)
{
    size_t length = 0;
    while (span.size > 0) {
        const char *escape = span.plain ? NULL : memchr(span.text, '\\', span.size);
        size_t size = escape != NULL ? (size_t)(escape - span.text) : span.size;
        const char *piece = span.text;
        char encoded[4];
        if (size > 0) {
            json_advance(&span, size);
        } else {
            uint32_t code = json_next_character(&span);
            input->differs |= coil_is_surrogate(code);
            size =
                rtm_utf8_write(coil_is_surrogate(code) ? RTM_REPLACEMENT_CHARACTER : code, encoded);
            piece = encoded;
        }
        size = size < capacity - length ? size : capacity - length;
        memcpy(text + length, piece, size);
        length += size;
    }
    return length;
}

/* The length that a string is to keep. */
static uint32_t kept_length(json_input *input, const rtm_type *type, const void *characters,
                            uint32_t length)
{
    bool cuts = json_has_flag(input, RTM_JSON_LENIENT);
    size_t kept = cuts ? rtm_fitting_length(type, characters, length) : length;
    input->differs |= kept != length;
    return (uint32_t)kept;
}

coil_status json_read_string(json_input *input, const rtm_type *type, rtm_string *string)
{
    json_span span;
    COIL_TRY(json_read_span(input, &span));
    COIL_TRY(rtm_string_allocate(string, span.size));
    string->length = (uint32_t)json_unescape(input, span, string->data, span.size);
    string->length = kept_length(input, type, string->data, string->length);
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
        uint32_t code = json_next_character(&span);
        if (code > UINT16_MAX) {
            string->data[string->length++] = (uint16_t)(0xD800 + ((code - 0x10000) >> 10));
            code = 0xDC00 + (code & 0x3FF);
        }
        string->data[string->length++] = (uint16_t)code;
        has_zero |= code == 0;
    }
    string->length = kept_length(input, type, string->data, string->length);
    string->data[string->length] = 0;
    return has_zero ? coil_fail(COIL_INVALID, "a string cannot hold a zero character")
                    : rtm_check_bound(type, string->length);
}

coil_status json_read_character(json_input *input, const rtm_type *type, void *value)
{
    bool as_number = type->kind == RTM_KIND_CHAR && json_has_flag(input, RTM_JSON_CHAR_NUMBERS);
    if (!json_at_string(input)) {
        /* A program whose char is signed sends the upper half as negative numbers. */
        bool is_signed = type->kind == RTM_KIND_CHAR && json_peek(input) == '-' &&
                         (as_number || json_has_flag(input, RTM_JSON_LENIENT));
        COIL_TRY(json_read_integer(input, is_signed ? &rtm_int8_type : type, value));
        input->differs |= !as_number || (is_signed && *(int8_t *)value != 0);
        return COIL_OK;
    }
    json_span span;
    COIL_TRY(json_read_span(input, &span));
    input->differs |= as_number || span.size == 0;
    uint32_t code = span.size > 0 ? json_next_character(&span) : 0;
    if (span.size > 0 || code >> (8 * type->size) != 0) {
        return coil_fail(COIL_INVALID, "the string is not one character that fits the type %s",
                         type->name);
    }
    rtm_value_set_integer(type, value, code);
    return COIL_OK;
}

coil_status json_read_name(json_input *input, char buffer[JSON_NAME_SIZE], json_span *name)
{
    COIL_TRY(json_read_span(input, name));
    if (!name->plain) {
        *name = (json_span){buffer, json_unescape(input, *name, buffer, JSON_NAME_SIZE), true};
    }
    return COIL_OK;
}

coil_status json_next_field(json_input *input, bool first, char buffer[JSON_NAME_SIZE],
                            json_span *name, bool *found)
{
    if (first && !json_accept(input, '{')) {
        return json_expected(input, "an object");
    }
    *found = !json_accept(input, '}');
    if (!*found) {
        return COIL_OK;
    }
    if (!first && !json_accept(input, ',')) {
        return json_expected(input, "',' or '}'");
    }
    COIL_TRY(json_read_name(input, buffer, name));
    return json_accept(input, ':') ? COIL_OK : json_expected(input, "':'");
}

coil_status json_expect_end(json_input *input)
{
    json_peek(input);
    return input->next == input->end ? COIL_OK : json_expected(input, "the end of the text");
}
