/* Definitions of interfaces, with their operations and attributes. */
#include <rtm/types/idl/parser.h>

#include <string.h>

/* An interface while it is read. */
typedef struct interface_body {
    idl_symbol *symbol;
    RTM_SEQUENCE(const rtm_interface *) bases;
    RTM_SEQUENCE(const rtm_operation *) operations;
} interface_body;

typedef RTM_SEQUENCE(rtm_parameter) parameter_list;

static coil_status add_operation(idl_parser *parser, interface_body *body, const idl_token *token,
                                 const rtm_operation *operation)
{
    for (uint32_t i = 0; i < body->operations.length; i++) {
        if (body->operations.data[i] == operation) {
            return COIL_OK;
        }
        if (strcmp(body->operations.data[i]->name, operation->name) == 0) {
            return idl_fail(token, COIL_INVALID, "%s already has an operation '%s'",
                            body->symbol->name, operation->name);
        }
    }
    if (body->operations.length == RTM_MAX_MEMBERS) {
        return idl_fail(token, COIL_LIMIT, "an interface has at most %d operations",
                        RTM_MAX_MEMBERS);
    }
    return RTM_ARENA_APPEND(parser->kept, &body->operations, &operation);
}

static coil_status add_own_operation(idl_parser *parser, interface_body *body,
                                     const idl_token *token, const rtm_operation *model)
{
    idl_operation *own = model->name != NULL ? rtm_arena_allocate(parser->kept, sizeof *own) : NULL;
    if (own == NULL) {
        return COIL_NO_MEMORY;
    }
    *own = (idl_operation){*model, body->symbol->interface};
    return add_operation(parser, body, token, &own->operation);
}

static coil_status add_ancestor(idl_parser *parser, idl_symbol *symbol, idl_symbol *ancestor)
{
    for (uint32_t i = 0; i < symbol->ancestors.length; i++) {
        if (symbol->ancestors.data[i] == ancestor) {
            return COIL_OK;
        }
    }
    if (symbol->ancestors.length == RTM_IDL_MAX_NESTING) {
        return idl_fail(symbol->token, COIL_LIMIT, "an interface inherits from at most %d others",
                        RTM_IDL_MAX_NESTING);
    }
    return RTM_ARENA_APPEND(parser->scratch, &symbol->ancestors, &ancestor);
}

static coil_status read_base(idl_parser *parser, interface_body *body)
{
    idl_reference reference;
    COIL_TRY(idl_read_symbol(parser, &reference));
    idl_symbol *base = reference.symbol;
    while (base != NULL && base->kind == IDL_TYPEDEF) {
        base = coil_map_get(&parser->unit->symbols, base->base_type->name);
    }
    if (base == NULL || base->kind != IDL_INTERFACE || !base->complete) {
        return idl_fail(reference.token, COIL_INVALID, "%s is not a fully defined interface",
                        reference.name);
    }
    for (uint32_t i = 0; i < body->bases.length; i++) {
        if (body->bases.data[i] == base->interface) {
            return idl_fail(reference.token, COIL_INVALID, "%s is a base twice", base->name);
        }
    }
    COIL_TRY(add_ancestor(parser, body->symbol, base));
    for (uint32_t i = 0; i < base->ancestors.length; i++) {
        COIL_TRY(add_ancestor(parser, body->symbol, base->ancestors.data[i]));
    }
    for (uint32_t i = 0; i < base->interface->operation_count; i++) {
        COIL_TRY(add_operation(parser, body, reference.token, base->interface->operations[i]));
    }
    return RTM_ARENA_APPEND(parser->kept, &body->bases, &base->interface);
}

/* Reads a list of exceptions if `keyword` comes next. */
static coil_status read_raises(idl_parser *parser, const char *keyword, rtm_operation *operation)
{
    if (!idl_accept(&parser->reader, keyword)) {
        return COIL_OK;
    }
    RTM_SEQUENCE(const rtm_type *) exceptions = {0};
    COIL_TRY(idl_expect(&parser->reader, "("));
    do {
        const idl_token *token = *parser->reader.next;
        const rtm_type *type = NULL;
        COIL_TRY(idl_read_type_name(parser, &type));
        if (type->kind != RTM_KIND_EXCEPTION) {
            return idl_fail(token, COIL_INVALID, "%s is not an exception", type->name);
        }
        COIL_TRY(RTM_ARENA_APPEND(parser->kept, &exceptions, &type));
    } while (idl_accept(&parser->reader, ","));
    operation->exceptions = exceptions.data;
    operation->exception_count = exceptions.length;
    return idl_expect(&parser->reader, ")");
}

static coil_status read_parameter(idl_parser *parser, parameter_list *parameters)
{
    idl_annotations ignored = {0};
    rtm_parameter parameter = {.direction = RTM_IN};
    COIL_TRY(idl_read_annotations(parser, &ignored));
    if (idl_accept(&parser->reader, "out")) {
        parameter.direction = RTM_OUT;
    } else if (idl_accept(&parser->reader, "inout")) {
        parameter.direction = RTM_INOUT;
    } else if (!idl_accept(&parser->reader, "in")) {
        return idl_expected(&parser->reader, "'in', 'out' or 'inout'");
    }
    COIL_TRY(idl_read_type(parser, &parameter.type));
    const idl_token *token = *parser->reader.next;
    COIL_TRY(idl_read_identifier(parser, &parameter.name));
    for (uint32_t i = 0; i < parameters->length; i++) {
        if (strcmp(parameters->data[i].name, parameter.name) == 0) {
            return idl_fail(token, COIL_INVALID, "there is already a parameter '%s'",
                            parameter.name);
        }
    }
    if (parameters->length == RTM_MAX_PARAMETERS) {
        return idl_fail(token, COIL_LIMIT, "an operation has at most %d parameters",
                        RTM_MAX_PARAMETERS);
    }
    return RTM_ARENA_APPEND(parser->kept, parameters, &parameter);
}

