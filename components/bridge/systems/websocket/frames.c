#include "frames.h"

#include <openssl/rand.h>
#include <string.h>

#define LONGEST_HEADER 14
#define MASKED 0x80

static uint8_t *write_length(uint8_t *at, uint64_t size, uint8_t flag)
{
    if (size < 126) {
        *at++ = flag | (uint8_t)size;
        return at;
    }
    bool is_short = size <= UINT16_MAX;
    *at++ = flag | (is_short ? 126 : 127);
    for (int shift = is_short ? 8 : 56; shift >= 0; shift -= 8) {
        *at++ = (uint8_t)(size >> shift);
    }
    return at;
}

static bool take_key(ws_masks *masks, uint8_t *key)
{
    if (masks->left == 0) {
        if (RAND_bytes((unsigned char *)masks->keys, sizeof masks->keys) != 1) {
            return false;
        }
        masks->left = sizeof masks->keys / sizeof masks->keys[0];
    }
    memcpy(key, &masks->keys[--masks->left], 4);
    return true;
}

static void apply_key(const uint8_t *key, uint8_t *payload, size_t size)
{
    uint32_t half;
    memcpy(&half, key, sizeof half);
    uint64_t wide = (uint64_t)half << 32 | half;
    size_t at = 0;
    for (; at + sizeof wide <= size; at += sizeof wide) {
        uint64_t word;
        memcpy(&word, payload + at, sizeof word);
        word ^= wide;
        memcpy(payload + at, &word, sizeof word);
    }
    for (; at < size; at++) {
        payload[at] ^= key[at % 4];
    }
}

void ws_frame_add(coil_text *out, uint8_t kind, const rtm_bytes *parts, size_t count,
                  ws_masks *masks)
{
    size_t size = 0;
    for (size_t index = 0; index < count; index++) {
        size += parts[index].size;
    }
    uint8_t *start = (uint8_t *)coil_text_reserve(out, LONGEST_HEADER + size);
    if (start == NULL) {
        return;
    }
    start[0] = kind;
    uint8_t *key = write_length(start + 1, size, masks != NULL ? MASKED : 0);
    uint8_t *payload = masks != NULL ? key + 4 : key;
    if (masks != NULL && !take_key(masks, key)) {
        out->failed = true;
        return;
    }
    /* The room is reserved, so these do not move the text. */
    coil_text_truncate(out, out->length + (size_t)(payload - start));
    for (size_t index = 0; index < count; index++) {
        coil_text_add_bytes(out, parts[index].data, parts[index].size);
    }
    if (masks != NULL) {
        apply_key(key, payload, size);
    }
}
