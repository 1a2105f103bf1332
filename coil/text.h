/* Building, splitting and reading text. The functions keep no state and ignore the locale. Those
 * that allocate are not real-time safe, and those that return `char *` give the caller a string
 * to free, or NULL when memory ran out. */
#ifndef COIL_TEXT_H
#define COIL_TEXT_H

#include <coil/list.h>

#include <stdint.h>

COIL_BEGIN_DECLS

/* A growing, terminated string. Zeroed is empty. A failed allocation is remembered in `failed`
 * and later appends do nothing, so that one check at the end is enough. */
typedef struct coil_text {
    char *data;
    size_t length;
    size_t capacity;
    bool failed;
} coil_text;

COIL_API void coil_text_add(coil_text *text, const char *string);
COIL_API void coil_text_add_bytes(coil_text *text, const void *bytes, size_t size);
COIL_API void coil_text_add_format(coil_text *text, const char *format, ...) COIL_PRINTF(2, 3);

/* Adds a list of strings with `separator` between them. */
COIL_API void coil_text_add_joined(coil_text *text, const coil_list *list, const char *separator);

/* Makes room for `size` more bytes and returns where they go, or NULL. The caller writes them and
 * calls coil_text_truncate with the new length. */
COIL_API char *coil_text_reserve(coil_text *text, size_t size);

/* Sets the length, keeping the memory. */
COIL_API void coil_text_truncate(coil_text *text, size_t length);

/* The text so far, never NULL; valid until the next change. */
COIL_API const char *coil_text_string(const coil_text *text);

/* COIL_NO_MEMORY if any append failed. */
COIL_API COIL_CHECKED coil_status coil_text_status(const coil_text *text);

/* Hands the string to the caller and leaves `text` zeroed. */
COIL_API char *coil_text_take(coil_text *text);
COIL_API void coil_text_clear(coil_text *text);

COIL_API char *coil_format(const char *format, ...) COIL_PRINTF(1, 2);

/* Cuts blanks, full-width and no-break spaces included, from both ends, in place. */
COIL_API char *coil_trim(char *string);

COIL_API bool coil_starts_with(const char *string, const char *prefix);
COIL_API bool coil_ends_with(const char *string, const char *suffix);
COIL_API bool coil_equal_ignoring_case(const char *left, const char *right);

/* Appends the trimmed, non-empty pieces of `string` to `pieces`, which the caller clears with
 * `free`. Errors: COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status coil_split(const char *string, char separator, coil_list *pieces);

/* Read one value. Blanks around it and a `#` remark after it are allowed; nothing else is.
 * Booleans are YES/NO, TRUE/FALSE, ON/OFF or 1/0 in any case; integers are decimal or 0x hex;
 * doubles are finite. `*value` changes only on success. Errors: COIL_INVALID. */
COIL_API COIL_CHECKED coil_status coil_parse_bool(const char *string, bool *value);
COIL_API COIL_CHECKED coil_status coil_parse_integer(const char *string, int64_t minimum,
                                                     int64_t maximum, int64_t *value);
COIL_API COIL_CHECKED coil_status coil_parse_double(const char *string, double *value);

/* The number of one-character edits or swaps between two words, ignoring case, for "did you mean".
 * SIZE_MAX when either has more than 255 bytes. */
COIL_API size_t coil_edit_distance(const char *left, const char *right);

COIL_END_DECLS

#endif
