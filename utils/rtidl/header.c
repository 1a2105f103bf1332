/* X.h: types, constants, stubs and servant tables. */
#include "writer.h"

#include <rtm/types/real_text.h>
#include <rtm/types/unicode.h>

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

/* Unless they are exported, descriptors stay private to the library that holds them, so that a
 * module's own version of a type is never replaced by another library's of the same name. */
static const char *visibility(const c_writer *writer)
{
    return writer->exported ? "COIL_API" : "__attribute__((visibility(\"hidden\")))";
}

/* Defines the sequence types that a use of `type` needs. Several headers may define the same. */
static void write_sequences(c_writer *writer, const rtm_type *type, coil_text *out)
{
    if (type == NULL || type->repository_id != NULL) {
        return;
    }
    write_sequences(writer, type->element, out);
    if (type->kind != RTM_KIND_SEQUENCE || !first_time(writer, c_type(writer, type))) {
        return;
    }
    const char *name = c_type(writer, type);
    coil_text_add_format(out,
                         "#ifndef %s_DEFINED\n#define %s_DEFINED\ntypedef struct %s {\n    %s;\n"
                         "    uint32_t length;\n    uint32_t capacity;\n} %s;\n#endif\n\n",
                         name, name, name,
                         c_declaration(writer, without_aliases(writer, type->element), "*data"),
                         name);
}

static void write_enum(c_writer *writer, const rtm_type *type, coil_text *out)
{
    const char *name = c_name(writer, type->name);
    coil_text_add_format(out, "typedef enum %s {\n", name);
    for (uint32_t i = 0; i < type->member_count; i++) {
        coil_text_add_format(out, "    %s = %" PRId64 ",\n",
                             c_enumerator(writer, type, type->members[i].name),
                             type->members[i].value);
    }
    coil_text_add_format(out, "} %s;\n", name);
}

static void write_struct(c_writer *writer, const rtm_type *type, coil_text *out)
{
    for (uint32_t i = 0; i < type->member_count; i++) {
        write_sequences(writer, type->members[i].type, out);
    }
    coil_text_add_format(out, "struct %s {\n", c_name(writer, type->name));
    if (type->kind == RTM_KIND_UNION) {
        coil_text_add_format(out, "    %s;\n", c_declaration(writer, type->element, "_d"));
    }
    for (uint32_t i = 0; i < type->member_count; i++) {
        const rtm_member *member = &type->members[i];
        coil_text_add_format(out, "    %s;\n",
                             c_declaration(writer, member->type, c_name(writer, member->name)));
    }
    coil_text_add(out, type->member_count == 0 ? "    char _empty;\n};\n" : "};\n");
}

static const char *wide_literal(c_writer *writer, const char *text)
{
    coil_text literal = {0};
    for (size_t left = strlen(text); left > 0;) {
        uint32_t code = 0;
        size_t size = coil_utf8_read(text, left, &code);
        if (code >= ' ' && code <= '~' && strchr("\"\\?", (int)code) == NULL) {
            coil_text_add_bytes(&literal, text, 1);
        } else {
            coil_text_add_format(&literal, code < 0xA0 ? "\\%03o" : "\\U%08X", code);
        }
        text += size > 0 ? size : 1;
        left -= size > 0 ? size : 1;
    }
    writer->failed |= literal.failed;
    const char *kept = format_name(writer, "u\"%s\"", coil_text_string(&literal));
    coil_text_clear(&literal);
    return kept;
}

static const char *number_literal(c_writer *writer, const idl_value *value)
{
    if (value->kind == IDL_VALUE_REAL) {
        char text[RTM_REAL_TEXT_SIZE + 1] = {0};
        rtm_real_format(RTM_KIND_DOUBLE, &value->real, text);
        return format_name(writer, "%s%s", text, strpbrk(text, ".e") == NULL ? ".0" : "");
    }
    if (value->negative && value->magnitude > INT64_MAX) {
        return "INT64_MIN";
    }
    return format_name(writer, "%s%" PRIu64 "%s", value->negative ? "-" : "", value->magnitude,
                       value->magnitude > INT64_MAX ? "U" : "");
}

static const char *constant_literal(c_writer *writer, const rtm_type *type, const idl_value *value)
{
    if (value->kind == IDL_VALUE_ENUMERATOR) {
        return c_enumerator(writer, value->enumeration, value->text);
    }
    if (value->kind == IDL_VALUE_TEXT) {
        return type->kind == RTM_KIND_WSTRING ? wide_literal(writer, value->text)
                                              : c_string(writer, value->text);
    }
    return format_name(writer, "((%s)%s)", c_type(writer, type), number_literal(writer, value));
}

static void write_stub(c_writer *writer, const rtm_interface *interface,
                       const rtm_operation *operation, coil_text *out)
{
    coil_text_add_format(out,
                         "\nstatic inline COIL_CHECKED coil_status\n%s(rtm_object *target%s)\n{\n",
                         c_stub(writer, interface, operation), c_parameters(writer, operation));
    const char *arguments = "";
    for (uint32_t i = 0; i < operation->parameter_count; i++) {
        const char *name = c_parameter(writer, operation, i);
        if (passed_as_text(&operation->parameters[i])) {
            coil_text_add_format(out, "    rtm_string rtm_text_%u = rtm_string_view(%s);\n", i,
                                 name);
            arguments = format_name(writer, "%s&rtm_text_%u, ", arguments, i);
        } else {
            const char *lead = passed_by_value(&operation->parameters[i]) ? "&" : "(void *)";
            arguments = format_name(writer, "%s%s%s, ", arguments, lead, name);
        }
    }
    coil_text_add_format(out,
                         "    void *rtm_arguments[] = {%s%s};\n"
                         "    return rtm_invoke(target, &%s, rtm_arguments, call);\n}\n",
                         arguments, operation->result != NULL ? "result" : "NULL",
                         c_operation(writer, operation));
}

