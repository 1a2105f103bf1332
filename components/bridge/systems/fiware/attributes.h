/* Samples as an entity's attributes, in NGSIv2's normalized form, with no tree between. Errors name
 * the field at fault. */
#ifndef FIWARE_ATTRIBUTES_H
#define FIWARE_ATTRIBUTES_H

#include "entity.h"

/* The most that the broker takes in one request. */
#define FIWARE_MAX_REQUEST ((size_t)1 << 20)

/* The broker keeps numbers as doubles. From here on, one stands for several integers. */
#define FIWARE_INEXACT (INT64_C(1) << 53)

/* A piece of JSON, with no blanks before it. */
typedef struct fiware_span {
    const char *text;
    size_t size;
} fiware_span;

static inline bool fiware_is_real(const rtm_type *type)
{
    return type->kind >= RTM_KIND_FLOAT && type->kind <= RTM_KIND_LONG_DOUBLE;
}

static inline bool fiware_is_wide_integer(const rtm_type *type)
{
    return type->kind == RTM_KIND_INT64 || type->kind == RTM_KIND_UINT64;
}

static inline bool fiware_is_inexact(const rtm_type *type, const void *value)
{
    int64_t number = rtm_value_get_integer(type, value);
    int64_t lowest = type->kind == RTM_KIND_UINT64 ? 0 : 1 - FIWARE_INEXACT;
    return number < lowest || number >= FIWARE_INEXACT;
}

/* Appends the attributes and the brace that ends them, to an object that `out` has begun.
 * Errors: COIL_INVALID; COIL_LIMIT past the broker's size or depth; COIL_NO_MEMORY. */
coil_status fiware_attributes_write(const fiware_entity *entity, const void *value, coil_text *out);

/* Writes all of the valid `value` from an entity's object. Errors: the same. */
coil_status fiware_attributes_read(const fiware_entity *entity, fiware_span object, void *value);

/* Takes the next element off `rest`, which starts as a whole array whose quotes and brackets are
 * known to be in order. False at its end. */
bool fiware_next_element(fiware_span *rest, fiware_span *element);

#endif
