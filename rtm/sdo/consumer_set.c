/* A component's consumers, by id. One that has dropped itself stays listed, as finished, until the
 * next change sweeps it away. */
#include <rtm/sdo/sdo_private.h>

#include <rtm/sdo/consumer_worker.h>

#include <stdlib.h>

#define ENABLED_KEY "sdo.service.consumer.enabled_services"

/* How long queued events are still delivered after a removal, and after the component's end. */
#define GRACE_ON_REMOVAL (20 * COIL_MILLISECOND)
#define GRACE_AT_END COIL_SECOND

static void release(void *consumer)
{
    rtm_shared_release(consumer);
}

/* The caller holds the mutex. */
static void sweep(rtm_sdo *sdo)
{
    for (size_t i = sdo->consumers.count; i-- > 0;) {
        if (rtm_consumer_finished(sdo->consumers.entries[i].value)) {
            release(coil_map_remove(&sdo->consumers, sdo->consumers.entries[i].key));
        }
    }
    for (size_t i = sdo->leaving.count; i-- > 0;) {
        if (rtm_consumer_finished(sdo->leaving.items[i])) {
            release(coil_list_remove_at(&sdo->leaving, i));
        }
    }
}

/* The caller holds the mutex. Clears `*type` if a new consumer has taken over its use. */
static coil_status find_or_make(rtm_sdo *sdo, const char *id, const rtm_consumer_type **type,
                                rtm_consumer **consumer)
{
    if (sdo->refuses_consumers) {
        return coil_fail(COIL_DENIED, "the component is ending");
    }
    sweep(sdo);
    *consumer = coil_map_get(&sdo->consumers, id);
    if (*consumer != NULL) {
        return COIL_OK;
    }
    if (sdo->consumers.count + sdo->leaving.count >= RTM_MOST_CONSUMERS) {
        return coil_fail(COIL_LIMIT, "a component takes at most %d services", RTM_MOST_CONSUMERS);
    }
    /* The place is taken first, since replacing its value later cannot fail. */
    COIL_TRY(coil_map_put(&sdo->consumers, id, NULL));
    coil_status status = rtm_consumer_create(&sdo->owner, *type, id, consumer);
    if (status != COIL_OK) {
        coil_map_remove(&sdo->consumers, id);
        return status;
    }
    *type = NULL;
    return coil_map_put(&sdo->consumers, id, *consumer);
}

static coil_status attach(rtm_sdo *sdo, const SDOPackage_ServiceProfile *profile,
                          const rtm_consumer_type **type)
{
    coil_status status = rtm_object_check_type(profile->service, (*type)->interface_id, NULL);
    if (status != COIL_OK) {
        return coil_fail_within(COIL_INVALID, "its service");
    }
    rtm_consumer *consumer = NULL;
    coil_mutex_lock(&sdo->mutex);
    status = find_or_make(sdo, rtm_string_text(&profile->id), type, &consumer);
    rtm_shared *held = status == COIL_OK ? rtm_shared_retain((rtm_shared *)consumer) : NULL;
    coil_mutex_unlock(&sdo->mutex);
    COIL_TRY(status);
    status = rtm_consumer_configure(consumer, profile);
    rtm_shared_release(held);
    return status;
}

static coil_status attach_by_type(rtm_sdo *sdo, const SDOPackage_ServiceProfile *profile)
{
    const char *type_id = rtm_string_text(&profile->interface_type);
    const void *table = NULL;
    COIL_TRY(coil_factory_acquire(sdo->owner.consumer_types, type_id, &table));
    const rtm_consumer_type *type = table;
    coil_status status = attach(sdo, profile, &type);
    if (type != NULL) {
        coil_factory_release(sdo->owner.consumer_types, type_id);
    }
    return status;
}

static coil_status check_enabled(const rtm_sdo *sdo, const char *type_id)
{
    coil_list enabled = {0};
    coil_status status =
        coil_split(coil_properties_get(sdo->owner.settings, ENABLED_KEY, "ALL"), ',', &enabled);
    bool found = coil_list_has_text(&enabled, type_id);
    for (size_t i = 0; i < enabled.count; i++) {
        found = found || coil_equal_ignoring_case(enabled.items[i], "ALL");
    }
    coil_list_clear(&enabled, free);
    COIL_TRY(status);
    return found ? COIL_OK : coil_fail(COIL_DENIED, "the type %s is not in " ENABLED_KEY, type_id);
}

coil_status rtm_sdo_add_consumer(rtm_sdo *sdo, const SDOPackage_ServiceProfile *profile)
{
    if (profile->id.length == 0) {
        return coil_fail(COIL_INVALID, "its id is empty");
    }
    COIL_TRY(check_enabled(sdo, rtm_string_text(&profile->interface_type)));
    coil_status status = attach_by_type(sdo, profile);
    /* The consumer of that id was dropped while this waited for it: the profile makes a new one. */
    return status == COIL_WRONG_STATE ? attach_by_type(sdo, profile) : status;
}

/* The caller holds the mutex. */
static coil_status start_removal(rtm_sdo *sdo, const char *id, rtm_consumer **consumer)
{
    sweep(sdo);
    *consumer = coil_map_get(&sdo->consumers, id);
    if (*consumer == NULL) {
        return coil_fail(COIL_NOT_FOUND, "no service has that id");
    }
    COIL_TRY(coil_list_append(&sdo->leaving, *consumer));
    coil_map_remove(&sdo->consumers, id);
    rtm_shared_retain((rtm_shared *)*consumer);
    rtm_consumer_stop(*consumer, GRACE_ON_REMOVAL);
    return COIL_OK;
}

coil_status rtm_sdo_remove_consumer(rtm_sdo *sdo, const char *id)
{
    rtm_consumer *consumer = NULL;
    coil_mutex_lock(&sdo->mutex);
    coil_status status = start_removal(sdo, id, &consumer);
    coil_mutex_unlock(&sdo->mutex);
    COIL_TRY(status);
    rtm_consumer_await(consumer);
    release(consumer);
    coil_mutex_lock(&sdo->mutex);
    sweep(sdo);
    coil_mutex_unlock(&sdo->mutex);
    return COIL_OK;
}

void rtm_sdo_stop_consumers(rtm_sdo *sdo)
{
    coil_mutex_lock(&sdo->mutex);
    sdo->refuses_consumers = true;
    for (size_t i = 0; i < sdo->consumers.count; i++) {
        rtm_consumer_stop(sdo->consumers.entries[i].value, GRACE_AT_END);
    }
    coil_mutex_unlock(&sdo->mutex);
}

void rtm_sdo_free_consumers(rtm_sdo *sdo)
{
    coil_map_clear(&sdo->consumers, release);
    coil_list_clear(&sdo->leaving, release);
}
