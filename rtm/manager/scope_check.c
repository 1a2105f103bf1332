#include <rtm/manager/scope_check.h>

#include <rtm/manager/settings.h>
#include <rtm/manager/syntax.h>

#include <stdlib.h>
#include <string.h>

/* `names` maps each known name to its category, or to this while its module is not loaded. */
#define ANY_CATEGORY "*"

static coil_status know(coil_properties *names, const char *name, const char *category)
{
    return coil_properties_find(names, name) == NULL ? coil_properties_set(names, name, category)
                                                     : COIL_OK;
}

static coil_status know_type(void *names, const rtm_component_type *type)
{
    return know(names, type->name, type->category != NULL ? type->category : "");
}

static coil_status know_creation(coil_properties *names, const char *request)
{
    rtm_creation creation = {0};
    coil_status status = COIL_OK;
    /* A request that cannot be read has been reported already. */
    if (rtm_parse_creation(request, "", &creation) == COIL_OK) {
        status = know(names, creation.type, ANY_CATEGORY);
        if (status == COIL_OK) {
            status =
                know(names, coil_properties_get(&creation.options, "instance_name", creation.type),
                     rtm_conf_text(names, creation.type));
        }
    }
    rtm_creation_clear(&creation);
    return status;
}

static coil_status collect_names(const rtm_conf *conf, rtm_modules *modules,
                                 const coil_list *offers, coil_properties *names)
{
    COIL_TRY(rtm_modules_visit_types(modules, know_type, names));
    for (size_t i = 0; i < offers->count; i++) {
        const rtm_offer *offer = offers->items[i];
        if (strcmp(offer->kind, "component") == 0) {
            COIL_TRY(know(names, offer->key, ANY_CATEGORY));
        }
    }
    coil_list requests = {0};
    coil_status status =
        rtm_split_requests(rtm_conf_text(&conf->values, "manager.components.precreate"), &requests);
    for (size_t i = 0; i < requests.count && status == COIL_OK; i++) {
        status = know_creation(names, requests.items[i]);
    }
    coil_list_clear(&requests, free);
    return status;
}

/* The category of the name, with or without a number after it; NULL when it is unknown. */
static const char *category_of(const coil_properties *names, const char *start, size_t length)
{
    char name[RTM_CONF_LONGEST_KEY + 1];
    memcpy(name, start, length);
    for (;; length--) {
        name[length] = '\0';
        const char *category = coil_properties_get(names, name, NULL);
        if (category != NULL || length == 0 || name[length - 1] < '0' || name[length - 1] > '9') {
            return category;
        }
    }
}

static void check_matched(const coil_property *property, const char *name, const char *tail,
                          const char *category, rtm_findings *findings)
{
    size_t length = (size_t)(name - 1 - property->key);
    if (strcmp(category, ANY_CATEGORY) != 0 &&
        (strlen(category) != length || strncmp(category, property->key, length) != 0)) {
        coil_error_set("this matches nothing, because the category of %.*s is \"%s\"",
                       (int)(tail - 1 - name), name, category);
        rtm_findings_add(&findings->warnings, property);
    } else if (rtm_setting_find(tail) == NULL && findings->warnings.count < RTM_FINDINGS_KEPT &&
               strchr(tail, '.') != NULL && rtm_setting_nearest(tail) != NULL) {
        coil_error_set("unknown key; did you mean %.*s%s?", (int)(tail - property->key),
                       property->key, rtm_setting_nearest(tail));
        rtm_findings_add(&findings->warnings, property);
    }
}

static void check_key(const coil_property *property, const coil_properties *names,
                      rtm_findings *findings)
{
    const char *name = strchr(property->key, '.') + 1;
    for (const char *end = strchr(name, '.'); end != NULL; end = strchr(name, '.')) {
        const char *category = category_of(names, name, (size_t)(end - name));
        if (category != NULL) {
            check_matched(property, name, end + 1, category, findings);
            return;
        }
        name = end + 1;
    }
    if (rtm_setting_find_scoped(property->key) == NULL) {
        rtm_conf_warn_unknown(property, findings);
    } else {
        coil_error_set("this matches no component type or instance that is known yet");
        rtm_findings_add(&findings->warnings, property);
    }
}

coil_status rtm_check_scopes(const rtm_conf *conf, rtm_modules *modules, const coil_list *offers,
                             rtm_findings *findings)
{
    coil_properties names = {0};
    coil_status status = collect_names(conf, modules, offers, &names);
    for (size_t i = 0; i < coil_properties_count(&conf->values) && status == COIL_OK; i++) {
        const coil_property *property = coil_properties_at(&conf->values, i);
        if (rtm_conf_is_scoped(property->key)) {
            check_key(property, &names, findings);
        }
    }
    coil_properties_clear(&names);
    return status;
}
