/* What the tests of rtm/types share. Each function ends the test if it fails. */
#ifndef TESTS_UNIT_RTM_TYPES_SUPPORT_H
#define TESTS_UNIT_RTM_TYPES_SUPPORT_H

#include <rtm/types/cdr.h>
#include <rtm/types/idl.h>
#include <rtm/types/json.h>

#include <unit.h>

/* A new registry that holds the IDL, which errors call "test.idl". */
rtm_registry *load_idl(const char *text);
const rtm_type *find_type(const rtm_registry *registry, const char *name);

#define CHECK_REFUSED(idl, status, fragment)                                                       \
    unit_check_failure(__FILE__, __LINE__, try_idl(idl), (status), (fragment))
coil_status try_idl(const char *text);

/* `before`, then `count` of `piece`, then `after`, for the caller to free. In the piece, $ stands
 * for its number and ^ for the one before. */
char *repeat(const char *before, const char *piece, int count, const char *after);

coil_status read_json(const rtm_type *type, const char *text, void *value);

/* Valid until the next call. */
const char *as_json(const rtm_type *type, const void *value);

rtm_cdr *make_cdr(const rtm_type *type);

/* Replaces what `bytes` holds. */
void encode_into(const rtm_cdr *cdr, const void *value, rtm_byte_order order, coil_text *bytes);

/* The same numbers for the same seed, on any machine. */
uint64_t next_random(uint64_t *seed);

/* Writes over a valid value of a data type. */
void fill_randomly(const rtm_type *type, void *value, uint64_t *seed);

/* Changes a few bytes and perhaps the size, which is not 0, in an exact copy for the caller to
 * free. */
char *mutate(const char *bytes, size_t *size, uint64_t *seed);

#endif
