#include <rtm/types/idl/macro.h>

#include <coil/text.h>

#include <string.h>

typedef struct macro {
    idl_tokens parameters;
    idl_token **body; /* up to an IDL_END */
    bool takes_arguments;
    bool expanding;
} macro;

/* One use of a macro. */
typedef struct use {
    macro *definition;
    const idl_token *name;
    RTM_SEQUENCE(idl_tokens) arguments;
} use;

static coil_status read_parameters(idl_macros *macros, idl_reader *line, macro *made)
{
    while (!idl_accept(line, ")")) {
        if (made->parameters.length > 0) {
            COIL_TRY(idl_expect(line, ","));
        }
        if ((*line->next)->text[0] == '.') {
            return idl_fail(*line->next, COIL_UNSUPPORTED, "variadic macros are not supported");
        }
        if ((*line->next)->kind != IDL_WORD) {
            return idl_expected(line, "the name of a parameter");
        }
        if (made->parameters.length == RTM_MAX_PARAMETERS) {
            return idl_fail(*line->next, COIL_LIMIT, "a macro has at most %d parameters",
                            RTM_MAX_PARAMETERS);
        }
        COIL_TRY(RTM_ARENA_APPEND(macros->arena, &made->parameters, line->next++));
    }
    return COIL_OK;
}

coil_status idl_define_macro(idl_macros *macros, idl_reader *line)
{
    const idl_token *name = *line->next++;
    macro *made = rtm_arena_allocate(macros->arena, sizeof *made);
    if (made == NULL) {
        return COIL_NO_MEMORY;
    }
    made->takes_arguments = !(*line->next)->after_space && idl_accept(line, "(");
    if (made->takes_arguments) {
        COIL_TRY(read_parameters(macros, line, made));
    }
    made->body = line->next;
    return coil_map_put(&macros->by_name, name->text, made);
}

/* The next token on the stack of those still to be read, or NULL. */
static idl_token *peek(idl_macros *macros, idl_tokens *pending)
{
    for (; pending->length > 0; pending->length--) {
        idl_token *top = pending->data[pending->length - 1];
        if (top->kind != IDL_MACRO_END) {
            return top;
        }
        ((macro *)coil_map_get(&macros->by_name, top->text))->expanding = false;
    }
    return NULL;
}

static idl_token *pop(idl_macros *macros, idl_tokens *pending)
{
    idl_token *top = peek(macros, pending);
    pending->length -= top != NULL ? 1 : 0;
    return top;
}

static coil_status push(idl_macros *macros, idl_tokens *pending, idl_token *const *tokens,
                        size_t count)
{
    while (count > 0) {
        COIL_TRY(RTM_ARENA_APPEND(macros->arena, pending, &tokens[--count]));
    }
    return COIL_OK;
}

static coil_status read_arguments(idl_macros *macros, idl_tokens *pending, use *call)
{
    idl_tokens argument = {0};
    pop(macros, pending);
    for (size_t open = 1; open > 0;) {
        idl_token *token = pop(macros, pending);
        if (token == NULL) {
            return idl_fail(call->name, COIL_INVALID, "the arguments of %s are never closed",
                            call->name->text);
        }
        open += idl_is(token, "(") ? 1 : 0;
        open -= idl_is(token, ")") ? 1 : 0;
        if (open == 0 || (open == 1 && idl_is(token, ","))) {
            COIL_TRY(RTM_ARENA_APPEND(macros->arena, &call->arguments, &argument));
            argument = (idl_tokens){0};
        } else {
            COIL_TRY(RTM_ARENA_APPEND(macros->arena, &argument, &token));
        }
    }
    uint32_t wanted = call->definition->parameters.length;
    bool none = call->arguments.length == 1 && call->arguments.data[0].length == 0;
    if (call->arguments.length != wanted && !(none && wanted == 0)) {
        return idl_fail(call->name, COIL_INVALID, "%s takes %u arguments, not %u", call->name->text,
                        wanted, call->arguments.length);
    }
    return COIL_OK;
}

static const idl_tokens *argument_for(const use *call, const idl_token *token)
{
    for (uint32_t i = 0; i < call->definition->parameters.length; i++) {
        if (i < call->arguments.length &&
            idl_is(token, call->definition->parameters.data[i]->text)) {
            return &call->arguments.data[i];
        }
    }
    return NULL;
}

