/* What the codecs share: limits, and errors that name a member. Real-time safe. */
#ifndef RTM_TYPES_CODEC_H
#define RTM_TYPES_CODEC_H

#include <rtm/types/value.h>

/* The way to the member at fault, such as ".points[3].x". It is written from its end as a failure
 * unwinds, so that success pays nothing. Only `length` needs to start as zero. */
typedef struct rtm_path {
    size_t length;
    char text[256];
} rtm_path;

/* Each puts one step before the path and returns `status`. */
coil_status rtm_path_member(rtm_path *path, const char *name, coil_status status);
coil_status rtm_path_index(rtm_path *path, size_t index, coil_status status);

/* Returns `status`. If that is a failure, puts the type and the path before its message. */
coil_status rtm_path_report(const rtm_path *path, const rtm_type *type, coil_status status);

/* Errors: COIL_INVALID. */
coil_status rtm_fail_bound(const rtm_type *type, size_t length);
coil_status rtm_fail_enumerator(const rtm_type *type, int64_t number);

static inline coil_status rtm_check_bound(const rtm_type *type, size_t length)
{
    return type->bound == 0 || length <= type->bound ? COIL_OK : rtm_fail_bound(type, length);
}

/* How much of a string or wstring is within the type's bound, with no character split. */
size_t rtm_fitting_length(const rtm_type *type, const void *characters, size_t length);

/* Sets the union's discriminator to one that selects the branch, or none for NULL, if any does. */
void rtm_union_select(const rtm_type *type, const rtm_member *branch, void *value);

/* Gives a valid value the @default that `text` is, or for NULL its type's default, keeping its
 * buffers. The JSON reader does this. Errors: as rtm_json_read. */
coil_status rtm_value_set_default(const rtm_type *type, const char *text, void *value);

static inline void rtm_set_real(const rtm_type *type, void *value, long double number)
{
    if (type->kind == RTM_KIND_FLOAT) {
        *(float *)value = (float)number;
    } else if (type->kind == RTM_KIND_DOUBLE) {
        *(double *)value = (double)number;
    } else {
        *(long double *)value = number;
    }
}

/* Each struct, union, array and sequence is a level, in every codec alike, so that what one has
 * read another can write. Errors: COIL_LIMIT. */
static inline coil_status rtm_check_depth(unsigned depth)
{
    if (depth > RTM_MAX_DEPTH + 1) {
        return coil_fail(COIL_LIMIT, "the value is nested more than %d deep", RTM_MAX_DEPTH);
    }
    return COIL_OK;
}

/* Counts one more level, which the caller takes off again. Errors: COIL_LIMIT. */
static inline coil_status rtm_descend(unsigned *depth)
{
    return rtm_check_depth(++*depth);
}

/* A short input can describe a huge value, such as a sequence of unions with large branches. This
 * is how many bytes of sequence elements an input may ask for. */
static inline uint64_t rtm_memory_allowance(size_t input_size)
{
    return (UINT64_C(64) << 20) + UINT64_C(64) * input_size;
}

/* Errors: COIL_LIMIT. */
static inline coil_status rtm_spend_memory(uint64_t *allowance, uint64_t size)
{
    if (size > *allowance) {
        return coil_fail(COIL_LIMIT, "the value would take over 64 MiB plus 64 times its input");
    }
    *allowance -= size;
    return COIL_OK;
}

#endif
