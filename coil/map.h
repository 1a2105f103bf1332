/* A hash table from strings to pointers that keeps the order of insertion. A zeroed map is empty.
 * One thread at a time, or many that only read; changes are not real-time safe. */
#ifndef COIL_MAP_H
#define COIL_MAP_H

#include <coil/error.h>

#include <stddef.h>
#include <stdint.h>

COIL_BEGIN_DECLS

typedef struct coil_map_entry {
    char *key; /* the map's own copy */
    void *value;
} coil_map_entry;

typedef struct coil_map {
    coil_map_entry *entries; /* `count` of them, oldest first */
    size_t count;
    size_t capacity;
    uint32_t *buckets;
} coil_map;

/* The value, or NULL. */
COIL_API void *coil_map_get(const coil_map *map, const char *key);

/* Adds the key or replaces its value. The caller owns the values. Errors: COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status coil_map_put(coil_map *map, const char *key, void *value);

/* Returns the value that was removed, or NULL. Takes time in proportion to the map's size. */
COIL_API void *coil_map_remove(coil_map *map, const char *key);

/* Gives each value to `release`, unless that is NULL, and leaves the map zeroed. */
COIL_API void coil_map_clear(coil_map *map, void (*release)(void *));

COIL_END_DECLS

#endif
