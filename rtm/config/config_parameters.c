/* Single parameters: binding, checking and describing them. */
#include <rtm/config/config_private.h>

#include <coil/text.h>
#include <rtm/config/constraint.h>
#include <rtm/config/parameter_text.h>
#include <rtm/orb/name_values.h>

#include <stdio.h>
#include <string.h>

const coil_property *rtm_config_value(const rtm_config *config, const rtm_config_set *set,
                                      const char *name)
{
    const coil_property *value = coil_properties_find(&set->values, name);
    return value != NULL ? value : coil_properties_find(&config->defaults->values, name);
}

/* A set's own constraints, in `__<id>__`, come before the common ones. Empty when there is none. */
static const char *constraint_of(const rtm_config *config, const char *set_id, const char *name)
{
    char own_id[RTM_MAX_NAME + sizeof "____"];
    (void)snprintf(own_id, sizeof own_id, "__%s__", set_id);
    const rtm_config_set *own = coil_map_get(&config->sets, own_id);
    const rtm_config_set *common = coil_map_get(&config->sets, "__constraints__");
    const char *text = common != NULL ? coil_properties_get(&common->values, name, "") : "";
    return own != NULL ? coil_properties_get(&own->values, name, text) : text;
}

static coil_status check_type(const rtm_variable *variable, const char *text)
{
    void *trial = rtm_value_create(variable->type);
    coil_status status =
        trial != NULL ? rtm_parameter_parse(variable->type, text, trial) : coil_fail_memory();
    rtm_value_destroy(variable->type, trial);
    return status;
}

/* A string holds several choices, or none, only when its editor is one that makes lists. */
static bool takes_one_choice(const rtm_config *config, const rtm_variable *variable,
                             const char *name)
{
    const rtm_config_set *widgets = coil_map_get(&config->sets, "__widget__");
    const char *widget = widgets != NULL ? coil_properties_get(&widgets->values, name, "") : "";
    return variable != NULL && variable->type->kind == RTM_KIND_STRING &&
           !coil_starts_with(widget, "checkbox") && !coil_starts_with(widget, "ordered_list");
}

coil_status rtm_config_check(const rtm_config *config, const char *set_id,
                             const coil_property *value)
{
    const rtm_variable *variable = coil_map_get(&config->variables.by_name, value->key);
    if (variable != NULL) {
        COIL_TRY(coil_property_blame(value, check_type(variable, value->value)));
    }
    const char *constraint = constraint_of(config, set_id, value->key);
    coil_status status = takes_one_choice(config, variable, value->key)
                             ? rtm_constraint_check_one(constraint, value->value)
                             : rtm_constraint_check(constraint, value->value);
    if (status == COIL_UNSUPPORTED) {
        rtm_event_log(config->events, COIL_LOG_WARN, "the constraint on %s is not enforced: %s",
                      value->key, coil_error_message());
        return COIL_OK;
    }
    return coil_property_blame(value, status);
}

coil_status rtm_config_prepare(const rtm_config *config, const rtm_config_set *set,
                               rtm_variable_batch **batch)
{
    rtm_variable_batch *made = rtm_variable_batch_create(&config->variables, set->id);
    if (made == NULL) {
        return coil_fail_memory();
    }
    for (size_t i = 0; i < made->count; i++) {
        const coil_map_entry *entry = &config->variables.by_name.entries[i];
        const rtm_variable *variable = entry->value;
        const coil_property *value = rtm_config_value(config, set, entry->key);
        coil_status status = rtm_parameter_parse(variable->type, value->value, made->values[i]);
        if (status != COIL_OK) {
            rtm_variable_batch_destroy(&config->variables, made);
            return coil_property_blame(value, status);
        }
    }
    *batch = made;
    return COIL_OK;
}

static coil_status check_bindable(const rtm_config *config, const char *name, const rtm_type *type)
{
    if (config->sealed) {
        return coil_fail(COIL_WRONG_STATE, "parameter %s: bind it in `initialize`", name);
    }
    if (name[0] == '\0' || strlen(name) > RTM_MAX_NAME) {
        return coil_fail(COIL_INVALID, "a parameter's name must have 1 to %d bytes", RTM_MAX_NAME);
    }
    if (!rtm_parameter_type_allowed(type)) {
        return coil_fail(COIL_INVALID, "parameter %s: the type %s cannot be read from text", name,
                         type->name);
    }
    if (coil_map_get(&config->variables.by_name, name) != NULL) {
        return coil_fail(COIL_EXISTS, "parameter %s is already bound", name);
    }
    return COIL_OK;
}

