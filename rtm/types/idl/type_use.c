/* Types where they are used: built-in ones, templates, arrays and names. */
#include <rtm/types/idl/parser.h>

#include <string.h>

/* Longer spellings come before their beginnings. */
static const struct {
    const char *words[3];
    const rtm_type *type;
} built_in_types[] = {
    {{"unsigned", "long", "long"}, &rtm_uint64_type},
    {{"unsigned", "long"}, &rtm_uint32_type},
    {{"unsigned", "short"}, &rtm_uint16_type},
    {{"long", "long"}, &rtm_int64_type},
    {{"long", "double"}, &rtm_long_double_type},
    {{"long"}, &rtm_int32_type},
    {{"short"}, &rtm_int16_type},
    {{"float"}, &rtm_float_type},
    {{"double"}, &rtm_double_type},
    {{"boolean"}, &rtm_boolean_type},
    {{"char"}, &rtm_char_type},
    {{"wchar"}, &rtm_wchar_type},
    {{"octet"}, &rtm_octet_type},
    {{"string"}, &rtm_string_type},
    {{"wstring"}, &rtm_wstring_type},
    {{"any"}, &rtm_any_type},
    {{"Object"}, &rtm_object_type},
    {{"int8"}, &rtm_int8_type},
    {{"uint8"}, &rtm_uint8_type},
    {{"int16"}, &rtm_int16_type},
    {{"uint16"}, &rtm_uint16_type},
    {{"int32"}, &rtm_int32_type},
    {{"uint32"}, &rtm_uint32_type},
    {{"int64"}, &rtm_int64_type},
    {{"uint64"}, &rtm_uint64_type},
};

/* Older IDL declares names, such as `map` and `int8`, that later became keywords. */
static coil_status next_is_declared(idl_parser *parser, bool *declared)
{
    idl_token **start = parser->reader.next;
    idl_reference reference;
    COIL_TRY(idl_read_reference(parser, &reference));
    parser->reader.next = start;
    *declared = reference.symbol != NULL;
    return COIL_OK;
}

coil_status idl_refuse_unsupported(idl_parser *parser)
{
    static const char *const words[] = {
        "abstract",  "bitmask",  "bitset",     "component", "connector", "custom",
        "eventtype", "fixed",    "home",       "import",    "local",     "map",
        "native",    "porttype", "typeprefix", "typeid",    "ValueBase", "valuetype"};
    const idl_token *token = *parser->reader.next;
    for (size_t i = 0; i < COIL_COUNT(words); i++) {
        bool declared = true;
        if (idl_is(token, words[i]) && !idl_is(parser->reader.next[1], "::")) {
            COIL_TRY(next_is_declared(parser, &declared));
        }
        if (!declared) {
            return idl_fail(token, COIL_UNSUPPORTED, "'%s' is not supported", words[i]);
        }
    }
    return COIL_OK;
}

static coil_status read_constant_name(void *context, idl_value *value)
{
    idl_parser *parser = context;
    idl_reference reference;
    COIL_TRY(idl_read_reference(parser, &reference));
    bool truth = strcmp(reference.name, "TRUE") == 0 || strcmp(reference.name, "true") == 0;
    bool falsity = strcmp(reference.name, "FALSE") == 0 || strcmp(reference.name, "false") == 0;
    if (reference.symbol == NULL && (truth || falsity)) {
        *value = (idl_value){.kind = IDL_VALUE_BOOLEAN, .magnitude = truth ? 1 : 0};
        return COIL_OK;
    }
    if (reference.symbol == NULL || reference.symbol->kind < IDL_CONSTANT ||
        !reference.symbol->complete) {
        return idl_fail(reference.token, COIL_INVALID, "%s is not a declared constant",
                        reference.name);
    }
    *value = reference.symbol->value;
    return COIL_OK;
}

static coil_status evaluate(idl_parser *parser, const rtm_type *type, bool in_template,
                            idl_value *value)
{
    const idl_expression expression = {.reader = &parser->reader,
                                       .arena = parser->kept,
                                       .read_name = read_constant_name,
                                       .context = parser,
                                       .type = type,
                                       .in_template = in_template};
    return idl_evaluate(&expression, value);
}

coil_status idl_read_constant(idl_parser *parser, const rtm_type *type, idl_value *value)
{
    return evaluate(parser, type, false, value);
}

