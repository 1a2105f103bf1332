/* activate, deactivate, reset, wait, rate, tick, delete and exit. */
#include "json.h"
#include "output.h"
#include "rtctl.h"

#include <rtm/client/control.h>
#include <rtm/client/managers.h>

#include <string.h>

#define DEFAULT_WAIT (30 * COIL_SECOND)

/* What became of each of several components. One's failure does not stop the others. */
typedef struct outcomes {
    coil_text json;
    coil_status failure;
} outcomes;

static void record(invocation *self, outcomes *all, const char *name, const char *state,
                   coil_status status)
{
    json_open(&all->json, NULL, '{');
    json_text(&all->json, "name", name);
    json_text(&all->json, status == COIL_OK ? "state" : "error",
              status == COIL_OK ? state : coil_error_message());
    json_close(&all->json, '}');
    report_failure(self, status, &all->failure);
    if (status == COIL_OK && !self->json) {
        print_line(PLAIN, "%s is %s", name, state);
    }
}

static coil_status conclude(const invocation *self, outcomes *all)
{
    coil_status status = COIL_OK;
    if (self->json) {
        coil_text list = {0};
        coil_text_add_format(&list, "[%s]", coil_text_string(&all->json));
        list.failed = list.failed || all->json.failed;
        status = json_print(&list);
    }
    coil_text_clear(&all->json);
    return all->failure != COIL_OK ? all->failure : status;
}

static coil_status read_handle(invocation *self, int32_t *handle)
{
    int64_t number = RTM_MAIN_CONTEXT;
    COIL_TRY(option_integer(self, OPTION_CONTEXT, 0, &number));
    *handle = (int32_t)number;
    return COIL_OK;
}

/* Whether --all means this component. One that is unresponsive is tried, and so is reported. */
static bool is_meant(const rtm_node *node, rtm_transition transition)
{
    const char *state = rtm_node_state(node);
    return node->health != RTM_HEALTH_DEAD &&
           !(transition == RTM_RESET && strcmp(state, "active") == 0) &&
           !(transition == RTM_DEACTIVATE && strcmp(state, "error") == 0);
}

static coil_status change_one(invocation *self, rtm_node *node, int32_t handle,
                              rtm_transition transition)
{
    if (node->health != RTM_HEALTH_ALIVE) {
        COIL_TRY(rtm_node_inspect(node, 0, self->timeout));
    }
    return rtm_control_change(node, handle, transition, self->timeout);
}

/* A name that fails is reported and the rest go on: a typo must not keep a robot from stopping.
 * Only activation is all or nothing, as far as names go. */
static coil_status change_named(invocation *self, int32_t handle, rtm_transition transition,
                                outcomes *all)
{
    for (size_t i = 0; i < self->words.count; i++) {
        rtm_node *node = NULL;
        coil_status status =
            rtm_directory_find(self->directory, word(self, i), RTM_NODE_COMPONENT, 0, &node);
        if (status == COIL_OK) {
            status = change_one(self, node, handle, transition);
        }
        record(self, all, node != NULL ? rtm_node_name(node) : word(self, i), "inactive", status);
        rtm_node_destroy(node);
    }
    return conclude(self, all);
}

static coil_status change(invocation *self, rtm_transition transition)
{
    bool every = has_option(self, OPTION_ALL);
    if (every == (self->words.count > 0)) {
        return misuse(self, "%s takes either names or --all", self->command->name);
    }
    int32_t handle = RTM_MAIN_CONTEXT;
    COIL_TRY(read_handle(self, &handle));
    outcomes all = {0};
    if (!every && transition != RTM_ACTIVATE) {
        return change_named(self, handle, transition, &all);
    }
    rtm_system system = {0};
    coil_status status = read_system(self, 0, 0, &system);
    for (size_t i = 0; status == COIL_OK && i < system.nodes.count; i++) {
        rtm_node *node = system.nodes.items[i];
        if (!every || is_meant(node, transition)) {
            coil_status result = change_one(self, node, handle, transition);
            record(self, &all, rtm_node_name(node),
                   transition == RTM_ACTIVATE ? "active" : "inactive", result);
        }
    }
    rtm_system_clear(&system);
    return status == COIL_OK ? conclude(self, &all) : status;
}

coil_status run_activate(invocation *self)
{
    return change(self, RTM_ACTIVATE);
}

coil_status run_deactivate(invocation *self)
{
    return change(self, RTM_DEACTIVATE);
}

coil_status run_reset(invocation *self)
{
    return change(self, RTM_RESET);
}