static coil_status bind(rtm_config *config, const char *name, const rtm_variable *variable,
                        const char *default_text)
{
    COIL_TRY(check_bindable(config, name, variable->type));
    if (coil_properties_find(&config->defaults->values, name) == NULL) {
        COIL_TRY(coil_properties_set(&config->defaults->values, name, default_text));
    }
    const coil_property *value = rtm_config_value(config, config->active, name);
    COIL_TRY(coil_property_blame(value, check_type(variable, value->value)));
    COIL_TRY(rtm_config_check(config, config->active->id, value));
    COIL_TRY(rtm_variables_add(&config->variables, name, variable->type, variable->address));
    return rtm_parameter_parse(variable->type, value->value, variable->address);
}

coil_status rtm_config_bind(rtm_config *config, const char *name, const rtm_type *type,
                            void *variable, const char *default_text)
{
    coil_mutex_lock(&config->mutex);
    coil_status status = bind(config, name, &(rtm_variable){type, variable}, default_text);
    coil_mutex_unlock(&config->mutex);
    return status;
}

void rtm_config_seal(rtm_config *config)
{
    coil_mutex_lock(&config->mutex);
    config->sealed = true;
    coil_mutex_unlock(&config->mutex);
}

bool rtm_config_apply(rtm_config *config)
{
    return rtm_variables_apply(&config->variables, config->events);
}

static coil_status values_in_force(const rtm_config *config, SDOPackage_NVList *values)
{
    COIL_TRY(rtm_nv_from_properties(values, &config->defaults->values));
    return config->active != config->defaults
               ? rtm_nv_from_properties(values, &config->active->values)
               : COIL_OK;
}

coil_status rtm_config_get_values(rtm_config *config, SDOPackage_NVList *values)
{
    coil_mutex_lock(&config->mutex);
    coil_status status = values_in_force(config, values);
    coil_mutex_unlock(&config->mutex);
    return status;
}

static coil_status describe_rule(const rtm_rule *rule, SDOPackage_AllowedValues *allowed)
{
    if (rule->choices.count == 0) {
        allowed->_d = SDOPackage_RANGE;
        allowed->allowed_range = (SDOPackage_RangeType){
            .min = {._d = SDOPackage_DOUBLE_TYPE, .double_value = rule->least},
            .max = {._d = SDOPackage_DOUBLE_TYPE, .double_value = rule->most},
            .min_inclusive = rule->includes_least,
            .max_inclusive = rule->includes_most,
        };
    }
    for (size_t i = 0; i < rule->choices.count; i++) {
        rtm_string choice = rtm_string_view(rule->choices.items[i]);
        COIL_TRY(rtm_sequence_append(&rtm_string_type, &allowed->allowed_enum.enumerated_values,
                                     &choice));
    }
    return COIL_OK;
}

/* With no single rule, the allowed values stay an empty enumeration. */
static coil_status describe(const rtm_config *config, const char *name,
                            SDOPackage_Parameter *parameter)
{
    COIL_TRY(rtm_string_set(&parameter->name, name));
    const rtm_variable *variable = coil_map_get(&config->variables.by_name, name);
    parameter->type.type = variable != NULL ? variable->type : &rtm_string_type;
    rtm_constraint constraint = {0};
    coil_status status =
        rtm_constraint_parse(constraint_of(config, config->active->id, name), &constraint);
    if (status == COIL_OK && constraint.rules.count == 1) {
        status = describe_rule(constraint.rules.items[0], &parameter->allowed_values);
    }
    rtm_constraint_clear(&constraint);
    return status == COIL_UNSUPPORTED ? COIL_OK : status;
}

coil_status rtm_config_get_parameters(rtm_config *config, SDOPackage_ParameterList *parameters)
{
    SDOPackage_NVList values = {0};
    coil_mutex_lock(&config->mutex);
    coil_status status = values_in_force(config, &values);
    if (status == COIL_OK) {
        status = rtm_sequence_resize(&SDOPackage_Parameter_type, parameters, values.length);
    }
    for (uint32_t i = 0; i < values.length && status == COIL_OK; i++) {
        status = describe(config, rtm_string_text(&values.data[i].name), &parameters->data[i]);
    }
    coil_mutex_unlock(&config->mutex);
    rtm_value_clear(&SDOPackage_NVList_type, &values);
    return status;
}
