/* What one end of a data connection was asked to do. Not real-time safe. */
#ifndef RTM_PORT_OPTIONS_H
#define RTM_PORT_OPTIONS_H

#include <coil/properties.h>
#include <rtm/types/cdr.h>

typedef enum rtm_transport {
    RTM_CORBA_CDR,
    RTM_DATA_SERVICE,
    RTM_DIRECT,
    RTM_SHARED_MEMORY,
} rtm_transport;

typedef enum rtm_push_schedule {
    RTM_FLUSH,
    RTM_NEW,
    RTM_PERIODIC,
} rtm_push_schedule;

typedef enum rtm_push_policy {
    RTM_PUSH_NEWEST,
    RTM_PUSH_ALL,
    RTM_PUSH_FIFO,
    RTM_PUSH_SKIP,
} rtm_push_policy;

typedef enum rtm_full_policy {
    RTM_FULL_OVERWRITE,
    RTM_FULL_REFUSE,
    RTM_FULL_BLOCK,
} rtm_full_policy;

typedef enum rtm_empty_policy {
    RTM_EMPTY_READBACK,
    RTM_EMPTY_REFUSE,
    RTM_EMPTY_BLOCK,
} rtm_empty_policy;

typedef struct rtm_buffer_options {
    uint32_t length;
    rtm_full_policy full_policy;
    rtm_empty_policy empty_policy;
    coil_duration write_timeout;
    coil_duration read_timeout;
} rtm_buffer_options;

typedef struct rtm_link_options {
    rtm_transport transport;
    bool pull;
    bool fast_path;
    bool polling;
    rtm_byte_order order;
    rtm_push_schedule schedule;
    rtm_push_policy push_policy;
    uint32_t skip_count;
    coil_duration push_period;
    coil_duration call_timeout;
    size_t max_sample_size;
    rtm_buffer_options buffer;
} rtm_link_options;

#define RTM_ENDIAN_KEY "serializer.cdr.endian"

/* Reads keys that have no `dataport.` before them. Errors: COIL_INVALID and COIL_UNSUPPORTED,
 * naming the key and what is allowed. */
COIL_CHECKED coil_status rtm_link_options_read(const coil_properties *settings,
                                               rtm_link_options *options);

/* The standard name, such as "corba_cdr". */
const char *rtm_transport_name(rtm_transport transport);

#endif
