/* The syntax of .msg and .srv files. Either version reads the other's files too, so that one folder
 * of definitions can serve both sides of a bridge. */
#include <rtm/types/ros/source.h>

#include <stdlib.h>
#include <string.h>

#define BLANKS " \t"

typedef struct parser {
    const ros_load *load;
    rtm_batch batch;
    ros_name name; /* of the message or half that is being read */
    rtm_member_list members;
    coil_text constants;
    const char *notes[2]; /* for the batch's types */
} parser;

static const struct {
    const char *name;
    const rtm_type *type;
} primitives[] = {
    {"bool", &rtm_boolean_type},   {"byte", &rtm_octet_type},    {"char", &rtm_uint8_type},
    {"int8", &rtm_int8_type},      {"uint8", &rtm_uint8_type},   {"int16", &rtm_int16_type},
    {"uint16", &rtm_uint16_type},  {"int32", &rtm_int32_type},   {"uint32", &rtm_uint32_type},
    {"int64", &rtm_int64_type},    {"uint64", &rtm_uint64_type}, {"float32", &rtm_float_type},
    {"float64", &rtm_double_type}, {"string", &rtm_string_type}, {"wstring", &rtm_wstring_type},
};

static coil_status add_clock(rtm_batch *batch, const char *name, const rtm_type *number)
{
    rtm_member_list members = {0};
    const rtm_member seconds = {.name = "secs", .type = number};
    const rtm_member nanoseconds = {.name = "nsecs", .type = number};
    COIL_TRY(rtm_build_member(&batch->arena, &members, &seconds));
    COIL_TRY(rtm_build_member(&batch->arena, &members, &nanoseconds));
    return rtm_build_struct(batch, name, &members);
}

static coil_status find_clock(const ros_load *load, bool is_time, const rtm_type **type)
{
    if (load->version == RTM_ROS2) {
        return ros_load_used(
            load, is_time ? "builtin_interfaces/Time" : "builtin_interfaces/Duration", type);
    }
    const char *name = is_time ? "time" : "duration";
    rtm_batch batch = {0};
    coil_status status = COIL_OK;
    if (rtm_registry_type(load->registry, name) == NULL) {
        status = add_clock(&batch, name, is_time ? &rtm_uint32_type : &rtm_int32_type);
        status = status == COIL_OK ? rtm_registry_commit(load->registry, &batch) : status;
    }
    rtm_arena_clear(&batch.arena);
    *type = rtm_registry_type(load->registry, name);
    return status;
}

static coil_status find_type(parser *self, const char *word, const rtm_type **type)
{
    for (size_t i = 0; i < COIL_COUNT(primitives); i++) {
        if (strcmp(word, primitives[i].name) != 0) {
            continue;
        }
        *type = primitives[i].type;
        /* These two are other names for numbers, but an md5 sum depends on the name. */
        if (self->load->version == RTM_ROS1 &&
            (strcmp(word, "byte") == 0 || strcmp(word, "char") == 0)) {
            rtm_type *alias = NULL;
            COIL_TRY(rtm_build_alias(&self->batch.arena, *type, primitives[i].name, NULL, &alias));
            *type = alias;
        }
        return COIL_OK;
    }
    bool is_time = strcmp(word, "time") == 0 || strcmp(word, "builtin_interfaces/Time") == 0;
    if (is_time || strcmp(word, "duration") == 0 ||
        strcmp(word, "builtin_interfaces/Duration") == 0) {
        return find_clock(self->load, is_time, type);
    }
    return ros_load_used(self->load, word, type);
}

static coil_status read_size(const char *text, uint32_t *size)
{
    int64_t number = 0;
    if (coil_parse_integer(text, 1, UINT32_MAX, &number) != COIL_OK) {
        return coil_fail(COIL_INVALID, "the size '%s' is not a positive 32-bit number", text);
    }
    *size = (uint32_t)number;
    return COIL_OK;
}

static coil_status read_element(parser *self, char *word, const rtm_type **type)
{
    char *limit = strstr(word, "<=");
    if (limit == NULL) {
        return find_type(self, word, type);
    }
    *limit = '\0';
    if (strcmp(word, "string") != 0 && strcmp(word, "wstring") != 0) {
        return coil_fail(COIL_INVALID, "'%s' is no string, so it cannot have a bound", word);
    }
    uint32_t bound = 0;
    COIL_TRY(read_size(limit + 2, &bound));
    const rtm_type *unbounded = word[0] == 'w' ? &rtm_wstring_type : &rtm_string_type;
    return rtm_build_string(&self->batch.arena, unbounded, bound, type);
}

/* Reads "T", "T[]", "T[3]" or "T[<=3]", and cuts the word up. */
static coil_status read_type(parser *self, char *word, const rtm_type **type)
{
    char *size = strchr(word, '[');
    if (size == NULL) {
        return read_element(self, word, type);
    }
    char *end = strchr(size, ']');
    if (end == NULL || end[1] != '\0') {
        return coil_fail(COIL_INVALID, "'%s' must end in one pair of brackets", word);
    }
    *size++ = '\0';
    *end = '\0';
    const rtm_type *element = NULL;
    COIL_TRY(read_element(self, word, &element));
    bool bounded = coil_starts_with(size, "<=");
    uint32_t count = 0;
    if (*size != '\0') {
        COIL_TRY(read_size(bounded ? size + 2 : size, &count));
    }
    return bounded || count == 0 ? rtm_build_sequence(&self->batch.arena, element, count, type)
                                 : rtm_build_array(&self->batch.arena, element, count, type);
}

