/* The values of numbers, characters and strings. */
#include <rtm/types/idl/expression.h>

#include <coil/text.h>
#include <rtm/types/real_text.h>
#include <rtm/types/unicode.h>

#include <string.h>

static coil_status read_number(const idl_token *token, idl_value *value)
{
    const char *text = token->text;
    bool hexadecimal = text[0] == '0' && (text[1] | 0x20) == 'x' && text[2] != '\0';
    if (!hexadecimal && (text[strlen(text) - 1] | 0x20) == 'd') {
        return idl_fail(token, COIL_UNSUPPORTED, "fixed-point numbers are not supported");
    }
    if (!hexadecimal && strpbrk(text, ".eE") != NULL) {
        value->kind = IDL_VALUE_REAL;
        return rtm_real_parse(RTM_KIND_DOUBLE, text, strlen(text), &value->real)
                   ? COIL_OK
                   : idl_fail(token, COIL_INVALID, "%.60s is not a number in range", text);
    }
    unsigned base = hexadecimal ? 16 : text[0] == '0' ? 8 : 10;
    const char *digit = hexadecimal ? text + 2 : text;
    for (; rtm_digit_value(*digit) < base; digit++) {
        if (__builtin_mul_overflow(value->magnitude, base, &value->magnitude) ||
            __builtin_add_overflow(value->magnitude, rtm_digit_value(*digit), &value->magnitude)) {
            return idl_fail(token, COIL_INVALID, "%.60s does not fit in 64 bits", text);
        }
    }
    if (digit[strspn(digit, "uUlL")] != '\0') {
        return idl_fail(token, COIL_INVALID, "%.60s is not a number", text);
    }
    return COIL_OK;
}

static bool read_digits(const char **text, unsigned base, int most, uint32_t *code)
{
    int count = 0;
    for (*code = 0; count < most && rtm_digit_value(**text) < base; count++) {
        *code = *code * base + rtm_digit_value(*(*text)++);
    }
    return count > 0;
}

/* Reads what follows a backslash. */
static bool read_escape(const char **text, uint32_t *code)
{
    static const char letters[] = "ntvbrfa\\?'\"";
    static const char meanings[] = "\n\t\v\b\r\f\a\\?'\"";
    char letter = **text;
    if (rtm_digit_value(letter) < 8) {
        return read_digits(text, 8, 3, code) && *code <= UINT8_MAX;
    }
    (*text)++;
    if (letter == 'x' || letter == 'u') {
        return read_digits(text, 16, letter == 'x' ? 2 : 4, code) && !coil_is_surrogate(*code);
    }
    const char *found = strchr(letters, letter);
    *code = found != NULL ? (uint8_t)meanings[found - letters] : 0;
    return found != NULL;
}

/* Appends what lies between the token's quotes. Wide text becomes UTF-8. */
static coil_status unquote(const idl_token *token, coil_text *text)
{
    bool wide = token->text[0] == 'L';
    const char *next = token->text + (wide ? 2 : 1);
    const char *end = token->text + strlen(token->text) - 1;
    while (next < end) {
        char bytes[4] = {*next++};
        size_t size = 1;
        if (bytes[0] == '\\') {
            bool unicode = wide || *next == 'u';
            uint32_t code = 0;
            if (!read_escape(&next, &code)) {
                return idl_fail(token, COIL_INVALID, "%.60s has a bad escape", token->text);
            }
            bytes[0] = (char)code;
            size = unicode ? rtm_utf8_write(code, bytes) : 1;
        }
        coil_text_add_bytes(text, bytes, size);
    }
    return coil_text_status(text);
}

static coil_status read_character(const idl_token *token, coil_text *text, idl_value *value)
{
    COIL_TRY(unquote(token, text));
    uint32_t code = (uint8_t)coil_text_string(text)[0];
    if (text->length == 0 ||
        (text->length > 1 && coil_utf8_read(text->data, text->length, &code) != text->length)) {
        return idl_fail(token, COIL_INVALID, "%.60s is not one character", token->text);
    }
    value->kind = IDL_VALUE_CHARACTER;
    value->magnitude = code;
    return COIL_OK;
}

static coil_status read_strings(idl_reader *reader, rtm_arena *arena, coil_text *text,
                                idl_value *value)
{
    const idl_token *first = *reader->next;
    while ((*reader->next)->kind == IDL_STRING) {
        COIL_TRY(unquote(*reader->next++, text));
        if (text->length > RTM_IDL_MAX_SIZE) {
            return idl_fail(first, COIL_LIMIT, "the string is too long");
        }
    }
    if (strlen(coil_text_string(text)) != text->length) {
        return idl_fail(first, COIL_INVALID, "a string cannot hold a zero character");
    }
    value->kind = IDL_VALUE_TEXT;
    value->text = rtm_arena_copy(arena, text->data, text->length);
    return value->text != NULL ? COIL_OK : COIL_NO_MEMORY;
}

coil_status idl_read_literal(idl_reader *reader, rtm_arena *arena, idl_value *value)
{
    *value = idl_integer(0);
    coil_text text = {0};
    coil_status status = COIL_OK;
    switch ((*reader->next)->kind) {
    case IDL_NUMBER:
        return read_number(*reader->next++, value);
    case IDL_CHARACTER:
        status = read_character(*reader->next++, &text, value);
        break;
    case IDL_STRING:
        status = read_strings(reader, arena, &text, value);
        break;
    default:
        return idl_expected(reader, "a value");
    }
    coil_text_clear(&text);
    return status;
}
