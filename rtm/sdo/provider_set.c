/* A component's SDO service providers. */
#include <rtm/sdo/sdo_private.h>

#include <rtm/orb/name_values.h>
#include <rtm/sdo/provider.h>

#include <stdlib.h>

typedef struct provider {
    coil_factory *factory;
    const rtm_provider_type *type;
    void *state;
    bool initialized;
    coil_properties properties;
    rtm_servant *servant;
} provider;

static void free_provider(void *item)
{
    provider *self = item;
    rtm_servant_destroy(self->servant);
    if (self->initialized && self->type->finalize != NULL) {
        self->type->finalize(self->state);
    }
    coil_properties_clear(&self->properties);
    free(self->state);
    if (self->type != NULL) {
        coil_factory_release(self->factory, self->type->interface->repository_id);
    }
    free(self);
}

static coil_status start(rtm_sdo *sdo, provider *self, const char *id)
{
    const void *table = NULL;
    self->factory = sdo->owner.provider_types;
    COIL_TRY(coil_factory_acquire(self->factory, id, &table));
    self->type = table;
    self->state = calloc(1, self->type->size + 1);
    if (self->state == NULL) {
        return coil_fail_memory();
    }
    if (self->type->init != NULL) {
        coil_error_set("the provider gave no reason");
        COIL_TRY(self->type->init(self->state, sdo->owner.component, &self->properties));
    }
    self->initialized = true;
    rtm_servant_options options = {
        .interface = self->type->interface,
        .table = self->type->servant,
        .self = self->state,
    };
    COIL_TRY(rtm_servant_create(&options, &self->servant));
    coil_mutex_lock(&sdo->mutex);
    coil_status status = coil_list_append(&sdo->providers, self);
    coil_mutex_unlock(&sdo->mutex);
    return status;
}

/* A component goes on without a provider that is absent or unwilling, but not for lack of memory.
 */
static coil_status add_provider(rtm_sdo *sdo, const char *id)
{
    provider *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    coil_status status = start(sdo, made, id);
    if (status == COIL_OK) {
        return COIL_OK;
    }
    rtm_event_log(sdo->owner.events, COIL_LOG_WARN, "cannot provide the service %s: %s", id,
                  coil_error_message());
    free_provider(made);
    return status == COIL_NO_MEMORY ? coil_fail_memory() : COIL_OK;
}

/* ALL stands for the types that are registered. One that is named is also looked for on disk. */
static coil_status list_enabled(const rtm_sdo *sdo, coil_list *ids)
{
    COIL_TRY(coil_split(
        coil_properties_get(sdo->owner.settings, "sdo.service.provider.enabled_services", "ALL"),
        ',', ids));
    for (size_t i = 0; i < ids->count; i++) {
        if (coil_equal_ignoring_case(ids->items[i], "ALL")) {
            free(coil_list_remove_at(ids, i));
            return coil_factory_keys(sdo->owner.provider_types, ids);
        }
    }
    return COIL_OK;
}

coil_status rtm_sdo_start_providers(rtm_sdo *sdo)
{
    coil_list ids = {0};
    coil_status status = list_enabled(sdo, &ids);
    for (size_t i = 0; i < ids.count && status == COIL_OK; i++) {
        const coil_list earlier = {.items = ids.items, .count = i};
        if (!coil_list_has_text(&earlier, ids.items[i])) {
            status = add_provider(sdo, ids.items[i]);
        }
    }
    coil_list_clear(&ids, free);
    return status;
}

void rtm_sdo_stop_providers(rtm_sdo *sdo)
{
    coil_mutex_lock(&sdo->mutex);
    coil_list providers = sdo->providers;
    sdo->providers = (coil_list){0};
    coil_mutex_unlock(&sdo->mutex);
    coil_list_clear(&providers, free_provider);
}

static coil_status describe(const provider *self, SDOPackage_ServiceProfile *profile)
{
    COIL_TRY(rtm_string_set(&profile->id, self->type->interface->repository_id));
    COIL_TRY(rtm_string_set(&profile->interface_type, self->type->interface->repository_id));
    profile->service = rtm_object_retain(rtm_servant_object(self->servant));
    return rtm_nv_from_properties(&profile->properties, &self->properties);
}

coil_status rtm_sdo_services(rtm_sdo *sdo, SDOPackage_ServiceProfileList *profiles)
{
    coil_mutex_lock(&sdo->mutex);
    coil_status status =
        rtm_sequence_resize(&SDOPackage_ServiceProfile_type, profiles, sdo->providers.count);
    for (size_t i = 0; i < sdo->providers.count && status == COIL_OK; i++) {
        status = describe(sdo->providers.items[i], &profiles->data[i]);
    }
    coil_mutex_unlock(&sdo->mutex);
    return status;
}
