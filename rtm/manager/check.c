#include <rtm/manager/check.h>

#include <rtm/manager/endpoints.h>
#include <rtm/manager/scope_check.h>
#include <rtm/manager/settings.h>
#include <rtm/manager/syntax.h>
#include <rtm/manager/tls_settings.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct checker {
    rtm_conf conf;
    rtm_findings findings;
    rtm_host host;
    rtm_modules *modules;
    coil_list offers; /* of the modules to preload, then of all on the load path */
    coil_map files;   /* those of components that have been read */
} checker;

/* Keeps one setting on one line, and a file's bytes from steering the terminal. */
static void print_text(FILE *stream, const char *text)
{
    for (; *text != '\0'; text++) {
        if ((unsigned char)*text < ' ' || *text == '\x7F') {
            (void)fprintf(stream, "\\x%02x", (unsigned char)*text);
        } else {
            (void)fputc(*text, stream);
        }
    }
}

static void print_setting(const coil_property *property, const coil_text *replaced)
{
    const rtm_setting *setting = rtm_setting_find(property->key);
    bool is_secret = rtm_setting_is_secret(property->key);
    print_text(stdout, property->key);
    (void)fputs(": ", stdout);
    print_text(stdout, is_secret ? "(hidden)" : property->value);
    (void)fputs("  [", stdout);
    print_text(stdout, property->origin);
    if (replaced != NULL && !is_secret) {
        (void)fputs(", overrides ", stdout);
        print_text(stdout, coil_text_string(replaced));
    }
    bool is_idle = setting != NULL && setting->use > RTM_USE_COMPONENT;
    (void)puts(is_idle ? ", no effect]" : "]");
}

static void print_findings(const char *label, const rtm_finding_list *list)
{
    for (size_t i = 0; i < list->kept.count; i++) {
        (void)fprintf(stderr, "%s: ", label);
        print_text(stderr, list->kept.items[i]);
        (void)fputc('\n', stderr);
    }
    if (list->count > list->kept.count) {
        (void)fprintf(stderr, "%s: %zu more are not shown\n", label,
                      list->count - list->kept.count);
    }
}

static coil_status print_listening(const checker *self)
{
    rtm_listening listening = {0};
    coil_status status = rtm_listening_plan(&self->conf.values, &listening);
    for (size_t i = 0; i < listening.endpoints.count && status == COIL_OK; i++) {
        (void)fputs("# listens on ", stdout);
        print_text(stdout, listening.endpoints.items[i]);
        (void)putchar('\n');
    }
    if (status == COIL_OK && listening.chosen) {
        (void)printf("# %s\n", rtm_listening_advice(&listening));
    }
    rtm_listening_clear(&listening);
    return status;
}

/* A file that only this machine lacks is a warning, as a module is. */
static void check_tls(checker *self)
{
    rtm_tls tls = {0};
    coil_status status = rtm_tls_from_conf(&self->conf, &tls);
    if (status != COIL_OK) {
        rtm_findings_add(
            status == COIL_NOT_FOUND ? &self->findings.warnings : &self->findings.errors, NULL);
    }
    rtm_tls_clear(&tls);
}

static void check_module(checker *self, const coil_property *property, char *item)
{
    const char *name = NULL;
    const char *entry = NULL;
    char *path = NULL;
    if (rtm_parse_preload(item, &name, &entry) == COIL_OK && !rtm_is_tls_module(name) &&
        rtm_modules_inspect(self->modules, name, false, &path, &self->offers) != COIL_OK) {
        rtm_findings_add(&self->findings.warnings, property);
    }
    free(path);
}

static coil_status check_preloads(checker *self, const char *key)
{
    coil_list items = {0};
    coil_status status = coil_split(rtm_conf_text(&self->conf.values, key), ',', &items);
    for (size_t i = 0; i < items.count && status == COIL_OK; i++) {
        check_module(self, coil_properties_find(&self->conf.values, key), items.items[i]);
    }
    coil_list_clear(&items, free);
    return status;
}

static coil_status check_offered(checker *self, const coil_property *property, rtm_plugin_kind kind,
                                 const char *key)
{
    if (self->findings.warnings.count >= RTM_FINDINGS_KEPT) {
        return COIL_OK;
    }
    coil_list keys = {0};
    coil_status status = rtm_modules_keys(self->modules, kind, &self->offers, &keys);
    if (status == COIL_OK && !coil_list_has_text(&keys, key)) {
        rtm_modules_fail_missing(self->modules, kind, &self->offers, key);
        rtm_findings_add(&self->findings.warnings, property);
    }
    coil_list_clear(&keys, free);
    return status;
}

static coil_status check_services(checker *self, const coil_property *property,
                                  rtm_plugin_kind kind)
{
    coil_list ids = {0};
    coil_status status = coil_split(property->value, ',', &ids);
    for (size_t i = 0; i < ids.count && status == COIL_OK; i++) {
        if (!coil_equal_ignoring_case(ids.items[i], "ALL")) {
            status = check_offered(self, property, kind, ids.items[i]);
        }
    }
    coil_list_clear(&ids, free);
    return status;
}

