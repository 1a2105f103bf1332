#include <rtm/manager/modules.h>

#include <coil/file.h>
#include <coil/module.h>
#include <coil/thread.h>
#include <rtm/manager/conf.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LOG_SOURCE "modules"

static const struct {
    const char *word; /* in markers */
    const char *name; /* in messages */
} kinds[RTM_PLUGIN_KINDS] = {
    {"component", "component type"},
    {"context", "execution context type"},
    {"consumer", "SDO service consumer"},
    {"provider", "SDO service provider"},
};

typedef struct library {
    char *path;
    coil_module *code;
    coil_list entries; /* those that have run, or are running */
} library;

typedef struct shelf {
    rtm_modules *modules;
    rtm_plugin_kind kind;
    coil_factory *factory;
} shelf;

struct rtm_modules {
    const coil_properties *values;
    rtm_manager *manager;
    coil_list folders;
    shelf shelves[RTM_PLUGIN_KINDS];
    coil_mutex mutex; /* held while libraries are loaded or unloaded */
    coil_list libraries;
};

/* An entry point that is running on this thread, which therefore holds the mutex. */
typedef struct entry_run {
    rtm_modules *modules;
    const library *owner;
    coil_status status;
    char message[COIL_ERROR_SIZE];
} entry_run;

static _Thread_local entry_run *current_run;

static entry_run *own_run(const rtm_modules *self)
{
    return current_run != NULL && current_run->modules == self ? current_run : NULL;
}

/* An entry point may load the modules that it needs. */
static void lock(rtm_modules *self)
{
    if (own_run(self) == NULL) {
        coil_mutex_lock(&self->mutex);
    }
}

static void unlock(rtm_modules *self)
{
    if (own_run(self) == NULL) {
        coil_mutex_unlock(&self->mutex);
    }
}

static void free_library(library *module)
{
    coil_module_close(module->code);
    coil_list_clear(&module->entries, free);
    free(module->path);
    free(module);
}

static coil_status remove_library(rtm_modules *self, library *module)
{
    coil_factory *factories[RTM_PLUGIN_KINDS];
    for (size_t i = 0; i < RTM_PLUGIN_KINDS; i++) {
        factories[i] = self->shelves[i].factory;
    }
    COIL_TRY(coil_factory_remove_owner(factories, RTM_PLUGIN_KINDS, module));
    coil_list_remove(&self->libraries, module);
    free_library(module);
    return COIL_OK;
}

static library *library_at(const rtm_modules *self, const char *path)
{
    char *real = coil_real_path(path);
    library *found = NULL;
    for (size_t i = 0; i < self->libraries.count && found == NULL; i++) {
        library *each = self->libraries.items[i];
        found = strcmp(each->path, real != NULL ? real : path) == 0 ? each : NULL;
    }
    free(real);
    return found;
}

static coil_status open_library(rtm_modules *self, const char *path, library **module)
{
    library *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    made->path = coil_real_path(path);
    coil_status status = made->path != NULL ? coil_module_open(made->path, &made->code)
                                            : coil_fail(COIL_NOT_FOUND, "%s is gone", path);
    if (status == COIL_OK) {
        status = coil_list_append(&self->libraries, made);
    }
    if (status != COIL_OK) {
        free_library(made);
        return status;
    }
    *module = made;
    return COIL_OK;
}

static coil_status run_entry(rtm_modules *self, const library *owner, void (*entry)(rtm_manager *))
{
    entry_run run = {.modules = self, .owner = owner};
    entry_run *outer = current_run;
    current_run = &run;
    entry(self->manager);
    current_run = outer;
    return run.status == COIL_OK ? COIL_OK : coil_fail(run.status, "%s", run.message);
}

static coil_status enter_library(rtm_modules *self, library *module, const char *entry)
{
    coil_function function = coil_module_function(module->code, entry);
    if (function == NULL) {
        return coil_fail(COIL_NOT_FOUND, "%s has no entry point %s", module->path, entry);
    }
    size_t index = module->entries.count;
    COIL_TRY(coil_list_append_text(&module->entries, entry));
    coil_status status = run_entry(self, module, (void (*)(rtm_manager *))function);
    if (status != COIL_OK) {
        free(coil_list_remove_at(&module->entries, index));
        return coil_fail_within(status, "%s: %s", module->path, entry);
    }
    coil_log(COIL_LOG_INFO, LOG_SOURCE, "loaded %s (%s)", module->path, entry);
    return COIL_OK;
}

/* `fallback`, unless NULL, is used when the module lacks `entry`. */
static coil_status load_file(rtm_modules *self, const char *path, const char *entry,
                             const char *fallback)
{
    lock(self);
    library *module = library_at(self, path);
    bool is_new = module == NULL;
    coil_status status = is_new ? open_library(self, path, &module) : COIL_OK;
    if (status == COIL_OK && fallback != NULL &&
        coil_module_function(module->code, entry) == NULL) {
        entry = fallback;
    }
    if (status == COIL_OK && !coil_list_has_text(&module->entries, entry)) {
        status = enter_library(self, module, entry);
        if (status != COIL_OK && is_new) {
            /* This fails only if the entry point put a type to use; the code must then stay. */
            COIL_IGNORE(remove_library(self, module));
        }
    }
    unlock(self);
    return status;
}

