/* Open addressing over twice as many buckets as entries. A bucket holds an entry's index plus 1. */
#include <coil/map.h>

#include <stdlib.h>
#include <string.h>

static size_t hash(const char *key)
{
    uint64_t sum = UINT64_C(14695981039346656037);
    for (; *key != '\0'; key++) {
        sum = (sum ^ (unsigned char)*key) * UINT64_C(1099511628211);
    }
    return (size_t)(sum ^ (sum >> 32));
}

/* The bucket that holds `key`, or the empty one where it belongs. */
static uint32_t *find_bucket(const coil_map *map, const char *key)
{
    size_t mask = map->capacity * 2 - 1;
    size_t at = hash(key) & mask;
    while (map->buckets[at] != 0 && strcmp(map->entries[map->buckets[at] - 1].key, key) != 0) {
        at = (at + 1) & mask;
    }
    return &map->buckets[at];
}

static coil_map_entry *find_entry(const coil_map *map, const char *key)
{
    uint32_t number = map->count == 0 ? 0 : *find_bucket(map, key);
    return number == 0 ? NULL : &map->entries[number - 1];
}

static void fill_buckets(coil_map *map)
{
    memset(map->buckets, 0, map->capacity * 2 * sizeof *map->buckets);
    for (size_t i = 0; i < map->count; i++) {
        *find_bucket(map, map->entries[i].key) = (uint32_t)i + 1;
    }
}

static coil_status grow(coil_map *map)
{
    size_t capacity = map->capacity == 0 ? 4 : map->capacity * 2;
    coil_map_entry *entries = reallocarray(map->entries, capacity, sizeof *entries);
    if (entries == NULL) {
        return coil_fail_memory();
    }
    map->entries = entries;
    uint32_t *buckets = reallocarray(map->buckets, capacity * 2, sizeof *buckets);
    if (buckets == NULL) {
        return coil_fail_memory();
    }
    map->buckets = buckets;
    map->capacity = capacity;
    fill_buckets(map);
    return COIL_OK;
}

void *coil_map_get(const coil_map *map, const char *key)
{
    const coil_map_entry *entry = find_entry(map, key);
    return entry != NULL ? entry->value : NULL;
}

coil_status coil_map_put(coil_map *map, const char *key, void *value)
{
    coil_map_entry *entry = find_entry(map, key);
    if (entry != NULL) {
        entry->value = value;
        return COIL_OK;
    }
    if (map->entries == NULL || map->count == map->capacity) {
        COIL_TRY(grow(map));
    }
    char *copy = strdup(key);
    if (copy == NULL) {
        return coil_fail_memory();
    }
    uint32_t *bucket = find_bucket(map, key);
    map->entries[map->count++] = (coil_map_entry){copy, value};
    *bucket = (uint32_t)map->count;
    return COIL_OK;
}

void *coil_map_remove(coil_map *map, const char *key)
{
    coil_map_entry *entry = find_entry(map, key);
    if (entry == NULL) {
        return NULL;
    }
    void *value = entry->value;
    free(entry->key);
    map->count--;
    memmove(entry, entry + 1, (size_t)(map->entries + map->count - entry) * sizeof *entry);
    fill_buckets(map);
    return value;
}

void coil_map_clear(coil_map *map, void (*release)(void *))
{
    for (size_t i = 0; i < map->count; i++) {
        if (release != NULL) {
            release(map->entries[i].value);
        }
        free(map->entries[i].key);
    }
    free(map->entries);
    free(map->buckets);
    *map = (coil_map){0};
}
