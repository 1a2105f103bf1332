/* Parameter values, which settings and tools give as text. Thread-safe; not real-time safe. */
#ifndef RTM_CONFIG_PARAMETER_TEXT_H
#define RTM_CONFIG_PARAMETER_TEXT_H

#include <rtm/types/value.h>

/* Booleans, numbers, enums and strings, and sequences and arrays of them. */
bool rtm_parameter_type_allowed(const rtm_type *type);

/* Reads `text` into a valid value. Errors: COIL_INVALID, saying what is allowed; COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_parameter_parse(const rtm_type *type, const char *text, void *value);

#endif
