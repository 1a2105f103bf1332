/* Type descriptors. Each describes an ordinary C value, and every codec and the ORB work from them.
 *
 * `rtidl` writes static descriptors; the IDL parser makes the same ones at run time. They do not
 * change once made, so any thread may read them. The functions here are real-time safe.
 *
 * | IDL                          | C                                                       |
 * |------------------------------|---------------------------------------------------------|
 * | boolean, char, wchar, octet  | bool, char, uint16_t (a UTF-16 unit), uint8_t           |
 * | integers, floating point     | int8_t to uint64_t; float, double, long double          |
 * | enum                         | a C enum of 4 bytes                                     |
 * | string, wstring              | rtm_string, rtm_wstring                                 |
 * | sequence<T>                  | { T *data; uint32_t length; uint32_t capacity; }        |
 * | struct, exception, array     | a C struct (inherited members first), a C array         |
 * | union                        | { D _d; then one field for each branch }                |
 * | interface, Object            | rtm_object *, NULL for nil                              |
 * | any, TypeCode                | rtm_any, rtm_typecode                                   |
 *
 * A union's branches do not overlap, so each keeps its buffers and a zeroed union is valid.
 */
#ifndef RTM_TYPES_TYPE_H
#define RTM_TYPES_TYPE_H

#include <coil/error.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

COIL_BEGIN_DECLS

/* Values nested deeper than this, which only a recursive type allows, are refused. */
#define RTM_MAX_DEPTH 100

typedef enum rtm_kind {
    RTM_KIND_BOOLEAN,
    RTM_KIND_CHAR,
    RTM_KIND_WCHAR,
    RTM_KIND_OCTET,
    RTM_KIND_INT8,
    RTM_KIND_UINT8,
    RTM_KIND_INT16,
    RTM_KIND_UINT16,
    RTM_KIND_INT32,
    RTM_KIND_UINT32,
    RTM_KIND_INT64,
    RTM_KIND_UINT64,
    RTM_KIND_FLOAT,
    RTM_KIND_DOUBLE,
    RTM_KIND_LONG_DOUBLE,
    RTM_KIND_ENUM,
    RTM_KIND_STRING,
    RTM_KIND_WSTRING,
    RTM_KIND_SEQUENCE,
    RTM_KIND_ARRAY,
    RTM_KIND_STRUCT,
    RTM_KIND_EXCEPTION,
    RTM_KIND_UNION,
    RTM_KIND_OBJECT,
    RTM_KIND_ANY,
    RTM_KIND_TYPECODE,
} rtm_kind;

typedef struct rtm_type rtm_type;

enum rtm_member_flag {
    RTM_MEMBER_KEY = 1,          /* marked @key */
    RTM_MEMBER_DEFAULT_CASE = 2, /* the `default:` branch of a union */
};

/* A field of a struct, a branch of a union, or an enumerator. */
typedef struct rtm_member {
    const char *name;
    const rtm_type *type; /* NULL for an enumerator */
    size_t offset;
    uint32_t flags;
    uint32_t label_count;
    const int64_t *labels;     /* a branch's case labels */
    int64_t value;             /* an enumerator's number */
    const char *default_value; /* the text of @default, or NULL */
} rtm_member;

enum rtm_type_flag {
    /* Holds no pointer at any depth, so memcpy copies it and there is nothing to free. */
    RTM_TYPE_PLAIN = 1,
    RTM_TYPE_APPENDABLE = 2, /* marked @appendable */
    RTM_TYPE_MUTABLE = 4,    /* marked @mutable */
};

/* A typedef has a descriptor of its own: that of the type it names, with its own name and ID. */
struct rtm_type {
    rtm_kind kind;
    uint32_t flags;
    size_t size;
    size_t alignment;
    const char *name;          /* "RTC::TimedLong", "long", "sequence<octet>" */
    const char *repository_id; /* NULL for a type with no declaration */
    /* The element of a sequence or array, or the discriminator of a union, which is at offset 0. */
    const rtm_type *element;
    /* The length of an array, or the bound of a sequence or string, where 0 is unbounded. */
    uint32_t bound;
    uint32_t member_count;
    const rtm_member *members;
};

COIL_API extern const rtm_type rtm_boolean_type, rtm_char_type, rtm_wchar_type, rtm_octet_type,
    rtm_int8_type, rtm_uint8_type, rtm_int16_type, rtm_uint16_type, rtm_int32_type, rtm_uint32_type,
    rtm_int64_type, rtm_uint64_type, rtm_float_type, rtm_double_type, rtm_long_double_type,
    rtm_string_type, rtm_wstring_type, rtm_object_type, rtm_any_type, rtm_typecode_type;

/* Unbounded sequences of the types that parameters most often have. */
COIL_API extern const rtm_type rtm_int32_seq_type, rtm_float_seq_type, rtm_double_seq_type,
    rtm_string_seq_type;

/* The member or enumerator of that name, or NULL. */
COIL_API const rtm_member *rtm_type_member(const rtm_type *type, const char *name);

/* The enumerator with that number, or NULL. */
COIL_API const rtm_member *rtm_type_enumerator(const rtm_type *type, int64_t value);

/* Whether values of the two have the same layout and wire form. Names are not compared. */
COIL_API bool rtm_type_same_layout(const rtm_type *left, const rtm_type *right);

COIL_END_DECLS

#endif
