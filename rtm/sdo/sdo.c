#include <rtm/sdo/sdo_private.h>

#include <rtm/orb/name_values.h>

#include <stdlib.h>

coil_status rtm_sdo_create(const rtm_sdo_owner *owner, rtm_sdo **sdo)
{
    rtm_sdo *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    made->owner = *owner;
    coil_mutex_init(&made->mutex);
    coil_status status = rtm_sdo_serve_configuration(made);
    if (status != COIL_OK) {
        rtm_sdo_destroy(made);
        return status;
    }
    *sdo = made;
    return COIL_OK;
}

void rtm_sdo_close(rtm_sdo *sdo)
{
    if (sdo != NULL) {
        rtm_sdo_stop_providers(sdo);
        rtm_sdo_stop_consumers(sdo);
        rtm_servant_close(sdo->configuration);
        rtm_sdo_free_consumers(sdo);
    }
}

void rtm_sdo_destroy(rtm_sdo *sdo)
{
    if (sdo == NULL) {
        return;
    }
    rtm_sdo_close(sdo);
    rtm_servant_destroy(sdo->configuration);
    coil_map_clear(&sdo->organizations, rtm_object_release_item);
    rtm_value_clear(&SDOPackage_DeviceProfile_type, &sdo->device);
    rtm_value_clear(&SDOPackage_NVList_type, &sdo->statuses);
    coil_mutex_destroy(&sdo->mutex);
    free(sdo);
}

rtm_object *rtm_sdo_configuration(const rtm_sdo *sdo)
{
    return rtm_servant_object(sdo->configuration);
}

static coil_status copy_locked(rtm_sdo *sdo, const rtm_type *type, void *into, const void *from)
{
    coil_mutex_lock(&sdo->mutex);
    coil_status status = rtm_value_copy(type, into, from);
    coil_mutex_unlock(&sdo->mutex);
    return status;
}

coil_status rtm_sdo_device(rtm_sdo *sdo, SDOPackage_DeviceProfile *profile)
{
    return copy_locked(sdo, &SDOPackage_DeviceProfile_type, profile, &sdo->device);
}

coil_status rtm_sdo_set_device(rtm_sdo *sdo, const SDOPackage_DeviceProfile *profile)
{
    return copy_locked(sdo, &SDOPackage_DeviceProfile_type, &sdo->device, profile);
}

coil_status rtm_sdo_statuses(rtm_sdo *sdo, SDOPackage_NVList *statuses)
{
    return copy_locked(sdo, &SDOPackage_NVList_type, statuses, &sdo->statuses);
}

coil_status rtm_sdo_set_status(rtm_sdo *sdo, const char *name, const rtm_type *type,
                               const void *value)
{
    coil_mutex_lock(&sdo->mutex);
    coil_status status = rtm_nv_set(&sdo->statuses, name, type, value);
    coil_mutex_unlock(&sdo->mutex);
    return status;
}

coil_status rtm_sdo_organizations(rtm_sdo *sdo, SDOPackage_OrganizationList *list)
{
    coil_status status = COIL_OK;
    coil_mutex_lock(&sdo->mutex);
    for (size_t i = 0; i < sdo->organizations.count && status == COIL_OK; i++) {
        rtm_object *organization = sdo->organizations.entries[i].value;
        status = rtm_sequence_append(&rtm_object_type, list, &organization);
    }
    coil_mutex_unlock(&sdo->mutex);
    return status;
}

/* The id is asked for now, so that the organization can be removed after its owner has gone. */
coil_status rtm_sdo_add_organization(rtm_sdo *sdo, rtm_object *organization)
{
    rtm_string id = {0};
    coil_status status = SDOPackage_Organization_get_organization_id(organization, &id, NULL);
    if (status == COIL_OK) {
        coil_mutex_lock(&sdo->mutex);
        rtm_object *old = coil_map_get(&sdo->organizations, rtm_string_text(&id));
        status = coil_map_put(&sdo->organizations, rtm_string_text(&id), organization);
        if (status == COIL_OK) {
            rtm_object_retain(organization);
            rtm_object_release(old);
        }
        coil_mutex_unlock(&sdo->mutex);
    }
    rtm_value_clear(&rtm_string_type, &id);
    return status;
}

coil_status rtm_sdo_remove_organization(rtm_sdo *sdo, const char *id)
{
    coil_mutex_lock(&sdo->mutex);
    rtm_object *organization = coil_map_remove(&sdo->organizations, id);
    coil_mutex_unlock(&sdo->mutex);
    if (organization == NULL) {
        return coil_fail(COIL_NOT_FOUND, "the component is in no organization \"%s\"", id);
    }
    rtm_object_release(organization);
    return COIL_OK;
}

coil_status rtm_sdo_pick(const SDOPackage_NVList *list, const char *noun, const char *name,
                         rtm_any *value)
{
    const rtm_any *found = rtm_nv_find(list, name);
    if (found == NULL) {
        return coil_fail(COIL_NOT_FOUND, "there is no %s \"%s\"", noun, name);
    }
    return rtm_value_copy(&rtm_any_type, value, found);
}

coil_status rtm_sdo_raise_internal(coil_status status, rtm_call *call)
{
    if (status == COIL_OK) {
        return COIL_OK;
    }
    SDOPackage_InternalError failure = {rtm_string_view(coil_error_message())};
    return rtm_raise(call, &SDOPackage_InternalError_type, &failure);
}

coil_status rtm_sdo_raise(coil_status status, rtm_call *call)
{
    if (status == COIL_OK || status == COIL_NO_MEMORY || status == COIL_FAILED) {
        return rtm_sdo_raise_internal(status, call);
    }
    SDOPackage_InvalidParameter refusal = {rtm_string_view(coil_error_message())};
    return rtm_raise(call, &SDOPackage_InvalidParameter_type, &refusal);
}
