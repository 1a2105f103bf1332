#include <rtm/manager/registrar.h>

#include <coil/log.h>
#include <coil/thread.h>
#include <rtm/manager/conf.h>
#include <rtm/orb/naming.h>

#include <stdlib.h>
#include <string.h>

#define LOG_SOURCE "naming"
#define CALL_TIMEOUT COIL_SECOND
#define SETTLE_TIMEOUT (500 * COIL_MILLISECOND)
#define CLOSING_TIMEOUT (3 * COIL_SECOND)
#define FIRST_RETRY (50 * COIL_MILLISECOND)
#define LONGEST_RETRY COIL_SECOND
/* One name is looked up this often, which is enough to notice a server that has restarted. */
#define PROBE_INTERVAL COIL_SECOND

/* One path in one server. Only the server's thread frees it. */
typedef struct name {
    struct name *next; /* in the queue */
    rtm_object *wanted;
    rtm_object *bound; /* what we may have put there; the server's thread alone uses it */
    bool is_queued;
    bool must_bind; /* and not only check */
    bool is_refused;
    char path[];
} name;

typedef struct server {
    char *address;
    rtm_object *root;
    coil_thread *thread;
    coil_duration check_interval; /* COIL_NEVER for no checks */
    bool takes_back;

    coil_mutex mutex;
    coil_condition changed;
    coil_map names;
    name *first;
    name *last;
    bool is_busy;
    bool is_down;
    coil_time closing_deadline; /* 0 until it closes */

    coil_duration retry;
    coil_time next_try;
    coil_time next_probe;
    coil_time next_check;
} server;

struct rtm_registrar {
    coil_list servers;
};

static void enqueue(server *self, name *entry)
{
    if (!entry->is_queued) {
        entry->is_queued = true;
        entry->next = NULL;
        *(self->first == NULL ? &self->first : &self->last->next) = entry;
        self->last = entry;
    }
}

static void enqueue_all(server *self)
{
    for (size_t i = 0; i < self->names.count; i++) {
        enqueue(self, self->names.entries[i].value);
    }
}

static void free_name(void *item)
{
    name *entry = item;
    rtm_object_release(entry->wanted);
    rtm_object_release(entry->bound);
    free(entry);
}

static void replace(rtm_object **slot, rtm_object *object)
{
    rtm_object *old = *slot;
    *slot = rtm_object_retain(object);
    rtm_object_release(old);
}

static bool is_silence(coil_status status)
{
    return status == COIL_UNREACHABLE || status == COIL_TIMEOUT;
}

static coil_status unbind_if_ours(server *self, name *entry)
{
    rtm_call call = {.timeout = CALL_TIMEOUT};
    rtm_object *found = NULL;
    coil_status status = rtm_naming_resolve(self->root, entry->path, &found, &call);
    if (status == COIL_OK && rtm_object_same(found, entry->bound)) {
        status = rtm_naming_unbind(self->root, entry->path, &call);
    }
    rtm_object_release(found);
    if (!is_silence(status)) {
        replace(&entry->bound, NULL);
    }
    return status == COIL_NOT_FOUND ? COIL_OK : status;
}

/* A name that a living object has taken is left to it, or two managers would fight over it. */
static coil_status check_lost(server *self, const name *entry, rtm_object *wanted, bool *lost)
{
    rtm_call call = {.timeout = CALL_TIMEOUT};
    rtm_object *found = NULL;
    coil_status status = rtm_naming_resolve(self->root, entry->path, &found, &call);
    *lost = status == COIL_NOT_FOUND;
    if (status == COIL_OK && !rtm_object_same(found, wanted)) {
        *lost = self->takes_back || rtm_object_ping(found, &call) == COIL_UNREACHABLE;
    }
    rtm_object_release(found);
    return *lost ? COIL_OK : status;
}

/* Brings the server into line for one name, with no lock held. */
static coil_status update(server *self, name *entry, rtm_object *wanted, bool must_bind, bool *lost)
{
    if (wanted == NULL) {
        return entry->bound != NULL ? unbind_if_ours(self, entry) : COIL_OK;
    }
    if (!must_bind) {
        COIL_TRY(check_lost(self, entry, wanted, lost));
    }
    if (!must_bind && !*lost) {
        return COIL_OK;
    }
    rtm_call call = {.timeout = CALL_TIMEOUT};
    coil_status status = rtm_naming_bind(self->root, entry->path, wanted, &call);
    /* A call that timed out may still have been carried out. */
    if (status == COIL_OK || status == COIL_TIMEOUT) {
        replace(&entry->bound, wanted);
    }
    if (status == COIL_OK) {
        coil_log(COIL_LOG_DEBUG, LOG_SOURCE, "bound %s in %s", entry->path, self->address);
    }
    return status;
}

