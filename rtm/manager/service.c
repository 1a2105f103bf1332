/* The RTM::Manager object. */
#include <rtm/manager/manager_private.h>

#include <rtm/manager/settings.h>
#include <rtm/manager/signals.h>
#include <rtm/manager/tls_settings.h>
#include <rtm/orb/name_values.h>
#include <rtm/orb/return_code.h>

#include <string.h>

#define DELETE_TIMEOUT (12 * COIL_SECOND)

/* Every method has this parameter, for exceptions, and the interface declares none. */
#define NO_EXCEPTIONS rtm_call *call __attribute__((unused))

static coil_status answer(coil_status status, RTC_ReturnCode_t *result)
{
    return rtm_answer(RTM_MANAGER_LOG, status, result);
}

static coil_status load_module(void *self, const char *path, const char *entry,
                               RTC_ReturnCode_t *result, NO_EXCEPTIONS)
{
    const rtm_manager *manager = self;
    return answer(rtm_modules_load(manager->modules, path, entry, true), result);
}

static coil_status unload_module(void *self, const char *path, RTC_ReturnCode_t *result,
                                 NO_EXCEPTIONS)
{
    return answer(rtm_manager_unload_module(self, path), result);
}

static coil_status get_loadable_modules(void *self, RTM_ModuleProfileList *result, NO_EXCEPTIONS)
{
    result->length = 0;
    return rtm_profiles_of_loadable(self, result);
}

static coil_status get_loaded_modules(void *self, RTM_ModuleProfileList *result, NO_EXCEPTIONS)
{
    result->length = 0;
    return rtm_profiles_of_loaded(self, result);
}

static coil_status get_factory_profiles(void *self, RTM_ModuleProfileList *result, NO_EXCEPTIONS)
{
    result->length = 0;
    return rtm_profiles_of_types(self, result);
}

static coil_status create_component(void *self, const char *request, rtm_object **result,
                                    NO_EXCEPTIONS)
{
    rtm_manager *manager = self;
    rtm_value_clear(&RTC_RTObject_type, result);
    if (rtm_manager_create_as(manager, request, true, result) == COIL_OK) {
        /* The caller's next step is often to look the name up. */
        rtm_registrar_settle(manager->registrar);
    } else {
        coil_log(COIL_LOG_WARN, RTM_MANAGER_LOG, "%s", coil_error_message());
    }
    return COIL_OK;
}

/* The slaves whose components count as this manager's. Only a master has any, and another master is
 * never one of them, so no question can go round in circles. */
static coil_status list_dependents(rtm_manager *self, RTM_ManagerList *slaves)
{
    COIL_TRY(self->is_master ? rtm_family_list(self->family, RTM_SLAVES, slaves) : COIL_OK);
    for (uint32_t i = slaves->length; i-- > 0;) {
        rtm_call call = {.timeout = RTM_FAMILY_TIMEOUT};
        bool is_master = false;
        coil_status status = RTM_Manager_is_master(slaves->data[i], &is_master, &call);
        if (!rtm_family_note(self->family, RTM_SLAVES, slaves->data[i], status) || is_master) {
            rtm_sequence_remove(&RTM_Manager_type, slaves, i);
        }
    }
    return COIL_OK;
}

/* Appends what each slave answers to `operation`, which returns a sequence. */
static coil_status gather(rtm_manager *self, const rtm_operation *operation,
                          const rtm_type *element, void *result)
{
    RTM_ManagerList slaves = {0};
    coil_status status = list_dependents(self, &slaves);
    for (uint32_t i = 0; i < slaves.length && status == COIL_OK; i++) {
        rtm_sequence found = {0};
        coil_status outcome = rtm_invoke(slaves.data[i], operation, (void *[]){&found}, NULL);
        if (rtm_family_note(self->family, RTM_SLAVES, slaves.data[i], outcome)) {
            for (uint32_t j = 0; j < found.length && status == COIL_OK; j++) {
                status =
                    rtm_sequence_append(element, result, (char *)found.data + j * element->size);
            }
        }
        rtm_value_clear(operation->result, &found);
    }
    rtm_value_clear(&RTM_ManagerList_type, &slaves);
    return status;
}

