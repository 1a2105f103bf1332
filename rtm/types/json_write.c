#include <rtm/types/json.h>

#include <rtm/types/codec.h>
#include <rtm/types/json_runs.h>
#include <rtm/types/real_text.h>
#include <rtm/types/unicode.h>

/* Room for any one number or escaped character, with a separator. */
#define TOKEN_SIZE (RTM_REAL_TEXT_SIZE + 1)

/* The text's terminator is written only at the end. */
typedef struct writer {
    coil_text *out;
    uint32_t flags;
    unsigned depth;
    rtm_path path;
} writer;

static coil_status write_value(writer *self, const rtm_type *type, const void *value);

/* Where the next `size` bytes go, or NULL. */
static inline char *room(coil_text *out, size_t size)
{
    return size < out->capacity - out->length ? out->data + out->length
                                              : coil_text_reserve(out, size);
}

static inline void put(coil_text *out, const char *bytes, size_t size)
{
    char *place = room(out, size);
    if (place != NULL) {
        memcpy(place, bytes, size);
        out->length += size;
    }
}

static inline void put_text(coil_text *out, const char *text)
{
    put(out, text, strlen(text));
}

static void put_character(coil_text *out, uint32_t code)
{
    static const char meanings[] = "\"\\\b\f\n\r\t";
    static const char letters[] = "\"\\bfnrt";
    char text[] = "\\u0000";
    const char *found = code < 0x80 ? memchr(meanings, (int)code, sizeof meanings - 1) : NULL;
    if (found != NULL) {
        text[1] = letters[found - meanings];
        put(out, text, 2);
    } else if (code < ' ' || coil_is_surrogate(code)) {
        for (size_t i = sizeof text - 2; code != 0; i--, code /= 16) {
            text[i] = "0123456789abcdef"[code % 16];
        }
        put(out, text, sizeof text - 1);
    } else {
        put(out, text, rtm_utf8_write(code, text));
    }
}

static void put_string(coil_text *out, const char *text, size_t size)
{
    put_text(out, "\"");
    for (size_t done = 0; done < size;) {
        size_t length = json_plain_size(text + done, size - done);
        if (length > 0) {
            put(out, text + done, length);
        } else {
            uint32_t code = 0;
            length = coil_utf8_read(text + done, size - done, &code);
            put_character(out, length > 0 ? code : RTM_REPLACEMENT_CHARACTER);
        }
        done += length > 0 ? length : 1;
    }
    put_text(out, "\"");
}

static void put_name(coil_text *out, const char *name)
{
    put_string(out, name, strlen(name));
}

static void put_wide_string(coil_text *out, const uint16_t *units, size_t count)
{
    put_text(out, "\"");
    for (size_t i = 0; i < count; i++) {
        uint32_t pair = i + 1 < count ? rtm_utf16_join(units[i], units[i + 1]) : 0;
        put_character(out, pair != 0 ? pair : units[i]);
        i += pair != 0 ? 1 : 0;
    }
    put_text(out, "\"");
}

static void put_integer(coil_text *out, const rtm_type *type, const void *value)
{
    int64_t number = rtm_value_get_integer(type, value);
    bool negative = number < 0 && type->kind != RTM_KIND_UINT64;
    uint64_t magnitude = negative ? 0 - (uint64_t)number : (uint64_t)number;
    char text[24];
    char *start = text + sizeof text;
    do {
        *--start = (char)('0' + magnitude % 10);
        magnitude /= 10;
    } while (magnitude != 0);
    if (negative) {
        *--start = '-';
    }
    put(out, start, (size_t)(text + sizeof text - start));
}

static const char *name_of_real(rtm_kind kind, const void *value)
{
    long double number = kind == RTM_KIND_FLOAT    ? *(const float *)value
                         : kind == RTM_KIND_DOUBLE ? *(const double *)value
                                                   : *(const long double *)value;
    return number > 0 ? "\"inf\"" : number < 0 ? "\"-inf\"" : "\"nan\"";
}

static void put_real(writer *self, rtm_kind kind, const void *value)
{
    char *place = room(self->out, TOKEN_SIZE);
    size_t size = place != NULL ? rtm_real_format(kind, value, place) : 0;
    self->out->length += size;
    if (size == 0) {
        bool named = (self->flags & RTM_JSON_NAMED_REALS) != 0;
        put_text(self->out, named ? name_of_real(kind, value) : "null");
    }
}

static void put_char(writer *self, const rtm_type *type, const void *value)
{
    if (type->kind == RTM_KIND_CHAR && (self->flags & RTM_JSON_CHAR_NUMBERS) != 0) {
        put_integer(self->out, type, value);
    } else {
        put_wide_string(self->out, &(uint16_t){(uint16_t)rtm_value_get_integer(type, value)}, 1);
    }
}

static coil_status write_elements(writer *self, const rtm_type *element, const char *elements,
                                  size_t count)
{
    if (json_is_octet(element) && (self->flags & RTM_JSON_BASE64) != 0) {
        json_write_base64(self->out, (const uint8_t *)elements, count);
        return COIL_OK;
    }
    put_text(self->out, "[");
    count = json_write_run(self->out, element, elements, count) ? 0 : count;
    for (size_t i = 0; i < count && !self->out->failed; i++) {
        if (i > 0) {
            put_text(self->out, ",");
        }
        coil_status status = write_value(self, element, elements + i * element->size);
        if (status != COIL_OK) {
            return rtm_path_index(&self->path, i, status);
        }
    }
    put_text(self->out, "]");
    return COIL_OK;
}

