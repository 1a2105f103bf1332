/* Names: declaring them, finding them, and their repository IDs. */
#include <rtm/types/idl/parser.h>

#include <coil/text.h>

#include <string.h>

/* `name` within `outer`, or NULL. */
static const char *join(rtm_arena *arena, const char *outer, const char *separator,
                        const char *name)
{
    return rtm_arena_format(arena, "%s%s%s", outer, outer[0] != '\0' ? separator : "", name);
}

static coil_status read_word(idl_parser *parser, const char **word)
{
    const idl_token *token = *parser->reader.next;
    *word = token->text + (token->text[0] == '_' ? 1 : 0);
    if (token->kind != IDL_WORD || (**word | 0x20) < 'a' || (**word | 0x20) > 'z') {
        return idl_expected(&parser->reader, "a name");
    }
    parser->reader.next++;
    return COIL_OK;
}

coil_status idl_read_identifier(idl_parser *parser, const char **name)
{
    const char *word = NULL;
    COIL_TRY(read_word(parser, &word));
    *name = rtm_arena_copy(parser->kept, word, strlen(word));
    return *name != NULL ? COIL_OK : COIL_NO_MEMORY;
}

void idl_set_redeclared(const idl_token *token, const idl_symbol *symbol)
{
    coil_error_set("%s is already declared, at %s:%u", symbol->name, symbol->token->place.file,
                   symbol->token->place.line);
    idl_prefix_place(token);
}

/* An `id` of NULL is an allocation that failed. */
static coil_status set_id(idl_symbol *symbol, const char *id)
{
    if (id == NULL) {
        return COIL_NO_MEMORY;
    }
    symbol->repository_id = id;
    if (symbol->type != NULL) {
        symbol->type->repository_id = id;
    }
    if (symbol->interface != NULL) {
        symbol->interface->repository_id = id;
    }
    return COIL_OK;
}

coil_status idl_declare(idl_parser *parser, idl_symbol_kind kind, idl_symbol **symbol)
{
    const idl_token *token = *parser->reader.next;
    const char *word = NULL;
    COIL_TRY(read_word(parser, &word));
    const char *name = join(parser->kept, parser->scope->name, "::", word);
    if (name == NULL) {
        return COIL_NO_MEMORY;
    }
    idl_symbol *found = coil_map_get(&parser->unit->symbols, name);
    if (found != NULL && (found->kind != kind || kind >= IDL_CONSTANT)) {
        return idl_redeclared(token, found);
    }
    if (found == NULL) {
        found = rtm_arena_allocate(parser->scratch, sizeof *found);
        if (found == NULL) {
            return COIL_NO_MEMORY;
        }
        *found = (idl_symbol){.kind = kind, .name = name, .token = token, .scope = parser->scope};
        COIL_TRY(coil_map_put(&parser->unit->symbols, name, found));
    }
    *symbol = found;
    if (found->fixed_id || found->opened || found->complete) {
        return COIL_OK;
    }
    const char *slash = parser->prefix[0] != '\0' ? "/" : "";
    return set_id(found,
                  rtm_arena_format(parser->kept, "IDL:%s%s%s:1.0", parser->prefix, slash, word));
}

coil_status idl_declare_type(idl_parser *parser, rtm_kind kind, idl_symbol **symbol, bool *defines)
{
    const idl_token *token = *parser->reader.next;
    COIL_TRY(idl_declare(parser, kind == RTM_KIND_OBJECT ? IDL_INTERFACE : IDL_TYPE, symbol));
    idl_symbol *declared = *symbol;
    *defines =
        kind == RTM_KIND_ENUM || kind == RTM_KIND_EXCEPTION || !idl_is(*parser->reader.next, ";");
    if (declared->type == NULL) {
        COIL_TRY(rtm_build_named(parser->kept, kind, declared->name, declared->repository_id,
                                 &declared->type));
    }
    if (declared->type->kind != kind || (*defines && declared->opened)) {
        return idl_redeclared(token, declared);
    }
    if (*defines) {
        declared->opened = true;
        declared->token = token;
    }
    return COIL_OK;
}

coil_status idl_complete(idl_parser *parser, idl_symbol *symbol)
{
    rtm_batch *batch = &parser->unit->batch;
    symbol->complete = true;
    symbol->included = parser->included;
    if (symbol->type != NULL) {
        COIL_TRY(RTM_ARENA_APPEND(parser->scratch, &batch->types, &symbol->type));
    }
    if (symbol->interface != NULL) {
        COIL_TRY(RTM_ARENA_APPEND(parser->scratch, &batch->interfaces, &symbol->interface));
    }
    return RTM_ARENA_APPEND(parser->scratch, &parser->unit->declarations, &symbol);
}

