/* Values as JSON, written and read with no tree between. docs/idl.md gives each type's form.
 *
 * Thread-safe. Nothing is allocated once the text or the value has been large enough. Errors name
 * the member at fault, such as "RTC::Path2D.waypoints[3].target.heading".
 */
#ifndef RTM_TYPES_JSON_H
#define RTM_TYPES_JSON_H

#include <coil/text.h>
#include <rtm/types/value.h>

COIL_BEGIN_DECLS

/* Appends the value, with no blanks, or on failure nothing. Errors: COIL_INVALID for an enum with
 * no such enumerator, COIL_LIMIT past RTM_MAX_DEPTH, COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_json_write(const rtm_type *type, const void *value,
                                                 coil_text *out);

/* Appends a JSON string. Bytes that are not UTF-8 become U+FFFD, and NULL is the empty string. A
 * failed allocation shows in coil_text_status. */
COIL_API void rtm_json_write_string(coil_text *out, const char *string);

/* Writes over the valid `value`, reusing its buffers. `text` needs no terminator. A member that is
 * absent gets its @default, or else is zero or empty. After a failure the value is valid but only
 * partly written.
 *
 * Errors: COIL_INVALID for text that is not JSON, an unknown or repeated field, or something that
 * does not fit its member; COIL_LIMIT past RTM_MAX_DEPTH, or when the value's sequences would take
 * more than 64 MiB plus 64 times `size`; COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_json_read(const rtm_type *type, const char *text, size_t size,
                                                void *value);

COIL_END_DECLS

#endif