static void write_interface(c_writer *writer, const rtm_interface *interface, coil_text *out)
{
    const char *name = c_name(writer, interface->name);
    coil_text_add_format(out, "%s extern const rtm_interface %s_interface;\n", visibility(writer),
                         name);
    for (uint32_t i = 0; i < interface->operation_count; i++) {
        const rtm_operation *operation = interface->operations[i];
        if (owner_of(operation) != interface) {
            continue;
        }
        write_sequences(writer, operation->result, out);
        for (uint32_t j = 0; j < operation->parameter_count; j++) {
            write_sequences(writer, operation->parameters[j].type, out);
        }
        coil_text_add_format(out, "%s extern const rtm_operation %s;\n", visibility(writer),
                             c_operation(writer, operation));
    }
    coil_text_add_format(out, "\ntypedef struct %s_servant {\n", name);
    for (uint32_t i = 0; i < interface->operation_count; i++) {
        coil_text_add_format(out, "    coil_status (*%s)(void *self%s);\n",
                             c_method(writer, interface, interface->operations[i]),
                             c_parameters(writer, interface->operations[i]));
    }
    coil_text_add_format(out, "%s} %s_servant;\n",
                         interface->operation_count == 0 ? "    rtm_method _empty;\n" : "", name);
    for (uint32_t i = 0; i < interface->operation_count; i++) {
        write_stub(writer, interface, interface->operations[i], out);
    }
}

static void write_declaration(c_writer *writer, const idl_symbol *symbol, coil_text *out)
{
    const char *name = c_name(writer, symbol->name);
    if (symbol->kind == IDL_CONSTANT) {
        coil_text_add_format(out, "#define %s %s\n\n", name,
                             constant_literal(writer, symbol->base_type, &symbol->value));
        return;
    }
    if (symbol->kind == IDL_TYPEDEF) {
        write_sequences(writer, symbol->base_type, out);
        coil_text_add_format(out, "typedef %s;\n", c_declaration(writer, symbol->base_type, name));
    } else if (symbol->type->kind == RTM_KIND_ENUM) {
        write_enum(writer, symbol->type, out);
    } else if (symbol->kind == IDL_TYPE) {
        write_struct(writer, symbol->type, out);
    }
    coil_text_add_format(out, "#define %s_ID %s\n%s extern const rtm_type %s_type;\n", name,
                         c_string(writer, symbol->repository_id), visibility(writer), name);
    if (symbol->kind == IDL_INTERFACE) {
        write_interface(writer, symbol->interface, out);
    }
    coil_text_add(out, "\n");
}

static void write_include(const c_writer *writer, const char *path, coil_text *out)
{
    const char *slash = strrchr(path, '/');
    const char *file = slash != NULL ? slash + 1 : path;
    const char *dot = strrchr(file, '.');
    int length = dot != NULL ? (int)(dot - file) : (int)strlen(file);
    const char *installed = writer->unit->installed;
    if (installed != NULL && coil_starts_with(path, installed) &&
        path + strlen(installed) == slash) {
        coil_text_add_format(out, "#include <rtm/idl/%.*s.h>\n", length, file);
    } else {
        coil_text_add_format(out, "#include \"%.*s.h\"\n", length, file);
    }
}

/* Unrelated files may share a name, so the guard also holds the first thing declared. */
static const char *guard_name(c_writer *writer)
{
    const idl_symbols *declarations = &writer->unit->declarations;
    const char *first = "";
    for (uint32_t i = 0; first[0] == '\0' && i < declarations->length; i++) {
        first = declarations->data[i]->included ? "" : c_name(writer, declarations->data[i]->name);
    }
    char *guard = rtm_arena_format(&writer->arena, "RTIDL_%s_%s_H", writer->stem, first);
    for (char *next = guard; next != NULL && *next != '\0'; next++) {
        *next = isalnum((unsigned char)*next) ? *next : '_';
    }
    return keep(writer, guard);
}

void write_header(c_writer *writer, coil_text *out)
{
    const idl_unit *unit = writer->unit;
    const char *guard = guard_name(writer);
    coil_text_add_format(out, "#ifndef %s\n#define %s\n\n#include <rtm/orb/call.h>\n", guard,
                         guard);
    for (uint32_t i = 0; i < unit->includes.length; i++) {
        write_include(writer, unit->includes.data[i], out);
    }
    coil_text_add(out, "\nCOIL_BEGIN_DECLS\n\n");
    /* Structs are named first, since a sequence may hold one that is defined later. */
    for (uint32_t i = 0; i < unit->declarations.length; i++) {
        const idl_symbol *symbol = unit->declarations.data[i];
        if (!symbol->included && symbol->kind == IDL_TYPE && symbol->type->kind != RTM_KIND_ENUM) {
            const char *name = c_name(writer, symbol->name);
            coil_text_add_format(out, "typedef struct %s %s;\n", name, name);
        }
    }
    coil_text_add(out, "\n");
    for (uint32_t i = 0; i < unit->declarations.length; i++) {
        if (!unit->declarations.data[i]->included) {
            write_declaration(writer, unit->declarations.data[i], out);
        }
    }
    coil_text_add(out, "COIL_END_DECLS\n\n#endif\n");
}
