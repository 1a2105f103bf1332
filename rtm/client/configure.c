#include <rtm/client/configure.h>

#include <rtm/client/support.h>
#include <rtm/config/constraint.h>
#include <rtm/event/event.h>
#include <rtm/orb/name_values.h>

#include <stdio.h>

typedef coil_status (*set_writer)(rtm_object *configuration, const SDOPackage_ConfigurationSet *set,
                                  bool *result, rtm_call *call);

coil_status rtm_configure_find_set(const rtm_node *node, const char *id,
                                   const SDOPackage_ConfigurationSet **set)
{
    *set = rtm_node_set(node, id != NULL ? id : rtm_string_text(&node->active_set));
    if (*set != NULL) {
        return COIL_OK;
    }
    coil_list ids = {0};
    for (uint32_t i = 0; i < node->sets.length; i++) {
        COIL_IGNORE(coil_list_append(&ids, (char *)rtm_string_text(&node->sets.data[i].id)));
    }
    if (id != NULL) {
        coil_error_set("%s has no configuration set '%s'", rtm_node_name(node), id);
    } else {
        coil_error_set("%s has no active configuration set", rtm_node_name(node));
    }
    rtm_fail_among(COIL_NOT_FOUND, &ids, id != NULL ? id : "default", "it has");
    coil_list_clear(&ids, NULL);
    return COIL_NOT_FOUND;
}

coil_status rtm_configure_find_value(const rtm_node *node, const SDOPackage_ConfigurationSet *set,
                                     const char *name, const char **value)
{
    const SDOPackage_NVList *data = &set->configuration_data;
    if (rtm_nv_find(data, name) != NULL) {
        *value = rtm_nv_text(data, name, "");
        return COIL_OK;
    }
    coil_list names = {0};
    for (uint32_t i = 0; i < data->length; i++) {
        COIL_IGNORE(coil_list_append(&names, (char *)rtm_string_text(&data->data[i].name)));
    }
    coil_error_set("%s has no parameter '%s' in the set '%s'", rtm_node_name(node), name,
                   rtm_string_text(&set->id));
    rtm_fail_among(COIL_NOT_FOUND, &names, name, "it has");
    coil_list_clear(&names, NULL);
    return COIL_NOT_FOUND;
}

coil_status rtm_configure_check_name(const rtm_node *node, const SDOPackage_ConfigurationSet *set,
                                     const char *name)
{
    const SDOPackage_ConfigurationSet *defaults = rtm_node_set(node, "default");
    if (defaults != NULL && rtm_nv_find(&defaults->configuration_data, name) != NULL) {
        return COIL_OK;
    }
    const char *value = NULL;
    return rtm_configure_find_value(node, set, name, &value);
}

/* A set named like "__mode0__" holds constraints for the set "mode0" alone. */
const char *rtm_configure_constraint(const rtm_node *node, const char *id, const char *name)
{
    if (coil_starts_with(id, "__")) {
        return "";
    }
    char own_id[RTM_MAX_NAME + sizeof "____"];
    (void)snprintf(own_id, sizeof own_id, "__%s__", id);
    const SDOPackage_ConfigurationSet *own = rtm_node_set(node, own_id);
    const SDOPackage_ConfigurationSet *shared = rtm_node_set(node, "__constraints__");
    const char *text = shared != NULL ? rtm_nv_text(&shared->configuration_data, name, "") : "";
    return own != NULL ? rtm_nv_text(&own->configuration_data, name, text) : text;
}

coil_status rtm_configure_check(const rtm_node *node, const char *id, const coil_properties *values)
{
    for (size_t i = 0; i < coil_properties_count(values); i++) {
        const coil_property *value = coil_properties_at(values, i);
        coil_status status =
            rtm_constraint_check(rtm_configure_constraint(node, id, value->key), value->value);
        /* A constraint in a form that is not understood cannot be held against the value. */
        if (status != COIL_OK && status != COIL_UNSUPPORTED) {
            return coil_fail_within(status, "cannot configure %s: %s", rtm_node_name(node),
                                    value->key);
        }
    }
    return COIL_OK;
}

static coil_status check_answer(coil_status status, const bool *accepted, rtm_call *call)
{
    COIL_TRY(rtm_explain_exception(status, call));
    return *accepted ? COIL_OK : coil_fail(COIL_INVALID, "it refused");
}

static coil_status activate(rtm_object *configuration, const char *id)
{
    bool accepted = false;
    rtm_call call = {.keep_exception = true};
    return check_answer(
        SDOPackage_Configuration_activate_configuration_set(configuration, id, &accepted, &call),
        &accepted, &call);
}

/* After any write OpenRTM-aist has no active set, and applies nothing, until one is activated. */
static coil_status keep_active(rtm_object *configuration, const rtm_string *id)
{
    SDOPackage_ConfigurationSet set = {0};
    coil_status status =
        SDOPackage_Configuration_get_active_configuration_set(configuration, &set, NULL);
    rtm_value_clear(&SDOPackage_ConfigurationSet_type, &set);
    if (status != COIL_RAISED) {
        return status;
    }
    return id->length > 0 ? activate(configuration, id->data) : COIL_OK;
}

/* `set` is the caller's to clear. The whole set is sent, in case a peer replaces and not merges. */
static coil_status write_set(const rtm_node *node, rtm_object *configuration, const char *id,
                             const coil_properties *values, SDOPackage_ConfigurationSet *set)
{
    set_writer write = SDOPackage_Configuration_add_configuration_set;
    if (rtm_node_set(node, id) != NULL) {
        write = SDOPackage_Configuration_set_configuration_set_values;
        COIL_TRY(SDOPackage_Configuration_get_configuration_set(configuration, id, set, NULL));
    }
    COIL_TRY(rtm_string_set(&set->id, id));
    COIL_TRY(rtm_nv_from_properties(&set->configuration_data, values));
    bool accepted = false;
    rtm_call call = {.keep_exception = true};
    COIL_TRY(check_answer(write(configuration, set, &accepted, &call), &accepted, &call));
    return keep_active(configuration, &node->active_set);
}

coil_status rtm_configure_write(const rtm_node *node, const char *id, const coil_properties *values)
{
    COIL_TRY(rtm_configure_check(node, id, values));
    rtm_object *configuration = NULL;
    SDOPackage_ConfigurationSet set = {0};
    coil_status status = RTC_RTObject_get_configuration(node->object, &configuration, NULL);
    if (status == COIL_OK) {
        status = write_set(node, configuration, id, values, &set);
    }
    rtm_value_clear(&SDOPackage_ConfigurationSet_type, &set);
    rtm_object_release(configuration);
    return status == COIL_OK ? COIL_OK
                             : coil_fail_within(status, "cannot configure %s", rtm_node_name(node));
}

coil_status rtm_configure_activate(const rtm_node *node, const char *id)
{
    rtm_object *configuration = NULL;
    coil_status status = RTC_RTObject_get_configuration(node->object, &configuration, NULL);
    if (status == COIL_OK) {
        status = activate(configuration, id);
    }
    rtm_object_release(configuration);
    if (status != COIL_OK) {
        coil_error_prefix("cannot activate the set '%s' of %s", id, rtm_node_name(node));
    }
    return status;
}
