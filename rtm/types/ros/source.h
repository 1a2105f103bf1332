/* From the name of a ROS type to its text, and from the text to descriptors. */
#ifndef RTM_TYPES_ROS_SOURCE_H
#define RTM_TYPES_ROS_SOURCE_H

#include <rtm/types/builder.h>
#include <rtm/types/ros.h>

#define ROS_MAX_WORD 128
#define ROS_MAX_NAME (3 * ROS_MAX_WORD)
#define ROS_MAX_FILE_SIZE ((size_t)1 << 20)

/* What ROS 2 puts in a message with no fields, since DDS has no empty struct. */
#define ROS_PLACEHOLDER "structure_needs_at_least_one_member"

typedef enum ros_part {
    ROS_MESSAGE,
    ROS_REQUEST,
    ROS_RESPONSE,
} ros_part;

typedef struct ros_name {
    char package[ROS_MAX_WORD];
    char type[ROS_MAX_WORD]; /* with no "_Request" or "_Response" */
    ros_part part;
} ros_name;

bool ros_name_read(const char *spelling, ros_name *name);

/* Says why ros_name_read did not take the spelling: COIL_LIMIT or COIL_INVALID. */
coil_status ros_name_refuse(const char *spelling);

/* Appends the descriptor's name. */
void ros_name_write(const ros_name *name, coil_text *text);

/* The name of a struct. For an array of messages, ROS 2's IDL files go through a typedef called
 * "pkg__msg__Type"; that one's is "pkg::msg::Type", written in `buffer`. */
const char *ros_declared_name(const rtm_type *type, char buffer[ROS_MAX_NAME]);

/* "msg" or "srv". */
const char *ros_name_folder(const ros_name *name);

/* How many of the first characters can be a name. */
size_t ros_word_length(const char *text);

typedef struct ros_source {
    coil_text path;
    coil_text text; /* parsing cuts it up */
    bool is_idl;
} ros_source;

/* Fills the zeroed `source`, which the caller clears even after a failure. */
COIL_CHECKED coil_status ros_source_find(const rtm_registry *registry, rtm_ros_version version,
                                         const ros_name *name, ros_source *source);
void ros_source_clear(ros_source *source);

/* One type that is being loaded. */
typedef struct ros_load {
    rtm_registry *registry;
    rtm_ros_version version;
    ros_name name;
    const struct ros_load *user; /* the load that needs this one, or NULL */
} ros_load;

/* Loads a message that `user` names: "pkg/Type", or "Type" in its own package. */
COIL_CHECKED coil_status ros_load_used(const ros_load *user, const char *spelling,
                                       const rtm_type **type);

/* Adds the message of a .msg text, or both halves of a .srv text, to the registry. In ROS 1 each
 * has its constants as its note, a line each, in the form that md5 sums are made from. */
COIL_CHECKED coil_status ros_parse(const ros_load *load, ros_source *source);

/* Cuts a remark and the blanks from a line, in place. A '#' in quotes starts no remark. */
char *ros_strip_remark(char *line);

/* Checks the text of a default or a constant against its type, and gives it in the form of
 * rtm_member.default_value. */
COIL_CHECKED coil_status ros_read_literal(rtm_arena *arena, const rtm_type *type, const char *text,
                                          const char **value);

#endif