/* Looks in the scope itself, then in the interfaces that it inherits from. */
static coil_status find_in(idl_parser *parser, const idl_symbol *scope, const char *word,
                           idl_symbol **found)
{
    *found = NULL;
    for (uint32_t i = 0; *found == NULL && i <= scope->ancestors.length; i++) {
        const idl_symbol *owner = i == 0 ? scope : scope->ancestors.data[i - 1];
        const char *name = join(parser->scratch, owner->name, "::", word);
        if (name == NULL) {
            return COIL_NO_MEMORY;
        }
        *found = coil_map_get(&parser->unit->symbols, name);
    }
    return COIL_OK;
}

coil_status idl_read_reference(idl_parser *parser, idl_reference *reference)
{
    *reference = (idl_reference){.token = *parser->reader.next};
    bool absolute = idl_accept(&parser->reader, "::");
    COIL_TRY(read_word(parser, &reference->name));
    for (const idl_symbol *scope = parser->scope; scope != NULL && reference->symbol == NULL;
         scope = scope->scope) {
        if (!absolute || scope->scope == NULL) {
            COIL_TRY(find_in(parser, scope, reference->name, &reference->symbol));
        }
    }
    while (idl_accept(&parser->reader, "::")) {
        const char *word = NULL;
        COIL_TRY(read_word(parser, &word));
        reference->name = join(parser->scratch, reference->name, "::", word);
        if (reference->name == NULL) {
            return COIL_NO_MEMORY;
        }
        const idl_symbol *outer = reference->symbol;
        if (outer != NULL) {
            /* IDL 4 tools also write an enumerator after its enum's name. */
            bool is_enum = outer->kind == IDL_TYPE && outer->type->kind == RTM_KIND_ENUM;
            COIL_TRY(find_in(parser, is_enum ? outer->scope : outer, word, &reference->symbol));
        }
    }
    return COIL_OK;
}

static coil_status undeclared(const idl_reference *reference)
{
    return idl_fail(reference->token, COIL_INVALID, "%s is not declared", reference->name);
}

coil_status idl_read_symbol(idl_parser *parser, idl_reference *reference)
{
    COIL_TRY(idl_read_reference(parser, reference));
    return reference->symbol != NULL ? COIL_OK : undeclared(reference);
}

/* Finds a type that no IDL of this unit declares. */
static coil_status find_elsewhere(idl_parser *parser, const idl_reference *reference,
                                  const rtm_type **type)
{
    bool absolute = idl_is(reference->token, "::");
    for (const idl_symbol *scope = parser->scope; scope != NULL; scope = scope->scope) {
        const char *name =
            join(parser->scratch, absolute ? "" : scope->name, "::", reference->name);
        if (name == NULL) {
            return COIL_NO_MEMORY;
        }
        *type = parser->earlier != NULL ? rtm_registry_type(parser->earlier, name) : NULL;
        if (strcmp(name, "CORBA::TypeCode") == 0 || strcmp(name, "TypeCode") == 0) {
            *type = &rtm_typecode_type;
        } else if (strcmp(name, "CORBA::Object") == 0) {
            *type = &rtm_object_type;
        }
        if (*type != NULL) {
            return COIL_OK;
        }
    }
    return undeclared(reference);
}

coil_status idl_read_type_name(idl_parser *parser, const rtm_type **type)
{
    idl_reference reference;
    COIL_TRY(idl_read_reference(parser, &reference));
    if (reference.symbol == NULL) {
        return find_elsewhere(parser, &reference, type);
    }
    *type = reference.symbol->type;
    if (*type == NULL) {
        return idl_fail(reference.token, COIL_INVALID, "%s is not a type", reference.name);
    }
    return COIL_OK;
}

static coil_status read_pragma_text(idl_parser *parser, const char **text)
{
    if ((*parser->reader.next)->kind != IDL_STRING) {
        return idl_expected(&parser->reader, "a string");
    }
    idl_value value;
    COIL_TRY(idl_read_literal(&parser->reader, parser->kept, &value));
    *text = value.text;
    return COIL_OK;
}

