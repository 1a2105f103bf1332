/* Definitions of structs, exceptions, unions, enums and typedefs. */
#include <rtm/types/idl/parser.h>

#include <string.h>

/* A union while its branches are read. */
typedef struct union_body {
    const rtm_type *discriminator;
    rtm_member_list members;
    RTM_SEQUENCE(int64_t) labels; /* of all branches so far */
    bool has_default;
} union_body;

/* Reads a name and its array lengths, and adds a member like `model` with them. */
static coil_status read_declarator(idl_parser *parser, const idl_annotations *annotations,
                                   const rtm_member *model, rtm_member_list *members)
{
    const idl_token *token = *parser->reader.next;
    rtm_member member = *model;
    member.flags |= annotations->member_flags;
    COIL_TRY(idl_read_identifier(parser, &member.name));
    COIL_TRY(idl_read_lengths(parser, &member.type));
    if (annotations->default_value != NULL) {
        COIL_TRY(idl_read_default(parser, annotations->default_value, &member));
    }
    return idl_blame(token, rtm_build_member(parser->kept, members, &member));
}

static coil_status read_members(idl_parser *parser, void *members)
{
    idl_annotations annotations = {0};
    rtm_member model = {0};
    COIL_TRY(idl_read_annotations(parser, &annotations));
    COIL_TRY(idl_read_type(parser, &model.type));
    do {
        COIL_TRY(read_declarator(parser, &annotations, &model, members));
    } while (idl_accept(&parser->reader, ","));
    return idl_expect(&parser->reader, ";");
}

static coil_status finish(idl_parser *parser, idl_symbol *symbol, uint32_t flags,
                          const rtm_member_list *members)
{
    symbol->type->flags |= flags;
    COIL_TRY(idl_blame(symbol->token, rtm_build_layout(symbol->type, members)));
    return idl_complete(parser, symbol);
}

static coil_status inherit_members(idl_parser *parser, rtm_member_list *members, uint32_t *flags)
{
    const idl_token *token = *parser->reader.next;
    const rtm_type *base = NULL;
    COIL_TRY(idl_read_type_name(parser, &base));
    if (base->kind != RTM_KIND_STRUCT || base->size == 0) {
        return idl_fail(token, COIL_INVALID, "%s is not a fully defined struct", base->name);
    }
    if (*flags == 0) {
        *flags = base->flags & (RTM_TYPE_APPENDABLE | RTM_TYPE_MUTABLE);
    }
    for (uint32_t i = 0; i < base->member_count; i++) {
        COIL_TRY(RTM_ARENA_APPEND(parser->kept, members, &base->members[i]));
    }
    return COIL_OK;
}

static coil_status define_struct(idl_parser *parser, idl_symbol *symbol, uint32_t flags)
{
    rtm_member_list members = {0};
    if (symbol->type->kind == RTM_KIND_STRUCT && idl_accept(&parser->reader, ":")) {
        COIL_TRY(inherit_members(parser, &members, &flags));
    }
    COIL_TRY(idl_read_scope(parser, symbol, read_members, &members));
    return finish(parser, symbol, flags, &members);
}

static coil_status read_label(idl_parser *parser, union_body *body, rtm_member *branch)
{
    const idl_token *token = *parser->reader.next;
    if (idl_accept(&parser->reader, "default")) {
        if (body->has_default) {
            return idl_fail(token, COIL_INVALID, "the union already has a default");
        }
        body->has_default = true;
        branch->flags |= RTM_MEMBER_DEFAULT_CASE;
        return COIL_OK;
    }
    idl_value value;
    COIL_TRY(idl_expect(&parser->reader, "case"));
    COIL_TRY(idl_read_constant(parser, body->discriminator, &value));
    int64_t label = idl_value_bits(&value);
    for (uint32_t i = 0; i < body->labels.length; i++) {
        if (body->labels.data[i] == label) {
            return idl_fail(token, COIL_INVALID, "the union already has this case");
        }
    }
    if (body->labels.length == RTM_MAX_MEMBERS) {
        return idl_fail(token, COIL_LIMIT, "a union has at most %d cases", RTM_MAX_MEMBERS);
    }
    branch->label_count++;
    return RTM_ARENA_APPEND(parser->kept, &body->labels, &label);
}

static coil_status read_branch(idl_parser *parser, void *context)
{
    union_body *body = context;
    idl_annotations annotations = {0};
    rtm_member branch = {0};
    COIL_TRY(idl_read_annotations(parser, &annotations));
    do {
        COIL_TRY(read_label(parser, body, &branch));
        COIL_TRY(idl_expect(&parser->reader, ":"));
    } while (idl_is(*parser->reader.next, "case") || idl_is(*parser->reader.next, "default"));
    /* A list that grows leaves its old data in the arena, so this stays valid. */
    if (branch.label_count > 0) {
        branch.labels = body->labels.data + body->labels.length - branch.label_count;
    }
    COIL_TRY(idl_read_annotations(parser, &annotations));
    COIL_TRY(idl_read_type(parser, &branch.type));
    COIL_TRY(read_declarator(parser, &annotations, &branch, &body->members));
    return idl_expect(&parser->reader, ";");
}

