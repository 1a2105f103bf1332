/* Memory that is given out piece by piece and freed all at once. A zeroed arena is empty. One
 * thread at a time. A function that returns NULL has set the error message, for COIL_NO_MEMORY. */
#ifndef RTM_TYPES_ARENA_H
#define RTM_TYPES_ARENA_H

#include <rtm/types/value.h>

/* No arena grows past this, which bounds what a runaway input can cost. */
#define RTM_ARENA_LIMIT ((size_t)256 << 20)

typedef struct rtm_arena {
    struct rtm_arena_block *newest;
    size_t total;
} rtm_arena;

/* Zeroed, and aligned for any type. */
void *rtm_arena_allocate(rtm_arena *arena, size_t size);

/* A copy of `size` bytes with a terminator after them. */
void *rtm_arena_copy(rtm_arena *arena, const void *bytes, size_t size);
char *rtm_arena_format(rtm_arena *arena, const char *format, ...) COIL_PRINTF(2, 3);

/* Appends a copy of `item` to an RTM_SEQUENCE whose data lies in the arena. */
COIL_CHECKED coil_status rtm_arena_append(rtm_arena *arena, void *sequence, const void *item,
                                          size_t size);
#define RTM_ARENA_APPEND(arena, sequence, item)                                                    \
    rtm_arena_append((arena), (sequence), (item), sizeof *(sequence)->data)

void rtm_arena_clear(rtm_arena *arena);

#endif