static coil_status read_count(idl_parser *parser, bool in_template, uint32_t *count)
{
    const idl_token *start = *parser->reader.next;
    idl_value value;
    COIL_TRY(evaluate(parser, &rtm_uint32_type, in_template, &value));
    *count = (uint32_t)value.magnitude;
    return *count > 0 ? COIL_OK : idl_fail(start, COIL_INVALID, "a length or bound is at least 1");
}

static coil_status close_template(idl_parser *parser)
{
    idl_token *token = *parser->reader.next;
    if (!idl_is(token, ">>")) {
        return idl_expect(&parser->reader, ">");
    }
    token->text++;
    token->place.column++;
    return COIL_OK;
}

static const rtm_type *accept_built_in(idl_reader *reader)
{
    for (size_t i = 0; i < COIL_COUNT(built_in_types); i++) {
        const char *const *words = built_in_types[i].words;
        size_t count = 0;
        while (count < 3 && words[count] != NULL && idl_is(reader->next[count], words[count])) {
            count++;
        }
        if (count == 3 || words[count] == NULL) {
            reader->next += count;
            return built_in_types[i].type;
        }
    }
    return NULL;
}

static coil_status read_any_type(idl_parser *parser, const rtm_type **type);

static coil_status read_sequence(idl_parser *parser, const rtm_type **type)
{
    const idl_token *start = parser->reader.next[-1];
    const rtm_type *element = NULL;
    idl_annotations ignored = {0};
    uint32_t bound = 0;
    COIL_TRY(idl_expect(&parser->reader, "<"));
    COIL_TRY(idl_descend(&parser->reader));
    COIL_TRY(idl_read_annotations(parser, &ignored));
    COIL_TRY(read_any_type(parser, &element));
    if (idl_accept(&parser->reader, ",")) {
        COIL_TRY(read_count(parser, true, &bound));
    }
    COIL_TRY(close_template(parser));
    parser->reader.depth--;
    return idl_blame(start, rtm_build_sequence(parser->kept, element, bound, type));
}

static coil_status read_string_bound(idl_parser *parser, const rtm_type **type)
{
    bool is_string = *type == &rtm_string_type || *type == &rtm_wstring_type;
    if (!is_string || !idl_accept(&parser->reader, "<")) {
        return COIL_OK;
    }
    uint32_t bound = 0;
    COIL_TRY(read_count(parser, true, &bound));
    COIL_TRY(close_template(parser));
    return rtm_build_string(parser->kept, *type, bound, type);
}

/* Reads a type whose definition need not have ended. */
static coil_status read_any_type(idl_parser *parser, const rtm_type **type)
{
    const idl_token *start = *parser->reader.next;
    if ((start->kind != IDL_WORD && !idl_is(start, "::")) || idl_is(start, "void")) {
        return idl_expected(&parser->reader, "a type");
    }
    if (idl_accept(&parser->reader, "sequence")) {
        return read_sequence(parser, type);
    }
    bool declared = false;
    if (strncmp(start->text, "int", 3) == 0 || strncmp(start->text, "uint", 4) == 0) {
        COIL_TRY(next_is_declared(parser, &declared));
    }
    *type = declared ? NULL : accept_built_in(&parser->reader);
    if (*type != NULL) {
        return read_string_bound(parser, type);
    }
    COIL_TRY(idl_read_type_definition(parser, 0, type));
    if (*type == NULL) {
        COIL_TRY(idl_refuse_unsupported(parser));
        COIL_TRY(idl_read_type_name(parser, type));
    }
    if ((*type)->kind == RTM_KIND_EXCEPTION) {
        return idl_fail(start, COIL_INVALID, "%s is an exception, not a data type", (*type)->name);
    }
    return COIL_OK;
}

coil_status idl_read_type(idl_parser *parser, const rtm_type **type)
{
    const idl_token *start = *parser->reader.next;
    COIL_TRY(read_any_type(parser, type));
    if ((*type)->size == 0) {
        return idl_fail(start, COIL_INVALID,
                        "%s is not fully defined yet, so only a sequence can hold it",
                        (*type)->name);
    }
    return COIL_OK;
}

coil_status idl_read_lengths(idl_parser *parser, const rtm_type **type)
{
    const idl_token *start = *parser->reader.next;
    if (!idl_accept(&parser->reader, "[")) {
        return COIL_OK;
    }
    uint32_t length = 0;
    COIL_TRY(idl_descend(&parser->reader));
    COIL_TRY(read_count(parser, false, &length));
    COIL_TRY(idl_expect(&parser->reader, "]"));
    COIL_TRY(idl_read_lengths(parser, type));
    parser->reader.depth--;
    return idl_blame(start, rtm_build_array(parser->kept, *type, length, type));
}
