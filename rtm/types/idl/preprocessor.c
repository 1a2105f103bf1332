/* Directives: includes, conditions, definitions and pragmas. */
#include <rtm/types/idl/macro.h>
#include <rtm/types/idl/unit.h>

#include <coil/file.h>

#include <stdlib.h>
#include <string.h>

typedef struct preprocessor {
    idl_unit *unit;
    rtm_arena *arena;
    const coil_list *folders;
    idl_macros macros;
    idl_tokens *output;
    unsigned depth;
} preprocessor;

/* An #if that has not ended. */
typedef struct condition {
    const idl_token *start;
    bool active; /* the lines being read count */
    bool taken;  /* no later part may count */
    bool in_else;
} condition;

typedef RTM_SEQUENCE(condition) conditions;

static coil_status process_file(preprocessor *self, const char *path, const idl_token **end);

static bool is_active(const conditions *open)
{
    return open->length == 0 || open->data[open->length - 1].active;
}

static bool starts_directive(const idl_token *token)
{
    return token->starts_line && idl_is(token, "#");
}

/* Sets `*path` if it is NULL and the folder has the file. Otherwise notes where it looked. */
static coil_status look_in(preprocessor *self, const char *folder, const char *name,
                           coil_text *searched, const char **path)
{
    if (*path != NULL) {
        return COIL_OK;
    }
    const char *candidate = name[0] == '/' || strcmp(folder, ".") == 0
                                ? rtm_arena_format(self->arena, "%s", name)
                                : rtm_arena_format(self->arena, "%s/%s", folder, name);
    if (candidate == NULL) {
        return COIL_NO_MEMORY;
    }
    *path = coil_is_file(candidate) ? candidate : NULL;
    coil_text_add_format(searched, "%s%s", searched->length > 0 ? ", " : "", folder);
    return COIL_OK;
}

static coil_status search(preprocessor *self, const char *includer, const char *name,
                          coil_text *searched, const char **path)
{
    static const char standard[] = "rtm/idl/";
    const char *slash = strrchr(includer, '/');
    const char *beside =
        slash != NULL ? rtm_arena_copy(self->arena, includer, (size_t)(slash - includer)) : ".";
    if (beside == NULL) {
        return COIL_NO_MEMORY;
    }
    COIL_TRY(look_in(self, beside, name, searched, path));
    for (size_t i = 0; i < self->folders->count; i++) {
        COIL_TRY(look_in(self, self->folders->items[i], name, searched, path));
    }
    if (self->unit->installed != NULL) {
        const char *own = coil_starts_with(name, standard) ? name + strlen(standard) : name;
        COIL_TRY(look_in(self, self->unit->installed, own, searched, path));
    }
    if (*path == NULL) {
        return coil_fail(COIL_NOT_FOUND, "%s was not found in %s", name,
                         coil_text_string(searched));
    }
    return COIL_OK;
}

static coil_status find_file(preprocessor *self, const char *includer, const char *name,
                             const char **path)
{
    coil_text searched = {0};
    *path = NULL;
    coil_status status = search(self, includer, name, &searched, path);
    coil_text_clear(&searched);
    return status;
}

/* Notes that the file is read, and gives its real path, or NULL if it was read before. */
static coil_status note_file(preprocessor *self, const char *path, const char **noted)
{
    char *real = coil_real_path(path);
    *noted = rtm_arena_format(self->arena, "%s", real != NULL ? real : path);
    free(real);
    if (*noted == NULL) {
        return COIL_NO_MEMORY;
    }
    for (uint32_t i = 0; i < self->unit->files.length; i++) {
        if (strcmp(self->unit->files.data[i], *noted) == 0) {
            *noted = NULL;
            return COIL_OK;
        }
    }
    return RTM_ARENA_APPEND(self->arena, &self->unit->files, noted);
}

/* Each file is read once, since much IDL, such as that of ROS 2, has no include guards. */
static coil_status include_file(preprocessor *self, const idl_token *token, const char *path)
{
    const char *real = NULL;
    COIL_TRY(note_file(self, path, &real));
    if (real == NULL) {
        return COIL_OK;
    }
    if (++self->depth > RTM_IDL_MAX_NESTING) {
        return idl_fail(token, COIL_LIMIT, "includes are nested more than %d deep",
                        RTM_IDL_MAX_NESTING);
    }
    const idl_token *end = NULL;
    COIL_TRY(idl_add_token(self->arena, self->output, token, IDL_FILE_START, real));
    COIL_TRY(process_file(self, path, &end));
    self->depth--;
    return idl_add_token(self->arena, self->output, end, IDL_FILE_END, end->text);
}

