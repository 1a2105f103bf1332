#include "router.h"

#include <stdlib.h>
#include <string.h>

/* So many samples of one topic are published before the next topic has its turn. */
#define TURN_LENGTH 64

void outlet_init(outlet *self)
{
    chain_init(&self->place);
}

static void free_latched(void *item)
{
    rtm_message_release(((parcel *)item)->delivery.sample);
    free(item);
}

static parcel *queued(const outlet *self, size_t index)
{
    return &self->ring[(self->first + index) & (self->capacity - 1)];
}

static parcel pop(outlet *self)
{
    parcel oldest = *queued(self, 0);
    self->first = (self->first + 1) & (self->capacity - 1);
    self->count--;
    self->bytes -= oldest.weight;
    return oldest;
}

void outlet_clear(outlet *self)
{
    while (self->count > 0) {
        rtm_message_release(pop(self).delivery.sample);
    }
    coil_list_clear(&self->latched, free_latched);
    coil_list_clear(&self->departed, free);
    free(self->ring);
    self->ring = NULL;
    self->capacity = 0;
}

static bool replaces(const parcel *newer, const parcel *older)
{
    return newer->link == older->link && newer->delivery.name == older->delivery.name &&
           newer->keeping == older->keeping &&
           (newer->keeping == KEEP_ALWAYS || newer->sender == older->sender);
}

/* The record that `newer` makes obsolete, taken off the list, or a new one, or NULL. */
static parcel *latched_record(outlet *self, const parcel *newer)
{
    size_t index = 0;
    while (index < self->latched.count && !replaces(newer, self->latched.items[index])) {
        index++;
    }
    return index < self->latched.count ? coil_list_remove_at(&self->latched, index)
                                       : calloc(1, sizeof(parcel));
}

static void note_departure(route_end *end, uint64_t origin_id)
{
    const rtm_bridge_system *system = end->endpoint.system;
    coil_list *departed = &end->outlet.departed;
    if (system->type->forget == NULL || system->state == SYSTEM_CLOSED ||
        (departed->count > 1 && *(uint64_t *)departed->items[departed->count - 1] == origin_id)) {
        return;
    }
    uint64_t *copy = malloc(sizeof *copy);
    if (copy == NULL || coil_list_append(departed, copy) != COIL_OK) {
        free(copy);
        rtm_system_log(system, COIL_LOG_ERROR, "%s: out of memory, so a sample stays latched",
                       end->endpoint.name);
        return;
    }
    *copy = origin_id;
}

static bool keeps_sample_of(const outlet *self, uint64_t origin_id)
{
    for (size_t i = 0; i < self->latched.count; i++) {
        if (((const parcel *)self->latched.items[i])->delivery.origin.id == origin_id) {
            return true;
        }
    }
    return false;
}

/* Keeps the newest that fit, and at least one. A system that keeps samples itself is told when a
 * sender's last one goes, as nothing would tell it once that sender leaves. */
static void limit_latched(outlet *self)
{
    size_t bytes = 0;
    for (size_t i = 0; i < self->latched.count; i++) {
        bytes += ((const parcel *)self->latched.items[i])->weight;
    }
    while (self->latched.count > RTM_MAX_LATCHED ||
           (bytes > MAX_LATCHED_BYTES && self->latched.count > 1)) {
        parcel *oldest = coil_list_remove_at(&self->latched, 0);
        uint64_t origin_id = oldest->delivery.origin.id;
        if (oldest->keeping == KEEP_WHILE_SENDER_LIVES && !keeps_sample_of(self, origin_id)) {
            note_departure(oldest->link->to, origin_id);
        }
        bytes -= oldest->weight;
        free_latched(oldest);
    }
}

/* The end of every parcel, whether it was published or not. */
static void retire(outlet *self, const parcel *done, bool was_published)
{
    atomic_fetch_add(was_published ? &done->link->delivered : &done->link->dropped, 1);
    parcel *record = done->keeping != KEEP_NEVER ? latched_record(self, done) : NULL;
    if (record == NULL) {
        rtm_message_release(done->delivery.sample);
        return;
    }
    rtm_message_release(record->delivery.sample);
    *record = *done;
    if (coil_list_append(&self->latched, record) != COIL_OK) {
        free_latched(record);
    }
    limit_latched(self);
}

static void drop_oldest(outlet *self)
{
    parcel oldest = pop(self);
    retire(self, &oldest, false);
}

