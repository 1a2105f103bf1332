/* Writing a parsed IDL file as C. docs/idl.md describes the mapping. */
#ifndef UTILS_RTIDL_WRITER_H
#define UTILS_RTIDL_WRITER_H

#include <coil/text.h>
#include <rtm/types/idl/unit.h>

typedef struct c_writer {
    const idl_unit *unit;
    const char *stem; /* the file's name without its folder or ".idl" */
    bool exported;
    rtm_arena arena; /* holds the names that the functions below return */
    coil_map done;   /* what has been written or named, under keys of each user's choosing */
    bool failed;     /* an allocation did, so names since then are wrong */
} c_writer;

/* Errors: COIL_INVALID when two declarations would get one C name, COIL_NO_MEMORY. */
COIL_CHECKED coil_status check_c_names(c_writer *writer);

void write_header(c_writer *writer, coil_text *out);
void write_source(c_writer *writer, coil_text *out);

/* names.c */

const char *keep(c_writer *writer, const char *text);
#define format_name(writer, ...) keep((writer), rtm_arena_format(&(writer)->arena, __VA_ARGS__))

/* True the first time that it is asked about `key`. */
bool first_time(c_writer *writer, const char *key);

/* "A::B" as A_B, with an underscore after it if C or C++ reserves the word. */
const char *c_name(c_writer *writer, const char *name);
const char *c_enumerator(c_writer *writer, const rtm_type *type, const char *name);
const char *c_string(c_writer *writer, const char *text);

/* "double", "RTC_Time", "rtm_octet_seq" or "rtm_object *". Not for an array with no name. */
const char *c_type(c_writer *writer, const rtm_type *type);

/* "double name[3]". `name` may start with a star, or be empty. */
const char *c_declaration(c_writer *writer, const rtm_type *type, const char *name);

/* The "octet" of rtm_octet_type, or NULL for a type that is not built in. */
const char *built_in_stem(const rtm_type *type);

/* The type behind any typedefs, but not behind one that makes an array. */
const rtm_type *without_aliases(const c_writer *writer, const rtm_type *type);

/* The operation's field in a servant table, its stub, and its descriptor. */
const char *c_method(c_writer *writer, const rtm_interface *interface,
                     const rtm_operation *operation);
const char *c_stub(c_writer *writer, const rtm_interface *interface,
                   const rtm_operation *operation);
const char *c_operation(c_writer *writer, const rtm_operation *operation);

const char *c_parameter(c_writer *writer, const rtm_operation *operation, uint32_t index);
bool passed_by_value(const rtm_parameter *parameter);
bool passed_as_text(const rtm_parameter *parameter);

/* Everything after a stub's or a method's first parameter, starting with a comma. */
const char *c_parameters(c_writer *writer, const rtm_operation *operation);

static inline const rtm_interface *owner_of(const rtm_operation *operation)
{
    return ((const idl_operation *)operation)->owner;
}

#endif
