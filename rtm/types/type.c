#include <rtm/types/type.h>

#include <rtm/types/value.h>

#include <stdalign.h>
#include <string.h>

#define BUILT_IN(kind_, c_type, name_, flags_)                                                     \
    {                                                                                              \
        .kind = (kind_), .flags = (flags_), .size = sizeof(c_type), .alignment = alignof(c_type),  \
        .name = (name_)                                                                            \
    }
#define PLAIN(kind, c_type, name) BUILT_IN(kind, c_type, name, RTM_TYPE_PLAIN)

const rtm_type rtm_boolean_type = PLAIN(RTM_KIND_BOOLEAN, bool, "boolean");
const rtm_type rtm_char_type = PLAIN(RTM_KIND_CHAR, char, "char");
const rtm_type rtm_wchar_type = PLAIN(RTM_KIND_WCHAR, uint16_t, "wchar");
const rtm_type rtm_octet_type = PLAIN(RTM_KIND_OCTET, uint8_t, "octet");
const rtm_type rtm_int8_type = PLAIN(RTM_KIND_INT8, int8_t, "int8");
const rtm_type rtm_uint8_type = PLAIN(RTM_KIND_UINT8, uint8_t, "uint8");
const rtm_type rtm_int16_type = PLAIN(RTM_KIND_INT16, int16_t, "short");
const rtm_type rtm_uint16_type = PLAIN(RTM_KIND_UINT16, uint16_t, "unsigned short");
const rtm_type rtm_int32_type = PLAIN(RTM_KIND_INT32, int32_t, "long");
const rtm_type rtm_uint32_type = PLAIN(RTM_KIND_UINT32, uint32_t, "unsigned long");
const rtm_type rtm_int64_type = PLAIN(RTM_KIND_INT64, int64_t, "long long");
const rtm_type rtm_uint64_type = PLAIN(RTM_KIND_UINT64, uint64_t, "unsigned long long");
const rtm_type rtm_float_type = PLAIN(RTM_KIND_FLOAT, float, "float");
const rtm_type rtm_double_type = PLAIN(RTM_KIND_DOUBLE, double, "double");
const rtm_type rtm_long_double_type = PLAIN(RTM_KIND_LONG_DOUBLE, long double, "long double");
const rtm_type rtm_string_type = BUILT_IN(RTM_KIND_STRING, rtm_string, "string", 0);
const rtm_type rtm_wstring_type = BUILT_IN(RTM_KIND_WSTRING, rtm_wstring, "wstring", 0);
const rtm_type rtm_object_type = BUILT_IN(RTM_KIND_OBJECT, void *, "Object", 0);
const rtm_type rtm_any_type = BUILT_IN(RTM_KIND_ANY, rtm_any, "any", 0);
const rtm_type rtm_typecode_type = BUILT_IN(RTM_KIND_TYPECODE, rtm_typecode, "TypeCode", 0);

#define SEQUENCE_OF(element_, name_)                                                               \
    {                                                                                              \
        .kind = RTM_KIND_SEQUENCE, .size = sizeof(rtm_sequence),                                   \
        .alignment = alignof(rtm_sequence), .name = "sequence<" name_ ">", .element = &(element_)  \
    }

const rtm_type rtm_int32_seq_type = SEQUENCE_OF(rtm_int32_type, "long");
const rtm_type rtm_float_seq_type = SEQUENCE_OF(rtm_float_type, "float");
const rtm_type rtm_double_seq_type = SEQUENCE_OF(rtm_double_type, "double");
const rtm_type rtm_string_seq_type = SEQUENCE_OF(rtm_string_type, "string");

const rtm_member *rtm_type_member(const rtm_type *type, const char *name)
{
    for (uint32_t i = 0; i < type->member_count; i++) {
        if (strcmp(type->members[i].name, name) == 0) {
            return &type->members[i];
        }
    }
    return NULL;
}

const rtm_member *rtm_type_enumerator(const rtm_type *type, int64_t value)
{
    /* Nearly every enum counts from zero. */
    if (value >= 0 && value < type->member_count && type->members[value].value == value) {
        return &type->members[value];
    }
    for (uint32_t i = 0; i < type->member_count; i++) {
        if (type->members[i].value == value) {
            return &type->members[i];
        }
    }
    return NULL;
}

/* The pairs being compared further out. Meeting one again means that the types are recursive. */
typedef struct comparison {
    const rtm_type *left;
    const rtm_type *right;
    const struct comparison *outer;
} comparison;

static bool same_layout(const rtm_type *left, const rtm_type *right, const comparison *outer);

static bool same_member(const rtm_member *left, const rtm_member *right, const comparison *outer)
{
    if (left->offset != right->offset || left->value != right->value ||
        left->label_count != right->label_count ||
        ((left->flags ^ right->flags) & RTM_MEMBER_DEFAULT_CASE) != 0) {
        return false;
    }
    for (uint32_t i = 0; i < left->label_count; i++) {
        if (left->labels[i] != right->labels[i]) {
            return false;
        }
    }
    return same_layout(left->type, right->type, outer);
}

static bool same_layout(const rtm_type *left, const rtm_type *right, const comparison *outer)
{
    if (left == right || left == NULL || right == NULL) {
        return left == right;
    }
    for (const comparison *each = outer; each != NULL; each = each->outer) {
        if (each->left == left && each->right == right) {
            return true;
        }
    }
    comparison current = {left, right, outer};
    if (left->kind != right->kind || left->size != right->size || left->bound != right->bound ||
        left->member_count != right->member_count ||
        !same_layout(left->element, right->element, &current)) {
        return false;
    }
    for (uint32_t i = 0; i < left->member_count; i++) {
        if (!same_member(&left->members[i], &right->members[i], &current)) {
            return false;
        }
    }
    return true;
}

bool rtm_type_same_layout(const rtm_type *left, const rtm_type *right)
{
    return same_layout(left, right, NULL);
}
