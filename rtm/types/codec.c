#include <rtm/types/codec.h>

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

/* A path that is too long keeps its end, and dots stand for the rest. */
static void prepend(rtm_path *path, const char *text)
{
    size_t size = strlen(text);
    size_t room = sizeof path->text - path->length;
    if (size + strlen("...") > room) {
        memset(path->text, '.', room);
        path->length += room;
        return;
    }
    path->length += size;
    for (size_t i = 0; i < size; i++) {
        path->text[room - size + i] = text[i];
    }
}

coil_status rtm_path_member(rtm_path *path, const char *name, coil_status status)
{
    prepend(path, name);
    prepend(path, ".");
    return status;
}

coil_status rtm_path_index(rtm_path *path, size_t index, coil_status status)
{
    char text[24];
    snprintf(text, sizeof text, "[%zu]", index);
    prepend(path, text);
    return status;
}

coil_status rtm_path_report(const rtm_path *path, const rtm_type *type, coil_status status)
{
    if (status != COIL_OK) {
        size_t start = sizeof path->text - path->length;
        coil_error_prefix("%s%.*s", type->name, (int)path->length,
                          path->length > 0 ? path->text + start : "");
    }
    return status;
}

coil_status rtm_fail_bound(const rtm_type *type, size_t length)
{
    return coil_fail(COIL_INVALID, "a length of %zu is past the bound of %" PRIu32, length,
                     type->bound);
}

coil_status rtm_fail_enumerator(const rtm_type *type, int64_t number)
{
    return coil_fail(COIL_INVALID, "%s has no enumerator %" PRId64, type->name, number);
}
