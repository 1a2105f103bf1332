/* The C values that descriptors describe, and how to copy, compare and free them.
 *
 * A zeroed value of any type is valid and empty. A string or sequence with a capacity of 0 borrows
 * its data: that is never written or freed through it. With a capacity it owns its data, from
 * malloc, and every element up to the capacity is a valid value. Writing to a value reuses the
 * buffers it owns, so a value that has once been large enough is written with no allocation, and
 * that is real-time safe.
 *
 * One thread at a time may use a value, or many that only read.
 */
#ifndef RTM_TYPES_VALUE_H
#define RTM_TYPES_VALUE_H

#include <rtm/types/type.h>

COIL_BEGIN_DECLS

/* `data` is NULL or terminated. `length` leaves the terminator out and `capacity` counts it. */
typedef struct rtm_string {
    char *data;
    uint32_t length;
    uint32_t capacity;
} rtm_string;

/* The same in UTF-16 units. */
typedef struct rtm_wstring {
    uint16_t *data;
    uint32_t length;
    uint32_t capacity;
} rtm_wstring;

/* Every sequence has this layout. Code that handles any sequence views it as an rtm_sequence. */
#define RTM_SEQUENCE(element)                                                                      \
    struct {                                                                                       \
        element *data;                                                                             \
        uint32_t length;                                                                           \
        uint32_t capacity;                                                                         \
    }

typedef struct __attribute__((may_alias)) rtm_sequence {
    void *data;
    uint32_t length;
    uint32_t capacity;
} rtm_sequence;

/* The start of anything that the ORB shares among values by counting references. */
typedef struct rtm_shared {
    uint32_t references;
    void (*destroy)(struct rtm_shared *shared);
} rtm_shared;

/* A reference to a CORBA object. It starts with an rtm_shared; see rtm/orb/object.h. */
typedef struct rtm_object rtm_object;

/* Empty, or a value that it owns and its type. `foreign` keeps what came from a peer in a type with
 * no exact descriptor here, to be passed on unchanged or read with rtm_any_extract. */
typedef struct rtm_any {
    const rtm_type *type;
    void *value;
    rtm_shared *foreign;
} rtm_any;

/* A type as a value: none, a descriptor, or a peer's own. */
typedef struct rtm_typecode {
    const rtm_type *type;
    rtm_shared *foreign;
} rtm_typecode;

/* Thread-safe. NULL is harmless. The last release frees, which is not real-time safe. */
COIL_API rtm_shared *rtm_shared_retain(rtm_shared *shared);
COIL_API void rtm_shared_release(rtm_shared *shared);

/* Frees what the value owns and leaves it zeroed. */
COIL_API void rtm_value_clear(const rtm_type *type, void *value);

/* A zeroed value on the heap, or NULL, and its end. NULL is harmless to rtm_value_destroy. */
COIL_API void *rtm_value_create(const rtm_type *type);
COIL_API void rtm_value_destroy(const rtm_type *type, void *value);

/* Makes `into` a deep copy that borrows nothing. Errors: COIL_NO_MEMORY, which leaves `into` valid
 * but only partly copied. */
COIL_API COIL_CHECKED coil_status rtm_value_copy(const rtm_type *type, void *into,
                                                 const void *from);

/* The same, but all or nothing, and so with new buffers: a failure leaves `into` as it was. */
COIL_API COIL_CHECKED coil_status rtm_value_replace(const rtm_type *type, void *into,
                                                    const void *from);

/* Deep comparison. Floating-point numbers compare by their bits, and references by identity. */
COIL_API bool rtm_value_equal(const rtm_type *type, const void *left, const void *right);

/* Read and write a value of a boolean, character, integer or enum type as one integer. */
COIL_API int64_t rtm_value_get_integer(const rtm_type *type, const void *value);
COIL_API void rtm_value_set_integer(const rtm_type *type, void *value, int64_t number);

/* The branch that the union's discriminator selects, or NULL for none. */
COIL_API const rtm_member *rtm_union_branch(const rtm_type *type, const void *value);

/* The text, never NULL; valid until the string changes. */
static inline const char *rtm_string_text(const rtm_string *string)
{
    return string->data != NULL ? string->data : "";
}

/* A string that borrows `text`, which may be NULL. */
COIL_API rtm_string rtm_string_view(const char *text);

/* Copies `text`, which may be NULL. Errors: COIL_NO_MEMORY, COIL_LIMIT at 4 GiB. */
COIL_API COIL_CHECKED coil_status rtm_string_set(rtm_string *string, const char *text);

/* Make the string own room for `length` characters and a terminator, and set both. The caller
 * fills in the characters; the old ones are not kept. Errors: as rtm_string_set. */
COIL_API COIL_CHECKED coil_status rtm_string_allocate(rtm_string *string, size_t length);
COIL_API COIL_CHECKED coil_status rtm_wstring_allocate(rtm_wstring *string, size_t length);

/* Sets the length of a sequence of `element`, keeping what it holds; borrowed data is copied first.
 * Added elements are zeroed. Errors: COIL_NO_MEMORY, COIL_LIMIT at 2^32 elements. */
COIL_API COIL_CHECKED coil_status rtm_sequence_resize(const rtm_type *element, void *sequence,
                                                      size_t length);

/* The same for a caller that is about to overwrite every element: they are valid values, but
 * neither kept nor zeroed, and so they hold on to their own buffers. */
COIL_API COIL_CHECKED coil_status rtm_sequence_allocate(const rtm_type *element, void *sequence,
                                                        size_t length);

/* Appends a deep copy of `value`, which is not in the sequence. Errors: as rtm_sequence_resize. */
COIL_API COIL_CHECKED coil_status rtm_sequence_append(const rtm_type *element, void *sequence,
                                                      const void *value);

/* Removes one element from a sequence that owns its data, keeping the order of the others. */
COIL_API void rtm_sequence_remove(const rtm_type *element, void *sequence, uint32_t index);

/* Makes the any hold a deep copy. `type` must outlive it. Errors: COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_any_set(rtm_any *any, const rtm_type *type,
                                              const void *value);
COIL_API COIL_CHECKED coil_status rtm_any_set_text(rtm_any *any, const char *text);

/* What the any holds, borrowed, or NULL when it holds something else. */
COIL_API const char *rtm_any_text(const rtm_any *any);
COIL_API rtm_object *rtm_any_object(const rtm_any *any);

COIL_END_DECLS

#endif