static void note_silence(server *self)
{
    if (!self->is_down) {
        coil_log(COIL_LOG_WARN, LOG_SOURCE, "the name server %s does not answer%s: %s",
                 self->address, self->closing_deadline == 0 ? ", and will be tried again" : "",
                 coil_error_message());
        self->retry = FIRST_RETRY;
    }
    self->is_down = true;
    self->next_try = coil_after(self->retry);
    self->retry = self->retry * 2 < LONGEST_RETRY ? self->retry * 2 : LONGEST_RETRY;
}

static void note_answer(server *self, name *entry, coil_status status)
{
    if (self->is_down) {
        coil_log(COIL_LOG_INFO, LOG_SOURCE, "the name server %s answers now", self->address);
        self->is_down = false;
        self->next_check = 0;
    }
    if (status != COIL_OK && !entry->is_refused) {
        coil_log(COIL_LOG_ERROR, LOG_SOURCE, "the name server %s refuses a name: %s", self->address,
                 coil_error_message());
    }
    entry->is_refused = status != COIL_OK;
}

/* Takes the first name off the queue. True if the server had lost it. */
static bool serve_first(server *self)
{
    name *entry = self->first;
    self->first = entry->next;
    entry->is_queued = false;
    bool must_bind = entry->must_bind;
    entry->must_bind = false;
    rtm_object *wanted = rtm_object_retain(entry->wanted);
    bool lost = false;
    if (wanted != NULL || entry->bound != NULL) {
        self->is_busy = true;
        coil_mutex_unlock(&self->mutex);
        coil_status status = update(self, entry, wanted, must_bind, &lost);
        rtm_object_release(wanted);
        coil_mutex_lock(&self->mutex);
        self->is_busy = false;
        if (is_silence(status)) {
            note_silence(self);
            entry->must_bind |= must_bind;
            enqueue(self, entry);
        } else {
            note_answer(self, entry, status);
        }
    }
    if (entry->wanted == NULL && entry->bound == NULL && !entry->is_queued &&
        self->closing_deadline == 0) {
        free_name(coil_map_remove(&self->names, entry->path));
    }
    if (self->first == NULL || self->is_down) {
        coil_condition_broadcast(&self->changed);
    }
    return lost;
}

/* With nothing queued: checks every name, or only the oldest, or waits until one of those is due.
 */
static void keep_watch(server *self)
{
    coil_time now = coil_now();
    if (self->check_interval == COIL_NEVER || self->names.count == 0) {
        coil_condition_wait(&self->changed, &self->mutex, COIL_NEVER);
    } else if (now >= self->next_check) {
        self->next_check = coil_after(self->check_interval);
        enqueue_all(self);
    } else if (now >= self->next_probe) {
        self->next_probe = coil_after(PROBE_INTERVAL);
        enqueue(self, self->names.entries[0].value);
        if (self->first != NULL && serve_first(self)) {
            self->next_check = 0;
        }
    } else {
        coil_condition_wait(&self->changed, &self->mutex,
                            self->next_check < self->next_probe ? self->next_check
                                                                : self->next_probe);
    }
}

static void run_server(void *argument)
{
    server *self = argument;
    coil_mutex_lock(&self->mutex);
    self->next_check = coil_after(self->check_interval);
    self->next_probe = coil_after(PROBE_INTERVAL);
    while (self->closing_deadline == 0) {
        if (self->first == NULL) {
            keep_watch(self);
        } else if (self->is_down && coil_now() < self->next_try) {
            coil_condition_wait(&self->changed, &self->mutex, self->next_try);
        } else {
            serve_first(self);
        }
    }
    while (self->first != NULL && !self->is_down && coil_now() < self->closing_deadline) {
        serve_first(self);
    }
    coil_mutex_unlock(&self->mutex);
}

static coil_status want(server *self, const char *path, rtm_object *object)
{
    name *entry = coil_map_get(&self->names, path);
    if (entry == NULL) {
        entry = calloc(1, sizeof *entry + strlen(path) + 1);
        if (entry == NULL || coil_map_put(&self->names, path, entry) != COIL_OK) {
            free(entry);
            return coil_fail_memory();
        }
        stpcpy(entry->path, path);
    } else if (entry->wanted != NULL) {
        coil_log(COIL_LOG_WARN, LOG_SOURCE,
                 "two objects are named %s in %s, and the newer wins; naming.formats may lack %%n",
                 path, self->address);
    }
    replace(&entry->wanted, object);
    entry->must_bind = true;
    enqueue(self, entry);
    return COIL_OK;
}

coil_status rtm_registrar_publish(rtm_registrar *registrar, const coil_list *paths,
                                  rtm_object *object)
{
    coil_status status = COIL_OK;
    for (size_t i = 0; i < registrar->servers.count; i++) {
        server *each = registrar->servers.items[i];
        coil_mutex_lock(&each->mutex);
        for (size_t j = 0; j < paths->count && status == COIL_OK; j++) {
            status = want(each, paths->items[j], object);
        }
        coil_condition_broadcast(&each->changed);
        coil_mutex_unlock(&each->mutex);
    }
    return status;
}