static coil_status include(preprocessor *self, const idl_tokens *line)
{
    idl_tokens expanded = {0};
    COIL_TRY(idl_expand(&self->macros, line->data + 1, line->length - 1, &expanded));
    const idl_reader reader = {expanded.data, 0};
    const idl_token *token = *reader.next;
    if (token->kind != IDL_PATH && token->kind != IDL_STRING) {
        return idl_expected(&reader, "a file name in quotes or angle brackets");
    }
    char *name = rtm_arena_copy(self->arena, token->text + 1, strlen(token->text) - 2);
    if (name == NULL) {
        return COIL_NO_MEMORY;
    }
    for (char *slash = strchr(name, '\\'); slash != NULL; slash = strchr(slash, '\\')) {
        *slash = '/';
    }
    /* Files include this for CORBA::TypeCode, which is built in. An ORB's own has valuetypes. */
    if (strcmp(name, "orb.idl") == 0) {
        return COIL_OK;
    }
    const char *path = NULL;
    COIL_TRY(idl_blame(token, find_file(self, token->place.file, name, &path)));
    return include_file(self, token, path);
}

static coil_status expect_macro_name(const idl_reader *line)
{
    return (*line->next)->kind == IDL_WORD ? COIL_OK : idl_expected(line, "the name of a macro");
}

static coil_status read_defined(preprocessor *self, idl_reader *line, bool *defined)
{
    COIL_TRY(expect_macro_name(line));
    *defined = coil_map_get(&self->macros.by_name, (*line->next++)->text) != NULL;
    return COIL_OK;
}

/* Copies the rest of the line, and its end, with each `defined` turned into 0 or 1. */
static coil_status resolve_defined(preprocessor *self, idl_reader *line, idl_tokens *resolved)
{
    while ((*line->next)->kind != IDL_END) {
        idl_token *token = *line->next++;
        if (!idl_is(token, "defined")) {
            COIL_TRY(RTM_ARENA_APPEND(self->arena, resolved, &token));
            continue;
        }
        bool defined = false;
        bool bracketed = idl_accept(line, "(");
        COIL_TRY(read_defined(self, line, &defined));
        COIL_TRY(bracketed ? idl_expect(line, ")") : COIL_OK);
        COIL_TRY(idl_add_token(self->arena, resolved, token, IDL_NUMBER, defined ? "1" : "0"));
    }
    return RTM_ARENA_APPEND(self->arena, resolved, line->next);
}

static coil_status test(preprocessor *self, const idl_token *name, idl_reader *line, bool *holds)
{
    if (idl_is(name, "ifdef") || idl_is(name, "ifndef")) {
        COIL_TRY(read_defined(self, line, holds));
        *holds = *holds == idl_is(name, "ifdef");
        return COIL_OK;
    }
    idl_tokens resolved = {0};
    idl_tokens expanded = {0};
    COIL_TRY(resolve_defined(self, line, &resolved));
    COIL_TRY(idl_expand(&self->macros, resolved.data, resolved.length, &expanded));
    idl_reader reader = {expanded.data, 0};
    idl_value value = {0};
    COIL_TRY(idl_evaluate(&(idl_expression){.reader = &reader, .arena = self->arena}, &value));
    *holds = value.magnitude != 0;
    return (*reader.next)->kind == IDL_END ? COIL_OK : idl_expected(&reader, "an operator");
}

static coil_status branch(preprocessor *self, conditions *open, const idl_token *name,
                          idl_reader *line)
{
    if (coil_starts_with(name->text, "if")) {
        const condition opened = {.start = name, .taken = !is_active(open)};
        COIL_TRY(RTM_ARENA_APPEND(self->arena, open, &opened));
    } else if (open->length == 0) {
        return idl_fail(name, COIL_INVALID, "#%s has no #if", name->text);
    }
    if (idl_is(name, "endif")) {
        open->length--;
        return COIL_OK;
    }
    condition *current = &open->data[open->length - 1];
    if (current->in_else) {
        return idl_fail(name, COIL_INVALID, "#%s comes after #else", name->text);
    }
    current->in_else = idl_is(name, "else");
    current->active = !current->taken;
    if (current->active && !current->in_else) {
        COIL_TRY(test(self, name, line, &current->active));
    }
    current->taken |= current->active;
    return COIL_OK;
}

/* Pragmas that set repository IDs go on to the parser. Others are for other compilers. */
static coil_status pragma(preprocessor *self, const idl_tokens *line)
{
    const idl_token *name = line->data[1];
    if (!idl_is(name, "prefix") && !idl_is(name, "ID") && !idl_is(name, "version")) {
        return COIL_OK;
    }
    COIL_TRY(idl_add_token(self->arena, self->output, name, IDL_PRAGMA, name->text));
    return idl_expand(&self->macros, line->data + 2, line->length - 2, self->output);
}

static coil_status raise_error(const idl_tokens *line)
{
    coil_text text = {0};
    for (uint32_t i = 1; i + 1 < line->length && text.length < COIL_ERROR_SIZE; i++) {
        coil_text_add(&text, line->data[i]->after_space ? " " : "");
        coil_text_add(&text, line->data[i]->text);
    }
    coil_error_set("#error%s", coil_text_string(&text));
    coil_text_clear(&text);
    return idl_blame(line->data[0], COIL_INVALID);
}

