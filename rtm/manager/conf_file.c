#include <rtm/manager/conf_file.h>

#include <coil/file.h>

#include <stdlib.h>
#include <string.h>

#define FULL_WIDTH_SPACE "\xE3\x80\x80"
#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

static const char *const separators[] = {":", "=", "\xEF\xBC\x9A" /* full-width colon */,
                                         "\xEF\xBC\x9D" /* full-width equals sign */, NULL};
static const char *const blanks[] = {" ", "\t", FULL_WIDTH_SPACE, "\xC2\xA0", NULL};

typedef struct parser {
    const char *name;
    rtm_conf_sink sink;
    void *context;
    coil_text setting; /* the lines of the setting being read, joined */
    size_t first_line;
    bool after_gap; /* an empty line followed the last backslash */
} parser;

/* Ends `line` at the first of `marks` that is not escaped. Returns what follows it, or NULL. */
static char *cut_at(char *line, const char *const *marks)
{
    for (char *at = line; *at != '\0'; at++) {
        if (at[0] == '\\' && at[1] != '\0') {
            at++;
            continue;
        }
        for (const char *const *mark = marks; *mark != NULL; mark++) {
            if (coil_starts_with(at, *mark)) {
                *at = '\0';
                return at + strlen(*mark);
            }
        }
    }
    return NULL;
}

/* A backslash before anything else stays, as in a path written on Windows. */
static char *unescape(char *text)
{
    static const char written[] = "tnrf\\\"':=#!, ";
    static const char meant[] = "\t\n\r\f\\\"':=#!, ";
    char *into = text;
    for (const char *from = text; *from != '\0'; from++) {
        const char *escape = from[0] == '\\' && from[1] != '\0' ? strchr(written, from[1]) : NULL;
        if (escape != NULL) {
            *into++ = meant[escape - written];
            from++;
        } else {
            *into++ = *from;
        }
    }
    *into = '\0';
    return text;
}

static coil_status deliver(char *key, char *value, const char *origin, rtm_conf_sink sink,
                           void *context)
{
    coil_property property = {
        .key = unescape(coil_trim(key)),
        .value = value != NULL ? unescape(coil_trim(value)) : "",
        .origin = origin,
    };
    return sink(context, &property);
}

static coil_status finish_setting(parser *self)
{
    self->after_gap = false;
    COIL_TRY(coil_text_status(&self->setting));
    if (self->setting.length == 0) {
        return COIL_OK;
    }
    char *origin = coil_format("%s:%zu", self->name, self->first_line);
    if (origin == NULL) {
        return coil_fail_memory();
    }
    char *key = self->setting.data;
    char *value = cut_at(key, separators);
    if (value == NULL) {
        value = cut_at(key, blanks);
    }
    coil_status status = deliver(key, value, origin, self->sink, self->context);
    free(origin);
    coil_text_truncate(&self->setting, 0);
    return status;
}

static bool is_continued(const char *line, size_t length)
{
    size_t backslashes = 0;
    while (backslashes < length && line[length - 1 - backslashes] == '\\') {
        backslashes++;
    }
    return backslashes % 2 == 1;
}

static coil_status read_line(parser *self, char *raw, size_t number)
{
    /* Files that were joined together have a mark in the middle. */
    if (coil_starts_with(raw, BYTE_ORDER_MARK)) {
        raw += strlen(BYTE_ORDER_MARK);
    }
    bool indented = raw[0] == ' ' || raw[0] == '\t';
    const char *line = coil_trim(raw);
    if (line[0] == '#' || line[0] == '!') {
        return COIL_OK;
    }
    if (line[0] == '\0') {
        self->after_gap = true;
        return COIL_OK;
    }
    /* A backslash left after the last item of a list must not swallow the next paragraph. */
    if (self->after_gap && !indented) {
        COIL_TRY(finish_setting(self));
    }
    self->after_gap = false;
    if (self->setting.length == 0) {
        self->first_line = number;
    }
    size_t length = strlen(line);
    bool continued = is_continued(line, length);
    coil_text_add_bytes(&self->setting, line, continued ? length - 1 : length);
    return continued ? COIL_OK : finish_setting(self);
}

coil_status rtm_conf_parse(const char *text, const char *name, rtm_conf_sink sink, void *context)
{
    char *copy = strdup(text);
    if (copy == NULL) {
        return coil_fail_memory();
    }
    parser self = {.name = name, .sink = sink, .context = context};
    coil_status status = COIL_OK;
    char *rest = copy;
    for (size_t number = 1; rest != NULL && status == COIL_OK; number++) {
        status = read_line(&self, strsep(&rest, "\n"), number);
    }
    if (status == COIL_OK) {
        status = finish_setting(&self);
    }
    coil_text_clear(&self.setting);
    free(copy);
    return status;
}

coil_status rtm_conf_parse_file(const char *path, rtm_conf_sink sink, void *context)
{
    coil_text text = {0};
    coil_status status = coil_file_read_text(path, RTM_CONF_FILE_LIMIT, &text);
    if (status == COIL_OK) {
        status = rtm_conf_parse(coil_text_string(&text), path, sink, context);
    }
    coil_text_clear(&text);
    return status;
}

coil_status rtm_conf_parse_option(const char *text, const char *origin, rtm_conf_sink sink,
                                  void *context)
{
    char *key = strdup(text);
    if (key == NULL) {
        return coil_fail_memory();
    }
    char *value = cut_at(key, separators);
    coil_status status = value != NULL
                             ? deliver(key, value, origin, sink, context)
                             : coil_fail(COIL_INVALID, "%s \"%s\" is not KEY:VALUE", origin, text);
    free(key);
    return status;
}

coil_status rtm_conf_store(void *properties, const coil_property *property)
{
    return coil_properties_set_from(properties, property->key, property->value, property->origin);
}