void rtm_registrar_withdraw(rtm_registrar *registrar, const coil_list *paths, rtm_object *object)
{
    for (size_t i = 0; i < registrar->servers.count; i++) {
        server *each = registrar->servers.items[i];
        coil_mutex_lock(&each->mutex);
        for (size_t j = 0; j < paths->count; j++) {
            name *entry = coil_map_get(&each->names, paths->items[j]);
            if (entry != NULL && entry->wanted == object) {
                replace(&entry->wanted, NULL);
                enqueue(each, entry);
            }
        }
        coil_condition_broadcast(&each->changed);
        coil_mutex_unlock(&each->mutex);
    }
}

static bool is_catching_up(const server *self)
{
    return self->thread != NULL && !self->is_down && (self->first != NULL || self->is_busy);
}

void rtm_registrar_settle(rtm_registrar *registrar)
{
    coil_time deadline = coil_after(SETTLE_TIMEOUT);
    for (size_t i = 0; i < registrar->servers.count; i++) {
        server *each = registrar->servers.items[i];
        coil_mutex_lock(&each->mutex);
        for (bool in_time = true; in_time && is_catching_up(each);) {
            in_time = coil_condition_wait(&each->changed, &each->mutex, deadline);
        }
        coil_mutex_unlock(&each->mutex);
    }
}

static coil_status add_server(rtm_registrar *registrar, const char *address,
                              const coil_properties *values)
{
    server *made = calloc(1, sizeof *made);
    if (made == NULL || coil_list_append(&registrar->servers, made) != COIL_OK) {
        free(made);
        return coil_fail_memory();
    }
    coil_mutex_init(&made->mutex);
    coil_condition_init(&made->changed);
    made->takes_back = rtm_conf_bool(values, "naming.update.rebind");
    made->check_interval = rtm_conf_bool(values, "naming.update.enable")
                               ? rtm_conf_seconds(values, "naming.update.interval")
                               : COIL_NEVER;
    bool lacks_port = strchr(address, ':') == NULL || coil_ends_with(address, "]");
    made->address = lacks_port ? coil_format("%s:%d", address, RTM_NAMING_PORT) : strdup(address);
    if (made->address == NULL) {
        return coil_fail_memory();
    }
    return coil_property_blame(coil_properties_find(values, "corba.nameservers"),
                               rtm_naming_root(address, &made->root));
}

coil_status rtm_registrar_create(const coil_properties *values, rtm_registrar **registrar)
{
    *registrar = calloc(1, sizeof **registrar);
    if (*registrar == NULL) {
        return coil_fail_memory();
    }
    if (!rtm_conf_bool(values, "naming.enable")) {
        return COIL_OK;
    }
    coil_list addresses = {0};
    coil_status status = coil_split(rtm_conf_text(values, "corba.nameservers"), ',', &addresses);
    for (size_t i = 0; i < addresses.count && status == COIL_OK; i++) {
        status = add_server(*registrar, addresses.items[i], values);
    }
    coil_list_clear(&addresses, free);
    return status;
}

coil_status rtm_registrar_start(rtm_registrar *registrar)
{
    coil_status status = COIL_OK;
    for (size_t i = 0; i < registrar->servers.count && status == COIL_OK; i++) {
        server *each = registrar->servers.items[i];
        coil_mutex_lock(&each->mutex);
        if (each->thread == NULL) {
            status = coil_thread_start("naming", run_server, each, &each->thread);
        }
        coil_mutex_unlock(&each->mutex);
    }
    return status;
}

static void close_server(server *self)
{
    coil_mutex_lock(&self->mutex);
    self->closing_deadline = coil_after(CLOSING_TIMEOUT);
    self->is_down = false; /* It gets one more try. */
    for (size_t i = 0; i < self->names.count; i++) {
        replace(&((name *)self->names.entries[i].value)->wanted, NULL);
    }
    enqueue_all(self);
    coil_condition_broadcast(&self->changed);
    coil_mutex_unlock(&self->mutex);
}

static void free_server(void *item)
{
    server *self = item;
    coil_thread_join(self->thread);
    coil_map_clear(&self->names, free_name);
    rtm_object_release(self->root);
    coil_condition_destroy(&self->changed);
    coil_mutex_destroy(&self->mutex);
    free(self->address);
    free(self);
}

void rtm_registrar_destroy(rtm_registrar *registrar)
{
    if (registrar == NULL) {
        return;
    }
    for (size_t i = 0; i < registrar->servers.count; i++) {
        close_server(registrar->servers.items[i]);
    }
    coil_list_clear(&registrar->servers, free_server);
    free(registrar);
}