static void add_usual_entry(const rtm_modules *self, const char *path, coil_text *entry)
{
    const char *file = rtm_path_file_name(path);
    coil_text_add_format(entry, "%s%.*s%s",
                         rtm_conf_text(self->values, "manager.modules.init_func_prefix"),
                         (int)strcspn(file, "."), file,
                         rtm_conf_text(self->values, "manager.modules.init_func_suffix"));
}

/* What stands in for the usual entry point, as in a file that was renamed; NULL among several. */
static const char *only_entry(const coil_list *offers)
{
    const rtm_offer *first = offers->items[0];
    const rtm_offer *last = offers->items[offers->count - 1];
    return strcmp(first->entry, last->entry) == 0 ? first->entry : NULL;
}

const coil_list *rtm_modules_load_path(const rtm_modules *self)
{
    return &self->folders;
}

coil_status rtm_modules_inspect(rtm_modules *self, const char *name, bool remote, char **path,
                                coil_list *offers)
{
    bool confined = remote || !rtm_conf_bool(self->values, "manager.modules.abs_path_allowed");
    COIL_TRY(rtm_load_path_find(&self->folders, name, confined, path));
    return rtm_marker_read(*path, offers);
}

coil_status rtm_modules_load(rtm_modules *self, const char *name, const char *entry, bool remote)
{
    char *path = NULL;
    coil_list offers = {0};
    coil_text usual = {0};
    const char *fallback = NULL;
    coil_status status = rtm_modules_inspect(self, name, remote, &path, &offers);
    if (status == COIL_OK && (entry == NULL || entry[0] == '\0')) {
        add_usual_entry(self, path, &usual);
        fallback = only_entry(&offers);
        entry = coil_text_string(&usual);
        status = coil_text_status(&usual);
    } else if (status == COIL_OK && remote && rtm_offer_find(&offers, "entry", entry) == NULL) {
        status = coil_fail(COIL_INVALID, "%s declares no entry point %s", path, entry);
    }
    if (status == COIL_OK) {
        status = load_file(self, path, entry, fallback);
    }
    coil_text_clear(&usual);
    coil_list_clear(&offers, free);
    free(path);
    return status;
}

/* By its path, which still works when the file is gone, or by any name that would load it. */
static library *library_named(const rtm_modules *self, const char *name)
{
    library *found = library_at(self, name);
    char *path = NULL;
    if (found == NULL && rtm_load_path_find(&self->folders, name, false, &path) == COIL_OK) {
        found = library_at(self, path);
    }
    free(path);
    return found;
}

coil_status rtm_modules_unload(rtm_modules *self, const char *name)
{
    if (own_run(self) != NULL) {
        return coil_fail(COIL_WRONG_STATE, "an entry point cannot unload %s", name);
    }
    coil_mutex_lock(&self->mutex);
    library *module = library_named(self, name);
    coil_status status = module != NULL ? remove_library(self, module)
                                        : coil_fail(COIL_NOT_FOUND, "it is not loaded");
    coil_mutex_unlock(&self->mutex);
    if (status != COIL_OK) {
        return coil_fail_within(status, "cannot unload %s", name);
    }
    coil_log(COIL_LOG_INFO, LOG_SOURCE, "unloaded %s", name);
    return COIL_OK;
}

coil_status rtm_modules_run(rtm_modules *self, void (*entry)(rtm_manager *))
{
    lock(self);
    coil_status status = run_entry(self, NULL, entry);
    unlock(self);
    return status;
}

coil_status rtm_modules_register(rtm_modules *self, rtm_plugin_kind kind, const char *key,
                                 const void *table, coil_status verdict)
{
    entry_run *run = own_run(self);
    coil_status status = verdict;
    if (status == COIL_OK) {
        status = coil_factory_add(self->shelves[kind].factory, key, table,
                                  run != NULL ? run->owner : NULL);
    }
    if (status != COIL_OK && run != NULL && run->status == COIL_OK) {
        run->status = status;
        (void)snprintf(run->message, sizeof run->message, "%s", coil_error_message());
    }
    return status;
}

coil_status rtm_modules_loaded(rtm_modules *self, coil_list *paths)
{
    coil_status status = COIL_OK;
    lock(self);
    for (size_t i = 0; i < self->libraries.count && status == COIL_OK; i++) {
        status = coil_list_append_text(paths, ((library *)self->libraries.items[i])->path);
    }
    unlock(self);
    return status;
}

coil_status rtm_modules_keys(rtm_modules *self, rtm_plugin_kind kind, const coil_list *offers,
                             coil_list *keys)
{
    COIL_TRY(coil_factory_keys(self->shelves[kind].factory, keys));
    for (size_t i = 0; i < offers->count; i++) {
        const rtm_offer *offer = offers->items[i];
        if (strcmp(offer->kind, kinds[kind].word) == 0 && !coil_list_has_text(keys, offer->key)) {
            COIL_TRY(coil_list_append_text(keys, offer->key));
        }
    }
    return COIL_OK;
}

