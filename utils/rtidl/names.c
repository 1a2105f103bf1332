/* What IDL names and types are called in C. */
#include "writer.h"

#include <string.h>

/* Keywords of C and C++, and lower-case macros of the standard headers. */
static const char reserved_words[] =
    " NULL alignas alignof and and_eq asm auto bitand bitor bool break case catch char char16_t"
    " char32_t char8_t class co_await co_return co_yield compl complex concept const const_cast"
    " consteval constexpr constinit continue decltype default delete do double dynamic_cast else"
    " enum errno explicit export extern false float for friend goto if inline int linux long"
    " mutable namespace new noexcept noreturn not not_eq nullptr operator or or_eq private"
    " protected public register reinterpret_cast requires restrict return short signed sizeof"
    " static static_assert static_cast stderr stdin stdout struct switch template this"
    " thread_local throw true try typedef typeid typename typeof union unix unsigned using virtual"
    " void volatile wchar_t while xor xor_eq ";

static const struct {
    const rtm_type *type;
    const char *stem;
    const char *c_type;
} built_ins[] = {
    {&rtm_boolean_type, "boolean", "bool"},
    {&rtm_char_type, "char", "char"},
    {&rtm_wchar_type, "wchar", "uint16_t"},
    {&rtm_octet_type, "octet", "uint8_t"},
    {&rtm_int8_type, "int8", "int8_t"},
    {&rtm_uint8_type, "uint8", "uint8_t"},
    {&rtm_int16_type, "int16", "int16_t"},
    {&rtm_uint16_type, "uint16", "uint16_t"},
    {&rtm_int32_type, "int32", "int32_t"},
    {&rtm_uint32_type, "uint32", "uint32_t"},
    {&rtm_int64_type, "int64", "int64_t"},
    {&rtm_uint64_type, "uint64", "uint64_t"},
    {&rtm_float_type, "float", "float"},
    {&rtm_double_type, "double", "double"},
    {&rtm_long_double_type, "long_double", "long double"},
    {&rtm_string_type, "string", "rtm_string"},
    {&rtm_wstring_type, "wstring", "rtm_wstring"},
    {&rtm_object_type, "object", "rtm_object *"},
    {&rtm_any_type, "any", "rtm_any"},
    {&rtm_typecode_type, "typecode", "rtm_typecode"},
};

const char *keep(c_writer *writer, const char *text)
{
    writer->failed |= text == NULL;
    return text != NULL ? text : "?";
}

static const char *keep_text(c_writer *writer, coil_text *text)
{
    writer->failed |= text->failed;
    const char *kept = format_name(writer, "%s", coil_text_string(text));
    coil_text_clear(text);
    return kept;
}

bool first_time(c_writer *writer, const char *key)
{
    if (coil_map_get(&writer->done, key) != NULL) {
        return false;
    }
    writer->failed |= coil_map_put(&writer->done, key, writer) != COIL_OK;
    return true;
}

/* `words` has a space before and after each. */
static bool is_among(c_writer *writer, const char *words, const char *word)
{
    return strstr(words, format_name(writer, " %s ", word)) != NULL;
}

const char *c_name(c_writer *writer, const char *name)
{
    coil_text text = {0};
    for (const char *next = name; *next != '\0'; next += *next == ':' ? 2 : 1) {
        coil_text_add_bytes(&text, *next == ':' ? "_" : next, 1);
    }
    coil_text_add(&text, is_among(writer, reserved_words, coil_text_string(&text)) ? "_" : "");
    return keep_text(writer, &text);
}

const char *c_enumerator(c_writer *writer, const rtm_type *type, const char *name)
{
    const char *colon = strrchr(type->name, ':');
    int scope_length = colon != NULL ? (int)(colon + 1 - type->name) : 0;
    return c_name(writer, format_name(writer, "%.*s%s", scope_length, type->name, name));
}

const char *c_string(c_writer *writer, const char *text)
{
    coil_text literal = {0};
    coil_text_add(&literal, "\"");
    for (const unsigned char *next = (const unsigned char *)text; *next != '\0'; next++) {
        if (*next < ' ' || *next > '~') {
            coil_text_add_format(&literal, "\\%03o", *next);
        } else {
            coil_text_add_format(&literal, strchr("\"\\?", *next) != NULL ? "\\%c" : "%c", *next);
        }
    }
    coil_text_add(&literal, "\"");
    return keep_text(writer, &literal);
}

static size_t built_in_index(rtm_kind kind)
{
    size_t index = 0;
    while (index < COIL_COUNT(built_ins) && built_ins[index].type->kind != kind) {
        index++;
    }
    return index;
}

const char *built_in_stem(const rtm_type *type)
{
    size_t index = built_in_index(type->kind);
    bool found = index < COIL_COUNT(built_ins) && built_ins[index].type == type;
    return found ? built_ins[index].stem : NULL;
}

const rtm_type *without_aliases(const c_writer *writer, const rtm_type *type)
{
    while (type->repository_id != NULL) {
        const idl_symbol *symbol = coil_map_get(&writer->unit->symbols, type->name);
        const rtm_type *base = symbol->kind == IDL_TYPEDEF ? symbol->base_type : NULL;
        if (base == NULL || (base->kind == RTM_KIND_ARRAY && base->repository_id == NULL)) {
            break;
        }
        type = base;
    }
    return type;
}