/* Warns of a context or service that this installation lacks. */
static coil_status check_plugins(checker *self, const coil_property *property)
{
    if (coil_ends_with(property->key, "exec_cxt.periodic.type")) {
        return check_offered(self, property, RTM_PLUGIN_CONTEXT, property->value);
    }
    if (coil_ends_with(property->key, "sdo.service.consumer.enabled_services")) {
        return check_services(self, property, RTM_PLUGIN_CONSUMER);
    }
    if (coil_ends_with(property->key, "sdo.service.provider.enabled_services")) {
        return check_services(self, property, RTM_PLUGIN_PROVIDER);
    }
    return COIL_OK;
}

static coil_status check_file_content(checker *self, const coil_property *named, const char *path)
{
    coil_properties values = {0};
    if (rtm_conf_read_component_file(path, &values, &self->findings) != COIL_OK) {
        rtm_findings_add(&self->findings.errors, named);
    }
    coil_status status = coil_map_put(&self->files, path, self);
    for (size_t i = 0; i < coil_properties_count(&values) && status == COIL_OK; i++) {
        (void)fputs("    ", stdout);
        print_setting(coil_properties_at(&values, i), NULL);
        status = check_plugins(self, coil_properties_at(&values, i));
    }
    coil_properties_clear(&values);
    return status;
}

static coil_status check_file(checker *self, const coil_property *named, rtm_finding_list *missing)
{
    char *path = NULL;
    coil_status status = COIL_OK;
    if (rtm_conf_locate(&self->conf, named->value, &path) != COIL_OK) {
        rtm_findings_add(missing, named);
    } else if (coil_map_get(&self->files, path) == NULL) {
        status = check_file_content(self, named, path);
    }
    free(path);
    return status;
}

static coil_status check_creation(checker *self, const coil_property *property,
                                  const rtm_creation *creation)
{
    COIL_TRY(check_offered(self, property, RTM_PLUGIN_COMPONENT, creation->type));
    for (size_t i = 0; i < coil_properties_count(&creation->options); i++) {
        const coil_property *option = coil_properties_at(&creation->options, i);
        COIL_TRY(strcmp(option->key, "config_file") == 0 && option->value[0] != '\0'
                     ? check_file(self, option, &self->findings.errors)
                     : check_plugins(self, option));
    }
    return COIL_OK;
}

static coil_status check_creations(checker *self, const coil_property *property)
{
    coil_list requests = {0};
    coil_status status = rtm_split_requests(property->value, &requests);
    for (size_t i = 0; i < requests.count && status == COIL_OK; i++) {
        rtm_creation creation = {0};
        if (rtm_parse_creation(requests.items[i], property->origin, &creation) == COIL_OK) {
            status = check_creation(self, property, &creation);
        }
        rtm_creation_clear(&creation);
    }
    coil_list_clear(&requests, free);
    return status;
}

static coil_status check_setting(checker *self, const coil_property *property)
{
    print_setting(property, coil_map_get(&self->conf.replaced, property->key));
    const rtm_setting *setting = rtm_setting_find(property->key);
    if (setting != NULL && setting->kind == RTM_SETTING_CONF_FILE) {
        return check_file(self, property, &self->findings.warnings);
    }
    if (setting != NULL && setting->kind == RTM_SETTING_CREATIONS) {
        return check_creations(self, property);
    }
    return check_plugins(self, property);
}

static coil_status check_all(checker *self, const rtm_command_line *arguments)
{
    COIL_TRY(rtm_conf_read(arguments, &self->conf, &self->findings));
    COIL_TRY(rtm_modules_create(&self->conf.values, NULL, &self->host, &self->modules));
    COIL_TRY(check_preloads(self, "manager.preload.modules"));
    COIL_TRY(check_preloads(self, "manager.modules.preload"));
    COIL_TRY(rtm_load_path_scan(rtm_modules_load_path(self->modules), &self->offers));
    (void)fputs("# file: ", stdout);
    print_text(stdout, self->conf.file != NULL ? self->conf.file : "none");
    (void)putchar('\n');
    for (size_t i = 0; i < coil_properties_count(&self->conf.values); i++) {
        COIL_TRY(check_setting(self, coil_properties_at(&self->conf.values, i)));
    }
    COIL_TRY(rtm_check_scopes(&self->conf, self->modules, &self->offers, &self->findings));
    check_tls(self);
    return self->findings.errors.count == 0 ? print_listening(self) : COIL_OK;
}

bool rtm_check_settings(const rtm_command_line *arguments)
{
    checker self = {0};
    if (check_all(&self, arguments) != COIL_OK) {
        rtm_findings_add(&self.findings.errors, NULL);
    }
    (void)fflush(stdout);
    print_findings("warning", &self.findings.warnings);
    print_findings("error", &self.findings.errors);
    bool usable = self.findings.errors.count == 0;
    coil_map_clear(&self.files, NULL);
    coil_list_clear(&self.offers, free);
    rtm_modules_destroy(self.modules);
    rtm_findings_clear(&self.findings);
    rtm_conf_clear(&self.conf);
    return usable;
}