static bool has_reply(const rtm_operation *operation)
{
    bool replies = operation->result != NULL || operation->exception_count > 0;
    for (uint32_t i = 0; i < operation->parameter_count; i++) {
        replies |= operation->parameters[i].direction != RTM_IN;
    }
    return replies;
}

static coil_status read_operation(idl_parser *parser, interface_body *body)
{
    rtm_operation operation = {.oneway = idl_accept(&parser->reader, "oneway")};
    if (!idl_accept(&parser->reader, "void")) {
        COIL_TRY(idl_read_type(parser, &operation.result));
    }
    const idl_token *token = *parser->reader.next;
    COIL_TRY(idl_read_identifier(parser, &operation.name));
    COIL_TRY(idl_expect(&parser->reader, "("));
    parameter_list parameters = {0};
    if (!idl_is(*parser->reader.next, ")")) {
        do {
            COIL_TRY(read_parameter(parser, &parameters));
        } while (idl_accept(&parser->reader, ","));
    }
    COIL_TRY(idl_expect(&parser->reader, ")"));
    operation.parameters = parameters.data;
    operation.parameter_count = parameters.length;
    COIL_TRY(read_raises(parser, "raises", &operation));
    if (idl_is(*parser->reader.next, "context")) {
        return idl_fail(*parser->reader.next, COIL_UNSUPPORTED, "'context' is not supported");
    }
    if (operation.oneway && has_reply(&operation)) {
        return idl_fail(token, COIL_INVALID,
                        "%s is oneway, so it can have no result, out parameter or exception",
                        operation.name);
    }
    return add_own_operation(parser, body, token, &operation);
}

static coil_status read_attribute(idl_parser *parser, interface_body *body, const rtm_type *type,
                                  bool writable)
{
    const idl_token *token = *parser->reader.next;
    const char *name = NULL;
    COIL_TRY(idl_read_identifier(parser, &name));
    rtm_operation getter = {.name = rtm_arena_format(parser->kept, "_get_%s", name),
                            .result = type};
    COIL_TRY(read_raises(parser, writable ? "getraises" : "raises", &getter));
    COIL_TRY(add_own_operation(parser, body, token, &getter));
    if (!writable) {
        return COIL_OK;
    }
    const rtm_parameter value = {"value", type, RTM_IN};
    rtm_operation setter = {.name = rtm_arena_format(parser->kept, "_set_%s", name),
                            .parameters = rtm_arena_copy(parser->kept, &value, sizeof value),
                            .parameter_count = 1};
    if (setter.parameters == NULL) {
        return COIL_NO_MEMORY;
    }
    COIL_TRY(read_raises(parser, "setraises", &setter));
    return add_own_operation(parser, body, token, &setter);
}

static coil_status read_attributes(idl_parser *parser, interface_body *body)
{
    bool writable = !idl_accept(&parser->reader, "readonly");
    const rtm_type *type = NULL;
    COIL_TRY(idl_expect(&parser->reader, "attribute"));
    COIL_TRY(idl_read_type(parser, &type));
    do {
        COIL_TRY(read_attribute(parser, body, type, writable));
    } while (idl_accept(&parser->reader, ","));
    return COIL_OK;
}

static coil_status read_export(idl_parser *parser, void *body)
{
    idl_annotations annotations = {0};
    bool found = false;
    COIL_TRY(idl_read_annotations(parser, &annotations));
    COIL_TRY(idl_read_declaration(parser, &annotations, &found));
    if (!found) {
        const idl_token *next = *parser->reader.next;
        bool is_attribute = idl_is(next, "readonly") || idl_is(next, "attribute");
        COIL_TRY(is_attribute ? read_attributes(parser, body) : read_operation(parser, body));
    }
    return idl_expect(&parser->reader, ";");
}

coil_status idl_parse_interface(idl_parser *parser)
{
    interface_body body = {0};
    bool defines = false;
    COIL_TRY(idl_declare_type(parser, RTM_KIND_OBJECT, &body.symbol, &defines));
    if (!defines) {
        return COIL_OK;
    }
    rtm_interface *interface = rtm_arena_allocate(parser->kept, sizeof *interface);
    if (interface == NULL) {
        return COIL_NO_MEMORY;
    }
    interface->name = body.symbol->name;
    interface->repository_id = body.symbol->repository_id;
    body.symbol->interface = interface;
    if (idl_accept(&parser->reader, ":")) {
        do {
            COIL_TRY(read_base(parser, &body));
        } while (idl_accept(&parser->reader, ","));
    }
    COIL_TRY(idl_read_scope(parser, body.symbol, read_export, &body));
    interface->bases = body.bases.data;
    interface->base_count = body.bases.length;
    interface->operations = body.operations.data;
    interface->operation_count = body.operations.length;
    return idl_complete(parser, body.symbol);
}
