/* SDOPackage::Configuration. Where OpenRTM answers false, so does this; where a value is at fault
 * it raises InvalidParameter with the reason. Either way the reason is logged. */
#include <rtm/sdo/sdo_private.h>

static rtm_config *config_of(void *self)
{
    return ((rtm_sdo *)self)->owner.config;
}

static coil_status answer(rtm_sdo *sdo, const char *operation, const char *subject,
                          coil_status status, bool *result)
{
    *result = status == COIL_OK;
    if (status != COIL_OK) {
        rtm_event_log(sdo->owner.events, COIL_LOG_WARN, "%s refused \"%.200s\": %s", operation,
                      subject, coil_error_message());
    }
    return COIL_OK;
}

static coil_status answer_or_raise(rtm_sdo *sdo, const char *operation, const char *subject,
                                   coil_status status, bool *result, rtm_call *call)
{
    answer(sdo, operation, subject, status, result);
    return rtm_sdo_raise(status, call);
}

/* For sets: false when the set is missing, taken or in use, but an exception for bad input. */
static coil_status answer_for_set(rtm_sdo *sdo, const char *operation, const char *id,
                                  coil_status status, bool *result, rtm_call *call)
{
    if (id[0] != '\0' &&
        (status == COIL_NOT_FOUND || status == COIL_EXISTS || status == COIL_WRONG_STATE)) {
        return answer(sdo, operation, id, status, result);
    }
    return answer_or_raise(sdo, operation, id, status, result, call);
}

static coil_status set_device_profile(void *self, const SDOPackage_DeviceProfile *profile,
                                      bool *result, rtm_call *call)
{
    *result = true;
    return rtm_sdo_raise(rtm_sdo_set_device(self, profile), call);
}

static coil_status add_service_profile(void *self, const SDOPackage_ServiceProfile *profile,
                                       bool *result, rtm_call *call)
{
    (void)call;
    return answer(self, __func__, rtm_string_text(&profile->id),
                  rtm_sdo_add_consumer(self, profile), result);
}

static coil_status remove_service_profile(void *self, const char *id, bool *result, rtm_call *call)
{
    (void)call;
    return answer(self, __func__, id, rtm_sdo_remove_consumer(self, id), result);
}

static coil_status add_organization(void *self, rtm_object *organization, bool *result,
                                    rtm_call *call)
{
    return answer_or_raise(self, __func__, rtm_object_type_id(organization),
                           rtm_sdo_add_organization(self, organization), result, call);
}

static coil_status remove_organization(void *self, const char *id, bool *result, rtm_call *call)
{
    return answer_or_raise(self, __func__, id, rtm_sdo_remove_organization(self, id), result, call);
}

static coil_status get_configuration_parameters(void *self, SDOPackage_ParameterList *result,
                                                rtm_call *call)
{
    return rtm_sdo_raise_internal(rtm_config_get_parameters(config_of(self), result), call);
}

static coil_status get_configuration_parameter_values(void *self, SDOPackage_NVList *result,
                                                      rtm_call *call)
{
    return rtm_sdo_raise_internal(rtm_config_get_values(config_of(self), result), call);
}

static coil_status get_configuration_parameter_value(void *self, const char *name, rtm_any *result,
                                                     rtm_call *call)
{
    SDOPackage_NVList values = {0};
    coil_status status = rtm_config_get_values(config_of(self), &values);
    if (status == COIL_OK) {
        status = rtm_sdo_pick(&values, "parameter", name, result);
    }
    rtm_value_clear(&SDOPackage_NVList_type, &values);
    return rtm_sdo_raise(status, call);
}

static coil_status set_configuration_parameter(void *self, const char *name, const rtm_any *value,
                                               bool *result, rtm_call *call)
{
    return answer_or_raise(self, __func__, name, rtm_config_set_value(config_of(self), name, value),
                           result, call);
}

static coil_status get_configuration_sets(void *self, SDOPackage_ConfigurationSetList *result,
                                          rtm_call *call)
{
    return rtm_sdo_raise_internal(rtm_config_get_sets(config_of(self), result), call);
}

static coil_status get_configuration_set(void *self, const char *id,
                                         SDOPackage_ConfigurationSet *result, rtm_call *call)
{
    return rtm_sdo_raise_internal(rtm_config_get_set(config_of(self), id, result), call);
}

static coil_status get_active_configuration_set(void *self, SDOPackage_ConfigurationSet *result,
                                                rtm_call *call)
{
    return get_configuration_set(self, NULL, result, call);
}

static coil_status set_configuration_set_values(void *self, const SDOPackage_ConfigurationSet *set,
                                                bool *result, rtm_call *call)
{
    return answer_for_set(self, __func__, rtm_string_text(&set->id),
                          rtm_config_update_set(config_of(self), set), result, call);
}

static coil_status add_configuration_set(void *self, const SDOPackage_ConfigurationSet *set,
                                         bool *result, rtm_call *call)
{
    return answer_for_set(self, __func__, rtm_string_text(&set->id),
                          rtm_config_add_set(config_of(self), set), result, call);
}

static coil_status remove_configuration_set(void *self, const char *id, bool *result,
                                            rtm_call *call)
{
    return answer_for_set(self, __func__, id, rtm_config_remove_set(config_of(self), id), result,
                          call);
}

static coil_status activate_configuration_set(void *self, const char *id, bool *result,
                                              rtm_call *call)
{
    return answer_or_raise(self, __func__, id, rtm_config_activate_set(config_of(self), id), result,
                           call);
}

static const SDOPackage_Configuration_servant table = {
    .set_device_profile = set_device_profile,
    .add_service_profile = add_service_profile,
    .add_organization = add_organization,
    .remove_service_profile = remove_service_profile,
    .remove_organization = remove_organization,
    .get_configuration_parameters = get_configuration_parameters,
    .get_configuration_parameter_values = get_configuration_parameter_values,
    .get_configuration_parameter_value = get_configuration_parameter_value,
    .set_configuration_parameter = set_configuration_parameter,
    .get_configuration_sets = get_configuration_sets,
    .get_configuration_set = get_configuration_set,
    .set_configuration_set_values = set_configuration_set_values,
    .get_active_configuration_set = get_active_configuration_set,
    .add_configuration_set = add_configuration_set,
    .remove_configuration_set = remove_configuration_set,
    .activate_configuration_set = activate_configuration_set,
};

coil_status rtm_sdo_serve_configuration(rtm_sdo *sdo)
{
    rtm_servant_options options = {
        .interface = &SDOPackage_Configuration_interface,
        .table = &table,
        .self = sdo,
    };
    return rtm_servant_create(&options, &sdo->configuration);
}
