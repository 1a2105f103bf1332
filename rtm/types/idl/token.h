/* IDL text as tokens, and a cursor over them. Tokens live in the arena they were read into. */
#ifndef RTM_TYPES_IDL_TOKEN_H
#define RTM_TYPES_IDL_TOKEN_H

#include <rtm/types/arena.h>
#include <rtm/types/idl.h>

typedef enum idl_token_kind {
    IDL_WORD,
    IDL_NUMBER,
    IDL_STRING, /* as written, with its quotes; so are the next two */
    IDL_CHARACTER,
    IDL_PATH, /* what follows #include */
    IDL_SIGN,
    IDL_STRAY,      /* not IDL, which is an error only if the parser meets it */
    IDL_PRAGMA,     /* the pragma's name; its arguments follow, up to an IDL_END */
    IDL_FILE_START, /* the path of an included file */
    IDL_FILE_END,
    IDL_MACRO_END, /* the name of a macro whose replacement ends here */
    IDL_END,       /* says what has ended */
} idl_token_kind;

typedef struct idl_place {
    const char *file;
    uint32_t line;
    uint32_t column;
} idl_place;

typedef struct idl_token {
    const char *text;
    idl_place place;
    idl_token_kind kind;
    bool starts_line;
    bool after_space;
    bool never_expand; /* it named a macro within that macro's own replacement */
} idl_token;

typedef RTM_SEQUENCE(idl_token *) idl_tokens;

/* Appends the tokens of `text`, and an IDL_END. `file` is borrowed. */
COIL_CHECKED coil_status idl_scan(rtm_arena *arena, const char *file, const char *text,
                                  idl_tokens *tokens);

/* Appends a token like `model`, with another kind and a borrowed text. */
COIL_CHECKED coil_status idl_add_token(rtm_arena *arena, idl_tokens *tokens, const idl_token *model,
                                       idl_token_kind kind, const char *text);

/* Whether the token is this word or sign. */
bool idl_is(const idl_token *token, const char *text);

/* Puts the token's place before the thread's error message. */
void idl_prefix_place(const idl_token *token);
#define idl_fail(token, status, ...)                                                               \
    (coil_error_set(__VA_ARGS__), idl_prefix_place(token), (status))

/* Returns `status`, and if that is a failure blames it on the token. */
static inline coil_status idl_blame(const idl_token *token, coil_status status)
{
    if (status != COIL_OK) {
        idl_prefix_place(token);
    }
    return status;
}

/* Reads tokens that end in an IDL_END. */
typedef struct idl_reader {
    idl_token **next;
    unsigned depth;
} idl_reader;

/* Steps over the next token if it is this word or sign. */
bool idl_accept(idl_reader *reader, const char *text);
COIL_CHECKED coil_status idl_expect(idl_reader *reader, const char *text);

/* Fails with "expected <wanted>, found <the next token>". */
void idl_set_expected(const idl_reader *reader, const char *wanted);
#define idl_expected(reader, wanted) (idl_set_expected((reader), (wanted)), COIL_INVALID)

/* Counts one more level of recursion, which the caller takes off `depth` when it succeeds. */
COIL_CHECKED coil_status idl_descend(idl_reader *reader);

#endif
