#include "attributes.h"

#include "place.h"

#include <rtm/types/json.h>

#define FIELDS_AT_ONCE 32
/* What one sample's sequences may take, since a short text can describe large elements. */
#define MAX_SEQUENCE_BYTES ((uint64_t)256 << 20)

typedef struct decoder {
    bool wrapped;
    unsigned depth;
    uint64_t allowance;
} decoder;

static coil_status read_value(decoder *self, const fiware_place *place, const rtm_type *type,
                              fiware_span span, void *value);

static bool starts_with(fiware_span span, char sign)
{
    return span.size > 0 && span.text[0] == sign;
}

static bool is_blank(char character)
{
    return character == ' ' || character == '\n' || character == '\r' || character == '\t';
}

/* The comma or the bracket after the element that starts at `next`, or else `end`. */
static const char *find_element_end(const char *next, const char *end)
{
    size_t depth = 0;
    for (bool in_string = false; next < end; next++) {
        if (in_string) {
            in_string = *next != '"';
            next += *next == '\\' && next + 1 < end ? 1 : 0;
        } else if (depth == 0 && (*next == ',' || *next == ']')) {
            break;
        } else {
            in_string = *next == '"';
            depth += *next == '[' || *next == '{' ? 1 : 0;
            depth -= *next == ']' || *next == '}' ? 1 : 0;
        }
    }
    return next;
}

bool fiware_next_element(fiware_span *rest, fiware_span *element)
{
    bool is_first = starts_with(*rest, '[');
    if (!is_first && !starts_with(*rest, ',')) {
        return false;
    }
    const char *end = rest->text + rest->size;
    const char *start = rest->text + 1;
    while (start < end && is_blank(*start)) {
        start++;
    }
    const char *stop = find_element_end(start, end);
    *rest = (fiware_span){stop, (size_t)(end - stop)};
    while (stop > start && is_blank(stop[-1])) {
        stop--;
    }
    *element = (fiware_span){start, (size_t)(stop - start)};
    return !(is_first && element->size == 0 && starts_with(*rest, ']'));
}

static coil_status split(const fiware_place *place, fiware_span object, rtm_json_field *fields,
                         size_t count)
{
    coil_status status = rtm_json_split(object.text, object.size, fields, count);
    return status == COIL_OK ? status : fiware_fail_at(place, status);
}

/* Steps into {"value": ...}. People who write to the broker by hand leave the inner ones out. */
static coil_status unwrap(const fiware_place *place, fiware_span *span)
{
    rtm_json_field field = {.name = "value"};
    if (starts_with(*span, '{')) {
        COIL_TRY(split(place, *span, &field, 1));
    }
    if (field.text != NULL) {
        *span = (fiware_span){field.text, field.size};
    }
    return COIL_OK;
}

static coil_status read_json(const fiware_place *place, const rtm_type *type, fiware_span span,
                             void *value)
{
    uint32_t flags = fiware_is_real(type) ? RTM_JSON_LENIENT : 0;
    coil_status status = rtm_json_read_as(type, span.text, span.size, flags, value, NULL);
    return status == COIL_OK ? status : fiware_fail_at(place, status);
}

static coil_status read_wide_integer(const fiware_place *place, const rtm_type *type,
                                     fiware_span span, void *value)
{
    if (span.size >= 2 && starts_with(span, '"') && span.text[span.size - 1] == '"') {
        return read_json(place, type, (fiware_span){span.text + 1, span.size - 2}, value);
    }
    COIL_TRY(read_json(place, type, span, value));
    if (fiware_is_inexact(type, value)) {
        coil_error_set("the broker may have rounded %.*s; write an integer of 2^53 or more as text",
                       (int)span.size, span.text);
        return fiware_fail_at(place, COIL_INVALID);
    }
    return COIL_OK;
}

static coil_status make_room(decoder *self, const rtm_type *type, size_t count, void *value)
{
    if (type->kind == RTM_KIND_ARRAY) {
        return count == type->bound
                   ? COIL_OK
                   : coil_fail(COIL_INVALID, "the array takes %u elements, not %zu", type->bound,
                               count);
    }
    if (type->bound != 0 && count > type->bound) {
        return coil_fail(COIL_INVALID, "the sequence takes at most %u elements, not %zu",
                         type->bound, count);
    }
    uint64_t size = (uint64_t)count * type->element->size;
    if (size > self->allowance) {
        return coil_fail(COIL_LIMIT, "the sample would take more than %d MiB",
                         (int)(MAX_SEQUENCE_BYTES >> 20));
    }
    self->allowance -= size;
    return rtm_sequence_allocate(type->element, value, count);
}

