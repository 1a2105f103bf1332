/* The command line. Options may stand anywhere, and a negative number is an argument, which is
 * why this is not getopt. */
#include "rtctl.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static bool is_option(const char *argument)
{
    return argument[0] == '-' && argument[1] != '\0' && argument[1] != '.' &&
           !isdigit((unsigned char)argument[1]);
}

/* `*attached` gets the value written in the same word, or NULL. */
static option_id identify(const char *argument, const char **attached)
{
    for (option_id id = 0; id < OPTION_END; id++) {
        const option *known = &options[id];
        if (argument[1] != '-' && argument[1] == known->letter) {
            *attached = argument[2] != '\0' ? argument + 2 : NULL;
            return id;
        }
        size_t length = strcspn(argument + 2, "=");
        if (argument[1] == '-' && length == strlen(known->name) &&
            strncmp(argument + 2, known->name, length) == 0) {
            *attached = argument[2 + length] == '=' ? argument + 3 + length : NULL;
            return id;
        }
    }
    return OPTION_END;
}

static coil_status take_option(invocation *self, size_t count, char *const *arguments,
                               size_t *index)
{
    const char *argument = arguments[*index];
    const char *value = NULL;
    option_id id = identify(argument, &value);
    if (id == OPTION_END) {
        return misuse(self, "there is no option %s", argument);
    }
    if (options[id].value == NULL) {
        return value == NULL ? coil_list_append(&self->values[id], "")
                             : misuse(self, "--%s takes no value", options[id].name);
    }
    if (value == NULL && *index + 1 == count) {
        return misuse(self, "%s needs a value: %s", argument, options[id].value);
    }
    return coil_list_append(&self->values[id], value != NULL ? (char *)value : arguments[++*index]);
}

static const command *find_command(const char *name)
{
    for (size_t i = 0; i < command_count; i++) {
        if (strcmp(commands[i].name, name) == 0) {
            return &commands[i];
        }
    }
    return NULL;
}

coil_status require_command(invocation *self, const char *name, const command **found)
{
    *found = find_command(name);
    if (*found != NULL) {
        return COIL_OK;
    }
    const char *nearest = commands[0].name;
    for (size_t i = 1; i < command_count; i++) {
        if (coil_edit_distance(name, commands[i].name) < coil_edit_distance(name, nearest)) {
            nearest = commands[i].name;
        }
    }
    return coil_edit_distance(name, nearest) <= 2
               ? misuse(self, "there is no command '%s'; did you mean '%s'?", name, nearest)
               : misuse(self, "there is no command '%s'", name);
}

static coil_status check_usage(invocation *self)
{
    const command *about = self->command;
    for (option_id id = 0; id < OPTION_END; id++) {
        if (has_option(self, id) && ((about->options | COMMON_OPTIONS) >> id & 1) == 0) {
            return misuse(self, "%s does not take --%s", about->name, options[id].name);
        }
    }
    if (self->words.count < about->least || self->words.count > about->most) {
        return misuse(self, "%s takes %s", about->name,
                      about->most > 0 ? about->arguments : "no arguments");
    }
    double seconds = 0;
    COIL_TRY(option_number(self, OPTION_TIMEOUT, &seconds));
    self->timeout = coil_seconds(seconds);
    return COIL_OK;
}

coil_status split_arguments(invocation *self, size_t count, char *const *arguments)
{
    bool only_words = false;
    for (size_t i = 0; i < count; i++) {
        if (!only_words && strcmp(arguments[i], "--") == 0) {
            only_words = true;
        } else if (!only_words && is_option(arguments[i])) {
            COIL_TRY(take_option(self, count, arguments, &i));
        } else if (self->command == NULL) {
            COIL_TRY(require_command(self, arguments[i], &self->command));
        } else {
            COIL_TRY(coil_list_append(&self->words, arguments[i]));
        }
    }
    return COIL_OK;
}

coil_status parse_arguments(invocation *self, size_t count, char *const *arguments)
{
    COIL_TRY(split_arguments(self, count, arguments));
    self->json = has_option(self, OPTION_JSON);
    bool asks = has_option(self, OPTION_HELP) || has_option(self, OPTION_VERSION);
    return self->command != NULL && !asks ? check_usage(self) : COIL_OK;
}

void clear_arguments(invocation *self)
{
    coil_list_clear(&self->words, NULL);
    for (option_id id = 0; id < OPTION_END; id++) {
        coil_list_clear(&self->values[id], NULL);
    }
}

const char *word(const invocation *self, size_t index)
{
    return index < self->words.count ? self->words.items[index] : NULL;
}

bool has_option(const invocation *self, option_id id)
{
    return self->values[id].count > 0;
}

const char *option_text(const invocation *self, option_id id, const char *fallback)
{
    const coil_list *values = &self->values[id];
    return values->count > 0 ? values->items[values->count - 1] : fallback;
}

coil_status option_number(invocation *self, option_id id, double *value)
{
    const char *text = option_text(self, id, NULL);
    if (text != NULL && (coil_parse_double(text, value) != COIL_OK || *value <= 0)) {
        return misuse(self, "--%s needs a number above zero, not '%s'", options[id].name, text);
    }
    return COIL_OK;
}

coil_status option_integer(invocation *self, option_id id, int64_t minimum, int64_t *value)
{
    const char *text = option_text(self, id, NULL);
    if (text != NULL && coil_parse_integer(text, minimum, INT32_MAX, value) != COIL_OK) {
        return misuse(self, "--%s needs a whole number from %d to %d, not '%s'", options[id].name,
                      (int)minimum, INT32_MAX, text);
    }
    return COIL_OK;
}

coil_status option_level(invocation *self, coil_log_level *level)
{
    const char *text = option_text(self, OPTION_LEVEL, NULL);
    if (text != NULL && coil_log_parse_level(text, level) != COIL_OK) {
        return misuse(self, "--level: %s", coil_error_message());
    }
    return COIL_OK;
}

coil_status read_pairs(invocation *self, const coil_list *pairs, size_t first,
                       coil_properties *properties)
{
    for (size_t i = first; i < pairs->count; i++) {
        const char *pair = pairs->items[i];
        const char *equals = strchr(pair, '=');
        if (equals == NULL || equals == pair) {
            return misuse(self, "'%s' is not KEY=VALUE", pair);
        }
        char *key = strndup(pair, equals - pair);
        coil_status status =
            key != NULL ? coil_properties_set(properties, key, equals + 1) : coil_fail_memory();
        free(key);
        COIL_TRY(status);
    }
    return COIL_OK;
}