static coil_status read_version(idl_parser *parser, const char *old_id, const char **id)
{
    const char *version = (*parser->reader.next)->text;
    const char *dot = version + strspn(version, "0123456789");
    if (dot == version || dot[0] != '.' || dot[1] == '\0' ||
        dot[1 + strspn(dot + 1, "0123456789")] != '\0') {
        return idl_expected(&parser->reader, "a version such as 1.0");
    }
    const char *colon = strrchr(old_id, ':');
    if (colon == NULL) {
        return idl_fail(*parser->reader.next, COIL_INVALID, "the ID %s has no version", old_id);
    }
    parser->reader.next++;
    *id = rtm_arena_format(parser->kept, "%.*s:%s", (int)(colon - old_id), old_id, version);
    return COIL_OK;
}

static coil_status read_id_pragma(idl_parser *parser, bool whole_id)
{
    idl_reference reference;
    COIL_TRY(idl_read_reference(parser, &reference));
    /* Operations have IDs too, but those never reach the wire. */
    idl_symbol unused = {.repository_id = ":"};
    bool in_interface = parser->scope->kind == IDL_INTERFACE;
    if (reference.symbol == NULL && !in_interface && strstr(reference.name, "::") == NULL) {
        return undeclared(&reference);
    }
    idl_symbol *symbol = reference.symbol != NULL ? reference.symbol : &unused;
    const char *id = NULL;
    COIL_TRY(whole_id ? read_pragma_text(parser, &id)
                      : read_version(parser, symbol->repository_id, &id));
    symbol->fixed_id = true;
    return set_id(symbol, id);
}

static coil_status read_pragma(idl_parser *parser)
{
    const char *name = (*parser->reader.next++)->text;
    COIL_TRY(strcmp(name, "prefix") == 0 ? read_pragma_text(parser, &parser->prefix)
                                         : read_id_pragma(parser, strcmp(name, "ID") == 0));
    idl_accept(&parser->reader, ";");
    if ((*parser->reader.next)->kind != IDL_END) {
        return idl_expected(&parser->reader, "the end of the line");
    }
    parser->reader.next++;
    return COIL_OK;
}

/* A file included inside a scope declares other names than it does alone, so it counts as part of
 * the file that includes it. */
static coil_status start_file(idl_parser *parser)
{
    const idl_token *token = *parser->reader.next++;
    const idl_open_file file = {parser->scope, parser->prefix, parser->included};
    if (parser->scope->scope == NULL && !parser->included) {
        parser->included = true;
        COIL_TRY(RTM_ARENA_APPEND(parser->scratch, &parser->unit->includes, &token->text));
    }
    parser->prefix = "";
    return RTM_ARENA_APPEND(parser->scratch, &parser->files, &file);
}

static coil_status end_file(idl_parser *parser)
{
    const idl_open_file *file = &parser->files.data[--parser->files.length];
    if (file->scope != parser->scope) {
        return idl_fail(*parser->reader.next, COIL_INVALID, "the file's braces are not balanced");
    }
    parser->reader.next++;
    parser->prefix = file->outer_prefix;
    parser->included = file->outer_included;
    return COIL_OK;
}

coil_status idl_read_directives(idl_parser *parser)
{
    for (;;) {
        switch ((*parser->reader.next)->kind) {
        case IDL_PRAGMA:
            COIL_TRY(read_pragma(parser));
            break;
        case IDL_FILE_START:
            COIL_TRY(start_file(parser));
            break;
        case IDL_FILE_END:
            COIL_TRY(end_file(parser));
            break;
        default:
            return COIL_OK;
        }
    }
}

coil_status idl_read_scope(idl_parser *parser, idl_symbol *symbol,
                           coil_status (*read_item)(idl_parser *, void *), void *context)
{
    const char *outer_prefix = parser->prefix;
    const char *colon = strrchr(symbol->name, ':');
    COIL_TRY(idl_expect(&parser->reader, "{"));
    COIL_TRY(idl_descend(&parser->reader));
    parser->scope = symbol;
    parser->prefix =
        join(parser->scratch, outer_prefix, "/", colon != NULL ? colon + 1 : symbol->name);
    if (parser->prefix == NULL) {
        return COIL_NO_MEMORY;
    }
    COIL_TRY(idl_read_directives(parser));
    while (!idl_accept(&parser->reader, "}")) {
        if ((*parser->reader.next)->kind == IDL_END) {
            return idl_fail(*parser->reader.next, COIL_INVALID, "expected the '}' that closes %s",
                            symbol->name);
        }
        COIL_TRY(read_item(parser, context));
        COIL_TRY(idl_read_directives(parser));
    }
    parser->reader.depth--;
    parser->scope = symbol->scope;
    parser->prefix = outer_prefix;
    return COIL_OK;
}