static coil_status read_elements(decoder *self, const fiware_place *outer, const rtm_type *type,
                                 fiware_span array, void *value)
{
    fiware_span span;
    size_t count = 0;
    for (fiware_span rest = array; fiware_next_element(&rest, &span);) {
        count++;
    }
    coil_status status = make_room(self, type, count, value);
    if (status != COIL_OK) {
        return fiware_fail_at(outer, status);
    }
    char *elements = type->kind == RTM_KIND_ARRAY ? value : ((rtm_sequence *)value)->data;
    for (size_t i = 0; fiware_next_element(&array, &span); i++) {
        const fiware_place place = {outer, NULL, i};
        COIL_TRY(self->wrapped ? unwrap(&place, &span) : COIL_OK);
        COIL_TRY(read_value(self, &place, type->element, span, elements + i * type->element->size));
    }
    return COIL_OK;
}

/* A zero in place of what is missing would be a value that nobody sent. */
static coil_status read_field(decoder *self, const fiware_place *outer, const rtm_member *member,
                              const rtm_json_field *field, char *value)
{
    const fiware_place place = {outer, field->name, 0};
    if (field->text == NULL) {
        coil_error_set("the entity lacks it");
        return fiware_fail_at(&place, COIL_INVALID);
    }
    fiware_span span = {field->text, field->size};
    bool is_attribute = outer->outer == NULL;
    COIL_TRY(self->wrapped || is_attribute ? unwrap(&place, &span) : COIL_OK);
    return read_value(self, &place, member->type, span, value + member->offset);
}

/* `names`, unless NULL, stand in for the members' own. */
static coil_status read_members(decoder *self, const fiware_place *place, const rtm_member *members,
                                const fiware_name *names, size_t count, fiware_span object,
                                void *value)
{
    size_t done = 0;
    do {
        rtm_json_field fields[FIELDS_AT_ONCE];
        size_t batch = count - done < FIELDS_AT_ONCE ? count - done : FIELDS_AT_ONCE;
        for (size_t i = 0; i < batch; i++) {
            const char *name = names != NULL ? names[done + i].text : members[done + i].name;
            fields[i] = (rtm_json_field){.name = name};
        }
        COIL_TRY(split(place, object, fields, batch));
        for (size_t i = 0; i < batch; i++) {
            COIL_TRY(read_field(self, place, &members[done + i], &fields[i], value));
        }
        done += batch;
    } while (done < count);
    return COIL_OK;
}

static coil_status read_union(decoder *self, const fiware_place *place, const rtm_type *type,
                              fiware_span object, void *value)
{
    const rtm_member selector = {.name = "_d", .type = type->element};
    COIL_TRY(read_members(self, place, &selector, NULL, 1, object, value));
    const rtm_member *branch = rtm_union_branch(type, value);
    return branch != NULL ? read_members(self, place, branch, NULL, 1, object, value) : COIL_OK;
}

static coil_status read_by_kind(decoder *self, const fiware_place *place, const rtm_type *type,
                                fiware_span span, void *value)
{
    switch (type->kind) {
    case RTM_KIND_INT64:
    case RTM_KIND_UINT64:
        return read_wide_integer(place, type, span, value);
    case RTM_KIND_SEQUENCE:
    case RTM_KIND_ARRAY:
        return starts_with(span, '[') ? read_elements(self, place, type, span, value)
                                      : read_json(place, type, span, value);
    case RTM_KIND_STRUCT:
    case RTM_KIND_EXCEPTION:
        return read_members(self, place, type->members, NULL, type->member_count, span, value);
    case RTM_KIND_UNION:
        return read_union(self, place, type, span, value);
    default:
        return read_json(place, type, span, value);
    }
}

static coil_status read_value(decoder *self, const fiware_place *place, const rtm_type *type,
                              fiware_span span, void *value)
{
    if (++self->depth > RTM_MAX_DEPTH) {
        coil_error_set("the value is nested more than %d deep", RTM_MAX_DEPTH);
        return fiware_fail_at(place, COIL_LIMIT);
    }
    COIL_TRY(read_by_kind(self, place, type, span, value));
    self->depth--;
    return COIL_OK;
}

coil_status fiware_attributes_read(const fiware_entity *entity, fiware_span object, void *value)
{
    const rtm_type *layout = entity->layout;
    const fiware_place top = {NULL, layout->name, 0};
    decoder self = {.wrapped = entity->style.wrapped, .allowance = MAX_SEQUENCE_BYTES};
    return read_members(&self, &top, layout->members, entity->attributes, layout->member_count,
                        object, value);
}
