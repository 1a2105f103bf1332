/* Preconnection and preactivation. A failure is logged and the manager goes on, because one file
 * often serves several processes, each of which has only some of the components that it names. */
#include <rtm/manager/manager_private.h>

#include <rtm/client/connect.h>
#include <rtm/client/control.h>

#include <stdlib.h>
#include <string.h>

#define RETRY_INTERVAL (500 * COIL_MILLISECOND)
/* Components are activated after their remote connections, unless those take longer than this. */
#define FIRST_ROUND_TIMEOUT COIL_SECOND

/* One connection, or with no `first`, the activation of `target`. */
typedef struct errand {
    const char *origin;
    const char *first;
    const char *target; /* NULL for a connection of one port */
    const coil_properties *properties;
    bool is_done;
    bool was_reported;
} errand;

struct rtm_errands {
    rtm_manager *manager;
    coil_list wirings;
    coil_list activations;
    coil_list remote; /* of errand */
    coil_thread *thread;
    coil_wakeup news;
    atomic_bool had_first_round;
    atomic_bool is_cancelled;
};

/* The component's name ends at the first dot that leaves a known one, for both may hold dots. */
static coil_status find_port(rtm_manager *manager, const char *name, rtm_object **port)
{
    bool is_remote = rtm_is_component_address(name);
    rtm_object *component = NULL;
    const char *dot = is_remote ? strrchr(name, '.') : strchr(name, '.');
    for (;;) {
        char *owner = strndup(name, (size_t)(dot - name));
        coil_status status = owner != NULL ? rtm_manager_find_component(manager, owner, &component)
                                           : coil_fail_memory();
        free(owner);
        if (status == COIL_OK) {
            break;
        }
        dot = strchr(dot + 1, '.');
        if (dot == NULL) {
            return status;
        }
    }
    coil_status status = rtm_find_port(component, dot + 1, port);
    rtm_object_release(component);
    return status;
}

static coil_status connect_ports(rtm_manager *manager, const errand *job)
{
    rtm_object *ports[2] = {NULL, NULL};
    coil_status status = find_port(manager, job->first, &ports[0]);
    if (status == COIL_OK && job->target != NULL) {
        status = find_port(manager, job->target, &ports[1]);
    }
    if (status == COIL_OK) {
        status = rtm_connect_ports(ports, job->target != NULL ? 2 : 1, NULL, job->properties, NULL);
    }
    rtm_object_release(ports[0]);
    rtm_object_release(ports[1]);
    /* The manager at the other end may have had the same errand. */
    return status == COIL_EXISTS ? COIL_OK : status;
}

static coil_status activate(rtm_manager *manager, const char *name)
{
    if (!rtm_is_component_address(name)) {
        return rtm_roster_activate(manager->roster, name);
    }
    rtm_object *component = NULL;
    rtm_node *node = NULL;
    COIL_TRY(rtm_manager_find_component(manager, name, &component));
    coil_status status = rtm_node_create(name, component, &node);
    if (status == COIL_OK) {
        status = rtm_node_inspect(node, 0, RTM_FAMILY_TIMEOUT);
    }
    if (status == COIL_OK) {
        status = rtm_control_change(node, RTM_MAIN_CONTEXT, RTM_ACTIVATE, 0);
    }
    rtm_node_destroy(node);
    rtm_object_release(component);
    return status;
}

static bool is_remote(const errand *job)
{
    return (job->first != NULL && rtm_is_component_address(job->first)) ||
           (job->target != NULL && rtm_is_component_address(job->target));
}

static void attempt(rtm_manager *manager, errand *job)
{
    bool connects = job->first != NULL;
    coil_status status = connects ? connect_ports(manager, job) : activate(manager, job->target);
    const char *subject = connects ? job->first : job->target;
    const char *joint = connects && job->target != NULL ? " to " : "";
    const char *other = connects && job->target != NULL ? job->target : "";
    bool may_come =
        status == COIL_NOT_FOUND || status == COIL_UNREACHABLE || status == COIL_TIMEOUT;
    job->is_done = !(may_come && is_remote(job));
    if (status == COIL_OK) {
        coil_log(COIL_LOG_INFO, RTM_MANAGER_LOG, "%s %s%s%s", connects ? "connected" : "activated",
                 subject, joint, other);
    } else if (job->is_done || !job->was_reported) {
        coil_log(job->is_done ? COIL_LOG_ERROR : COIL_LOG_WARN, RTM_MANAGER_LOG,
                 "%s: cannot %s %s%s%s%s: %s", job->origin, connects ? "connect" : "activate",
                 subject, joint, other, job->is_done ? "" : " yet, and will keep trying",
                 coil_error_message());
        job->was_reported = true;
    }
}

