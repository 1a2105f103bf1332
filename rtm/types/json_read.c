#include <rtm/types/json.h>

#include <rtm/types/codec.h>
#include <rtm/types/json_text.h>
#include <rtm/types/registry.h>

/* Names are cut to this in errors, and when they are written with escapes. */
#define NAME_SIZE 128

typedef struct reader {
    json_input input;
    uint64_t allowance;
    unsigned depth;
    rtm_path path;
    char name[NAME_SIZE]; /* the last one read, if it had escapes */
} reader;

static coil_status read_value(reader *self, const rtm_type *type, void *value);
static coil_status reset(reader *self, const rtm_type *type, void *value);

static coil_status read_name(reader *self, json_span *name)
{
    COIL_TRY(json_read_span(&self->input, name));
    if (!name->plain) {
        *name = (json_span){self->name, json_unescape(*name, self->name, NAME_SIZE), true};
    }
    return COIL_OK;
}

static bool is_name(json_span name, const char *text)
{
    return strnlen(text, name.size + 1) == name.size && memcmp(text, name.text, name.size) == 0;
}

static int shown_size(json_span name)
{
    return name.size < NAME_SIZE ? (int)name.size : NAME_SIZE;
}

/* Fields nearly always come in order, so the search starts at `likely`. */
static coil_status find_member(const rtm_type *type, json_span name, uint32_t likely,
                               uint32_t *index)
{
    for (uint32_t i = 0; i < type->member_count; i++, likely++) {
        *index = likely < type->member_count ? likely : likely - type->member_count;
        if (is_name(name, type->members[*index].name)) {
            return COIL_OK;
        }
    }
    return coil_fail(COIL_INVALID, "%s has no %s '%.*s'", type->name,
                     type->kind == RTM_KIND_ENUM ? "enumerator" : "member", shown_size(name),
                     name.text);
}

/* Steps to the value of an object's next field, or past its end. */
static coil_status next_field(reader *self, bool first, json_span *name, bool *found)
{
    if (first && !json_accept(&self->input, '{')) {
        return json_expected(&self->input, "an object");
    }
    *found = !json_accept(&self->input, '}');
    if (!*found) {
        return COIL_OK;
    }
    if (!first && !json_accept(&self->input, ',')) {
        return json_expected(&self->input, "',' or '}'");
    }
    COIL_TRY(read_name(self, name));
    return json_accept(&self->input, ':') ? COIL_OK : json_expected(&self->input, "':'");
}

static coil_status read_field(reader *self, const char *name, const rtm_type *type, void *value)
{
    coil_status status = read_value(self, type, value);
    return status == COIL_OK ? status : rtm_path_member(&self->path, name, status);
}

static coil_status reset_member(reader *self, const rtm_member *member, char *outer)
{
    const char *text = member->default_value;
    if (text == NULL) {
        coil_status status = reset(self, member->type, outer + member->offset);
        return status == COIL_OK ? status : rtm_path_member(&self->path, member->name, status);
    }
    rtm_kind kind = member->type->kind;
    bool bare = kind == RTM_KIND_CHAR || kind == RTM_KIND_WCHAR || kind == RTM_KIND_ENUM ||
                kind == RTM_KIND_STRING || kind == RTM_KIND_WSTRING;
    const json_input interrupted = self->input;
    self->input = (json_input){text, text, text + strlen(text), bare};
    coil_status status = read_field(self, member->name, member->type, outer + member->offset);
    self->input = interrupted;
    return status == COIL_OK ? status : coil_fail_within(status, "in its @default");
}

/* Gives the value its defaults, keeping its buffers. */
static coil_status reset(reader *self, const rtm_type *type, void *value)
{
    switch (type->kind) {
    case RTM_KIND_ENUM:
        *(int32_t *)value = rtm_type_enumerator(type, 0) ? 0 : (int32_t)type->members[0].value;
        return COIL_OK;
    case RTM_KIND_STRING:
        return rtm_string_allocate(value, 0);
    case RTM_KIND_WSTRING:
        return rtm_wstring_allocate(value, 0);
    case RTM_KIND_SEQUENCE:
        return rtm_sequence_allocate(type->element, value, 0);
    case RTM_KIND_ARRAY:
        for (uint32_t i = 0; i < type->bound; i++) {
            COIL_TRY(reset(self, type->element, (char *)value + i * type->element->size));
        }
        return COIL_OK;
    case RTM_KIND_STRUCT:
    case RTM_KIND_EXCEPTION:
        for (uint32_t i = 0; i < type->member_count; i++) {
            COIL_TRY(reset_member(self, &type->members[i], value));
        }
        return COIL_OK;
    case RTM_KIND_UNION: {
        COIL_TRY(reset(self, type->element, value));
        const rtm_member *branch = rtm_union_branch(type, value);
        return branch != NULL ? reset_member(self, branch, value) : COIL_OK;
    }
    default:
        rtm_value_clear(type, value);
        return COIL_OK;
    }
}

