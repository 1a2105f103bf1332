#include "directory.h"

#include <stdlib.h>

static void free_peers(void *item)
{
    dds_peers *peers = item;
    free(peers->items);
    free(peers);
}

static coil_status append(dds_peers *peers, const dds_peer *peer)
{
    if (peers->count == peers->capacity) {
        size_t capacity = 2 * peers->capacity + 1;
        dds_peer *items = reallocarray(peers->items, capacity, sizeof *items);
        if (items == NULL) {
            return coil_fail_memory();
        }
        peers->items = items;
        peers->capacity = capacity;
    }
    peers->items[peers->count++] = *peer;
    return COIL_OK;
}

dds_peer *dds_peers_find(const dds_peers *peers, dds_guid guid)
{
    for (size_t i = 0; peers != NULL && i < peers->count; i++) {
        if (dds_same_guid(peers->items[i].guid, guid)) {
            return &peers->items[i];
        }
    }
    return NULL;
}

void dds_directory_init(dds_directory *self)
{
    coil_mutex_init(&self->lock);
}

void dds_directory_empty(dds_directory *self)
{
    coil_mutex_lock(&self->lock);
    coil_map_clear(&self->topics, free_peers);
    coil_mutex_unlock(&self->lock);
}

void dds_directory_destroy(dds_directory *self)
{
    dds_directory_empty(self);
    coil_mutex_destroy(&self->lock);
}

static coil_status put(dds_directory *self, dds_guid guid, const dds_description *description)
{
    dds_peers *peers = coil_map_get(&self->topics, description->topic);
    if (peers == NULL) {
        peers = calloc(1, sizeof *peers);
        if (peers == NULL || coil_map_put(&self->topics, description->topic, peers) != COIL_OK) {
            free(peers);
            return coil_fail_memory();
        }
    }
    dds_peer *known = dds_peers_find(peers, guid);
    if (known != NULL) {
        known->is = *description;
        return COIL_OK;
    }
    return append(peers, &(dds_peer){guid, ++self->last_serial, coil_now(), *description, false});
}

coil_status dds_directory_put(dds_directory *self, dds_guid guid,
                              const dds_description *description)
{
    coil_mutex_lock(&self->lock);
    coil_status status = put(self, guid, description);
    coil_mutex_unlock(&self->lock);
    return status;
}

void dds_directory_remove(dds_directory *self, dds_guid guid, const char *topic)
{
    coil_mutex_lock(&self->lock);
    dds_peers *peers = coil_map_get(&self->topics, topic);
    dds_peer *peer = dds_peers_find(peers, guid);
    if (peer != NULL) {
        peers->count--;
        memmove(peer, peer + 1, (peers->count - (peer - peers->items)) * sizeof *peer);
        if (peers->count == 0) {
            free_peers(coil_map_remove(&self->topics, topic));
        }
    }
    coil_mutex_unlock(&self->lock);
}

bool dds_directory_find(dds_directory *self, dds_guid guid, const char *topic, dds_peer *peer)
{
    coil_mutex_lock(&self->lock);
    const dds_peer *found = dds_peers_find(coil_map_get(&self->topics, topic), guid);
    if (found != NULL) {
        *peer = *found;
    }
    coil_mutex_unlock(&self->lock);
    return found != NULL;
}

coil_status dds_directory_list(dds_directory *self, const char *topic, bool writers,
                               dds_peers *copy)
{
    coil_status status = COIL_OK;
    copy->count = 0;
    coil_mutex_lock(&self->lock);
    const dds_peers *peers = coil_map_get(&self->topics, topic);
    for (size_t i = 0; peers != NULL && i < peers->count && status == COIL_OK; i++) {
        if (peers->items[i].is.is_writer == writers) {
            status = append(copy, &peers->items[i]);
        }
    }
    coil_mutex_unlock(&self->lock);
    return status;
}