static void run_remote(void *argument)
{
    rtm_errands *self = argument;
    for (bool any_left = true; any_left && !atomic_load(&self->is_cancelled);) {
        any_left = false;
        for (size_t i = 0; i < self->remote.count && !atomic_load(&self->is_cancelled); i++) {
            errand *job = self->remote.items[i];
            if (!job->is_done) {
                attempt(self->manager, job);
            }
            any_left = any_left || !job->is_done;
        }
        if (!atomic_exchange(&self->had_first_round, true)) {
            coil_wakeup_notify(&self->news);
        }
        uint32_t seen = coil_wakeup_observe(&self->news);
        if (any_left && !atomic_load(&self->is_cancelled)) {
            coil_wakeup_wait(&self->news, seen, coil_after(RETRY_INTERVAL));
        }
    }
}

/* Does a local errand now, and keeps a remote one for the thread. */
static coil_status take_on(rtm_errands *self, errand job)
{
    if (!is_remote(&job)) {
        if (!rtm_manager_is_ending(self->manager)) {
            attempt(self->manager, &job);
        }
        return COIL_OK;
    }
    errand *kept = malloc(sizeof *kept);
    if (kept == NULL || coil_list_append(&self->remote, kept) != COIL_OK) {
        free(kept);
        return coil_fail_memory();
    }
    *kept = job;
    return COIL_OK;
}

static coil_status take_on_wiring(rtm_errands *self, const coil_property *setting, const char *text)
{
    rtm_wiring *wiring = calloc(1, sizeof *wiring);
    if (wiring == NULL || coil_list_append(&self->wirings, wiring) != COIL_OK) {
        free(wiring);
        return coil_fail_memory();
    }
    COIL_TRY(rtm_parse_wiring(text, wiring));
    errand job = {.origin = setting->origin,
                  .first = wiring->ports.items[0],
                  .properties = &wiring->properties};
    if (wiring->ports.count == 1) {
        return take_on(self, job);
    }
    for (size_t i = 1; i < wiring->ports.count; i++) {
        job.target = wiring->ports.items[i];
        COIL_TRY(take_on(self, job));
    }
    return COIL_OK;
}

static coil_status take_on_wirings(rtm_errands *self, const coil_property *setting)
{
    if (setting == NULL) {
        return COIL_OK;
    }
    coil_list items = {0};
    coil_status status = rtm_split_requests(setting->value, &items);
    for (size_t i = 0; i < items.count && status == COIL_OK; i++) {
        status = take_on_wiring(self, setting, items.items[i]);
    }
    coil_list_clear(&items, free);
    return status;
}

static coil_status take_on_activations(rtm_errands *self, const char *origin, bool remote)
{
    for (size_t i = 0; i < self->activations.count; i++) {
        errand job = {.origin = origin, .target = self->activations.items[i]};
        if (is_remote(&job) == remote) {
            COIL_TRY(take_on(self, job));
        }
    }
    return COIL_OK;
}

static void await_first_round(rtm_errands *self)
{
    coil_time deadline = coil_after(FIRST_ROUND_TIMEOUT);
    for (;;) {
        uint32_t seen = coil_wakeup_observe(&self->news);
        if (atomic_load(&self->had_first_round) || !coil_wakeup_wait(&self->news, seen, deadline)) {
            return;
        }
    }
}

coil_status rtm_errands_start(rtm_manager *manager)
{
    rtm_errands *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return coil_fail_memory();
    }
    self->manager = manager;
    manager->errands = self;
    const coil_properties *values = &manager->conf.values;
    const coil_property *activation =
        coil_properties_find(values, "manager.components.preactivation");
    const char *origin = activation != NULL ? activation->origin : "";
    COIL_TRY(coil_split(activation != NULL ? activation->value : "", ',', &self->activations));
    COIL_TRY(take_on_wirings(self, coil_properties_find(values, "manager.components.preconnect")));
    COIL_TRY(take_on_activations(self, origin, true));
    if (self->remote.count > 0) {
        COIL_TRY(coil_thread_start("errands", run_remote, self, &self->thread));
        await_first_round(self);
    }
    return take_on_activations(self, origin, false);
}

void rtm_errands_cancel(rtm_errands *self)
{
    if (self != NULL) {
        atomic_store(&self->is_cancelled, true);
        coil_wakeup_notify(&self->news);
    }
}

static void free_wiring(void *wiring)
{
    rtm_wiring_clear(wiring);
    free(wiring);
}

void rtm_errands_destroy(rtm_errands *self)
{
    if (self != NULL) {
        coil_thread_join(self->thread);
        coil_list_clear(&self->remote, free);
        coil_list_clear(&self->wirings, free_wiring);
        coil_list_clear(&self->activations, free);
        free(self);
    }
}