static coil_status read_struct(reader *self, const rtm_type *type, char *value)
{
    uint8_t seen[RTM_MAX_MEMBERS / 8];
    if (type->member_count > RTM_MAX_MEMBERS) {
        return coil_fail(COIL_LIMIT, "a type has at most %d members", RTM_MAX_MEMBERS);
    }
    memset(seen, 0, (type->member_count + 7) / 8);
    uint32_t count = 0;
    for (uint32_t index = 0;; index++, count++) {
        json_span name;
        bool found = false;
        COIL_TRY(next_field(self, count == 0, &name, &found));
        if (!found) {
            break;
        }
        COIL_TRY(find_member(type, name, index, &index));
        const rtm_member *member = &type->members[index];
        if ((seen[index / 8] & 1U << index % 8) != 0) {
            return coil_fail(COIL_INVALID, "'%s' is given twice", member->name);
        }
        seen[index / 8] |= 1U << index % 8;
        COIL_TRY(read_field(self, member->name, member->type, value + member->offset));
    }
    for (uint32_t i = 0; count < type->member_count && i < type->member_count; i++) {
        if ((seen[i / 8] & 1U << i % 8) == 0) {
            COIL_TRY(reset_member(self, &type->members[i], value));
        }
    }
    return COIL_OK;
}

/* Sets the discriminator to one that selects the branch. */
static void select_branch(const rtm_type *type, const rtm_member *branch, void *value)
{
    const rtm_type *selector = type->element;
    if (branch->label_count > 0) {
        rtm_value_set_integer(selector, value, branch->labels[0]);
        return;
    }
    uint32_t choices = selector->kind == RTM_KIND_ENUM      ? selector->member_count
                       : selector->kind == RTM_KIND_BOOLEAN ? 2
                                                            : RTM_MAX_MEMBERS + 1;
    for (uint32_t i = 0; i < choices; i++) {
        rtm_value_set_integer(selector, value,
                              selector->kind == RTM_KIND_ENUM ? selector->members[i].value : i);
        if (rtm_union_branch(type, value) == branch) {
            return;
        }
    }
}

static coil_status read_union(reader *self, const rtm_type *type, char *value)
{
    const rtm_member *given = NULL;
    bool has_selector = false;
    for (;;) {
        json_span name;
        bool found = false;
        COIL_TRY(next_field(self, given == NULL && !has_selector, &name, &found));
        if (!found) {
            break;
        }
        if (is_name(name, "_d") ? has_selector : given != NULL) {
            return coil_fail(COIL_INVALID, "a union has one '_d' and one branch");
        }
        if (is_name(name, "_d")) {
            has_selector = true;
            COIL_TRY(read_field(self, "_d", type->element, value));
        } else {
            uint32_t index = 0;
            COIL_TRY(find_member(type, name, 0, &index));
            given = &type->members[index];
            COIL_TRY(read_field(self, given->name, given->type, value + given->offset));
        }
    }
    if (!has_selector && given == NULL) {
        return reset(self, type, value);
    }
    if (!has_selector) {
        select_branch(type, given, value);
    }
    const rtm_member *selected = rtm_union_branch(type, value);
    if (given != NULL && given != selected) {
        return coil_fail(COIL_INVALID, "'_d' does not select '%s'", given->name);
    }
    return given == NULL && selected != NULL ? reset_member(self, selected, value) : COIL_OK;
}

static coil_status wrong_length(const rtm_type *type, size_t length)
{
    return coil_fail(COIL_INVALID, "the array takes %u elements, and has %s", type->bound,
                     length > type->bound ? "more" : "fewer");
}

/* Makes a sequence or array hold at least `length` elements, and gives where they are. */
static inline coil_status make_room(reader *self, const rtm_type *type, void *value, size_t length,
                                    char **elements)
{
    if (type->kind == RTM_KIND_ARRAY) {
        *elements = value;
        return length <= type->bound ? COIL_OK : wrong_length(type, length);
    }
    rtm_sequence *sequence = value;
    COIL_TRY(rtm_check_bound(type, length));
    COIL_TRY(rtm_spend_memory(&self->allowance,
                              (uint64_t)(length - sequence->length) * type->element->size));
    if (length <= sequence->capacity) {
        sequence->length = (uint32_t)length;
    } else {
        COIL_TRY(rtm_sequence_resize(type->element, sequence, length));
    }
    *elements = sequence->data;
    return COIL_OK;
}

