/* One sample of a type known at run time, between JSON and the CDR that streams and feeds carry.
 * One thread at a time uses it. Not real-time safe. */
#ifndef RTM_CLIENT_SAMPLE_H
#define RTM_CLIENT_SAMPLE_H

#include <coil/text.h>
#include <rtm/types/value.h>

COIL_BEGIN_DECLS

typedef struct rtm_sample rtm_sample;

/* The caller owns `*sample`, which `type` must outlive. Errors: those of rtm_cdr_create. */
COIL_API COIL_CHECKED coil_status rtm_sample_create(const rtm_type *type, rtm_sample **sample);

/* NULL is harmless. */
COIL_API void rtm_sample_destroy(rtm_sample *sample);

/* Decodes the bytes and appends their JSON. Errors: those of rtm_cdr_decode and rtm_json_write. */
COIL_API COIL_CHECKED coil_status rtm_sample_to_json(rtm_sample *sample, const void *bytes,
                                                     size_t size, coil_text *json);

/* Reads the JSON of a whole sample or, for a type with just `tm` and `data`, of the data alone,
 * where a string or enum may go without quotes. Errors: COIL_INVALID, naming the field. */
COIL_API COIL_CHECKED coil_status rtm_sample_parse(rtm_sample *sample, const char *text);

/* Replaces `bytes` with what was last parsed. A `tm` that was left zero gets the present time.
 * Errors: those of rtm_cdr_size, and COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_sample_encode(rtm_sample *sample, coil_text *bytes);

COIL_END_DECLS

#endif