static bool is_full(const route_end *end, const parcel *next)
{
    const outlet *self = &end->outlet;
    size_t bytes = self->bytes + next->weight;
    if (self->count < (size_t)end->entry->queue_depth) {
        return self->count > 0 && bytes > MAX_QUEUE_BYTES;
    }
    return !end->entry->takes_bursts || self->is_refusing || bytes > BURST_BYTES;
}

static bool make_slot(outlet *self)
{
    if (self->count < self->capacity) {
        return true;
    }
    size_t capacity = self->capacity > 0 ? 2 * self->capacity : 4;
    parcel *ring = malloc(capacity * sizeof *ring);
    if (ring == NULL) {
        return false;
    }
    for (size_t i = 0; i < self->count; i++) {
        ring[i] = *queued(self, i);
    }
    free(self->ring);
    self->ring = ring;
    self->capacity = capacity;
    self->first = 0;
    return true;
}

/* A robot needs the newest data, so the oldest gives way. */
static void push_last(route_end *end, const parcel *newest)
{
    outlet *self = &end->outlet;
    while (is_full(end, newest)) {
        drop_oldest(self);
    }
    if (!make_slot(self)) {
        retire(self, newest, false);
        return;
    }
    *queued(self, self->count++) = *newest;
    self->bytes += newest->weight;
}

static void push_first(route_end *end, const parcel *oldest)
{
    outlet *self = &end->outlet;
    if (is_full(end, oldest) || !make_slot(self)) {
        retire(self, oldest, false);
        return;
    }
    self->first = (self->first - 1) & (self->capacity - 1);
    self->count++;
    *queued(self, 0) = *oldest;
    self->bytes += oldest->weight;
}

/* Lists the outlet for the system's thread, and says whether that is news to the thread. */
static bool enlist(route_end *end)
{
    outlet *self = &end->outlet;
    if (self->count + self->departed.count == 0 || self->in_flight != NULL ||
        !chain_is_alone(&self->place)) {
        return false;
    }
    chain_insert_before(&end->endpoint.system->waiting_outlets, &self->place);
    return true;
}

/* Lets go of the mutex meanwhile. False when the system has no room for it. */
static bool publish(route_end *end, parcel *next)
{
    rtm_bridge_system *system = end->endpoint.system;
    end->outlet.in_flight = next;
    coil_mutex_unlock(&system->mutex);
    coil_status status = system->type->publish(system->self, &end->endpoint, &next->delivery);
    if (status != COIL_OK && status != COIL_FULL) {
        end_complain(end, "dropped a sample");
    }
    coil_mutex_lock(&system->mutex);
    end->outlet.in_flight = NULL;
    /* On another thread, a refusal may only ask for a hand-over to the system's own. */
    end->outlet.is_refusing =
        status == COIL_FULL && system->thread_identity == coil_thread_identity();
    if (status == COIL_FULL) {
        push_first(end, next);
        while (end->outlet.is_refusing && end->outlet.count > (size_t)end->entry->queue_depth) {
            drop_oldest(&end->outlet);
        }
        return false;
    }
    retire(&end->outlet, next, status == COIL_OK);
    return true;
}

static bool may_publish_at_once(const route_end *end)
{
    const rtm_bridge_system *system = end->endpoint.system;
    if (system->state != SYSTEM_OPEN || end->outlet.count > 0 || end->outlet.in_flight != NULL ||
        end->outlet.departed.count > 0) {
        return false;
    }
    uint32_t flags = system->type->flags;
    return (flags & RTM_SYSTEM_PUBLISH_ANY_THREAD) != 0 ||
           ((flags & RTM_SYSTEM_PUBLISH_REENTRANT) != 0 &&
            system->thread_identity == coil_thread_identity());
}

void outlet_offer(route_end *end, parcel *offered)
{
    rtm_bridge_system *system = end->endpoint.system;
    coil_mutex_lock(&system->mutex);
    if (may_publish_at_once(end)) {
        system->guests++;
        publish(end, offered);
        if (--system->guests == 0 && system->state == SYSTEM_CLOSED) {
            coil_condition_broadcast(&system->changed);
        }
    } else if (system->state == SYSTEM_CLOSED) {
        retire(&end->outlet, offered, false);
    } else {
        push_last(end, offered);
    }
    bool is_news = enlist(end);
    coil_mutex_unlock(&system->mutex);
    if (is_news) {
        system_notify(system);
    }
}