static coil_status read_base64(reader *self, const rtm_type *type, void *value, size_t *length)
{
    json_span span;
    char *bytes = NULL;
    COIL_TRY(json_read_span(&self->input, &span));
    *length = json_base64_size(span);
    COIL_TRY(make_room(self, type, value, *length, &bytes));
    return json_read_base64(span, (uint8_t *)bytes);
}

/* Reads octets for as long as each is a bare number and a comma, and returns how many. */
static size_t read_octet_run(json_input *input, uint8_t *octets, size_t most)
{
    const char *next = input->next;
    size_t count = 0;
    for (; count < most && input->end - next > (ptrdiff_t)strlen("255,"); count++) {
        /* Arithmetic in place of branches, since the lengths of pixels cannot be predicted. */
        unsigned first = (unsigned)(next[0] - '0');
        unsigned second = (unsigned)(next[1] - '0');
        unsigned third = (unsigned)(next[2] - '0');
        unsigned has_two = second < 10;
        unsigned has_three = has_two & (third < 10);
        unsigned number = first + has_two * (first * 9 + second);
        number += has_three * (number * 9 + third);
        size_t size = 1 + has_two + has_three;
        if (first > 9 || first < has_two || number > UINT8_MAX || next[size] != ',') {
            break;
        }
        octets[count] = (uint8_t)number;
        next += size + 1;
        while (next < input->end && *next == ' ') {
            next++;
        }
    }
    input->next = next;
    return count;
}

/* How many elements there is room for with no more allocation. */
static size_t ready_capacity(const rtm_type *type, const void *value)
{
    size_t owned = type->kind == RTM_KIND_ARRAY ? type->bound : ((rtm_sequence *)value)->capacity;
    return type->bound != 0 && type->bound < owned ? type->bound : owned;
}

static coil_status read_elements(reader *self, const rtm_type *type, void *value, size_t *length)
{
    const rtm_type *element = type->element;
    bool octets = element->kind == RTM_KIND_OCTET || element->kind == RTM_KIND_UINT8;
    char *elements = NULL;
    do {
        if (octets && *length > 0) {
            *length += read_octet_run(&self->input, (uint8_t *)elements + *length,
                                      ready_capacity(type, value) - *length);
            COIL_TRY(make_room(self, type, value, *length, &elements));
        }
        COIL_TRY(make_room(self, type, value, *length + 1, &elements));
        coil_status status = read_value(self, element, elements + *length * element->size);
        if (status != COIL_OK) {
            /* Plain elements start as whatever the memory held, so this one must not stay. */
            if (type->kind == RTM_KIND_SEQUENCE) {
                ((rtm_sequence *)value)->length--;
            }
            return rtm_path_index(&self->path, *length, status);
        }
        ++*length;
    } while (json_accept(&self->input, ','));
    return json_accept(&self->input, ']') ? COIL_OK : json_expected(&self->input, "',' or ']'");
}

static coil_status read_collection(reader *self, const rtm_type *type, void *value)
{
    rtm_kind kind = type->element->kind;
    bool is_array = type->kind == RTM_KIND_ARRAY;
    bool bytes = kind == RTM_KIND_CHAR || (kind >= RTM_KIND_OCTET && kind <= RTM_KIND_UINT8);
    size_t length = 0;
    COIL_TRY(is_array ? COIL_OK : reset(self, type, value));
    if (bytes && json_at_string(&self->input)) {
        COIL_TRY(read_base64(self, type, value, &length));
    } else if (json_accept(&self->input, '[')) {
        COIL_TRY(json_accept(&self->input, ']') ? COIL_OK
                                                : read_elements(self, type, value, &length));
    } else if (is_array || !json_accept_word(&self->input, "null")) {
        return json_expected(&self->input, bytes ? "an array or base64" : "an array");
    }
    return is_array && length != type->bound ? wrong_length(type, length) : COIL_OK;
}

static coil_status read_enum(reader *self, const rtm_type *type, int32_t *value)
{
    int32_t number = 0;
    if (json_at_string(&self->input)) {
        json_span name;
        uint32_t index = 0;
        COIL_TRY(read_name(self, &name));
        COIL_TRY(find_member(type, name, 0, &index));
        number = (int32_t)type->members[index].value;
    } else {
        COIL_TRY(json_read_integer(&self->input, type, &number));
    }
    if (rtm_type_enumerator(type, number) == NULL) {
        return rtm_fail_enumerator(type, number);
    }
    *value = number;
    return COIL_OK;
}