static void keep_those_with(RTM_ManagerList *slaves, const char *name)
{
    RTC_RTCList found = {0};
    for (uint32_t i = slaves->length; i-- > 0;) {
        rtm_call call = {.timeout = RTM_FAMILY_TIMEOUT};
        if (RTM_Manager_get_components_by_name(slaves->data[i], name, &found, &call) != COIL_OK ||
            found.length == 0) {
            rtm_sequence_remove(&RTM_Manager_type, slaves, i);
        }
    }
    rtm_value_clear(&RTC_RTCList_type, &found);
}

static coil_status delete_in_slave(rtm_manager *self, const char *name)
{
    RTM_ManagerList slaves = {0};
    coil_status status = list_dependents(self, &slaves);
    keep_those_with(&slaves, name);
    if (status == COIL_OK && slaves.length == 1) {
        rtm_call call = {.timeout = DELETE_TIMEOUT};
        RTC_ReturnCode_t code = RTC_RTC_ERROR;
        status = RTM_Manager_delete_component(slaves.data[0], name, &code, &call);
        status = status == COIL_OK ? rtm_check_return_code(code, "delete_component") : status;
    } else if (status == COIL_OK) {
        status =
            coil_fail(COIL_NOT_FOUND, "\"%s\" is a component of %u slaves, and not of this master",
                      name, slaves.length);
    }
    rtm_value_clear(&RTM_ManagerList_type, &slaves);
    return status;
}

static coil_status delete_component(void *self, const char *name, RTC_ReturnCode_t *result,
                                    NO_EXCEPTIONS)
{
    rtm_manager *manager = self;
    coil_status status = rtm_manager_delete_component(manager, name);
    if (status == COIL_NOT_FOUND && manager->is_master) {
        status = delete_in_slave(manager, name);
    }
    return answer(status, result);
}

static coil_status get_components(void *self, RTC_RTCList *result, NO_EXCEPTIONS)
{
    rtm_manager *manager = self;
    result->length = 0;
    COIL_TRY(rtm_roster_list(manager->roster, result));
    return gather(manager, &RTM_Manager_get_components_operation, &RTC_RTObject_type, result);
}

static coil_status get_component_profiles(void *self, RTC_ComponentProfileList *result,
                                          NO_EXCEPTIONS)
{
    rtm_manager *manager = self;
    RTC_RTCList components = {0};
    RTC_ComponentProfile profile = {0};
    result->length = 0;
    coil_status status = rtm_roster_list(manager->roster, &components);
    for (uint32_t i = 0; i < components.length && status == COIL_OK; i++) {
        /* One that has ended meanwhile is left out. */
        if (RTC_RTObject_get_component_profile(components.data[i], &profile, NULL) == COIL_OK) {
            status = rtm_sequence_append(&RTC_ComponentProfile_type, result, &profile);
        }
    }
    rtm_value_clear(&RTC_ComponentProfile_type, &profile);
    rtm_value_clear(&RTC_RTCList_type, &components);
    COIL_TRY(status);
    return gather(manager, &RTM_Manager_get_component_profiles_operation,
                  &RTC_ComponentProfile_type, result);
}

static coil_status get_components_by_name(void *self, const char *name, RTC_RTCList *result,
                                          NO_EXCEPTIONS)
{
    const rtm_manager *manager = self;
    rtm_object *component = NULL;
    result->length = 0;
    if (rtm_roster_find(manager->roster, name, &component) != COIL_OK) {
        return COIL_OK;
    }
    coil_status status = rtm_sequence_append(&RTC_RTObject_type, result, &component);
    rtm_object_release(component);
    return status;
}

static coil_status list_settings(rtm_manager *self, const char *prefix, RTM_NVList *list)
{
    coil_properties values = {0};
    list->length = 0;
    coil_status status = rtm_live_settings_copy(self->settings, prefix, &values);
    if (status == COIL_OK) {
        status = rtm_nv_from_properties(list, &values);
    }
    coil_properties_clear(&values);
    return status;
}

