/* A growing array of pointers. A zeroed list is empty. One thread at a time; not real-time safe
 * where it grows. The list owns its items only in coil_list_clear. */
#ifndef COIL_LIST_H
#define COIL_LIST_H

#include <coil/error.h>

#include <stdbool.h>
#include <stddef.h>

COIL_BEGIN_DECLS

typedef struct coil_list {
    void **items;
    size_t count;
    size_t capacity;
} coil_list;

/* Errors: COIL_NO_MEMORY, which leaves the list as it was. */
COIL_API COIL_CHECKED coil_status coil_list_append(coil_list *list, void *item);

/* Appends a copy of `text`, for a list that is cleared with `free`. Errors: COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status coil_list_append_text(coil_list *list, const char *text);

/* Whether a list of strings holds `text`. */
COIL_API bool coil_list_has_text(const coil_list *list, const char *text);

/* These keep the order of the other items. */
COIL_API void *coil_list_remove_at(coil_list *list, size_t index);
COIL_API bool coil_list_remove(coil_list *list, const void *item);

/* Gives each item to `release`, unless that is NULL, and leaves the list zeroed. */
COIL_API void coil_list_clear(coil_list *list, void (*release)(void *));

COIL_END_DECLS

#endif