static coil_status read_type_name(reader *self, const rtm_type **type)
{
    static const rtm_type *const built_ins[] = {
        &rtm_boolean_type, &rtm_char_type,   &rtm_wchar_type,       &rtm_octet_type,
        &rtm_int8_type,    &rtm_uint8_type,  &rtm_int16_type,       &rtm_uint16_type,
        &rtm_int32_type,   &rtm_uint32_type, &rtm_int64_type,       &rtm_uint64_type,
        &rtm_float_type,   &rtm_double_type, &rtm_long_double_type, &rtm_string_type,
        &rtm_wstring_type, &rtm_object_type, &rtm_any_type,         &rtm_typecode_type};
    json_span name;
    COIL_TRY(read_name(self, &name));
    for (size_t i = 0; i < COIL_COUNT(built_ins); i++) {
        if (is_name(name, built_ins[i]->name)) {
            *type = built_ins[i];
            return COIL_OK;
        }
    }
    return coil_fail(COIL_INVALID, "'%.*s' is not a built-in type", shown_size(name), name.text);
}

/* `wanted` is the name of the next field, or NULL for the object's end. */
static coil_status expect_any_field(reader *self, bool first, const char *wanted)
{
    json_span name;
    bool found = false;
    COIL_TRY(next_field(self, first, &name, &found));
    if (wanted != NULL ? !found || !is_name(name, wanted) : found) {
        return coil_fail(COIL_INVALID, "an any has the field 'type' and then the field 'value'");
    }
    return COIL_OK;
}

static coil_status read_any(reader *self, rtm_any *any)
{
    const rtm_type *type = NULL;
    COIL_TRY(expect_any_field(self, true, "type"));
    COIL_TRY(read_type_name(self, &type));
    if (any->type != type) {
        rtm_value_clear(&rtm_any_type, any);
        any->value = rtm_value_create(type);
        if (any->value == NULL) {
            return coil_fail_memory();
        }
        any->type = type;
    }
    COIL_TRY(expect_any_field(self, false, "value"));
    COIL_TRY(read_field(self, "value", type, any->value));
    return expect_any_field(self, false, NULL);
}

static coil_status read_nested(reader *self, const rtm_type *type, void *value)
{
    if (type->kind >= RTM_KIND_OBJECT && json_accept_word(&self->input, "null")) {
        return reset(self, type, value);
    }
    switch (type->kind) {
    case RTM_KIND_SEQUENCE:
    case RTM_KIND_ARRAY:
        return read_collection(self, type, value);
    case RTM_KIND_UNION:
        return read_union(self, type, value);
    case RTM_KIND_OBJECT:
        return json_expected(&self->input, "null, since JSON cannot carry an object reference,");
    case RTM_KIND_ANY:
        return read_any(self, value);
    case RTM_KIND_TYPECODE:
        rtm_value_clear(type, value);
        return read_type_name(self, &((rtm_typecode *)value)->type);
    default:
        return read_struct(self, type, value);
    }
}

static coil_status read_value(reader *self, const rtm_type *type, void *value)
{
    switch (type->kind) {
    case RTM_KIND_BOOLEAN:
        *(bool *)value = json_accept_word(&self->input, "true");
        return *(bool *)value || json_accept_word(&self->input, "false")
                   ? COIL_OK
                   : json_expected(&self->input, "true or false");
    case RTM_KIND_CHAR:
    case RTM_KIND_WCHAR:
        return json_read_character(&self->input, type, value);
    case RTM_KIND_FLOAT:
    case RTM_KIND_DOUBLE:
    case RTM_KIND_LONG_DOUBLE:
        return json_read_real(&self->input, type, value);
    case RTM_KIND_ENUM:
        return read_enum(self, type, value);
    case RTM_KIND_STRING:
        return json_read_string(&self->input, type, value);
    case RTM_KIND_WSTRING:
        return json_read_wstring(&self->input, type, value);
    default:
        break;
    }
    if (type->kind <= RTM_KIND_UINT64) {
        return json_read_integer(&self->input, type, value);
    }
    COIL_TRY(rtm_descend(&self->depth));
    COIL_TRY(read_nested(self, type, value));
    self->depth--;
    return COIL_OK;
}

coil_status rtm_json_read(const rtm_type *type, const char *text, size_t size, void *value)
{
    text = size > 0 ? text : "";
    reader self = {.input = {text, text, text + size, false},
                   .allowance = rtm_memory_allowance(size)};
    coil_status status = read_value(&self, type, value);
    json_peek(&self.input);
    if (status == COIL_OK && self.input.next != self.input.end) {
        status = json_expected(&self.input, "the end of the text");
    }
    return rtm_path_report(&self.path, type, status);
}