static coil_status add_quoted(idl_macros *macros, const use *call, const idl_tokens *argument,
                              idl_tokens *output)
{
    coil_text text = {0};
    for (uint32_t i = 0; i < argument->length && text.length < RTM_IDL_MAX_SIZE; i++) {
        coil_text_add(&text, i > 0 && argument->data[i]->after_space ? " " : "");
        for (const char *each = argument->data[i]->text; *each != '\0'; each++) {
            coil_text_add(&text, *each == '"' || *each == '\\' ? "\\" : "");
            coil_text_add_bytes(&text, each, 1);
        }
    }
    coil_status status = coil_text_status(&text);
    if (text.length >= RTM_IDL_MAX_SIZE) {
        status = idl_fail(call->name, COIL_LIMIT, "the string that # makes is too long");
    }
    if (status == COIL_OK) {
        const char *quoted = rtm_arena_format(macros->arena, "\"%s\"", coil_text_string(&text));
        status = idl_add_token(macros->arena, output, call->name, IDL_STRING, quoted);
    }
    coil_text_clear(&text);
    return status;
}

/* Makes one token of the last in `output` and the first in `piece`, which is taken off it. */
static coil_status paste(idl_macros *macros, const use *call, idl_tokens *output, idl_tokens *piece)
{
    output->length--;
    const char *text = rtm_arena_format(macros->arena, "%s%s", output->data[output->length]->text,
                                        piece->data[0]->text);
    if (text == NULL) {
        return idl_blame(call->name, COIL_NO_MEMORY);
    }
    idl_tokens scanned = {0};
    if (idl_scan(macros->arena, "", text, &scanned) != COIL_OK || scanned.length != 2) {
        return idl_fail(call->name, COIL_INVALID, "## makes '%.60s', which is not one token", text);
    }
    piece->data++;
    piece->length--;
    return idl_add_token(macros->arena, output, call->name, scanned.data[0]->kind, text);
}

/* What the body's next token, or its next # and parameter, stands for. */
static coil_status read_piece(idl_macros *macros, const use *call, idl_reader *body, bool pasted,
                              idl_tokens *piece)
{
    const idl_token *token = *body->next++;
    const idl_tokens *argument = idl_is(token, "#") ? argument_for(call, *body->next) : NULL;
    if (argument != NULL) {
        body->next++;
        return add_quoted(macros, call, argument, piece);
    }
    argument = argument_for(call, token);
    if (argument == NULL) {
        /* Errors point to where the macro is used. */
        idl_token model = *token;
        model.place = call->name->place;
        return idl_add_token(macros->arena, piece, &model, token->kind, token->text);
    }
    if (pasted || idl_is(*body->next, "##")) {
        *piece = *argument;
        return COIL_OK;
    }
    return idl_expand(macros, argument->data, argument->length, piece);
}

static coil_status substitute(idl_macros *macros, const use *call, idl_tokens *output)
{
    idl_reader body = {call->definition->body, 0};
    bool has_left = false;
    while ((*body.next)->kind != IDL_END) {
        bool pasted = idl_accept(&body, "##");
        if ((*body.next)->kind == IDL_END) {
            return idl_expected(&body, "something after '##'");
        }
        idl_tokens piece = {0};
        COIL_TRY(read_piece(macros, call, &body, pasted, &piece));
        bool joins = pasted && has_left && output->length > 0 && piece.length > 0;
        has_left = piece.length > 0 || (pasted && has_left);
        if (joins) {
            COIL_TRY(paste(macros, call, output, &piece));
        }
        for (uint32_t i = 0; i < piece.length; i++) {
            const idl_token *each = piece.data[i];
            COIL_TRY(idl_add_token(macros->arena, output, each, each->kind, each->text));
        }
    }
    return COIL_OK;
}

static coil_status replace(idl_macros *macros, idl_tokens *pending, use *call)
{
    if (call->definition->takes_arguments) {
        COIL_TRY(read_arguments(macros, pending, call));
    }
    if (++macros->depth > RTM_IDL_MAX_NESTING) {
        return idl_fail(call->name, COIL_LIMIT, "macros are nested more than %d deep",
                        RTM_IDL_MAX_NESTING);
    }
    idl_tokens replacement = {0};
    COIL_TRY(substitute(macros, call, &replacement));
    macros->depth--;
    call->definition->expanding = true;
    COIL_TRY(idl_add_token(macros->arena, pending, call->name, IDL_MACRO_END, call->name->text));
    return push(macros, pending, replacement.data, replacement.length);
}

coil_status idl_expand(idl_macros *macros, idl_token *const *input, size_t count,
                       idl_tokens *output)
{
    idl_tokens pending = {0};
    COIL_TRY(push(macros, &pending, input, count));
    for (idl_token *token = pop(macros, &pending); token != NULL; token = pop(macros, &pending)) {
        macro *found = token->kind == IDL_WORD ? coil_map_get(&macros->by_name, token->text) : NULL;
        token->never_expand |= found != NULL && found->expanding;
        bool used = found != NULL && !token->never_expand;
        if (used && found->takes_arguments) {
            const idl_token *next = peek(macros, &pending);
            used = next != NULL && idl_is(next, "(");
        }
        use call = {.definition = found, .name = token};
        COIL_TRY(used ? replace(macros, &pending, &call)
                      : RTM_ARENA_APPEND(macros->arena, output, &token));
    }
    return COIL_OK;
}
