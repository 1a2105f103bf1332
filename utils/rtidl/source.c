/* X.c: descriptors, and the functions that call a servant's methods. Sizes and offsets are left to
 * the C compiler, so the file suits any target. */
#include "writer.h"

#include <inttypes.h>

static const char *const kind_names[] = {
    "BOOLEAN",     "CHAR",  "WCHAR",  "OCTET",   "INT8",     "UINT8", "INT16",
    "UINT16",      "INT32", "UINT32", "INT64",   "UINT64",   "FLOAT", "DOUBLE",
    "LONG_DOUBLE", "ENUM",  "STRING", "WSTRING", "SEQUENCE", "ARRAY", "STRUCT",
    "EXCEPTION",   "UNION", "OBJECT", "ANY",     "TYPECODE"};
_Static_assert(COIL_COUNT(kind_names) == RTM_KIND_TYPECODE + 1, "a name for each kind");

static void write_type(c_writer *writer, const rtm_type *type, const char *definition,
                       coil_text *out);

/* The name of the type's descriptor. One that no header declares is written first, so this is not
 * called in the middle of a definition. */
static const char *descriptor(c_writer *writer, const rtm_type *type, coil_text *out)
{
    if (built_in_stem(type) != NULL) {
        return format_name(writer, "rtm_%s_type", built_in_stem(type));
    }
    const idl_symbol *symbol = coil_map_get(&writer->unit->symbols, type->name);
    if (symbol != NULL && symbol->complete) {
        return format_name(writer, "%s_type", c_name(writer, type->name));
    }
    const char *key = format_name(writer, "descriptor %s", type->name);
    const char *name = coil_map_get(&writer->done, key);
    if (name == NULL) {
        name = format_name(writer, "rtm_local_%zu", writer->done.count);
        writer->failed |= coil_map_put(&writer->done, key, (void *)name) != COIL_OK;
        write_type(writer, type, format_name(writer, "static const rtm_type %s", name), out);
    }
    return name;
}

/* Appends a finished definition, and frees it. */
static void add_definition(coil_text *definition, coil_text *out)
{
    out->failed |= definition->failed;
    coil_text_add(out, coil_text_string(definition));
    coil_text_clear(definition);
}

static void write_member(c_writer *writer, const rtm_type *type, const rtm_member *member,
                         coil_text *text, coil_text *out)
{
    coil_text_add_format(text, "        {.name = \"%s\"", member->name);
    if (member->type == NULL) {
        coil_text_add_format(text, ", .value = %" PRId64 "},\n", member->value);
        return;
    }
    coil_text_add_format(text, ", .type = &%s, .offset = offsetof(%s, %s)",
                         descriptor(writer, member->type, out), c_type(writer, type),
                         c_name(writer, member->name));
    if (member->flags != 0) {
        coil_text_add_format(text, ", .flags = %u", member->flags);
    }
    if (member->label_count > 0) {
        coil_text_add_format(text, ",\n         .label_count = %u, .labels = (const int64_t[]){",
                             member->label_count);
        for (uint32_t i = 0; i < member->label_count; i++) {
            coil_text_add_format(text, "%s(int64_t)%" PRIu64 "U", i > 0 ? ", " : "",
                                 (uint64_t)member->labels[i]);
        }
        coil_text_add(text, "}");
    }
    if (member->default_value != NULL) {
        coil_text_add_format(text, ", .default_value = %s",
                             c_string(writer, member->default_value));
    }
    coil_text_add(text, "},\n");
}

static void write_type(c_writer *writer, const rtm_type *type, const char *definition,
                       coil_text *out)
{
    const char *spelling = c_declaration(writer, type, "");
    coil_text text = {0};
    coil_text_add_format(&text,
                         "%s = {\n    .kind = RTM_KIND_%s,\n    .flags = %u,\n"
                         "    .size = sizeof(%s),\n    .alignment = _Alignof(%s),\n"
                         "    .name = \"%s\",\n",
                         definition, kind_names[type->kind], type->flags, spelling, spelling,
                         type->name);
    if (type->repository_id != NULL) {
        coil_text_add_format(&text, "    .repository_id = %s,\n",
                             c_string(writer, type->repository_id));
    }
    if (type->element != NULL) {
        coil_text_add_format(&text, "    .element = &%s,\n",
                             descriptor(writer, type->element, out));
    }
    if (type->bound != 0) {
        coil_text_add_format(&text, "    .bound = %u,\n", type->bound);
    }
    if (type->member_count > 0) {
        coil_text_add_format(&text,
                             "    .member_count = %u,\n    .members = (const rtm_member[]){\n",
                             type->member_count);
        for (uint32_t i = 0; i < type->member_count; i++) {
            write_member(writer, type, &type->members[i], &text, out);
        }
        coil_text_add(&text, "    },\n");
    }
    coil_text_add(&text, "};\n");
    if (type->kind == RTM_KIND_ENUM) {
        coil_text_add_format(&text, "_Static_assert(sizeof(%s) == 4, \"enums have 4 bytes\");\n",
                             spelling);
    }
    coil_text_add(&text, "\n");
    add_definition(&text, out);
}

