#include "pool.h"

#include <coil/thread.h>
#include <rtm/types/table.h>

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

/* A pool keeps this much for reuse, and a few messages however large they are. */
#define SPARE_BYTES ((size_t)1 << 20)
#define FEW_SPARES 4

struct rtm_codec {
    struct pool *pool;
    const rtm_format *format;
    void *plan;
};

typedef struct pool {
    rtm_message_type type; /* first, as it is what systems see */
    coil_list codecs;
    bool keeps_values_only;
    coil_mutex mutex;
    rtm_bridge_message *spares;
    size_t spare_count;
    size_t spare_bytes;
} pool;

typedef struct encoding {
    const rtm_codec *codec;
    coil_text bytes;
    bool is_current; /* else it is a buffer left from an earlier use */
    struct encoding *next;
} encoding;

struct rtm_bridge_message {
    pool *pool;
    atomic_uint references;
    size_t weight;
    rtm_bridge_message *next_spare;
    coil_mutex mutex; /* for what follows */
    void *value;
    const encoding *undecoded; /* what the value has yet to be made from, or NULL */
    encoding *encodings;
};

coil_status pool_create(const rtm_type *type, const char *name, const rtm_yaml *source,
                        rtm_message_type **result)
{
    size_t name_size = strlen(name) + 1;
    pool *self = calloc(1, sizeof *self + name_size);
    if (self == NULL) {
        return coil_fail_memory();
    }
    self->type = (rtm_message_type){type, memcpy(self + 1, name, name_size), source};
    coil_mutex_init(&self->mutex);
    *result = &self->type;
    return COIL_OK;
}

static void free_message(rtm_bridge_message *message)
{
    while (message->encodings != NULL) {
        encoding *first = message->encodings;
        message->encodings = first->next;
        coil_text_clear(&first->bytes);
        free(first);
    }
    rtm_value_destroy(message->pool->type.type, message->value);
    coil_mutex_destroy(&message->mutex);
    free(message);
}

static void free_codec(void *item)
{
    rtm_codec *codec = item;
    if (codec->format->release != NULL && codec->plan != NULL) {
        codec->format->release(codec->plan);
    }
    free(codec);
}

void pool_destroy(rtm_message_type *type)
{
    pool *self = (pool *)type;
    if (self == NULL) {
        return;
    }
    while (self->spares != NULL) {
        rtm_bridge_message *first = self->spares;
        self->spares = first->next_spare;
        free_message(first);
    }
    coil_list_clear(&self->codecs, free_codec);
    coil_mutex_destroy(&self->mutex);
    free(self);
}

coil_status rtm_codec_get(const rtm_message_type *type, const rtm_format *format,
                          const rtm_codec **codec)
{
    if (format->table_version == 0 || format->table_version > RTM_TABLE_VERSION ||
        format->name == NULL || format->encode == NULL || format->decode == NULL) {
        return coil_fail(COIL_INVALID, "a format needs table_version, name, encode and decode");
    }
    pool *self = (pool *)type;
    rtm_codec *made = calloc(1, sizeof *made);
    if (made == NULL || coil_list_append(&self->codecs, made) != COIL_OK) {
        free(made);
        return coil_fail_memory();
    }
    *made = (rtm_codec){.pool = self, .format = format};
    void *plan = (void *)type->type;
    if (format->prepare != NULL) {
        COIL_TRY(format->prepare(type->type, &plan));
    }
    made->plan = plan;
    *codec = made;
    return COIL_OK;
}

/* The memory that a value owns beyond itself. */
static size_t owned_bytes(const rtm_type *type, const char *value)
{
    if ((type->flags & RTM_TYPE_PLAIN) != 0) {
        return 0;
    }
    size_t bytes = 0;
    size_t count = type->kind == RTM_KIND_ARRAY ? type->bound : 0;
    if (type->kind == RTM_KIND_STRING || type->kind == RTM_KIND_WSTRING) {
        size_t unit = type->kind == RTM_KIND_STRING ? sizeof(char) : sizeof(uint16_t);
        return unit * ((const rtm_sequence *)value)->capacity;
    }
    if (type->kind == RTM_KIND_SEQUENCE) {
        const rtm_sequence *sequence = (const rtm_sequence *)value;
        bytes = sequence->capacity * type->element->size;
        count = (type->element->flags & RTM_TYPE_PLAIN) == 0 ? sequence->capacity : 0;
        value = sequence->data;
    }
    for (size_t i = 0; i < count; i++) {
        bytes += owned_bytes(type->element, value + i * type->element->size);
    }
    for (uint32_t i = 0; i < type->member_count; i++) {
        bytes += owned_bytes(type->members[i].type, value + type->members[i].offset);
    }
    return bytes;
}

