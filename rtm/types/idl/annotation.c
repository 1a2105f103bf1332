/* Annotations. Those that mean nothing here are read and dropped. */
#include <rtm/types/idl/parser.h>

#include <coil/text.h>
#include <rtm/types/real_text.h>
#include <rtm/types/unicode.h>

#include <inttypes.h>
#include <string.h>

/* Reads from after an opening bracket to after the one that closes it. */
static coil_status skip_bracketed(idl_reader *reader, const char *opening, const char *closing)
{
    const idl_token *start = reader->next[-1];
    for (size_t open = 1; open > 0; reader->next++) {
        if ((*reader->next)->kind >= IDL_PRAGMA) {
            return idl_fail(start, COIL_INVALID, "this '%s' is never closed", opening);
        }
        open += idl_is(*reader->next, opening) ? 1 : 0;
        open -= idl_is(*reader->next, closing) ? 1 : 0;
    }
    return COIL_OK;
}

static coil_status skip_annotation_definition(idl_parser *parser)
{
    const char *name = NULL;
    COIL_TRY(idl_read_identifier(parser, &name));
    COIL_TRY(idl_expect(&parser->reader, "{"));
    return skip_bracketed(&parser->reader, "{", "}");
}

static coil_status apply(idl_parser *parser, const idl_token *name, idl_token **argument,
                         idl_annotations *annotations)
{
    bool is_key = coil_equal_ignoring_case(name->text, "key");
    if (is_key || idl_is(name, "optional")) {
        idl_value enabled = idl_integer(1);
        if (argument != NULL) {
            COIL_TRY(idl_read_argument(parser, argument, &rtm_boolean_type, &enabled));
        }
        if (enabled.magnitude != 0 && !is_key) {
            return idl_fail(name, COIL_UNSUPPORTED, "@optional is not supported");
        }
        annotations->member_flags |= enabled.magnitude != 0 ? RTM_MEMBER_KEY : 0;
    } else if (idl_is(name, "default") || idl_is(name, "value")) {
        if (argument == NULL) {
            return idl_fail(name, COIL_INVALID, "@%s needs a value", name->text);
        }
        *(idl_is(name, "value") ? &annotations->value : &annotations->default_value) = argument;
    }
    const idl_token *kind = idl_is(name, "extensibility") && argument != NULL ? *argument : name;
    if (coil_equal_ignoring_case(kind->text, "appendable")) {
        annotations->type_flags |= RTM_TYPE_APPENDABLE;
    } else if (coil_equal_ignoring_case(kind->text, "mutable")) {
        annotations->type_flags |= RTM_TYPE_MUTABLE;
    }
    return COIL_OK;
}

static coil_status read_annotation(idl_parser *parser, idl_annotations *annotations)
{
    idl_reader *reader = &parser->reader;
    const idl_token *name = NULL;
    idl_accept(reader, "::");
    /* In `@key ::A::B b;` only the space tells that the annotation has ended. */
    do {
        if ((*reader->next)->kind != IDL_WORD) {
            return idl_expected(reader, "the name of an annotation");
        }
        name = *reader->next++;
    } while (!(*reader->next)->after_space && idl_accept(reader, "::"));
    if (idl_is(name, "annotation")) {
        return skip_annotation_definition(parser);
    }
    idl_token **argument = NULL;
    if (idl_accept(reader, "(")) {
        argument = idl_is(*reader->next, ")") ? NULL : reader->next;
        COIL_TRY(skip_bracketed(reader, "(", ")"));
    }
    if (argument != NULL && idl_is(argument[0], "value") && idl_is(argument[1], "=")) {
        argument += 2;
    }
    return apply(parser, name, argument, annotations);
}

coil_status idl_read_annotations(idl_parser *parser, idl_annotations *annotations)
{
    while (idl_accept(&parser->reader, "@")) {
        COIL_TRY(read_annotation(parser, annotations));
    }
    return COIL_OK;
}

coil_status idl_read_argument(idl_parser *parser, idl_token **start, const rtm_type *type,
                              idl_value *value)
{
    idl_token **resume = parser->reader.next;
    parser->reader.next = start;
    COIL_TRY(idl_read_constant(parser, type, value));
    COIL_TRY(idl_expect(&parser->reader, ")"));
    parser->reader.next = resume;
    return COIL_OK;
}

/* ROS 2 writes the default of an array as a Python tuple in a string: "(True, False)". */
static const char *tuple_as_json(rtm_arena *arena, const char *tuple)
{
    coil_text json = {0};
    char quote = '\0';
    for (const char *next = tuple; *next != '\0'; next++) {
        char c = *next;
        if (quote != '\0' && c == '\\' && next[1] != '\0') {
            c = *++next;
            coil_text_add(&json, c == '\'' ? "" : "\\");
        } else if (c == quote || (quote == '\0' && (c == '\'' || c == '"'))) {
            quote = (char)(c == quote ? '\0' : c);
            c = '"';
        } else if (quote != '\0') {
            coil_text_add(&json, c == '"' ? "\\" : "");
        } else if (c == ',' && next[1] == ')') {
            continue;
        } else if (strchr("()TF", c) != NULL) {
            c = "[]tf"[strcspn("()TF", (char[]){c, '\0'})];
        }
        coil_text_add_bytes(&json, &c, 1);
    }
    const char *copy =
        coil_text_status(&json) == COIL_OK ? rtm_arena_copy(arena, json.data, json.length) : NULL;
    coil_text_clear(&json);
    return copy;
}

static const char *value_as_text(rtm_arena *arena, const idl_value *value)
{
    char text[RTM_REAL_TEXT_SIZE];
    switch (value->kind) {
    case IDL_VALUE_INTEGER:
        return rtm_arena_format(arena, "%s%" PRIu64, value->negative ? "-" : "", value->magnitude);
    case IDL_VALUE_REAL:
        return rtm_arena_copy(arena, text, rtm_real_format(RTM_KIND_DOUBLE, &value->real, text));
    case IDL_VALUE_BOOLEAN:
        return value->magnitude != 0 ? "true" : "false";
    case IDL_VALUE_CHARACTER:
        return rtm_arena_copy(arena, text, rtm_utf8_write((uint32_t)value->magnitude, text));
    default:
        return value->text;
    }
}

coil_status idl_read_default(idl_parser *parser, idl_token **start, rtm_member *member)
{
    bool many = member->type->kind == RTM_KIND_SEQUENCE || member->type->kind == RTM_KIND_ARRAY;
    idl_value value;
    COIL_TRY(idl_read_argument(parser, start, many ? &rtm_string_type : member->type, &value));
    member->default_value =
        many ? tuple_as_json(parser->kept, value.text) : value_as_text(parser->kept, &value);
    return member->default_value != NULL ? COIL_OK : COIL_NO_MEMORY;
}