coil_status run_wait(invocation *self)
{
    const char *state = option_text(self, OPTION_STATE, "alive");
    coil_time deadline = coil_after(self->timeout != 0 ? self->timeout : DEFAULT_WAIT);
    outcomes all = {0};
    for (size_t i = 0; i < self->words.count && !self->misused; i++) {
        coil_status status = rtm_control_wait(self->directory, word(self, i), state, deadline);
        self->misused = status == COIL_INVALID;
        record(self, &all, word(self, i), state, status);
    }
    return conclude(self, &all);
}

static coil_status print_figure(const rtm_node *node, const char *key, double figure)
{
    coil_text json = {0};
    json_open(&json, NULL, '{');
    json_text(&json, "name", rtm_node_name(node));
    json_number(&json, key, figure);
    json_close(&json, '}');
    return json_print(&json);
}

static coil_status rate(invocation *self, rtm_node *node, int32_t handle)
{
    if (word(self, 1) != NULL) {
        double hertz = 0;
        if (coil_parse_double(word(self, 1), &hertz) != COIL_OK) {
            return misuse(self, "'%s' is not a rate in hertz", word(self, 1));
        }
        COIL_TRY(rtm_control_set_rate(node, handle, hertz, self->timeout));
    }
    COIL_TRY(rtm_node_inspect(node, RTM_DETAIL_CONTEXTS, self->timeout));
    const rtm_node_context *context = NULL;
    COIL_TRY(rtm_control_context(node, handle, &context));
    if (self->json) {
        return print_figure(node, "rate", context->profile.rate);
    }
    print_line(PLAIN, "%g", context->profile.rate);
    return COIL_OK;
}

static coil_status tick(invocation *self, rtm_node *node, int32_t handle)
{
    int64_t count = 1;
    COIL_TRY(option_integer(self, OPTION_COUNT, 1, &count));
    for (int64_t i = 0; i < count; i++) {
        COIL_TRY(rtm_control_tick(node, handle, self->timeout));
    }
    return self->json ? print_figure(node, "ticks", (double)count) : COIL_OK;
}

static coil_status with_context(invocation *self,
                                coil_status (*action)(invocation *, rtm_node *, int32_t))
{
    int32_t handle = RTM_MAIN_CONTEXT;
    COIL_TRY(read_handle(self, &handle));
    rtm_node *node = NULL;
    COIL_TRY(rtm_directory_find(self->directory, word(self, 0), RTM_NODE_COMPONENT, 0, &node));
    coil_status status = action(self, node, handle);
    rtm_node_destroy(node);
    return status;
}

coil_status run_rate(invocation *self)
{
    return with_context(self, rate);
}

coil_status run_tick(invocation *self)
{
    return with_context(self, tick);
}

static coil_status end_named(invocation *self, rtm_node_kind kind)
{
    outcomes all = {0};
    for (size_t i = 0; i < self->words.count; i++) {
        rtm_node *node = NULL;
        coil_status status = rtm_directory_find(self->directory, word(self, i), kind, 0, &node);
        if (status == COIL_OK) {
            status = rtm_control_exit(node, self->timeout);
        }
        record(self, &all, node != NULL ? rtm_node_name(node) : word(self, i), "gone", status);
        rtm_node_destroy(node);
    }
    return conclude(self, &all);
}

coil_status run_delete(invocation *self)
{
    if (!has_option(self, OPTION_MANAGER)) {
        return end_named(self, RTM_NODE_COMPONENT);
    }
    rtm_node *manager = NULL;
    COIL_TRY(find_manager(self, &manager));
    outcomes all = {0};
    for (size_t i = 0; i < self->words.count; i++) {
        coil_status status = rtm_managers_delete(manager, word(self, i), self->timeout);
        record(self, &all, word(self, i), "gone", status);
    }
    rtm_node_destroy(manager);
    return conclude(self, &all);
}

coil_status run_exit(invocation *self)
{
    if (has_option(self, OPTION_MANAGER) == (self->words.count > 0)) {
        return misuse(self, "exit takes either names or --manager");
    }
    if (self->words.count > 0) {
        return end_named(self, RTM_NODE_OTHER);
    }
    rtm_node *manager = NULL;
    COIL_TRY(find_manager(self, &manager));
    outcomes all = {0};
    coil_status status = rtm_control_exit(manager, self->timeout);
    record(self, &all, manager->path, "gone", status);
    rtm_node_destroy(manager);
    return conclude(self, &all);
}