const char *c_type(c_writer *writer, const rtm_type *type)
{
    if (type->repository_id != NULL && type->kind != RTM_KIND_OBJECT) {
        return c_name(writer, type->name);
    }
    if (type->kind != RTM_KIND_SEQUENCE) {
        return built_ins[built_in_index(type->kind)].c_type;
    }
    const rtm_type *element = without_aliases(writer, type->element);
    size_t index = built_in_index(element->kind);
    return index < COIL_COUNT(built_ins) ? format_name(writer, "rtm_%s_seq", built_ins[index].stem)
                                         : format_name(writer, "%s_seq", c_type(writer, element));
}

const char *c_declaration(c_writer *writer, const rtm_type *type, const char *name)
{
    for (; type->kind == RTM_KIND_ARRAY && type->repository_id == NULL; type = type->element) {
        name = format_name(writer, "%s[%u]", name, type->bound);
    }
    const char *base = c_type(writer, type);
    bool spaced = name[0] != '\0' && !coil_ends_with(base, "*");
    return format_name(writer, "%s%s%s", base, spaced ? " " : "", name);
}

const char *c_method(c_writer *writer, const rtm_interface *interface,
                     const rtm_operation *operation)
{
    bool is_accessor = operation->name[0] == '_';
    const char *name = c_name(writer, operation->name + (is_accessor ? 1 : 0));
    while (!writer->failed && strcmp(name, operation->name) != 0 &&
           rtm_interface_operation(interface, name, NULL) != NULL) {
        name = format_name(writer, "%s_", name);
    }
    return name;
}

const char *c_stub(c_writer *writer, const rtm_interface *interface, const rtm_operation *operation)
{
    const char *method =
        operation->name[0] == '_' ? c_method(writer, interface, operation) : operation->name;
    bool taken = is_among(writer, " ID interface servant type ", method);
    return format_name(writer, "%s_%s%s", c_name(writer, interface->name), method,
                       taken ? "_" : "");
}

const char *c_operation(c_writer *writer, const rtm_operation *operation)
{
    return format_name(writer, "%s_operation", c_stub(writer, owner_of(operation), operation));
}

const char *c_parameter(c_writer *writer, const rtm_operation *operation, uint32_t index)
{
    const char *own = operation->parameters[index].name;
    const char *name = c_name(writer, own);
    if (is_among(writer, " call result self target ", name)) {
        name = format_name(writer, "%s_", name);
    }
    for (uint32_t i = 0; i < operation->parameter_count; i++) {
        if (i != index && strcmp(operation->parameters[i].name, name) == 0) {
            return format_name(writer, "rtm_argument_%u", index);
        }
    }
    return name;
}

bool passed_by_value(const rtm_parameter *parameter)
{
    rtm_kind kind = parameter->type->kind;
    return parameter->direction == RTM_IN && (kind <= RTM_KIND_ENUM || kind == RTM_KIND_OBJECT);
}

bool passed_as_text(const rtm_parameter *parameter)
{
    return parameter->direction == RTM_IN && parameter->type->kind == RTM_KIND_STRING;
}

const char *c_parameters(c_writer *writer, const rtm_operation *operation)
{
    coil_text text = {0};
    for (uint32_t i = 0; i < operation->parameter_count; i++) {
        const rtm_parameter *parameter = &operation->parameters[i];
        bool by_value = passed_by_value(parameter);
        const char *name =
            format_name(writer, "%s%s", by_value ? "" : "*", c_parameter(writer, operation, i));
        const rtm_type *type = passed_as_text(parameter) ? &rtm_char_type : parameter->type;
        coil_text_add_format(&text, ", %s%s",
                             parameter->direction == RTM_IN && !by_value ? "const " : "",
                             c_declaration(writer, type, name));
    }
    if (operation->result != NULL) {
        coil_text_add_format(&text, ", %s", c_declaration(writer, operation->result, "*result"));
    }
    coil_text_add(&text, ", rtm_call *call");
    return keep_text(writer, &text);
}

static coil_status claim(c_writer *writer, const idl_symbol *symbol, const char *name,
                         const char *suffix)
{
    const char *key = format_name(writer, "name %s%s", name, suffix);
    const idl_symbol *other = coil_map_get(&writer->done, key);
    if (other != NULL && !writer->failed) {
        return idl_fail(symbol->token, COIL_INVALID, "%s and %s both need the C name %s%s",
                        other->name, symbol->name, name, suffix);
    }
    return coil_map_put(&writer->done, key, (void *)symbol);
}

static coil_status claim_interface(c_writer *writer, const idl_symbol *symbol, const char *name)
{
    const rtm_interface *interface = symbol->interface;
    COIL_TRY(claim(writer, symbol, name, "_interface"));
    COIL_TRY(claim(writer, symbol, name, "_servant"));
    for (uint32_t i = 0; i < interface->operation_count; i++) {
        const rtm_operation *operation = interface->operations[i];
        COIL_TRY(claim(writer, symbol, c_stub(writer, interface, operation), ""));
        if (owner_of(operation) == interface) {
            COIL_TRY(claim(writer, symbol, c_operation(writer, operation), ""));
        }
    }
    return COIL_OK;
}

coil_status check_c_names(c_writer *writer)
{
    for (size_t i = 0; i < writer->unit->symbols.count; i++) {
        const idl_symbol *symbol = writer->unit->symbols.entries[i].value;
        if (!symbol->complete) {
            continue;
        }
        const char *name = c_name(writer, symbol->name);
        COIL_TRY(symbol->kind == IDL_INTERFACE ? claim_interface(writer, symbol, name)
                                               : claim(writer, symbol, name, ""));
        if (symbol->type != NULL) {
            COIL_TRY(claim(writer, symbol, name, "_type"));
            COIL_TRY(claim(writer, symbol, name, "_ID"));
        }
    }
    return COIL_OK;
}
