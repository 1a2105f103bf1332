#include <rtm/config/parameter_text.h>

#include <coil/text.h>

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool is_list(const rtm_type *type)
{
    return type->kind == RTM_KIND_SEQUENCE || type->kind == RTM_KIND_ARRAY;
}

bool rtm_parameter_type_allowed(const rtm_type *type)
{
    rtm_kind kind = is_list(type) ? type->element->kind : type->kind;
    return kind == RTM_KIND_BOOLEAN || kind == RTM_KIND_ENUM || kind == RTM_KIND_STRING ||
           (kind >= RTM_KIND_OCTET && kind <= RTM_KIND_DOUBLE);
}

static coil_status parse_integer(const rtm_type *type, const char *text, void *value)
{
    bool is_signed = type->kind == RTM_KIND_INT8 || type->kind == RTM_KIND_INT16 ||
                     type->kind == RTM_KIND_INT32 || type->kind == RTM_KIND_INT64;
    size_t bits = type->size * 8 - is_signed;
    int64_t maximum = bits >= 63 ? INT64_MAX : (INT64_C(1) << bits) - 1;
    int64_t number = 0;
    COIL_TRY(coil_parse_integer(text, is_signed ? -maximum - 1 : 0, maximum, &number));
    rtm_value_set_integer(type, value, number);
    return COIL_OK;
}

static coil_status parse_float(const char *text, float *value)
{
    double number = 0;
    COIL_TRY(coil_parse_double(text, &number));
    if (fabs(number) > FLT_MAX) {
        return coil_fail(COIL_INVALID, "\"%s\" is too large for a float", text);
    }
    *value = (float)number;
    return COIL_OK;
}

static coil_status parse_enum(const rtm_type *type, const char *text, void *value)
{
    const rtm_member *enumerator = rtm_type_member(type, text);
    if (enumerator != NULL) {
        rtm_value_set_integer(type, value, enumerator->value);
        return COIL_OK;
    }
    coil_text names = {0};
    for (uint32_t i = 0; i < type->member_count; i++) {
        coil_text_add_format(&names, "%s%s", i > 0 ? ", " : "", type->members[i].name);
    }
    coil_error_set("\"%s\" is not one of %s", text, coil_text_string(&names));
    coil_text_clear(&names);
    return COIL_INVALID;
}

static coil_status parse_items(const rtm_type *type, const coil_list *items, void *value)
{
    if (type->kind == RTM_KIND_ARRAY ? items->count != type->bound
                                     : type->bound != 0 && items->count > type->bound) {
        return coil_fail(COIL_INVALID, "%zu values were given, for %s%u", items->count,
                         type->kind == RTM_KIND_ARRAY ? "" : "at most ", type->bound);
    }
    char *data = value;
    if (type->kind == RTM_KIND_SEQUENCE) {
        COIL_TRY(rtm_sequence_resize(type->element, value, items->count));
        data = ((rtm_sequence *)value)->data;
    }
    for (size_t i = 0; i < items->count; i++) {
        COIL_TRY(
            rtm_parameter_parse(type->element, items->items[i], data + i * type->element->size));
    }
    return COIL_OK;
}

static coil_status parse_list(const rtm_type *type, const char *text, void *value)
{
    /* A remark may follow numbers, and may itself hold commas. */
    size_t length = type->element->kind == RTM_KIND_STRING ? strlen(text) : strcspn(text, "#");
    char *values = strndup(text, length);
    coil_list items = {0};
    coil_status status = values != NULL ? coil_split(values, ',', &items) : coil_fail_memory();
    if (status == COIL_OK) {
        status = parse_items(type, &items, value);
    }
    coil_list_clear(&items, free);
    free(values);
    return status;
}

coil_status rtm_parameter_parse(const rtm_type *type, const char *text, void *value)
{
    switch (type->kind) {
    case RTM_KIND_BOOLEAN:
        return coil_parse_bool(text, value);
    case RTM_KIND_FLOAT:
        return parse_float(text, value);
    case RTM_KIND_DOUBLE:
        return coil_parse_double(text, value);
    case RTM_KIND_ENUM:
        return parse_enum(type, text, value);
    case RTM_KIND_STRING:
        if (type->bound != 0 && strlen(text) > type->bound) {
            return coil_fail(COIL_INVALID, "\"%s\" is longer than %u bytes", text, type->bound);
        }
        return rtm_string_set(value, text);
    case RTM_KIND_SEQUENCE:
    case RTM_KIND_ARRAY:
        return parse_list(type, text, value);
    default:
        return parse_integer(type, text, value);
    }
}