static void write_thunk(c_writer *writer, const rtm_operation *operation, coil_text *out)
{
    coil_text_add_format(
        out,
        "static coil_status rtm_apply_%s(\n"
        "    rtm_method method, void *self, void *const *arguments, rtm_call *call)\n"
        "{\n    (void)arguments;\n    return ((coil_status (*)(void *self%s))method)(\n"
        "        self",
        c_operation(writer, operation), c_parameters(writer, operation));
    for (uint32_t i = 0; i < operation->parameter_count; i++) {
        const rtm_parameter *parameter = &operation->parameters[i];
        if (passed_as_text(parameter)) {
            coil_text_add_format(out, ", rtm_string_text(arguments[%u])", i);
        } else if (passed_by_value(parameter)) {
            coil_text_add_format(out, ", *(%s)arguments[%u]",
                                 c_declaration(writer, parameter->type, "*"), i);
        } else {
            coil_text_add_format(out, ", arguments[%u]", i);
        }
    }
    if (operation->result != NULL) {
        coil_text_add_format(out, ", arguments[%u]", operation->parameter_count);
    }
    coil_text_add(out, ", call);\n}\n\n");
}

/* Starts the field `<noun>s`, a list of `element`, and gives its length in `<noun>_count`. */
static void open_list(const char *noun, const char *element, uint32_t count, coil_text *text)
{
    if (count > 0) {
        coil_text_add_format(text, "    .%s_count = %u,\n    .%ss = (const %s[]){\n", noun, count,
                             noun, element);
    }
}

static void close_list(uint32_t count, coil_text *text)
{
    coil_text_add(text, count > 0 ? "    },\n" : "");
}

static void write_operation(c_writer *writer, const rtm_operation *operation, coil_text *out)
{
    static const char *const directions[] = {"", "RTM_IN", "RTM_OUT", "RTM_INOUT"};
    const char *name = c_operation(writer, operation);
    write_thunk(writer, operation, out);
    coil_text text = {0};
    coil_text_add_format(&text, "const rtm_operation %s = {\n    .name = \"%s\",\n", name,
                         operation->name);
    if (operation->result != NULL) {
        coil_text_add_format(&text, "    .result = &%s,\n",
                             descriptor(writer, operation->result, out));
    }
    open_list("parameter", "rtm_parameter", operation->parameter_count, &text);
    for (uint32_t i = 0; i < operation->parameter_count; i++) {
        const rtm_parameter *parameter = &operation->parameters[i];
        coil_text_add_format(&text, "        {\"%s\", &%s, %s},\n", parameter->name,
                             descriptor(writer, parameter->type, out),
                             directions[parameter->direction]);
    }
    close_list(operation->parameter_count, &text);
    open_list("exception", "rtm_type *const", operation->exception_count, &text);
    for (uint32_t i = 0; i < operation->exception_count; i++) {
        coil_text_add_format(&text, "        &%s,\n",
                             descriptor(writer, operation->exceptions[i], out));
    }
    close_list(operation->exception_count, &text);
    coil_text_add_format(&text, "%s    .apply = rtm_apply_%s,\n};\n\n",
                         operation->oneway ? "    .oneway = true,\n" : "", name);
    add_definition(&text, out);
}

static void write_interface(c_writer *writer, const rtm_interface *interface, coil_text *out)
{
    for (uint32_t i = 0; i < interface->operation_count; i++) {
        if (owner_of(interface->operations[i]) == interface) {
            write_operation(writer, interface->operations[i], out);
        }
    }
    const char *name = c_name(writer, interface->name);
    coil_text_add_format(out,
                         "const rtm_interface %s_interface = {\n    .name = \"%s\",\n"
                         "    .repository_id = %s_ID,\n",
                         name, interface->name, name);
    open_list("base", "rtm_interface *const", interface->base_count, out);
    for (uint32_t i = 0; i < interface->base_count; i++) {
        coil_text_add_format(out, "        &%s_interface,\n",
                             c_name(writer, interface->bases[i]->name));
    }
    close_list(interface->base_count, out);
    open_list("operation", "rtm_operation *const", interface->operation_count, out);
    for (uint32_t i = 0; i < interface->operation_count; i++) {
        coil_text_add_format(out, "        &%s,\n", c_operation(writer, interface->operations[i]));
    }
    close_list(interface->operation_count, out);
    coil_text_add(out, "};\n\n");
}

void write_source(c_writer *writer, coil_text *out)
{
    coil_text_add_format(out, "#include \"%s.h\"\n\n", writer->stem);
    for (uint32_t i = 0; i < writer->unit->declarations.length; i++) {
        const idl_symbol *symbol = writer->unit->declarations.data[i];
        if (symbol->included || symbol->type == NULL) {
            continue;
        }
        const char *name = c_name(writer, symbol->name);
        write_type(writer, symbol->type, format_name(writer, "const rtm_type %s_type", name), out);
        if (symbol->kind == IDL_INTERFACE) {
            write_interface(writer, symbol->interface, out);
        }
    }
}
