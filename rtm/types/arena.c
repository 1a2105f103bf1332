#include <rtm/types/arena.h>

#include <stdalign.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Blocks double between these, since every data port has an arena for a plan of a few steps. */
#define SMALLEST_BLOCK 256
#define LARGEST_BLOCK 65536

typedef struct rtm_arena_block {
    struct rtm_arena_block *older;
    size_t used;
    size_t size;
    alignas(max_align_t) char bytes[];
} block;

static block *add_block(rtm_arena *arena, size_t size)
{
    if (size > RTM_ARENA_LIMIT - arena->total) {
        coil_error_set("the input needs more than the limit of %zu MiB of memory",
                       RTM_ARENA_LIMIT >> 20);
        return NULL;
    }
    block *added = calloc(1, sizeof *added + size);
    if (added == NULL) {
        (void)coil_fail_memory();
        return NULL;
    }
    added->older = arena->newest;
    added->size = size;
    arena->newest = added;
    arena->total += size;
    return added;
}

static size_t next_block_size(const rtm_arena *arena)
{
    if (arena->total < SMALLEST_BLOCK) {
        return SMALLEST_BLOCK;
    }
    return arena->total < LARGEST_BLOCK ? arena->total : LARGEST_BLOCK;
}

void *rtm_arena_allocate(rtm_arena *arena, size_t size)
{
    if (size < RTM_ARENA_LIMIT) {
        size = (size + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    }
    block *current = arena->newest;
    if (current == NULL || size > current->size - current->used) {
        size_t usual = next_block_size(arena);
        current = add_block(arena, size > usual ? size : usual);
        if (current == NULL) {
            return NULL;
        }
    }
    current->used += size;
    return current->bytes + current->used - size;
}

void *rtm_arena_copy(rtm_arena *arena, const void *bytes, size_t size)
{
    void *copy = rtm_arena_allocate(arena, size + 1);
    return copy != NULL && size > 0 ? memcpy(copy, bytes, size) : copy;
}

char *rtm_arena_format(rtm_arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = rtm_arena_allocate(arena, size);
    if (text != NULL) {
        va_start(arguments, format);
        vsnprintf(text, size, format, arguments);
        va_end(arguments);
    }
    return text;
}

coil_status rtm_arena_append(rtm_arena *arena, void *sequence, const void *item, size_t size)
{
    rtm_sequence *list = sequence;
    if (list->length == list->capacity) {
        uint32_t capacity = list->capacity > 0 ? list->capacity * 2 : 4;
        void *data = rtm_arena_allocate(arena, capacity * size);
        if (data == NULL) {
            return COIL_NO_MEMORY;
        }
        list->data = list->length > 0 ? memcpy(data, list->data, list->length * size) : data;
        list->capacity = capacity;
    }
    memcpy((char *)list->data + list->length * size, item, size);
    list->length++;
    return COIL_OK;
}

void rtm_arena_clear(rtm_arena *arena)
{
    while (arena->newest != NULL) {
        block *older = arena->newest->older;
        free(arena->newest);
        arena->newest = older;
    }
    arena->total = 0;
}
