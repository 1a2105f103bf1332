/* The readers and writers that discovery has told of, by topic. Thread-safe. */
#ifndef BRIDGE_DDS_DIRECTORY_H
#define BRIDGE_DDS_DIRECTORY_H

#include "fastdds.h"

#include <coil/map.h>
#include <coil/thread.h>

#include <string.h>

typedef struct dds_peer {
    dds_guid guid;
    uint64_t serial; /* from 1, in the order of discovery */
    coil_time met_at;
    dds_description is;
    bool matched; /* set in a channel's copy alone */
} dds_peer;

typedef struct dds_peers {
    dds_peer *items;
    size_t count;
    size_t capacity;
} dds_peers;

typedef struct dds_directory {
    coil_mutex lock;
    coil_map topics; /* of dds_peers */
    uint64_t last_serial;
} dds_directory;

void dds_directory_init(dds_directory *self);
void dds_directory_empty(dds_directory *self);
void dds_directory_destroy(dds_directory *self);

/* Adds a peer or changes it. Errors: COIL_NO_MEMORY. */
COIL_CHECKED coil_status dds_directory_put(dds_directory *self, dds_guid guid,
                                           const dds_description *description);
void dds_directory_remove(dds_directory *self, dds_guid guid, const char *topic);
bool dds_directory_find(dds_directory *self, dds_guid guid, const char *topic, dds_peer *peer);

/* Replaces `copy` with a topic's writers or readers, oldest first. Errors: COIL_NO_MEMORY. */
COIL_CHECKED coil_status dds_directory_list(dds_directory *self, const char *topic, bool writers,
                                            dds_peers *copy);

static inline bool dds_same_guid(dds_guid left, dds_guid right)
{
    return memcmp(left.bytes, right.bytes, sizeof left.bytes) == 0;
}

static inline bool dds_same_participant(dds_guid left, dds_guid right)
{
    return memcmp(left.bytes, right.bytes, DDS_PREFIX_SIZE) == 0;
}

static inline bool dds_is_unknown(dds_guid guid)
{
    return dds_same_guid(guid, (dds_guid){{0}});
}

/* NULL when it is not among them. */
dds_peer *dds_peers_find(const dds_peers *peers, dds_guid guid);

#endif
