#include <rtm/types/idl/token.h>

#include <coil/text.h>

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

typedef struct scanner {
    const char *next;
    idl_place place;
} scanner;

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool is_word_part(char c)
{
    return is_digit(c) || c == '_' || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
}

static bool continues_character(char c)
{
    return (c & 0xC0) == 0x80;
}

static void advance(scanner *scan, size_t size)
{
    for (; size > 0; size--, scan->next++) {
        if (*scan->next == '\n') {
            scan->place.line++;
            scan->place.column = 1;
        } else if (!continues_character(*scan->next)) {
            scan->place.column++;
        }
    }
}

/* The size of the blank, comment or joined line end at `text`, or 0. */
static size_t blank_size(const char *text)
{
    if (text[0] == '/' && text[1] == '/') {
        return strcspn(text, "\n");
    }
    if (text[0] == '/' && text[1] == '*') {
        const char *end = strstr(text + 2, "*/");
        return end != NULL ? (size_t)(end + 2 - text) : 0;
    }
    if (text[0] == '\\') {
        size_t blanks = strspn(text + 1, " \t\r");
        return text[1 + blanks] == '\n' ? blanks + 2 : 0;
    }
    /* Editors with Japanese input slip in full-width spaces. */
    if (coil_starts_with(text, "\xE3\x80\x80")) {
        return 3;
    }
    return text[0] != '\0' && strchr(" \t\r\n\f\v", text[0]) != NULL ? 1 : 0;
}

/* The size up to and with the closing quote, or 0 when the line ends first. */
static size_t quoted_size(const char *text, char closing, bool escapes)
{
    for (size_t i = 1; text[i] != '\0' && text[i] != '\n'; i++) {
        if (text[i] == closing) {
            return i + 1;
        }
        if (escapes && text[i] == '\\' && text[i + 1] != '\0') {
            i++;
        }
    }
    return 0;
}

static size_t number_size(const char *text)
{
    bool hexadecimal = text[0] == '0' && (text[1] | 0x20) == 'x';
    size_t size = 1;
    for (;; size++) {
        bool exponent_sign = !hexadecimal && (text[size] == '+' || text[size] == '-') &&
                             (text[size - 1] | 0x20) == 'e';
        if (!is_word_part(text[size]) && text[size] != '.' && !exponent_sign) {
            return size;
        }
    }
}

static size_t measure_sign(const char *text, idl_token_kind *kind)
{
    static const char *const pairs[] = {"::", "##", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||"};
    *kind = IDL_SIGN;
    for (size_t i = 0; i < COIL_COUNT(pairs); i++) {
        if (text[0] == pairs[i][0] && text[1] == pairs[i][1]) {
            return 2;
        }
    }
    size_t size = 1;
    if (strchr("{}[]()<>;:,=+-*/%~|^&!?#@", text[0]) == NULL) {
        *kind = IDL_STRAY;
        while (continues_character(text[size])) {
            size++;
        }
    }
    return size;
}

static size_t measure(const char *text, bool path_expected, idl_token_kind *kind)
{
    size_t size = 0;
    size_t wide = text[0] == 'L' ? 1 : 0;
    if (path_expected && (text[0] == '<' || text[0] == '"')) {
        *kind = IDL_PATH;
        size = quoted_size(text, text[0] == '<' ? '>' : '"', false);
    } else if (text[wide] == '"' || text[wide] == '\'') {
        *kind = text[wide] == '"' ? IDL_STRING : IDL_CHARACTER;
        size = quoted_size(text + wide, text[wide], true);
        size += size > 0 ? wide : 0;
    } else if (is_digit(text[0]) || (text[0] == '.' && is_digit(text[1]))) {
        *kind = IDL_NUMBER;
        return number_size(text);
    } else if (is_word_part(text[0])) {
        *kind = IDL_WORD;
        while (is_word_part(text[size])) {
            size++;
        }
    } else {
        return measure_sign(text, kind);
    }
    if (size == 0) {
        *kind = IDL_STRAY;
        return strcspn(text, "\n");
    }
    return size;
}

static bool ends_in_include(const idl_tokens *tokens)
{
    return tokens->length >= 2 && idl_is(tokens->data[tokens->length - 2], "#") &&
           idl_is(tokens->data[tokens->length - 1], "include");
}

coil_status idl_scan(rtm_arena *arena, const char *file, const char *text, idl_tokens *tokens)
{
    scanner scan = {text, {file, 1, 1}};
    for (;;) {
        idl_token token = {.starts_line = scan.next == text};
        for (size_t size = blank_size(scan.next); size > 0; size = blank_size(scan.next)) {
            token.starts_line |= *scan.next == '\n';
            token.after_space = true;
            advance(&scan, size);
        }
        token.place = scan.place;
        if (*scan.next == '\0') {
            token.starts_line = true;
            return idl_add_token(arena, tokens, &token, IDL_END, "the end of the file");
        }
        if (scan.next[0] == '/' && scan.next[1] == '*') {
            return idl_fail(&token, COIL_INVALID, "this comment is never closed");
        }
        size_t size = measure(scan.next, ends_in_include(tokens), &token.kind);
        const char *spelling = rtm_arena_copy(arena, scan.next, size);
        COIL_TRY(idl_add_token(arena, tokens, &token, token.kind, spelling));
        advance(&scan, size);
    }
}

coil_status idl_add_token(rtm_arena *arena, idl_tokens *tokens, const idl_token *model,
                          idl_token_kind kind, const char *text)
{
    idl_token *token = text != NULL ? rtm_arena_allocate(arena, sizeof *token) : NULL;
    if (token == NULL) {
        return idl_blame(model, COIL_NO_MEMORY);
    }
    *token = *model;
    token->kind = kind;
    token->text = text;
    return idl_blame(model, RTM_ARENA_APPEND(arena, tokens, &token));
}

bool idl_is(const idl_token *token, const char *text)
{
    return (token->kind == IDL_WORD || token->kind == IDL_SIGN) && strcmp(token->text, text) == 0;
}

void idl_prefix_place(const idl_token *token)
{
    coil_error_prefix("%s:%" PRIu32 ":%" PRIu32, token->place.file, token->place.line,
                      token->place.column);
}

bool idl_accept(idl_reader *reader, const char *text)
{
    bool found = idl_is(*reader->next, text);
    reader->next += found ? 1 : 0;
    return found;
}

coil_status idl_expect(idl_reader *reader, const char *text)
{
    if (idl_accept(reader, text)) {
        return COIL_OK;
    }
    char wanted[16];
    snprintf(wanted, sizeof wanted, "'%s'", text);
    return idl_expected(reader, wanted);
}

void idl_set_expected(const idl_reader *reader, const char *wanted)
{
    const idl_token *found = *reader->next;
    if (found->kind == IDL_END || found->kind == IDL_FILE_END) {
        coil_error_set("expected %s, found %s", wanted, found->text);
    } else if (found->kind == IDL_PRAGMA || found->kind == IDL_FILE_START) {
        coil_error_set("expected %s, found a directive", wanted);
    } else {
        coil_error_set("expected %s, found '%.60s'", wanted, found->text);
    }
    idl_prefix_place(found);
}

coil_status idl_descend(idl_reader *reader)
{
    if (++reader->depth > RTM_IDL_MAX_NESTING) {
        return idl_fail(*reader->next, COIL_LIMIT, "nested more than %d deep", RTM_IDL_MAX_NESTING);
    }
    return COIL_OK;
}
