#include "hosted.h"

#include <coil/thread.h>
#include <components/bridge/component/component.h>
#include <rtm/manager/manager.h>
#include <rtm/orb/return_code.h>

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define NAME_KEY "instance_name"

/* A component's callbacks have no argument through which to find this. */
static struct {
    const char *file;
    const coil_list *prefixes;
    rtm_component_type type;
    rtm_manager *manager;
    coil_thread *watcher;
    coil_saved_error load_error;
    bool is_made;
    coil_mutex lock;
    bridge_component *own; /* under the lock; NULL once it has ended */
} host;

/* The first instance is the program's own, and is made before any tool can ask for another. */
static coil_status initialize(rtm_component *component, void *state)
{
    if (host.is_made) {
        return bridge_component_type.initialize(component, state);
    }
    host.is_made = true;
    bridge_component *self = state;
    self->file = host.file;
    self->prefixes = host.prefixes;
    coil_status status = bridge_component_type.initialize(component, state);
    if (status != COIL_OK) {
        host.load_error = coil_error_save();
        return status;
    }
    host.own = self;
    return COIL_OK;
}

static coil_status finalize(rtm_component *component, void *state)
{
    coil_mutex_lock(&host.lock);
    if (host.own == state) {
        host.own = NULL;
        rtm_manager_request_shutdown(host.manager);
    }
    coil_mutex_unlock(&host.lock);
    return bridge_component_type.finalize(component, state);
}

/* YAML has undone its own escapes, so nothing that is left may be read as one of rtc.conf's. */
static void add_escaped(coil_text *word, const char *text)
{
    for (; *text != '\0'; text++) {
        coil_text_add(word, strchr("\\:=", *text) != NULL ? "\\" : "");
        coil_text_add_bytes(word, text, 1);
    }
}

static coil_status add_override(coil_list *words, const char *key, const char *value)
{
    coil_text word = {0};
    coil_text_add(&word, "-o");
    add_escaped(&word, key);
    coil_text_add(&word, ":");
    add_escaped(&word, value);
    coil_status status = coil_text_status(&word);
    if (status == COIL_OK) {
        status = coil_list_append_text(words, word.data);
    }
    coil_text_clear(&word);
    return status;
}

/* Later words win. An rtc.conf that happens to lie here is another manager's, so it is not read. */
static coil_status make_words(const coil_properties *settings, const coil_list *flags,
                              coil_list *words)
{
    COIL_TRY(coil_list_append_text(words, "rtbridge"));
    if (!coil_list_has_text(flags, "-f")) {
        COIL_TRY(coil_list_append_text(words, "-f/dev/null"));
        COIL_TRY(add_override(words, "corba.master_manager", ""));
    }
    for (size_t i = 0; i < coil_properties_count(settings); i++) {
        const coil_property *setting = coil_properties_at(settings, i);
        if (strcmp(setting->key, NAME_KEY) != 0) {
            COIL_TRY(add_override(words, setting->key, setting->value));
        }
    }
    for (size_t i = 0; i < flags->count; i++) {
        COIL_TRY(coil_list_append_text(words, flags->items[i]));
    }
    return COIL_OK;
}

static coil_status make_manager(const coil_properties *settings, const coil_list *flags)
{
    coil_list words = {0};
    coil_status status = make_words(settings, flags, &words);
    if (status == COIL_OK) {
        status = rtm_manager_create((int)words.count, (char *const *)words.items, &host.manager);
    }
    coil_list_clear(&words, free);
    COIL_TRY(status);
    host.type = bridge_component_type;
    host.type.initialize = initialize;
    host.type.finalize = finalize;
    return rtm_register_component(host.manager, &host.type);
}

/* A mistake in the file is told in the same words as without a manager. */
static coil_status make_component(const char *name, rtm_object **component)
{
    if (strchr(name, '&') != NULL) {
        /* The manager would read what follows it as another setting. */
        return coil_fail(COIL_INVALID, "%s: the name \"%s\" cannot hold &", host.file, name);
    }
    char *request = coil_format("Bridge%s%s", name[0] != '\0' ? "?" NAME_KEY "=" : "", name);
    coil_status status = request != NULL
                             ? rtm_manager_create_component(host.manager, request, component)
                             : coil_fail_memory();
    free(request);
    if (host.load_error.message[0] != '\0') {
        return coil_fail(status, "%s", host.load_error.message);
    }
    return status;
}

/* The router starts first, so that a failure is this thread's to report, and only once. */
static coil_status activate(rtm_object *component)
{
    COIL_TRY(bridge_component_start(host.own));
    rtm_object *context = NULL;
    RTC_ReturnCode_t code = RTC_RTC_ERROR;
    coil_status status = RTC_RTObject_get_context(component, 0, &context, NULL);
    if (status == COIL_OK) {
        status = RTC_ExecutionContext_activate_component(context, component, &code, NULL);
    }
    rtm_object_release(context);
    return status == COIL_OK ? rtm_check_return_code(code, "activate_component") : status;
}

static void watch(void *unused)
{
    (void)unused;
    rtm_manager_wait(host.manager, COIL_NEVER);
    kill(getpid(), SIGTERM);
}

/* The component is made before the manager starts, so that `preconnect` can name its ports. */
coil_status hosted_start(const char *file, const coil_list *prefixes,
                         const coil_properties *settings, const coil_list *flags)
{
    host.file = file;
    host.prefixes = prefixes;
    coil_mutex_init(&host.lock);
    COIL_TRY(make_manager(settings, flags));
    rtm_object *component = NULL;
    COIL_TRY(make_component(coil_properties_get(settings, NAME_KEY, ""), &component));
    coil_status status = activate(component);
    rtm_object_release(component);
    COIL_TRY(status);
    COIL_TRY(rtm_manager_start(host.manager));
    return coil_thread_start("rtbridge-end", watch, NULL, &host.watcher);
}

void hosted_status(coil_text *json)
{
    coil_mutex_lock(&host.lock);
    if (host.own != NULL) {
        rtm_bridge_status(host.own->bridge, json);
    }
    coil_mutex_unlock(&host.lock);
}

void hosted_stop(void)
{
    if (host.manager != NULL) {
        rtm_manager_request_shutdown(host.manager);
        coil_thread_join(host.watcher);
        rtm_manager_destroy(host.manager);
    }
    coil_mutex_destroy(&host.lock);
}