/* Lets go of the mutex meanwhile. An id stays listed until then, which keeps other threads out. */
static void tell_departures(route_end *end)
{
    outlet *self = &end->outlet;
    rtm_bridge_system *system = end->endpoint.system;
    while (self->departed.count > 0 && self->in_flight == NULL) {
        const uint64_t *origin_id = self->departed.items[0];
        coil_mutex_unlock(&system->mutex);
        system->type->forget(system->self, &end->endpoint, *origin_id);
        coil_mutex_lock(&system->mutex);
        free(coil_list_remove_at(&self->departed, 0));
    }
}

/* False when the system ran out of room. */
static bool take_turn(route_end *end)
{
    outlet *self = &end->outlet;
    for (int i = 0; i < TURN_LENGTH; i++) {
        tell_departures(end);
        if (self->count == 0 || self->in_flight != NULL) {
            break;
        }
        parcel next = pop(self);
        next.delivery.origin.latched = next.keeping != KEEP_NEVER;
        if (!publish(end, &next)) {
            return false;
        }
    }
    return true;
}

bool outlets_publish(rtm_bridge_system *system)
{
    bool has_more = false;
    chain round;
    coil_mutex_lock(&system->mutex);
    chain_move(&system->waiting_outlets, &round);
    while (!chain_is_alone(&round)) {
        route_end *end = CHAIN_ITEM(round.next, route_end, outlet.place);
        chain_remove(round.next);
        bool has_room = take_turn(end);
        has_more = (enlist(end) && (has_room || end->outlet.departed.count > 0)) || has_more;
    }
    coil_mutex_unlock(&system->mutex);
    return has_more;
}

void outlets_requeue_latched(rtm_bridge_system *system)
{
    coil_mutex_lock(&system->mutex);
    for (size_t i = 0; i < system->ends.count; i++) {
        route_end *end = system->ends.items[i];
        /* They are older than what was queued while the system opened. */
        coil_list latched = end->outlet.latched;
        end->outlet.latched = (coil_list){0};
        for (size_t j = latched.count; j-- > 0;) {
            push_first(end, latched.items[j]);
        }
        coil_list_clear(&latched, free);
        enlist(end);
    }
    coil_mutex_unlock(&system->mutex);
}

void outlets_drop_queued(rtm_bridge_system *system)
{
    coil_mutex_lock(&system->mutex);
    for (size_t i = 0; i < system->ends.count; i++) {
        outlet *each = &((route_end *)system->ends.items[i])->outlet;
        chain_remove(&each->place);
        each->is_refusing = false;
        coil_list_clear(&each->departed, free);
        while (each->count > 0) {
            drop_oldest(each);
        }
    }
    coil_mutex_unlock(&system->mutex);
}

static void release_hold(parcel *held, const route_link *link, const uint64_t *sender)
{
    if (held != NULL && held->link == link && held->keeping == KEEP_WHILE_SENDER_LIVES &&
        (sender == NULL || held->sender == *sender)) {
        held->keeping = KEEP_NEVER;
        note_departure(link->to, held->delivery.origin.id);
    }
}

void outlet_forget(route_link *link, const uint64_t *sender)
{
    outlet *self = &link->to->outlet;
    rtm_bridge_system *system = link->to->endpoint.system;
    coil_mutex_lock(&system->mutex);
    release_hold(self->in_flight, link, sender);
    for (size_t i = 0; i < self->count; i++) {
        release_hold(queued(self, i), link, sender);
    }
    for (size_t i = self->latched.count; i-- > 0;) {
        parcel *kept = self->latched.items[i];
        release_hold(kept, link, sender);
        if (kept->keeping == KEEP_NEVER) {
            free_latched(coil_list_remove_at(&self->latched, i));
        }
    }
    bool is_news = enlist(link->to);
    coil_mutex_unlock(&system->mutex);
    if (is_news) {
        system_notify(system);
    }
}

void rtm_endpoint_replay(rtm_endpoint *endpoint,
                         void (*visit)(void *context, const rtm_delivery *delivery), void *context)
{
    route_end *end = (route_end *)endpoint;
    coil_mutex_lock(&endpoint->system->mutex);
    const coil_list *latched = &end->outlet.latched;
    rtm_delivery *copies = latched->count > 0 ? malloc(latched->count * sizeof *copies) : NULL;
    size_t count = copies != NULL ? latched->count : 0;
    atomic_fetch_add(&end->drops, latched->count - count);
    for (size_t i = 0; i < count; i++) {
        copies[i] = ((parcel *)latched->items[i])->delivery;
        rtm_message_retain(copies[i].sample);
    }
    coil_mutex_unlock(&endpoint->system->mutex);
    for (size_t i = 0; i < count; i++) {
        visit(context, &copies[i]);
        rtm_message_release(copies[i].sample);
    }
    free(copies);
}
