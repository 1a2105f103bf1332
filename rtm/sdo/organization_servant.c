/* SDOPackage::Organization. */
#include <rtm/sdo/organization_private.h>

#include <rtm/orb/name_values.h>
#include <rtm/sdo/sdo.h>

static coil_status answer(coil_status status, bool *result, rtm_call *call)
{
    *result = status == COIL_OK;
    return rtm_sdo_raise(status, call);
}

static rtm_organization *lock(void *self)
{
    rtm_organization *organization = self;
    coil_mutex_lock(&organization->mutex);
    return organization;
}

static coil_status unlock(void *self, coil_status status)
{
    coil_mutex_unlock(&((rtm_organization *)self)->mutex);
    return status;
}

static coil_status get_organization_id(void *self, rtm_string *result, rtm_call *call)
{
    return rtm_sdo_raise(rtm_string_set(result, ((rtm_organization *)self)->id), call);
}

static coil_status get_organization_property(void *self, SDOPackage_OrganizationProperty *result,
                                             rtm_call *call)
{
    coil_status status =
        rtm_value_copy(&SDOPackage_NVList_type, &result->properties, &lock(self)->properties);
    return rtm_sdo_raise_internal(unlock(self, status), call);
}

static coil_status get_organization_property_value(void *self, const char *name, rtm_any *result,
                                                   rtm_call *call)
{
    coil_status status = rtm_sdo_pick(&lock(self)->properties, "property", name, result);
    return rtm_sdo_raise(unlock(self, status), call);
}

static coil_status add_organization_property(void *self,
                                             const SDOPackage_OrganizationProperty *property,
                                             bool *result, rtm_call *call)
{
    coil_status status =
        rtm_value_copy(&SDOPackage_NVList_type, &lock(self)->properties, &property->properties);
    return answer(unlock(self, status), result, call);
}

static coil_status set_organization_property_value(void *self, const char *name,
                                                   const rtm_any *value, bool *result,
                                                   rtm_call *call)
{
    if (name[0] == '\0') {
        return answer(coil_fail(COIL_INVALID, "the property's name is empty"), result, call);
    }
    coil_status status = rtm_nv_set_any(&lock(self)->properties, name, value);
    return answer(unlock(self, status), result, call);
}

static coil_status remove_organization_property(void *self, const char *name, bool *result,
                                                rtm_call *call)
{
    coil_status status = rtm_nv_remove(&lock(self)->properties, name)
                             ? COIL_OK
                             : coil_fail(COIL_NOT_FOUND, "there is no property \"%s\"", name);
    return answer(unlock(self, status), result, call);
}

static coil_status get_owner(void *self, rtm_object **result, rtm_call *call)
{
    (void)call;
    *result = rtm_object_retain(lock(self)->owner);
    return unlock(self, COIL_OK);
}

static coil_status set_owner(void *self, rtm_object *owner, bool *result, rtm_call *call)
{
    if (owner == NULL) {
        return answer(coil_fail(COIL_INVALID, "the owner is nil"), result, call);
    }
    coil_status status = rtm_value_copy(&rtm_object_type, &lock(self)->owner, &owner);
    return answer(unlock(self, status), result, call);
}

static coil_status get_members(void *self, SDOPackage_SDOList *result, rtm_call *call)
{
    return rtm_sdo_raise_internal(rtm_organization_members(self, result), call);
}

static coil_status set_members(void *self, const SDOPackage_SDOList *members, bool *result,
                               rtm_call *call)
{
    return answer(rtm_organization_replace(self, members), result, call);
}

static coil_status add_members(void *self, const SDOPackage_SDOList *members, bool *result,
                               rtm_call *call)
{
    return answer(rtm_organization_add(self, members), result, call);
}

static coil_status remove_member(void *self, const char *name, bool *result, rtm_call *call)
{
    return answer(rtm_organization_remove(self, name), result, call);
}

static coil_status get_dependency(void *self, SDOPackage_DependencyType *result, rtm_call *call)
{
    (void)call;
    *result = lock(self)->dependency;
    return unlock(self, COIL_OK);
}

static coil_status set_dependency(void *self, SDOPackage_DependencyType dependency, bool *result,
                                  rtm_call *call)
{
    lock(self)->dependency = dependency;
    return answer(unlock(self, COIL_OK), result, call);
}

static const SDOPackage_Organization_servant table = {
    .get_organization_id = get_organization_id,
    .get_organization_property = get_organization_property,
    .get_organization_property_value = get_organization_property_value,
    .add_organization_property = add_organization_property,
    .set_organization_property_value = set_organization_property_value,
    .remove_organization_property = remove_organization_property,
    .get_owner = get_owner,
    .set_owner = set_owner,
    .get_members = get_members,
    .set_members = set_members,
    .add_members = add_members,
    .remove_member = remove_member,
    .get_dependency = get_dependency,
    .set_dependency = set_dependency,
};

coil_status rtm_organization_serve(rtm_organization *organization)
{
    rtm_servant_options options = {
        .interface = &SDOPackage_Organization_interface,
        .table = &table,
        .self = organization,
    };
    return rtm_servant_create(&options, &organization->servant);
}
