#include <rtm/types/ros/source.h>

#include <stdio.h>
#include <string.h>

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

static const char *const suffixes[] = {"", "_Request", "_Response"};

size_t ros_word_length(const char *text)
{
    return strspn(text, LETTERS) > 0 ? strspn(text, LETTERS "0123456789_") : 0;
}

static bool skip(const char **next, const char *text)
{
    bool found = coil_starts_with(*next, text);
    *next += found ? strlen(text) : 0;
    return found;
}

static bool read_word(const char **next, char word[ROS_MAX_WORD])
{
    size_t length = ros_word_length(*next);
    if (length == 0 || length >= ROS_MAX_WORD) {
        return false;
    }
    memcpy(word, *next, length);
    word[length] = '\0';
    *next += length;
    return true;
}

static bool cut_suffix(char *word, const char *suffix)
{
    bool found = coil_ends_with(word, suffix);
    if (found) {
        word[strlen(word) - strlen(suffix)] = '\0';
    }
    return found;
}

bool ros_name_read(const char *spelling, ros_name *name)
{
    const char *next = spelling;
    skip(&next, "::");
    if (!read_word(&next, name->package)) {
        return false;
    }
    bool message = skip(&next, "/msg/") || skip(&next, "::msg::");
    bool service = !message && (skip(&next, "/srv/") || skip(&next, "::srv::"));
    if (!message && !service && !skip(&next, "/")) {
        return false;
    }
    bool mangled = skip(&next, "dds_::");
    if (!read_word(&next, name->type) || (mangled && !cut_suffix(name->type, "_"))) {
        return false;
    }
    name->part = ROS_MESSAGE;
    if (message) {
        return *next == '\0';
    }
    if (skip(&next, ":request") || cut_suffix(name->type, suffixes[ROS_REQUEST])) {
        name->part = ROS_REQUEST;
    } else if (skip(&next, ":response") || cut_suffix(name->type, suffixes[ROS_RESPONSE])) {
        name->part = ROS_RESPONSE;
    }
    return *next == '\0' && !(service && name->part == ROS_MESSAGE);
}

coil_status ros_name_refuse(const char *spelling)
{
    for (const char *next = spelling; *next != '\0'; next++) {
        size_t length = ros_word_length(next);
        if (length >= ROS_MAX_WORD) {
            return coil_fail(
                COIL_LIMIT, "'%.32s...': a ROS package or type has a name of at most %d characters",
                next, ROS_MAX_WORD - 1);
        }
    }
    return coil_fail(COIL_INVALID,
                     "'%s' is not the name of a ROS type, such as pkg/Type or pkg/Name:request",
                     spelling);
}

const char *ros_declared_name(const rtm_type *type, char buffer[ROS_MAX_NAME])
{
    static const char mark[] = "__msg__";
    const char *scope = strrchr(type->name, ':');
    const char *own = scope != NULL ? scope + 1 : type->name;
    const char *middle = strstr(own, mark);
    if (middle == NULL || strlen(own) >= ROS_MAX_NAME) {
        return type->name;
    }
    (void)snprintf(buffer, ROS_MAX_NAME, "%.*s::msg::%s", (int)(middle - own), own,
                   middle + strlen(mark));
    return buffer;
}

const char *ros_name_folder(const ros_name *name)
{
    return name->part == ROS_MESSAGE ? "msg" : "srv";
}

void ros_name_write(const ros_name *name, coil_text *text)
{
    coil_text_add_format(text, "%s::%s::%s%s", name->package, ros_name_folder(name), name->type,
                         suffixes[name->part]);
}

bool rtm_ros_type_name(const char *spelling, coil_text *name)
{
    ros_name parts;
    if (!ros_name_read(spelling, &parts)) {
        return false;
    }
    ros_name_write(&parts, name);
    return true;
}
