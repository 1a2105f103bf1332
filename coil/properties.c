#include <coil/properties.h>

#include <coil/text.h>

#include <stdlib.h>
#include <string.h>

#define LONGEST_SPAN_SECONDS 1e9

/* One block holds the property and its three strings. */
static coil_property *make_property(const char *key, const char *value, const char *origin)
{
    coil_property *made = malloc(sizeof *made + strlen(key) + strlen(value) + strlen(origin) + 3);
    if (made == NULL) {
        return NULL;
    }
    char *next = (char *)(made + 1);
    made->key = next;
    next = stpcpy(next, key) + 1;
    made->value = next;
    next = stpcpy(next, value) + 1;
    made->origin = next;
    stpcpy(next, origin);
    return made;
}

coil_status coil_properties_set_from(coil_properties *properties, const char *key,
                                     const char *value, const char *origin)
{
    coil_property *old = coil_map_get(&properties->map, key);
    coil_property *made = make_property(key, value, origin);
    if (made == NULL || coil_map_put(&properties->map, key, made) != COIL_OK) {
        free(made);
        return coil_fail_memory();
    }
    free(old);
    return COIL_OK;
}

coil_status coil_properties_set(coil_properties *properties, const char *key, const char *value)
{
    return coil_properties_set_from(properties, key, value, "");
}

void coil_properties_remove(coil_properties *properties, const char *key)
{
    free(coil_map_remove(&properties->map, key));
}

void coil_properties_clear(coil_properties *properties)
{
    coil_map_clear(&properties->map, free);
}

coil_status coil_properties_merge(coil_properties *into, const coil_properties *from,
                                  const char *prefix)
{
    for (size_t i = 0; i < coil_properties_count(from); i++) {
        const coil_property *property = coil_properties_at(from, i);
        if (coil_starts_with(property->key, prefix)) {
            COIL_TRY(coil_properties_set_from(into, property->key + strlen(prefix), property->value,
                                              property->origin));
        }
    }
    return COIL_OK;
}

size_t coil_properties_count(const coil_properties *properties)
{
    return properties->map.count;
}

const coil_property *coil_properties_at(const coil_properties *properties, size_t index)
{
    return properties->map.entries[index].value;
}

const coil_property *coil_properties_find(const coil_properties *properties, const char *key)
{
    return coil_map_get(&properties->map, key);
}

const char *coil_properties_get(const coil_properties *properties, const char *key,
                                const char *fallback)
{
    const coil_property *property = coil_properties_find(properties, key);
    return property != NULL ? property->value : fallback;
}

coil_status coil_property_blame(const coil_property *property, coil_status status)
{
    if (status == COIL_OK) {
        return COIL_OK;
    }
    const char *separator = property->origin[0] != '\0' ? ": " : "";
    return coil_fail_within(status, "%s%s%s", property->origin, separator, property->key);
}

static const coil_property *find_filled(const coil_properties *properties, const char *key)
{
    const coil_property *property = coil_properties_find(properties, key);
    return property != NULL && property->value[0] != '\0' ? property : NULL;
}

coil_status coil_properties_read_bool(const coil_properties *properties, const char *key,
                                      bool *value)
{
    const coil_property *property = find_filled(properties, key);
    if (property == NULL) {
        return COIL_OK;
    }
    return coil_property_blame(property, coil_parse_bool(property->value, value));
}

coil_status coil_properties_read_integer(const coil_properties *properties, const char *key,
                                         int64_t minimum, int64_t maximum, int64_t *value)
{
    const coil_property *property = find_filled(properties, key);
    if (property == NULL) {
        return COIL_OK;
    }
    return coil_property_blame(property,
                               coil_parse_integer(property->value, minimum, maximum, value));
}

coil_status coil_properties_read_double(const coil_properties *properties, const char *key,
                                        double minimum, double maximum, double *value)
{
    const coil_property *property = find_filled(properties, key);
    if (property == NULL) {
        return COIL_OK;
    }
    double number = 0;
    if (coil_parse_double(property->value, &number) != COIL_OK || number < minimum ||
        number > maximum) {
        coil_error_set("\"%s\" is not a number from %g to %g", property->value, minimum, maximum);
        return coil_property_blame(property, COIL_INVALID);
    }
    *value = number;
    return COIL_OK;
}

coil_status coil_properties_read_seconds(const coil_properties *properties, const char *key,
                                         coil_duration *value)
{
    double seconds = -1;
    COIL_TRY(coil_properties_read_double(properties, key, 0, LONGEST_SPAN_SECONDS, &seconds));
    if (seconds >= 0) {
        *value = coil_seconds(seconds);
    }
    return COIL_OK;
}