/* rtshell looks for these in the profile, under their whole names. */
static coil_status add_system_facts(rtm_manager *self, RTM_NVList *list)
{
    coil_properties values = {0};
    coil_status status = rtm_live_settings_copy(self->settings, "", &values);
    for (size_t i = 0; i < coil_properties_count(&values) && status == COIL_OK; i++) {
        const coil_property *fact = coil_properties_at(&values, i);
        if (coil_starts_with(fact->key, "os.")) {
            status = rtm_nv_set_text(list, fact->key, fact->value);
        }
    }
    coil_properties_clear(&values);
    return status;
}

static coil_status get_profile(void *self, RTM_ManagerProfile *result, NO_EXCEPTIONS)
{
    COIL_TRY(list_settings(self, "manager.", &result->properties));
    return add_system_facts(self, &result->properties);
}

static coil_status get_configuration(void *self, RTM_NVList *result, NO_EXCEPTIONS)
{
    return list_settings(self, "", result);
}

static coil_status check_change(rtm_manager *self, const char *key, const char *value)
{
    if (key[0] == '\0') {
        return coil_fail(COIL_INVALID, "the key is empty");
    }
    const rtm_setting *setting = rtm_setting_find_scoped(key);
    if (setting == NULL || setting->use == RTM_USE_NEEDLESS) {
        return COIL_OK;
    }
    if (setting->use != RTM_USE_LIVE && setting->use != RTM_USE_COMPONENT) {
        return coil_fail(COIL_WRONG_STATE, "it cannot change while the manager runs");
    }
    if (value[0] == '\0' && !rtm_setting_can_be_empty(setting)) {
        return coil_fail(COIL_INVALID, "the value is empty");
    }
    return setting->kind == RTM_SETTING_CONF_FILE ? rtm_manager_check_remote_file(self, value)
                                                  : rtm_setting_check(setting, value);
}

static coil_status change_setting(rtm_manager *self, const char *key, const char *value)
{
    coil_status status = check_change(self, key, value);
    if (status != COIL_OK) {
        return coil_fail_within(status, "cannot set \"%s\"", key);
    }
    COIL_TRY(rtm_live_settings_set(self->settings, key, value, "set_configuration"));
    coil_log_level level = COIL_LOG_INFO;
    if (strcmp(key, "logger.log_level") == 0 && coil_log_parse_level(value, &level) == COIL_OK) {
        coil_log_set_level(level);
    }
    coil_wakeup_notify(&rtm_shutdown_news);
    return COIL_OK;
}

static coil_status set_configuration(void *self, const char *key, const char *value,
                                     RTC_ReturnCode_t *result, NO_EXCEPTIONS)
{
    return answer(change_setting(self, key, value), result);
}

static coil_status is_master(void *self, bool *result, NO_EXCEPTIONS)
{
    *result = ((const rtm_manager *)self)->is_master;
    return COIL_OK;
}

static rtm_family *family_of(void *self)
{
    return ((rtm_manager *)self)->family;
}

static coil_status add_relative(void *self, rtm_relation relation, rtm_object *other,
                                RTC_ReturnCode_t *result)
{
    coil_status status = rtm_family_add(family_of(self), relation, other);
    if (status == COIL_EXISTS) {
        /* This is how a slave checks that it is still known, so it is not worth a warning. */
        *result = RTC_BAD_PARAMETER;
        return COIL_OK;
    }
    return answer(status, result);
}

static coil_status get_master_managers(void *self, RTM_ManagerList *result, NO_EXCEPTIONS)
{
    return rtm_family_list(family_of(self), RTM_MASTERS, result);
}

static coil_status add_master_manager(void *self, rtm_object *other, RTC_ReturnCode_t *result,
                                      NO_EXCEPTIONS)
{
    return add_relative(self, RTM_MASTERS, other, result);
}

static coil_status remove_master_manager(void *self, rtm_object *other, RTC_ReturnCode_t *result,
                                         NO_EXCEPTIONS)
{
    return answer(rtm_family_remove(family_of(self), RTM_MASTERS, other), result);
}

