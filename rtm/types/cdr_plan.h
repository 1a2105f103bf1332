/* How a type is encoded, worked out once: a list of steps in which small structs are flattened and
 * neighbouring numbers of one width are a single run. */
#ifndef RTM_TYPES_CDR_PLAN_H
#define RTM_TYPES_CDR_PLAN_H

#include <coil/copy.h>
#include <rtm/types/arena.h>
#include <rtm/types/cdr.h>
#include <rtm/types/codec.h>

#include <string.h>

typedef enum cdr_action {
    CDR_NUMBERS,
    CDR_BOOLEANS,
    CDR_ENUMS,
    CDR_WCHARS,
    CDR_DDS_WCHARS,
    CDR_LONG_DOUBLES, /* up to here, runs of `count` items */
    CDR_STRING,
    CDR_WSTRING,
    CDR_DDS_WSTRING,
    CDR_FILLER, /* the byte that DDS writes for a struct without members */
    CDR_SEQUENCE,
    CDR_UNION,
    CDR_NESTED, /* `count` values that have a plan of their own: an array, or a large struct */
} cdr_action;

#define CDR_WCHAR_SIZE 3
#define CDR_DDS_WCHAR_SIZE 4
#define CDR_LONG_DOUBLE_SIZE 16
#define CDR_BYTE_ORDER_MARK 0xFEFF

typedef struct cdr_plan cdr_plan;

typedef struct cdr_step {
    cdr_action action;
    uint32_t width; /* of a run's item in memory */
    size_t count;
    size_t offset;
    const rtm_type *type;
    const cdr_plan *inner; /* of an element or a discriminator */
    const cdr_plan **branches;
    unsigned level; /* how deep `inner` or a branch lies in the plan's value */
} cdr_step;

struct cdr_plan {
    const rtm_type *type;
    RTM_SEQUENCE(cdr_step) steps;
    size_t least_size; /* no encoding is shorter */
    unsigned levels;   /* of nesting, without what sequences and unions hold */
    /* One run fills the whole value, so many values are one longer run. */
    bool uniform;
    /* If not 0: in native order, values that start at a multiple of this are their own encoding. */
    size_t image_alignment;
    bool prepared;
};

struct rtm_cdr {
    rtm_arena arena;
    const cdr_plan *plan;
    size_t most_trailing; /* bytes that may follow an encoding */
};

/* Puts before the path the way to what `step` failed on: in a run, to the item of that index. */
coil_status cdr_blame(rtm_path *path, const cdr_plan *plan, const cdr_step *step, size_t item,
                      coil_status status);

/* The same for `plan`'s values in a row, when their one run failed on an item. */
coil_status cdr_blame_uniform(rtm_path *path, const cdr_plan *plan, size_t item,
                              coil_status status);

/* Elements that are copied in bulk are not visited, so their levels are counted beforehand. */
static inline coil_status cdr_check_elements(const cdr_plan *element, unsigned depth, size_t count)
{
    return count > 0 ? rtm_check_depth(depth + element->levels) : COIL_OK;
}

/* Copies numbers of 2, 4, 8 or 16 bytes, reversing the bytes of each. */
void cdr_copy_swapped(void *into, const void *from, size_t width, size_t count);

static inline void cdr_copy(void *into, const void *from, size_t width, size_t count, bool swap)
{
    if (swap && width > 1) {
        cdr_copy_swapped(into, from, width, count);
    } else {
        coil_copy_block(into, from, width * count);
    }
}

static inline size_t cdr_padding(uint64_t position, size_t alignment)
{
    return (size_t)(0 - position) & (alignment - 1);
}

/* Whether values of the plan, encoded from `position` on, are a copy of their memory. */
static inline bool cdr_is_image(const cdr_plan *plan, uint64_t position, bool swap)
{
    size_t alignment = plan->image_alignment;
    if (alignment == 0 || (swap && alignment > 1)) {
        return false;
    }
    return cdr_padding(position + cdr_padding(position, plan->steps.data[0].width), alignment) == 0;
}

#endif