/* `lead` is the brace or comma before the field. */
static coil_status write_field(writer *self, char lead, const char *name, const rtm_type *type,
                               const void *value)
{
    put(self->out, &lead, 1);
    put_name(self->out, name);
    put_text(self->out, ":");
    coil_status status = write_value(self, type, value);
    return status == COIL_OK ? status : rtm_path_member(&self->path, name, status);
}

static coil_status write_struct(writer *self, const rtm_type *type, const char *value)
{
    for (uint32_t i = 0; i < type->member_count; i++) {
        const rtm_member *member = &type->members[i];
        COIL_TRY(write_field(self, i > 0 ? ',' : '{', member->name, member->type,
                             value + member->offset));
    }
    put_text(self->out, type->member_count > 0 ? "}" : "{}");
    return COIL_OK;
}

static coil_status write_union(writer *self, const rtm_type *type, const char *value)
{
    const rtm_member *branch = rtm_union_branch(type, value);
    COIL_TRY(write_field(self, '{', "_d", type->element, value));
    if (branch != NULL) {
        COIL_TRY(write_field(self, ',', branch->name, branch->type, value + branch->offset));
    }
    put_text(self->out, "}");
    return COIL_OK;
}

/* Only the ORB can look into a reference, or into a peer's own type. */
static void put_opaque(coil_text *out, const void *thing)
{
    put_text(out, thing != NULL ? "{}" : "null");
}

static coil_status write_any(writer *self, const rtm_any *any)
{
    if (any->type == NULL) {
        put_opaque(self->out, any->foreign);
        return COIL_OK;
    }
    put_text(self->out, "{\"type\":");
    put_name(self->out, any->type->name);
    COIL_TRY(write_field(self, ',', "value", any->type, any->value));
    put_text(self->out, "}");
    return COIL_OK;
}

static coil_status write_nested(writer *self, const rtm_type *type, const void *value)
{
    const rtm_sequence *sequence = value;
    switch (type->kind) {
    case RTM_KIND_SEQUENCE:
        return write_elements(self, type->element, sequence->data, sequence->length);
    case RTM_KIND_ARRAY:
        return write_elements(self, type->element, value, type->bound);
    case RTM_KIND_UNION:
        return write_union(self, type, value);
    case RTM_KIND_ANY:
        return write_any(self, value);
    default:
        return write_struct(self, type, value);
    }
}

static coil_status write_enum(coil_text *out, const rtm_type *type, int32_t number)
{
    const rtm_member *enumerator = rtm_type_enumerator(type, number);
    if (enumerator == NULL) {
        return rtm_fail_enumerator(type, number);
    }
    put_name(out, enumerator->name);
    return COIL_OK;
}

static void put_typecode(coil_text *out, const rtm_typecode *typecode)
{
    if (typecode->type != NULL) {
        put_name(out, typecode->type->name);
    } else {
        put_opaque(out, typecode->foreign);
    }
}

static coil_status write_value(writer *self, const rtm_type *type, const void *value)
{
    const rtm_sequence *string = value;
    switch (type->kind) {
    case RTM_KIND_BOOLEAN:
        put_text(self->out, *(const uint8_t *)value != 0 ? "true" : "false");
        return COIL_OK;
    case RTM_KIND_CHAR:
    case RTM_KIND_WCHAR:
        put_char(self, type, value);
        return COIL_OK;
    case RTM_KIND_FLOAT:
    case RTM_KIND_DOUBLE:
    case RTM_KIND_LONG_DOUBLE:
        put_real(self, type->kind, value);
        return COIL_OK;
    case RTM_KIND_ENUM:
        return write_enum(self->out, type, *(const int32_t *)value);
    case RTM_KIND_STRING:
        put_string(self->out, string->data, string->length);
        return COIL_OK;
    case RTM_KIND_WSTRING:
        put_wide_string(self->out, string->data, string->length);
        return COIL_OK;
    case RTM_KIND_OBJECT:
        put_opaque(self->out, *(rtm_object *const *)value);
        return COIL_OK;
    case RTM_KIND_TYPECODE:
        put_typecode(self->out, value);
        return COIL_OK;
    default:
        break;
    }
    if (type->kind <= RTM_KIND_UINT64) {
        put_integer(self->out, type, value);
        return COIL_OK;
    }
    COIL_TRY(rtm_descend(&self->depth));
    COIL_TRY(write_nested(self, type, value));
    self->depth--;
    return COIL_OK;
}

coil_status rtm_json_write_as(const rtm_type *type, const void *value, uint32_t flags,
                              coil_text *out)
{
    size_t start = out->length;
    writer self = {.out = out, .flags = flags};
    coil_status status = rtm_path_report(&self.path, type, write_value(&self, type, value));
    if (status == COIL_OK) {
        status = coil_text_status(out);
    }
    coil_text_truncate(out, status == COIL_OK ? out->length : start);
    return status;
}

coil_status rtm_json_write(const rtm_type *type, const void *value, coil_text *out)
{
    return rtm_json_write_as(type, value, 0, out);
}

void rtm_json_write_string(coil_text *out, const char *string)
{
    size_t start = out->length;
    put_name(out, string != NULL ? string : "");
    coil_text_truncate(out, out->failed ? start : out->length);
}
