#include "attributes.h"

#include "place.h"

#include <rtm/types/json.h>

#include <math.h>
#include <string.h>

/* How many objects and arrays the broker allows around each other in an attribute's value. */
#define MAX_NESTING 50

typedef struct encoder {
    coil_text *out;
    fiware_style style;
    unsigned depth;
    bool is_unrestricted; /* the attribute so far holds a forbidden character */
} encoder;

static coil_status write_value(encoder *self, const fiware_place *place, const rtm_type *type,
                               const void *value);

static coil_status fail_size(const fiware_place *place)
{
    coil_error_set("the entity would be larger than the %zu bytes that the broker takes",
                   FIWARE_MAX_REQUEST);
    return fiware_fail_at(place, COIL_LIMIT);
}

static coil_status enter(encoder *self, const fiware_place *place, const char *opening)
{
    if (++self->depth > MAX_NESTING) {
        coil_error_set("the broker takes no value nested more than %d deep", MAX_NESTING);
        return fiware_fail_at(place, COIL_LIMIT);
    }
    coil_text_add(self->out, opening);
    return COIL_OK;
}

static void leave(encoder *self, const char *closing)
{
    self->depth--;
    coil_text_add(self->out, closing);
}

static coil_status write_json(encoder *self, const fiware_place *place, const rtm_type *type,
                              const void *value)
{
    uint32_t flags = RTM_JSON_CHAR_NUMBERS | (self->style.wrapped ? RTM_JSON_NAMED_REALS : 0);
    coil_status status = rtm_json_write_as(type, value, flags, self->out);
    return status == COIL_OK ? status : fiware_fail_at(place, status);
}

static coil_status check_character(encoder *self, const fiware_place *place, unsigned code)
{
    if (code == 0) {
        coil_error_set("the broker would cut the text at its zero character");
        return fiware_fail_at(place, COIL_INVALID);
    }
    if (code > '>' || strchr(FIWARE_FORBIDDEN, (int)code) == NULL) {
        return COIL_OK;
    }
    if (!self->style.unrestricted_text) {
        coil_error_set("NGSIv2 forbids '%c', and 'unrestricted_text' is off", (char)code);
        return fiware_fail_at(place, COIL_INVALID);
    }
    self->is_unrestricted = true;
    return COIL_OK;
}

static coil_status write_text(encoder *self, const fiware_place *place, const rtm_type *type,
                              const void *value)
{
    const rtm_sequence *text = value;
    if (text->length > FIWARE_MAX_REQUEST) {
        return fail_size(place);
    }
    for (uint32_t i = 0; i < text->length; i++) {
        unsigned code = type->kind == RTM_KIND_STRING ? ((const uint8_t *)text->data)[i]
                                                      : ((const uint16_t *)text->data)[i];
        COIL_TRY(check_character(self, place, code));
    }
    return write_json(self, place, type, value);
}

static coil_status write_quoted(encoder *self, const fiware_place *place, const rtm_type *type,
                                const void *value)
{
    coil_text_add(self->out, "\"");
    COIL_TRY(write_json(self, place, type, value));
    coil_text_add(self->out, "\"");
    return COIL_OK;
}

static double as_double(const rtm_type *type, const void *value)
{
    if (type->kind == RTM_KIND_FLOAT) {
        return *(const float *)value;
    }
    return type->kind == RTM_KIND_DOUBLE ? *(const double *)value
                                         : (double)*(const long double *)value;
}

/* Orion 4.7 drops an exponent's last zeros, so that 1e20 reads back as 1e2. The margin allows for
 * the rounding on the way. */
static bool has_round_exponent(double number)
{
    const double margin = 1e-6;
    double size = fabs(number);
    return size > 1e19 && isfinite(size) && fmod(log10(size) + margin, 10) < 1 + 2 * margin;
}

/* Orion 4.7 rounds these the wrong way, so that -0.9999999999 reads back as 1. */
static bool is_just_above_negative_whole(double number)
{
    const double last_printed_decimal = 1e-9;
    return number < 0 && number > floor(number) && number - floor(number) < last_printed_decimal;
}

static coil_status write_real(encoder *self, const fiware_place *place, const rtm_type *type,
                              const void *value)
{
    double number = as_double(type, value);
    if (is_just_above_negative_whole(number)) {
        double whole = floor(number);
        return write_json(self, place, &rtm_double_type, &whole);
    }
    return (has_round_exponent(number) ? write_quoted : write_json)(self, place, type, value);
}

