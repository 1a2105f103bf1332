/* Modules and component types as RTM::Manager describes them, under the keys that tools read. */
#include <rtm/manager/manager_private.h>

#include <rtm/orb/name_values.h>

#include <stdlib.h>
#include <string.h>

typedef struct describer {
    const char *language;
    RTM_ModuleProfileList *profiles;
    const char *wanted_type; /* for fill_in_if_wanted */
} describer;

static SDOPackage_NVList *last_profile(const describer *self)
{
    return &self->profiles->data[self->profiles->length - 1].properties;
}

static coil_status add_profile(const describer *self)
{
    COIL_TRY(rtm_sequence_append(&RTM_ModuleProfile_type, self->profiles, &(RTM_ModuleProfile){0}));
    return rtm_nv_set_text(last_profile(self), "language", self->language);
}

static coil_status describe_type(SDOPackage_NVList *profile, const rtm_component_type *type)
{
    const char *const fields[][2] = {
        {"implementation_id", type->name}, {"type_name", type->name},
        {"category", type->category},      {"vendor", type->vendor},
        {"version", type->version},        {"description", type->description},
    };
    for (size_t i = 0; i < COIL_COUNT(fields); i++) {
        COIL_TRY(rtm_nv_set_text(profile, fields[i][0], fields[i][1] != NULL ? fields[i][1] : ""));
    }
    for (const char *const *pair = type->defaults; pair != NULL && pair[0] != NULL; pair += 2) {
        COIL_TRY(rtm_nv_set_text(profile, pair[0], pair[1]));
    }
    return COIL_OK;
}

static coil_status add_file_profile(const describer *self, const char *path)
{
    COIL_TRY(add_profile(self));
    COIL_TRY(rtm_nv_set_text(last_profile(self), "file_path", path));
    COIL_TRY(rtm_nv_set_text(last_profile(self), "module_file_path", path));
    return rtm_nv_set_text(last_profile(self), "module_file_name", rtm_path_file_name(path));
}

static describer describer_for(const rtm_manager *manager, RTM_ModuleProfileList *profiles)
{
    return (describer){.language = rtm_conf_text(&manager->conf.values, "manager.language"),
                       .profiles = profiles};
}

static coil_status add_type_profile(void *context, const rtm_component_type *type)
{
    COIL_TRY(add_profile(context));
    return describe_type(last_profile(context), type);
}

coil_status rtm_profiles_of_types(rtm_manager *manager, RTM_ModuleProfileList *profiles)
{
    describer self = describer_for(manager, profiles);
    return rtm_modules_visit_types(manager->modules, add_type_profile, &self);
}

coil_status rtm_profiles_of_loaded(rtm_manager *manager, RTM_ModuleProfileList *profiles)
{
    describer self = describer_for(manager, profiles);
    coil_list paths = {0};
    coil_status status = rtm_modules_loaded(manager->modules, &paths);
    for (size_t i = 0; i < paths.count && status == COIL_OK; i++) {
        status = add_file_profile(&self, paths.items[i]);
    }
    coil_list_clear(&paths, free);
    return status;
}

static coil_status fill_in_if_wanted(void *context, const rtm_component_type *type)
{
    const describer *self = context;
    return strcmp(type->name, self->wanted_type) == 0 ? describe_type(last_profile(self), type)
                                                      : COIL_OK;
}

/* A marker gives only the type's name. The rest is known once the module has been loaded. */
static coil_status add_offer_profile(rtm_manager *manager, describer *self, const rtm_offer *offer)
{
    COIL_TRY(add_file_profile(self, offer->path));
    COIL_TRY(describe_type(last_profile(self), &(rtm_component_type){.name = offer->key}));
    self->wanted_type = offer->key;
    return rtm_modules_visit_types(manager->modules, fill_in_if_wanted, self);
}

/* Tools offer each of these as a component to create, so other modules are left out. */
coil_status rtm_profiles_of_loadable(rtm_manager *manager, RTM_ModuleProfileList *profiles)
{
    describer self = describer_for(manager, profiles);
    coil_list offers = {0};
    coil_status status = rtm_load_path_scan(rtm_modules_load_path(manager->modules), &offers);
    for (size_t i = 0; i < offers.count && status == COIL_OK; i++) {
        const rtm_offer *offer = offers.items[i];
        if (strcmp(offer->kind, "component") == 0) {
            status = add_offer_profile(manager, &self, offer);
        }
    }
    coil_list_clear(&offers, free);
    return status;
}
