/* An rtm_bridge_message is one sample, request or reply in a bridge.
 *
 * A sample holds a value and the encodings made of it so far. It is decoded at most once and
 * encoded at most once for each format, however wide the fan-out. Bytes that arrive in the format
 * and layout that a destination wants are checked and passed on.
 *
 * Samples are counted references, and do not change once delivered. Their memory is reused, so a
 * steady flow allocates nothing. Everything here is thread-safe unless it says otherwise, and not
 * real-time safe. Every sample is released before its system's `destroy` returns.
 */
#ifndef RTM_BRIDGE_MESSAGE_H
#define RTM_BRIDGE_MESSAGE_H

#include <coil/text.h>
#include <rtm/bridge/yaml.h>
#include <rtm/types/value.h>

COIL_BEGIN_DECLS

typedef struct rtm_bridge_message rtm_bridge_message;
typedef struct rtm_codec rtm_codec;

/* The type of one endpoint's samples. The router owns it. */
typedef struct rtm_message_type {
    const rtm_type *type;
    /* As the file spells it, without a leading "::" or a member path: "std_msgs/String",
     * "example_interfaces/AddTwoInts:request", "m::Outer". */
    const char *name;
    const rtm_yaml *source; /* where that was written, for errors */
} rtm_message_type;

/* A way to write values as bytes. Formats with the same name are the same format, whichever
 * module they are in. The functions are called on any thread, also at the same time. */
typedef struct rtm_format {
    uint32_t table_version;
    const char *name;
    /* The bytes hold member names, so only one type can read them, not all of the same layout. */
    bool uses_names;
    /* Make and free what the others get as `plan`. Without them, that is the rtm_type. */
    coil_status (*prepare)(const rtm_type *type, void **plan);
    void (*release)(void *plan);
    /* Appends to the empty `bytes`. */
    coil_status (*encode)(const void *plan, const void *value, coil_text *bytes);
    /* Writes over the valid `value`. Sets `*verbatim` when `bytes` will do as this format's
     * encoding of it. */
    coil_status (*decode)(const void *plan, const void *bytes, size_t size, void *value,
                          bool *verbatim);
    /* Succeeds when `decode` would, verbatim. May be NULL; with it, bytes that a destination
     * takes as they are stay undecoded until a value is wanted. */
    coil_status (*check)(const void *plan, const void *bytes, size_t size);
} rtm_format;

typedef struct rtm_bytes {
    const void *data;
    size_t size;
} rtm_bytes;

/* Prepares a format, which is borrowed for good, for a type. Only while setting up endpoints. The
 * router owns `*codec`. Errors: those of `prepare`; COIL_INVALID; COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_codec_get(const rtm_message_type *type,
                                                const rtm_format *format, const rtm_codec **codec);

/* A sample for the caller to fill and release. `*value` is valid but holds whatever an earlier
 * sample left, so write all of it, and let it borrow nothing. Errors: COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_message_create(const rtm_message_type *type,
                                                     rtm_bridge_message **sample, void **value);

/* A sample, for the caller to release, from bytes that it distrusts and does not keep.
 * Errors: the format's own; COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_message_from_bytes(const rtm_codec *codec, const void *bytes,
                                                         size_t size, rtm_bridge_message **sample);

/* The value, and its encoding by a codec of the endpoint that got the sample. Both are valid until
 * the sample is released. Errors: the format's own; COIL_NO_MEMORY. */
COIL_API COIL_CHECKED coil_status rtm_message_value(rtm_bridge_message *sample, const void **value);
COIL_API COIL_CHECKED coil_status rtm_message_encode(rtm_bridge_message *sample,
                                                     const rtm_codec *codec, rtm_bytes *bytes);

/* NULL is harmless to both. */
COIL_API rtm_bridge_message *rtm_message_retain(rtm_bridge_message *sample);
COIL_API void rtm_message_release(rtm_bridge_message *sample);

COIL_END_DECLS

#endif