static coil_status read_constant(parser *self, const char *type_name, const rtm_member *constant,
                                 char *text)
{
    rtm_kind kind = constant->type->kind;
    if (kind > RTM_KIND_WSTRING) {
        return coil_fail(COIL_INVALID, "a constant must be a number, a bool or a string");
    }
    /* In ROS 1, all the rest of the line belongs to a string. */
    bool whole = kind == RTM_KIND_STRING && self->load->version == RTM_ROS1;
    const char *value = whole ? coil_trim(text) : ros_strip_remark(text);
    /* ROS 1's byte is signed, and ROS 2's is not. */
    const rtm_type *type =
        kind == RTM_KIND_OCTET && *value == '-' ? &rtm_int8_type : constant->type;
    const char *checked = NULL;
    if (!whole) {
        COIL_TRY(ros_read_literal(&self->batch.arena, type, value, &checked));
    }
    coil_text_add_format(&self->constants, "%s %s=%s\n", type_name, constant->name, value);
    return COIL_OK;
}

static coil_status read_field(parser *self, rtm_member *member, char *rest)
{
    const char *text = ros_strip_remark(rest);
    if (*text != '\0') {
        COIL_TRY(ros_read_literal(&self->batch.arena, member->type, text, &member->default_value));
    }
    return rtm_build_member(&self->batch.arena, &self->members, member);
}

static coil_status read_declaration(parser *self, char *line)
{
    rtm_arena *arena = &self->batch.arena;
    size_t type_length = strcspn(line, BLANKS "#");
    char *name = line + type_length + strspn(line + type_length, BLANKS);
    size_t name_length = ros_word_length(name);
    if (name_length == 0 || strchr(BLANKS "=#", name[name_length]) == NULL) {
        return coil_fail(COIL_INVALID, "expected a type and a name, but found '%s'", line);
    }
    rtm_member member = {.name = rtm_arena_copy(arena, name, name_length)};
    const char *type_name = rtm_arena_copy(arena, line, type_length);
    if (member.name == NULL || type_name == NULL) {
        return COIL_NO_MEMORY;
    }
    line[type_length] = '\0';
    COIL_TRY(read_type(self, line, &member.type));
    char *rest = name + name_length + strspn(name + name_length, BLANKS);
    coil_status status = *rest == '=' ? read_constant(self, type_name, &member, rest + 1)
                                      : read_field(self, &member, rest);
    return status == COIL_OK ? status : coil_fail_within(status, "%s", member.name);
}

static coil_status end_message(parser *self)
{
    rtm_arena *arena = &self->batch.arena;
    if (self->members.length == 0 && self->load->version == RTM_ROS2) {
        const rtm_member placeholder = {.name = ROS_PLACEHOLDER, .type = &rtm_uint8_type};
        COIL_TRY(rtm_build_member(arena, &self->members, &placeholder));
    }
    COIL_TRY(coil_text_status(&self->constants));
    const char *note = rtm_arena_format(arena, "%s", coil_text_string(&self->constants));
    self->notes[self->batch.types.length] = note;
    coil_text name = {0};
    ros_name_write(&self->name, &name);
    coil_status status = note != NULL ? coil_text_status(&name) : COIL_NO_MEMORY;
    if (status == COIL_OK) {
        status = rtm_build_struct(&self->batch, name.data, &self->members);
    }
    coil_text_clear(&name);
    coil_text_truncate(&self->constants, 0);
    self->members = (rtm_member_list){0};
    return status;
}

static coil_status read_line(parser *self, char *line)
{
    if (*line == '\0' || *line == '#') {
        return COIL_OK;
    }
    if (!coil_starts_with(line, "---")) {
        return read_declaration(self, line);
    }
    if (self->name.part != ROS_REQUEST) {
        return coil_fail(COIL_INVALID, "'---' belongs once in a service, and nowhere else");
    }
    COIL_TRY(end_message(self));
    self->name.part = ROS_RESPONSE;
    return COIL_OK;
}

static coil_status commit(parser *self)
{
    rtm_registry *registry = self->load->registry;
    const rtm_batch added = self->batch;
    COIL_TRY(rtm_registry_commit(registry, &self->batch));
    for (uint32_t i = 0; i < added.types.length && self->load->version == RTM_ROS1; i++) {
        COIL_TRY(rtm_registry_set_note(registry, added.types.data[i], self->notes[i]));
    }
    return COIL_OK;
}

static coil_status read_source(parser *self, ros_source *source)
{
    const char *path = coil_text_string(&source->path);
    char *next = source->text.data;
    for (unsigned number = 1; *next != '\0'; number++) {
        char *line = next;
        next += strcspn(next, "\n");
        *next++ = '\0';
        coil_status status = read_line(self, coil_trim(line));
        if (status != COIL_OK) {
            return coil_fail_within(status, "%s:%u", path, number);
        }
    }
    if (self->name.part == ROS_REQUEST) {
        return coil_fail(COIL_INVALID, "%s: no '---' parts the request from the response", path);
    }
    coil_status status = end_message(self);
    status = status == COIL_OK ? commit(self) : status;
    return status == COIL_OK ? status : coil_fail_within(status, "%s", path);
}

coil_status ros_parse(const ros_load *load, ros_source *source)
{
    parser self = {.load = load, .name = load->name};
    if (self.name.part == ROS_RESPONSE) {
        self.name.part = ROS_REQUEST;
    }
    coil_status status = read_source(&self, source);
    coil_text_clear(&self.constants);
    rtm_arena_clear(&self.batch.arena);
    return status;
}