static size_t weigh(const rtm_bridge_message *message)
{
    const rtm_type *type = message->pool->type.type;
    size_t bytes = sizeof *message;
    if (message->value != NULL) {
        bytes += type->size + owned_bytes(type, message->value);
    }
    for (const encoding *each = message->encodings; each != NULL; each = each->next) {
        bytes += sizeof *each + each->bytes.capacity;
    }
    return bytes;
}

size_t message_weight(rtm_bridge_message *message)
{
    if (message->weight == 0) {
        message->weight = weigh(message);
    }
    return message->weight;
}

static coil_status take_message(pool *self, rtm_bridge_message **result)
{
    coil_mutex_lock(&self->mutex);
    rtm_bridge_message *message = self->spares;
    if (message != NULL) {
        self->spares = message->next_spare;
        self->spare_count--;
        self->spare_bytes -= message->weight;
    }
    coil_mutex_unlock(&self->mutex);
    if (message == NULL) {
        message = calloc(1, sizeof *message);
        if (message == NULL) {
            return coil_fail_memory();
        }
        message->pool = self;
        coil_mutex_init(&message->mutex);
    }
    for (encoding *each = message->encodings; each != NULL; each = each->next) {
        each->is_current = false;
    }
    message->undecoded = NULL;
    message->weight = 0;
    atomic_store_explicit(&message->references, 1, memory_order_relaxed);
    *result = message;
    return COIL_OK;
}

rtm_bridge_message *rtm_message_retain(rtm_bridge_message *sample)
{
    if (sample != NULL) {
        atomic_fetch_add_explicit(&sample->references, 1, memory_order_relaxed);
    }
    return sample;
}

void rtm_message_release(rtm_bridge_message *sample)
{
    if (sample == NULL || atomic_fetch_sub(&sample->references, 1) != 1) {
        return;
    }
    pool *self = sample->pool;
    sample->weight = weigh(sample);
    coil_mutex_lock(&self->mutex);
    bool is_kept =
        self->spare_count < FEW_SPARES || self->spare_bytes + sample->weight <= SPARE_BYTES;
    if (is_kept) {
        sample->next_spare = self->spares;
        self->spares = sample;
        self->spare_count++;
        self->spare_bytes += sample->weight;
    }
    coil_mutex_unlock(&self->mutex);
    if (!is_kept) {
        free_message(sample);
    }
}

static coil_status ensure_value(rtm_bridge_message *message)
{
    if (message->value == NULL) {
        message->value = rtm_value_create(message->pool->type.type);
    }
    return message->value != NULL ? COIL_OK : coil_fail_memory();
}

/* Gives the message to the caller, or after a failure back to its pool. */
static coil_status hand_over(rtm_bridge_message *message, coil_status status,
                             rtm_bridge_message **result)
{
    if (status == COIL_OK) {
        *result = message;
    } else {
        rtm_message_release(message);
    }
    return status;
}

coil_status rtm_message_create(const rtm_message_type *type, rtm_bridge_message **sample,
                               void **value)
{
    rtm_bridge_message *message = NULL;
    COIL_TRY(take_message((pool *)type, &message));
    coil_status status = ensure_value(message);
    *value = message->value;
    return hand_over(message, status, sample);
}

/* An empty buffer for the codec's bytes, or NULL. */
static encoding *spare_encoding(rtm_bridge_message *message, const rtm_codec *codec)
{
    encoding *found = message->encodings;
    while (found != NULL && found->codec != codec) {
        found = found->next;
    }
    if (found == NULL) {
        found = calloc(1, sizeof *found);
        if (found == NULL) {
            return NULL;
        }
        *found = (encoding){.codec = codec, .next = message->encodings};
        message->encodings = found;
    }
    if (found->bytes.failed) {
        coil_text_clear(&found->bytes);
    }
    coil_text_truncate(&found->bytes, 0);
    return found;
}

