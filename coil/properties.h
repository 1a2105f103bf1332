/* Settings as dotted keys with text values, in the order first set. Each remembers where it came
 * from, so that an error can name the file and line.
 *
 * A zeroed set is empty. The set owns copies of all it is given; what it returns is valid until
 * that key changes. One thread at a time, or many that only read. Changes are not real-time safe
 * and can fail with COIL_NO_MEMORY.
 */
#ifndef COIL_PROPERTIES_H
#define COIL_PROPERTIES_H

#include <coil/clock.h>
#include <coil/map.h>

#include <stdbool.h>

COIL_BEGIN_DECLS

typedef struct coil_property {
    const char *key;
    const char *value;
    const char *origin; /* such as "rtc.conf:12"; empty when unknown */
} coil_property;

typedef struct coil_properties {
    coil_map map;
} coil_properties;

COIL_API COIL_CHECKED coil_status coil_properties_set(coil_properties *properties, const char *key,
                                                      const char *value);
COIL_API COIL_CHECKED coil_status coil_properties_set_from(coil_properties *properties,
                                                           const char *key, const char *value,
                                                           const char *origin);
COIL_API void coil_properties_remove(coil_properties *properties, const char *key);
COIL_API void coil_properties_clear(coil_properties *properties);

/* Copies each key of `from` that starts with `prefix` over `into`, without the prefix. An empty
 * prefix copies all. The two must be different sets. */
COIL_API COIL_CHECKED coil_status coil_properties_merge(coil_properties *into,
                                                        const coil_properties *from,
                                                        const char *prefix);

COIL_API size_t coil_properties_count(const coil_properties *properties);
COIL_API const coil_property *coil_properties_at(const coil_properties *properties, size_t index);

/* NULL, or `fallback`, when the key is not set. */
COIL_API const coil_property *coil_properties_find(const coil_properties *properties,
                                                   const char *key);
COIL_API const char *coil_properties_get(const coil_properties *properties, const char *key,
                                         const char *fallback);

/* Typed reads. `*value` holds the default, and keeps it when the key is unset or empty. Errors:
 * COIL_INVALID, naming the origin, the key and what is allowed. */
COIL_API COIL_CHECKED coil_status coil_properties_read_bool(const coil_properties *properties,
                                                            const char *key, bool *value);
COIL_API COIL_CHECKED coil_status coil_properties_read_integer(const coil_properties *properties,
                                                               const char *key, int64_t minimum,
                                                               int64_t maximum, int64_t *value);
COIL_API COIL_CHECKED coil_status coil_properties_read_double(const coil_properties *properties,
                                                              const char *key, double minimum,
                                                              double maximum, double *value);

/* A span written in seconds, zero or more. */
COIL_API COIL_CHECKED coil_status coil_properties_read_seconds(const coil_properties *properties,
                                                               const char *key,
                                                               coil_duration *value);

/* Puts the property's origin and key before the thread's error message, and returns `status`. */
COIL_API coil_status coil_property_blame(const coil_property *property, coil_status status);

COIL_END_DECLS

#endif