/* `line` is what follows the #, and ends in an IDL_END. */
static coil_status obey(preprocessor *self, conditions *open, const idl_tokens *line)
{
    static const char *const branching[] = {"if", "ifdef", "ifndef", "elif", "else", "endif"};
    const idl_token *name = line->data[0];
    idl_reader rest = {line->data + 1, 0};
    for (size_t i = 0; i < COIL_COUNT(branching); i++) {
        if (idl_is(name, branching[i])) {
            return branch(self, open, name, &rest);
        }
    }
    if (!is_active(open) || name->kind == IDL_END || name->kind == IDL_NUMBER ||
        idl_is(name, "line") || idl_is(name, "warning")) {
        return COIL_OK;
    }
    if (idl_is(name, "include")) {
        return include(self, line);
    }
    if (idl_is(name, "pragma")) {
        return pragma(self, line);
    }
    if (idl_is(name, "error")) {
        return raise_error(line);
    }
    if (!idl_is(name, "define") && !idl_is(name, "undef")) {
        return idl_fail(name, COIL_INVALID, "#%.60s is not a directive", name->text);
    }
    COIL_TRY(expect_macro_name(&rest));
    return idl_is(name, "define") ? idl_define_macro(&self->macros, &rest)
                                  : coil_map_put(&self->macros.by_name, (*rest.next)->text, NULL);
}

static coil_status read_directive(preprocessor *self, conditions *open, idl_reader *reader)
{
    idl_tokens line = {0};
    for (reader->next++; !(*reader->next)->starts_line; reader->next++) {
        COIL_TRY(RTM_ARENA_APPEND(self->arena, &line, reader->next));
    }
    COIL_TRY(idl_add_token(self->arena, &line, reader->next[-1], IDL_END, "the end of the line"));
    return obey(self, open, &line);
}

/* Gives the token that ends the text, without adding it to the output. */
static coil_status process_text(preprocessor *self, const char *name, const char *text,
                                const idl_token **end)
{
    idl_tokens tokens = {0};
    COIL_TRY(idl_scan(self->arena, name, text, &tokens));
    idl_reader reader = {tokens.data, 0};
    conditions open = {0};
    while ((*reader.next)->kind != IDL_END) {
        if (starts_directive(*reader.next)) {
            COIL_TRY(read_directive(self, &open, &reader));
            continue;
        }
        idl_token **first = reader.next;
        while ((*reader.next)->kind != IDL_END && !starts_directive(*reader.next)) {
            reader.next++;
        }
        if (is_active(&open)) {
            COIL_TRY(idl_expand(&self->macros, first, (size_t)(reader.next - first), self->output));
        }
    }
    if (open.length > 0) {
        const idl_token *start = open.data[open.length - 1].start;
        return idl_fail(start, COIL_INVALID, "#%s has no #endif", start->text);
    }
    *end = *reader.next;
    return COIL_OK;
}

static coil_status process_file(preprocessor *self, const char *path, const idl_token **end)
{
    coil_text text = {0};
    coil_status status = coil_file_read_text(path, RTM_IDL_MAX_SIZE, &text);
    if (status == COIL_OK) {
        status = process_text(self, path, coil_text_string(&text), end);
    }
    coil_text_clear(&text);
    return status;
}

static coil_status predefine(preprocessor *self, const char *setting)
{
    int name_length = (int)strcspn(setting, "=");
    const char *value = setting[name_length] == '=' ? setting + name_length + 1 : "1";
    const char *text =
        rtm_arena_format(self->arena, "#define %.*s %s", name_length, setting, value);
    const idl_token *end = NULL;
    return text != NULL ? process_text(self, "<command line>", text, &end) : COIL_NO_MEMORY;
}

static coil_status process_source(preprocessor *self, const coil_list *macros, const char *name,
                                  const char *text)
{
    COIL_TRY(predefine(self, "__RTIDL__"));
    for (size_t i = 0; macros != NULL && i < macros->count; i++) {
        COIL_TRY(predefine(self, macros->items[i]));
    }
    const idl_token *end = NULL;
    if (text == NULL) {
        const char *path = NULL;
        const char *real = NULL;
        COIL_TRY(find_file(self, "", name, &path));
        COIL_TRY(note_file(self, path, &real));
        COIL_TRY(process_file(self, path, &end));
    } else if (strlen(text) > RTM_IDL_MAX_SIZE) {
        return coil_fail(COIL_LIMIT, "%s is larger than the limit of %zu MiB", name,
                         RTM_IDL_MAX_SIZE >> 20);
    } else {
        COIL_TRY(process_text(self, name, text, &end));
    }
    return RTM_ARENA_APPEND(self->arena, self->output, &end);
}

coil_status idl_preprocess(idl_unit *unit, const idl_options *options, const char *name,
                           const char *text, idl_tokens *tokens)
{
    preprocessor self = {.unit = unit,
                         .arena = &unit->scratch,
                         .folders = options->folders,
                         .macros = {.arena = &unit->scratch},
                         .output = tokens};
    coil_status status = process_source(&self, options->macros, name, text);
    coil_map_clear(&self.macros.by_name, NULL);
    return status;
}
