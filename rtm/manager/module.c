/* Checks the tables that modules register. */
#include <rtm/manager/module.h>

#include <rtm/manager/manager_private.h>

#include <string.h>

/* Every table starts with its version. */
static coil_status check_version(const char *what, const void *table)
{
    if (table == NULL) {
        return coil_fail(COIL_INVALID, "the table of %s is NULL", what);
    }
    uint32_t version = *(const uint32_t *)table;
    if (version == 0) {
        return coil_fail(COIL_INVALID, "the table of %s lacks .table_version = RTM_TABLE_VERSION",
                         what);
    }
    if (version > RTM_TABLE_VERSION) {
        return coil_fail(COIL_UNSUPPORTED,
                         "the table of %s has version %u, from a later release; this one knows %d",
                         what, version, RTM_TABLE_VERSION);
    }
    return COIL_OK;
}

static coil_status require(bool present, const char *what, const char *field)
{
    return present ? COIL_OK : coil_fail(COIL_INVALID, "the table of %s lacks .%s", what, field);
}

static bool is_filled(const char *text)
{
    return text != NULL && text[0] != '\0';
}

static coil_status check_component(const rtm_component_type *type)
{
    COIL_TRY(check_version("a component type", type));
    COIL_TRY(require(is_filled(type->name), "a component type", "name"));
    if (strpbrk(type->name, "?:,") != NULL) {
        return coil_fail(COIL_INVALID, "the type name \"%s\" holds one of ? : and ,", type->name);
    }
    for (const char *const *pair = type->defaults; pair != NULL && pair[0] != NULL; pair += 2) {
        if (pair[1] == NULL) {
            return coil_fail(COIL_INVALID, "in the defaults of %s, \"%s\" has no value", type->name,
                             pair[0]);
        }
    }
    return COIL_OK;
}

static coil_status check_context(const rtm_context_type *type)
{
    COIL_TRY(check_version("a context type", type));
    return require(is_filled(type->name), "a context type", "name");
}

static coil_status check_consumer(const rtm_consumer_type *type)
{
    COIL_TRY(check_version("a consumer", type));
    COIL_TRY(require(is_filled(type->interface_id), "a consumer", "interface_id"));
    COIL_TRY(require(type->create != NULL, type->interface_id, "create"));
    COIL_TRY(require(type->destroy != NULL, type->interface_id, "destroy"));
    COIL_TRY(require(type->init != NULL, type->interface_id, "init"));
    COIL_TRY(require(type->reinit != NULL, type->interface_id, "reinit"));
    COIL_TRY(require(type->get_profile != NULL, type->interface_id, "get_profile"));
    return require(type->finalize != NULL, type->interface_id, "finalize");
}

static coil_status check_provider(const rtm_provider_type *type)
{
    COIL_TRY(check_version("a provider", type));
    COIL_TRY(require(type->interface != NULL, "a provider", "interface"));
    if (!rtm_interface_is_a(type->interface, SDOPackage_SDOService_ID)) {
        return coil_fail(COIL_INVALID, "%s does not derive from SDOPackage::SDOService",
                         type->interface->name);
    }
    return require(type->servant != NULL, type->interface->repository_id, "servant");
}

coil_status rtm_register_component(rtm_manager *manager, const rtm_component_type *type)
{
    coil_status verdict = check_component(type);
    const char *key = verdict == COIL_OK ? type->name : NULL;
    return rtm_modules_register(manager->modules, RTM_PLUGIN_COMPONENT, key, type, verdict);
}

coil_status rtm_register_context(rtm_manager *manager, const rtm_context_type *type)
{
    coil_status verdict = check_context(type);
    const char *key = verdict == COIL_OK ? type->name : NULL;
    return rtm_modules_register(manager->modules, RTM_PLUGIN_CONTEXT, key, type, verdict);
}

coil_status rtm_register_consumer(rtm_manager *manager, const rtm_consumer_type *type)
{
    coil_status verdict = check_consumer(type);
    const char *key = verdict == COIL_OK ? type->interface_id : NULL;
    return rtm_modules_register(manager->modules, RTM_PLUGIN_CONSUMER, key, type, verdict);
}

coil_status rtm_register_provider(rtm_manager *manager, const rtm_provider_type *type)
{
    coil_status verdict = check_provider(type);
    const char *key = verdict == COIL_OK ? type->interface->repository_id : NULL;
    return rtm_modules_register(manager->modules, RTM_PLUGIN_PROVIDER, key, type, verdict);
}