static coil_status define_union(idl_parser *parser, idl_symbol *symbol, uint32_t flags)
{
    union_body body = {0};
    idl_annotations ignored = {0};
    COIL_TRY(idl_expect(&parser->reader, "switch"));
    COIL_TRY(idl_expect(&parser->reader, "("));
    COIL_TRY(idl_read_annotations(parser, &ignored));
    const idl_token *token = *parser->reader.next;
    COIL_TRY(idl_descend(&parser->reader));
    COIL_TRY(idl_read_type(parser, &body.discriminator));
    parser->reader.depth--;
    if (body.discriminator->kind > RTM_KIND_UINT64 && body.discriminator->kind != RTM_KIND_ENUM) {
        return idl_fail(token, COIL_INVALID, "a union cannot switch on %s",
                        body.discriminator->name);
    }
    COIL_TRY(idl_expect(&parser->reader, ")"));
    COIL_TRY(idl_read_scope(parser, symbol, read_branch, &body));
    if (body.members.length == 0) {
        return idl_fail(symbol->token, COIL_INVALID, "the union %s has no case", symbol->name);
    }
    symbol->type->element = body.discriminator;
    return finish(parser, symbol, flags, &body.members);
}

static coil_status read_enumerator(idl_parser *parser, const rtm_type *type,
                                   rtm_member_list *members)
{
    idl_annotations annotations = {0};
    idl_symbol *symbol = NULL;
    COIL_TRY(idl_read_annotations(parser, &annotations));
    COIL_TRY(idl_declare(parser, IDL_ENUMERATOR, &symbol));
    symbol->value =
        idl_integer(members->length > 0 ? members->data[members->length - 1].value + 1 : 0);
    if (annotations.value != NULL) {
        COIL_TRY(idl_read_argument(parser, annotations.value, &rtm_int32_type, &symbol->value));
    }
    const char *colon = strrchr(symbol->name, ':');
    const rtm_member member = {.name = colon != NULL ? colon + 1 : symbol->name,
                               .value = idl_value_bits(&symbol->value)};
    if (member.value > INT32_MAX) {
        return idl_fail(symbol->token, COIL_INVALID, "%s does not fit in 32 bits", member.name);
    }
    for (uint32_t i = 0; i < members->length; i++) {
        if (members->data[i].value == member.value) {
            return idl_fail(symbol->token, COIL_INVALID, "%s has the same value as %s", member.name,
                            members->data[i].name);
        }
    }
    symbol->value.kind = IDL_VALUE_ENUMERATOR;
    symbol->value.text = member.name;
    symbol->value.enumeration = type;
    symbol->complete = true;
    return idl_blame(symbol->token, rtm_build_member(parser->kept, members, &member));
}

static coil_status define_enum(idl_parser *parser, idl_symbol *symbol)
{
    rtm_member_list members = {0};
    COIL_TRY(idl_expect(&parser->reader, "{"));
    do {
        COIL_TRY(read_enumerator(parser, symbol->type, &members));
    } while (idl_accept(&parser->reader, ",") && !idl_is(*parser->reader.next, "}"));
    COIL_TRY(idl_expect(&parser->reader, "}"));
    return finish(parser, symbol, 0, &members);
}

static coil_status read_definition(idl_parser *parser, rtm_kind kind, uint32_t flags,
                                   const rtm_type **type)
{
    idl_symbol *symbol = NULL;
    bool defines = false;
    COIL_TRY(idl_declare_type(parser, kind, &symbol, &defines));
    *type = symbol->type;
    if (!defines) {
        return COIL_OK;
    }
    if (kind == RTM_KIND_ENUM) {
        return define_enum(parser, symbol);
    }
    return kind == RTM_KIND_UNION ? define_union(parser, symbol, flags)
                                  : define_struct(parser, symbol, flags);
}

coil_status idl_read_type_definition(idl_parser *parser, uint32_t flags, const rtm_type **type)
{
    if (idl_accept(&parser->reader, "struct")) {
        return read_definition(parser, RTM_KIND_STRUCT, flags, type);
    }
    if (idl_accept(&parser->reader, "union")) {
        return read_definition(parser, RTM_KIND_UNION, flags, type);
    }
    if (idl_accept(&parser->reader, "enum")) {
        return read_definition(parser, RTM_KIND_ENUM, flags, type);
    }
    return COIL_OK;
}

coil_status idl_parse_exception(idl_parser *parser)
{
    const rtm_type *type = NULL;
    return read_definition(parser, RTM_KIND_EXCEPTION, 0, &type);
}

static coil_status read_alias(idl_parser *parser, const rtm_type *aliased)
{
    const idl_token *token = *parser->reader.next;
    idl_symbol *symbol = NULL;
    COIL_TRY(idl_declare(parser, IDL_TYPEDEF, &symbol));
    COIL_TRY(idl_read_lengths(parser, &aliased));
    /* The IDL of ROS 2 repeats its typedefs of arrays in each file that needs them. */
    if (symbol->complete) {
        bool same = strcmp(symbol->base_type->name, aliased->name) == 0;
        return same ? COIL_OK : idl_redeclared(token, symbol);
    }
    symbol->base_type = aliased;
    COIL_TRY(
        rtm_build_alias(parser->kept, aliased, symbol->name, symbol->repository_id, &symbol->type));
    return idl_complete(parser, symbol);
}

coil_status idl_parse_typedef(idl_parser *parser)
{
    const rtm_type *aliased = NULL;
    idl_annotations ignored = {0};
    COIL_TRY(idl_read_annotations(parser, &ignored));
    COIL_TRY(idl_read_type(parser, &aliased));
    do {
        COIL_TRY(read_alias(parser, aliased));
    } while (idl_accept(&parser->reader, ","));
    return COIL_OK;
}