static coil_status keep_bytes(rtm_bridge_message *message, const rtm_codec *codec,
                              const void *bytes, size_t size, const encoding **result)
{
    encoding *kept = spare_encoding(message, codec);
    if (kept == NULL) {
        return coil_fail_memory();
    }
    coil_text_add_bytes(&kept->bytes, size > 0 ? bytes : "", size);
    COIL_TRY(coil_text_status(&kept->bytes));
    kept->is_current = true;
    *result = kept;
    return COIL_OK;
}

static coil_status fill(rtm_bridge_message *message, const rtm_codec *codec, const void *bytes,
                        size_t size)
{
    bool keeps_bytes = !codec->pool->keeps_values_only;
    if (keeps_bytes && codec->format->check != NULL) {
        COIL_TRY(codec->format->check(codec->plan, bytes, size));
        return keep_bytes(message, codec, bytes, size, &message->undecoded);
    }
    bool verbatim = false;
    const encoding *kept = NULL;
    COIL_TRY(ensure_value(message));
    COIL_TRY(codec->format->decode(codec->plan, bytes, size, message->value, &verbatim));
    return keeps_bytes && verbatim ? keep_bytes(message, codec, bytes, size, &kept) : COIL_OK;
}

coil_status rtm_message_from_bytes(const rtm_codec *codec, const void *bytes, size_t size,
                                   rtm_bridge_message **sample)
{
    rtm_bridge_message *message = NULL;
    COIL_TRY(take_message(codec->pool, &message));
    return hand_over(message, fill(message, codec, bytes, size), sample);
}

static coil_status decode(rtm_bridge_message *message)
{
    const encoding *from = message->undecoded;
    if (from == NULL) {
        return COIL_OK;
    }
    bool verbatim = false;
    COIL_TRY(ensure_value(message));
    COIL_TRY(from->codec->format->decode(from->codec->plan, coil_text_string(&from->bytes),
                                         from->bytes.length, message->value, &verbatim));
    message->undecoded = NULL;
    return COIL_OK;
}

coil_status rtm_message_value(rtm_bridge_message *sample, const void **value)
{
    coil_mutex_lock(&sample->mutex);
    coil_status status = decode(sample);
    *value = sample->value;
    coil_mutex_unlock(&sample->mutex);
    return status;
}

/* A message reaches another type's codec only when the two types have one layout. */
static bool write_alike(const rtm_codec *left, const rtm_codec *right)
{
    return left == right ||
           (strcmp(left->format->name, right->format->name) == 0 &&
            (!left->format->uses_names || left->pool->type.type == right->pool->type.type));
}

bool pools_share_format(const rtm_message_type *type, const rtm_message_type *other)
{
    const coil_list *codecs = &((const pool *)type)->codecs;
    const coil_list *others = &((const pool *)other)->codecs;
    for (size_t i = 0; i < codecs->count; i++) {
        for (size_t j = 0; j < others->count; j++) {
            if (write_alike(codecs->items[i], others->items[j])) {
                return true;
            }
        }
    }
    return false;
}

void pool_keep_values_only(rtm_message_type *type)
{
    ((pool *)type)->keeps_values_only = true;
}

static coil_status encode(rtm_bridge_message *message, const rtm_codec *codec,
                          const encoding **result)
{
    for (const encoding *each = message->encodings; each != NULL; each = each->next) {
        if (each->is_current && write_alike(each->codec, codec)) {
            *result = each;
            return COIL_OK;
        }
    }
    COIL_TRY(decode(message));
    encoding *made = spare_encoding(message, codec);
    if (made == NULL) {
        return coil_fail_memory();
    }
    COIL_TRY(codec->format->encode(codec->plan, message->value, &made->bytes));
    COIL_TRY(coil_text_status(&made->bytes));
    made->is_current = true;
    *result = made;
    return COIL_OK;
}

coil_status rtm_message_encode(rtm_bridge_message *sample, const rtm_codec *codec, rtm_bytes *bytes)
{
    const encoding *found = NULL;
    coil_mutex_lock(&sample->mutex);
    coil_status status = encode(sample, codec, &found);
    coil_mutex_unlock(&sample->mutex);
    if (status == COIL_OK) {
        *bytes = (rtm_bytes){coil_text_string(&found->bytes), found->bytes.length};
    }
    return status;
}