static coil_status write_scalar(encoder *self, const fiware_place *place, const rtm_type *type,
                                const void *value)
{
    if (type->kind == RTM_KIND_WCHAR) {
        return write_json(self, place, &rtm_uint16_type, value);
    }
    if (fiware_is_wide_integer(type) && fiware_is_inexact(type, value)) {
        return write_quoted(self, place, type, value);
    }
    return (fiware_is_real(type) ? write_real : write_json)(self, place, type, value);
}

/* A member or an element inside an attribute. */
static coil_status write_part(encoder *self, const fiware_place *place, const rtm_type *type,
                              const void *value)
{
    if (!self->style.wrapped) {
        return write_value(self, place, type, value);
    }
    COIL_TRY(enter(self, place, "{\"value\":"));
    COIL_TRY(write_value(self, place, type, value));
    leave(self, "}");
    return COIL_OK;
}

static coil_status write_elements(encoder *self, const fiware_place *outer, const rtm_type *element,
                                  const char *elements, size_t count)
{
    COIL_TRY(enter(self, outer, "["));
    for (size_t i = 0; i < count; i++) {
        if (self->out->length > FIWARE_MAX_REQUEST) {
            return fail_size(outer);
        }
        const fiware_place place = {outer, NULL, i};
        coil_text_add(self->out, i > 0 ? "," : "");
        COIL_TRY(write_part(self, &place, element, elements + i * element->size));
    }
    leave(self, "]");
    return COIL_OK;
}

static void write_key(encoder *self, bool is_first, const char *name)
{
    coil_text_add(self->out, is_first ? "" : ",");
    rtm_json_write_string(self->out, name);
    coil_text_add(self->out, ":");
}

static coil_status write_member(encoder *self, const fiware_place *outer, bool is_first,
                                const rtm_member *member, const char *value)
{
    const fiware_place place = {outer, member->name, 0};
    write_key(self, is_first, member->name);
    return write_part(self, &place, member->type, value + member->offset);
}

static coil_status write_object(encoder *self, const fiware_place *place, const rtm_type *type,
                                const char *value)
{
    COIL_TRY(enter(self, place, "{"));
    if (type->kind == RTM_KIND_UNION) {
        const rtm_member selector = {.name = "_d", .type = type->element};
        const rtm_member *branch = rtm_union_branch(type, value);
        COIL_TRY(write_member(self, place, true, &selector, value));
        COIL_TRY(branch != NULL ? write_member(self, place, false, branch, value) : COIL_OK);
    } else {
        for (uint32_t i = 0; i < type->member_count; i++) {
            COIL_TRY(write_member(self, place, i == 0, &type->members[i], value));
        }
    }
    leave(self, "}");
    return COIL_OK;
}

static coil_status write_value(encoder *self, const fiware_place *place, const rtm_type *type,
                               const void *value)
{
    const rtm_sequence *sequence = value;
    switch (type->kind) {
    case RTM_KIND_STRING:
    case RTM_KIND_WSTRING:
        return write_text(self, place, type, value);
    case RTM_KIND_SEQUENCE:
        return write_elements(self, place, type->element, sequence->data, sequence->length);
    case RTM_KIND_ARRAY:
        return write_elements(self, place, type->element, value, type->bound);
    case RTM_KIND_STRUCT:
    case RTM_KIND_EXCEPTION:
    case RTM_KIND_UNION:
        return write_object(self, place, type, value);
    case RTM_KIND_OBJECT:
    case RTM_KIND_ANY:
    case RTM_KIND_TYPECODE:
        coil_error_set("an attribute cannot hold the type %s", type->name);
        return fiware_fail_at(place, COIL_INVALID);
    default:
        return write_scalar(self, place, type, value);
    }
}

coil_status fiware_attributes_write(const fiware_entity *entity, const void *value, coil_text *out)
{
    const rtm_type *layout = entity->layout;
    const fiware_place top = {NULL, layout->name, 0};
    for (uint32_t i = 0; i < layout->member_count; i++) {
        const rtm_member *member = &layout->members[i];
        const fiware_place place = {&top, member->name, 0};
        encoder self = {.out = out, .style = entity->style};
        write_key(&self, i == 0, entity->attributes[i].text);
        coil_text_add(out, "{\"value\":");
        COIL_TRY(write_value(&self, &place, member->type, (const char *)value + member->offset));
        coil_text_add(out, self.is_unrestricted ? ",\"type\":\"TextUnrestricted\"}" : "}");
        if (out->length + strlen("}") > FIWARE_MAX_REQUEST) {
            return fail_size(&place);
        }
    }
    coil_text_add(out, "}");
    return coil_text_status(out);
}