coil_status rtm_modules_visit_types(rtm_modules *self,
                                    coil_status (*visit)(void *, const rtm_component_type *),
                                    void *context)
{
    coil_factory *factory = self->shelves[RTM_PLUGIN_COMPONENT].factory;
    coil_list keys = {0};
    /* Nothing is unloaded meanwhile, so each key is still there and the finder is not asked. */
    lock(self);
    coil_status status = coil_factory_keys(factory, &keys);
    for (size_t i = 0; i < keys.count && status == COIL_OK; i++) {
        const void *type = NULL;
        status = coil_factory_acquire(factory, keys.items[i], &type);
        if (status == COIL_OK) {
            status = visit(context, type);
            coil_factory_release(factory, keys.items[i]);
        }
    }
    unlock(self);
    coil_list_clear(&keys, free);
    return status;
}

/* A file named after the missing type is what the user had in mind, so say what is wrong with it.
 */
static bool explain_namesake(rtm_modules *self, const char *key, coil_text *message)
{
    char *path = NULL;
    coil_list offers = {0};
    bool is_faulty =
        rtm_modules_inspect(self, key, true, &path, &offers) != COIL_OK && path != NULL;
    if (is_faulty) {
        coil_text_add_format(message, ": %s", coil_error_message());
    }
    coil_list_clear(&offers, free);
    free(path);
    return is_faulty;
}

coil_status rtm_modules_fail_missing(rtm_modules *self, rtm_plugin_kind kind,
                                     const coil_list *offers, const char *key)
{
    coil_text message = {0};
    coil_list known = {0};
    coil_text_add_format(&message, "there is no %s \"%s\"", kinds[kind].name, key);
    if (!explain_namesake(self, key, &message)) {
        coil_text_add(&message, " (");
        rtm_load_path_describe(&self->folders, &message);
        if (rtm_modules_keys(self, kind, offers, &known) == COIL_OK && known.count > 0) {
            coil_text_add(&message, "; there are ");
            coil_text_add_joined(&message, &known, ", ");
        }
        coil_text_add(&message, ")");
    }
    coil_error_set("%s", coil_text_string(&message));
    coil_list_clear(&known, free);
    coil_text_clear(&message);
    return COIL_NOT_FOUND;
}

static coil_status find_on_load_path(void *context, const char *key)
{
    const shelf *wanted = context;
    rtm_modules *self = wanted->modules;
    if (wanted->kind == RTM_PLUGIN_COMPONENT &&
        !rtm_conf_bool(self->values, "manager.modules.search_auto")) {
        return coil_fail(COIL_NOT_FOUND,
                         "the component type \"%s\" is not loaded, and "
                         "manager.modules.search_auto is NO",
                         key);
    }
    coil_list offers = {0};
    coil_status status = rtm_load_path_scan(&self->folders, &offers);
    if (status == COIL_OK) {
        const rtm_offer *offer = rtm_offer_find(&offers, kinds[wanted->kind].word, key);
        status = offer != NULL ? load_file(self, offer->path, offer->entry, NULL)
                               : rtm_modules_fail_missing(self, wanted->kind, &offers, key);
    }
    coil_list_clear(&offers, free);
    return status;
}

coil_status rtm_modules_create(const coil_properties *values, rtm_manager *manager, rtm_host *host,
                               rtm_modules **modules)
{
    rtm_modules *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return coil_fail_memory();
    }
    *modules = self;
    self->values = values;
    self->manager = manager;
    coil_mutex_init(&self->mutex);
    for (size_t i = 0; i < RTM_PLUGIN_KINDS; i++) {
        shelf *each = &self->shelves[i];
        *each = (shelf){.modules = self, .kind = (rtm_plugin_kind)i};
        COIL_TRY(coil_factory_create(kinds[i].name, find_on_load_path, each, &each->factory));
    }
    host->components = self->shelves[RTM_PLUGIN_COMPONENT].factory;
    host->contexts = self->shelves[RTM_PLUGIN_CONTEXT].factory;
    host->consumers = self->shelves[RTM_PLUGIN_CONSUMER].factory;
    host->providers = self->shelves[RTM_PLUGIN_PROVIDER].factory;
    COIL_TRY(rtm_load_path_read(values, &self->folders));
    return rtm_register_builtins(host);
}

void rtm_modules_destroy(rtm_modules *self)
{
    if (self == NULL) {
        return;
    }
    for (size_t i = 0; i < RTM_PLUGIN_KINDS; i++) {
        coil_factory_destroy(self->shelves[i].factory);
    }
    for (size_t i = self->libraries.count; i-- > 0;) {
        free_library(self->libraries.items[i]);
    }
    coil_list_clear(&self->libraries, NULL);
    coil_list_clear(&self->folders, free);
    coil_mutex_destroy(&self->mutex);
    free(self);
}
