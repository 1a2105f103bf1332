#include <rtm/manager/name_format.h>

#include <coil/process.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *or_empty(const char *text)
{
    return text != NULL ? text : "";
}

static const char *instance_number(const rtm_name_parts *parts)
{
    const char *instance = or_empty(parts->instance);
    const char *type = or_empty(parts->type);
    return coil_starts_with(instance, type) ? instance + strlen(type) : "";
}

/* NULL for an unknown letter. */
static const char *part_for(char letter, const rtm_name_parts *parts,
                            char scratch[COIL_HOST_NAME_SIZE])
{
    switch (letter) {
    case 'n':
        return or_empty(parts->instance);
    case 't':
    case 'm':
    case 'i':
        return or_empty(parts->type);
    case 'N':
        return instance_number(parts);
    case 'v':
        return or_empty(parts->version);
    case 'V':
        return or_empty(parts->vendor);
    case 'c':
        return or_empty(parts->category);
    case 'M':
        return or_empty(parts->manager);
    case 'h':
        coil_host_name(scratch);
        return scratch;
    case 'p':
        (void)snprintf(scratch, COIL_HOST_NAME_SIZE, "%ld",
                       parts->process != 0 ? parts->process : coil_process_id());
        return scratch;
    case '%':
        return "%";
    default:
        return NULL;
    }
}

/* `escaped` lists the characters of a part that get a backslash. */
static coil_status expand(const char *format, const rtm_name_parts *parts, const char *escaped,
                          coil_text *text)
{
    for (const char *at = format; *at != '\0'; at++) {
        if (*at != '%') {
            coil_text_add_bytes(text, at, 1);
            continue;
        }
        char scratch[COIL_HOST_NAME_SIZE];
        const char *part = part_for(*++at, parts, scratch);
        if (part == NULL) {
            return coil_fail(COIL_INVALID,
                             "in \"%s\", %% must be followed by one of n t m i N v V c M h p %%",
                             format);
        }
        for (; *part != '\0'; part++) {
            if (strchr(escaped, *part) != NULL) {
                coil_text_add(text, "\\");
            }
            coil_text_add_bytes(text, part, 1);
        }
    }
    return coil_text_status(text);
}

coil_status rtm_format_text(const char *format, const rtm_name_parts *parts, coil_text *text)
{
    return expand(format, parts, "", text);
}

coil_status rtm_format_paths(const char *formats, const rtm_name_parts *parts, coil_list *paths)
{
    coil_list each = {0};
    coil_status status = coil_split(formats, ',', &each);
    for (size_t i = 0; i < each.count && status == COIL_OK; i++) {
        coil_text path = {0};
        status = expand(each.items[i], parts, "/\\", &path);
        if (status == COIL_OK && path.length > 0 && !coil_list_has_text(paths, path.data)) {
            status = coil_list_append_text(paths, path.data);
        }
        coil_text_clear(&path);
    }
    coil_list_clear(&each, free);
    return status;
}