static coil_status get_slave_managers(void *self, RTM_ManagerList *result, NO_EXCEPTIONS)
{
    return rtm_family_list(family_of(self), RTM_SLAVES, result);
}

static coil_status add_slave_manager(void *self, rtm_object *other, RTC_ReturnCode_t *result,
                                     NO_EXCEPTIONS)
{
    return add_relative(self, RTM_SLAVES, other, result);
}

static coil_status remove_slave_manager(void *self, rtm_object *other, RTC_ReturnCode_t *result,
                                        NO_EXCEPTIONS)
{
    return answer(rtm_family_remove(family_of(self), RTM_SLAVES, other), result);
}

static coil_status fork_manager(void *self, RTC_ReturnCode_t *result, NO_EXCEPTIONS)
{
    return answer(rtm_manager_fork(self), result);
}

static coil_status shut_down(void *self, RTC_ReturnCode_t *result, NO_EXCEPTIONS)
{
    rtm_manager *manager = self;
    atomic_store(&manager->wants_restart, false);
    rtm_manager_request_shutdown(manager);
    return answer(COIL_OK, result);
}

/* What rtm_manager_open checks before it opens anything. */
static coil_status check_settings(const rtm_command_line *arguments)
{
    rtm_conf conf = {0};
    rtm_findings findings = {0};
    rtm_listening listening = {0};
    rtm_tls tls = {0};
    coil_status status = rtm_conf_read(arguments, &conf, &findings);
    if (status == COIL_OK) {
        status = rtm_findings_status(&findings);
    }
    if (status == COIL_OK) {
        status = rtm_listening_plan(&conf.values, &listening);
    }
    if (status == COIL_OK) {
        status = rtm_tls_from_conf(&conf, &tls);
    }
    rtm_tls_clear(&tls);
    rtm_listening_clear(&listening);
    rtm_findings_clear(&findings);
    rtm_conf_clear(&conf);
    return status;
}

/* The file is read first, so that a slip in it does not leave the robot with no manager. */
static coil_status request_restart(rtm_manager *self)
{
    if (self->restart_arguments == NULL) {
        return coil_fail(COIL_UNSUPPORTED,
                         "the program that embeds this manager cannot restart it");
    }
    if (rtm_manager_is_ending(self)) {
        return coil_fail(COIL_WRONG_STATE, "the manager is shutting down");
    }
    if (check_settings(self->restart_arguments) != COIL_OK) {
        return coil_fail_within(COIL_WRONG_STATE, "cannot restart");
    }
    atomic_store(&self->wants_restart, true);
    rtm_manager_request_shutdown(self);
    return COIL_OK;
}

static coil_status restart(void *self, RTC_ReturnCode_t *result, NO_EXCEPTIONS)
{
    return answer(request_restart(self), result);
}

/* The interface defines no services, and nil says that there is none of that name. */
static coil_status get_service(void *self, const char *name, rtm_object **result, NO_EXCEPTIONS)
{
    (void)self;
    (void)name;
    rtm_value_clear(&RTC_RTObject_type, result);
    return COIL_OK;
}

const RTM_Manager_servant rtm_manager_service = {
    .load_module = load_module,
    .unload_module = unload_module,
    .get_loadable_modules = get_loadable_modules,
    .get_loaded_modules = get_loaded_modules,
    .get_factory_profiles = get_factory_profiles,
    .create_component = create_component,
    .delete_component = delete_component,
    .get_components = get_components,
    .get_component_profiles = get_component_profiles,
    .get_components_by_name = get_components_by_name,
    .get_profile = get_profile,
    .get_configuration = get_configuration,
    .set_configuration = set_configuration,
    .is_master = is_master,
    .get_master_managers = get_master_managers,
    .add_master_manager = add_master_manager,
    .remove_master_manager = remove_master_manager,
    .get_slave_managers = get_slave_managers,
    .add_slave_manager = add_slave_manager,
    .remove_slave_manager = remove_slave_manager,
    .fork = fork_manager,
    .shutdown = shut_down,
    .restart = restart,
    .get_service = get_service,
};
