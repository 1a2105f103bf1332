#include <coil/list.h>

#include <stdlib.h>
#include <string.h>

coil_status coil_list_append(coil_list *list, void *item)
{
    if (list->count == list->capacity) {
        size_t capacity = list->capacity == 0 ? 4 : list->capacity * 2;
        void **items = reallocarray(list->items, capacity, sizeof *items);
        if (items == NULL) {
            return coil_fail_memory();
        }
        list->items = items;
        list->capacity = capacity;
    }
    list->items[list->count++] = item;
    return COIL_OK;
}

coil_status coil_list_append_text(coil_list *list, const char *text)
{
    char *copy = strdup(text);
    if (copy == NULL || coil_list_append(list, copy) != COIL_OK) {
        free(copy);
        return coil_fail_memory();
    }
    return COIL_OK;
}

bool coil_list_has_text(const coil_list *list, const char *text)
{
    for (size_t i = 0; i < list->count; i++) {
        if (strcmp(list->items[i], text) == 0) {
            return true;
        }
    }
    return false;
}

void *coil_list_remove_at(coil_list *list, size_t index)
{
    void *item = list->items[index];
    list->count--;
    memmove(&list->items[index], &list->items[index + 1], (list->count - index) * sizeof item);
    return item;
}

bool coil_list_remove(coil_list *list, const void *item)
{
    for (size_t i = 0; i < list->count; i++) {
        if (list->items[i] == item) {
            coil_list_remove_at(list, i);
            return true;
        }
    }
    return false;
}

void coil_list_clear(coil_list *list, void (*release)(void *))
{
    for (size_t i = 0; release != NULL && i < list->count; i++) {
        release(list->items[i]);
    }
    free(list->items);
    *list = (coil_list){0};
}
