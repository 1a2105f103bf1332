/* prune. A name goes only on proof that its owner is gone, or when the user overrules that. */
#include "json.h"
#include "output.h"
#include "rtctl.h"

#include <stdlib.h>

typedef struct pruning {
    invocation *command;
    bool is_server_remote;
    coil_list silent; /* the addresses that timed out, so that each is waited for only once */
    coil_status failure;
} pruning;

static bool is_on_loopback(const char *address)
{
    return coil_starts_with(address, "127.") || coil_starts_with(address, "[::1]:") ||
           coil_starts_with(address, "localhost:");
}

/* A survey keeps no status, so the node is asked again. */
static bool turns_us_away(pruning *self, rtm_node *node, const char *address)
{
    if (coil_list_has_text(&self->silent, address)) {
        return false;
    }
    coil_status status = rtm_node_inspect(node, 0, probe_timeout(self->command));
    if (status == COIL_TIMEOUT) {
        COIL_IGNORE(coil_list_append_text(&self->silent, address));
    }
    return status == COIL_DENIED;
}

static const char *problem_of(const rtm_node *node)
{
    return node->problem != NULL ? node->problem : "it does not answer";
}

/* Says why, when it keeps a name that did not answer. */
static bool must_keep(pruning *self, rtm_node *node)
{
    char address[RTM_ADDRESS_SIZE];
    rtm_object_address(node->object, address);
    bool overruled = has_option(self->command, OPTION_UNRESPONSIVE);
    if (node->health == RTM_HEALTH_UNRESPONSIVE &&
        (!overruled || turns_us_away(self, node, address))) {
        note("kept %s, which may be alive%s: %s", node->path,
             overruled ? "" : " (see --unresponsive)", problem_of(node));
        return true;
    }
    if (node->health == RTM_HEALTH_DEAD && !overruled && self->is_server_remote &&
        is_on_loopback(address)) {
        note("kept %s, which may be alive: %s may be another host's loopback; prune on the name "
             "server's host",
             node->path, address);
        return true;
    }
    return node->health == RTM_HEALTH_ALIVE;
}

/* Whether the name was removed, or would be. */
static bool prune(pruning *self, rtm_node *node)
{
    if (must_keep(self, node)) {
        return false;
    }
    bool dry = has_option(self->command, OPTION_DRY_RUN);
    coil_status status = dry ? COIL_OK : rtm_directory_unbind(self->command->directory, node);
    /* A component that has come back, or a name that has gone, needs no pruning. */
    if (status != COIL_WRONG_STATE && status != COIL_NOT_FOUND) {
        report_failure(self->command, status, &self->failure);
    }
    if (status == COIL_OK && !self->command->json) {
        print_line(PLAIN, "%s %s", dry ? "would remove" : "removed", node->path);
    }
    return status == COIL_OK;
}

coil_status run_prune(invocation *self)
{
    pruning job = {.command = self, .is_server_remote = nameserver_is_remote(self)};
    coil_list nodes = {0};
    /* A name that is removed stays removed, so this waits longer than a listing does. */
    coil_status status = survey_names(self, self->timeout, &nodes);
    for (size_t i = 0; status == COIL_OK && i < nodes.count;) {
        if (prune(&job, nodes.items[i])) {
            i++;
        } else {
            rtm_node_destroy(coil_list_remove_at(&nodes, i));
        }
    }
    if (status == COIL_OK && self->json) {
        coil_text json = {0};
        json_nodes(&json, NULL, &nodes);
        status = json_print(&json);
    }
    coil_list_clear(&job.silent, free);
    rtm_nodes_clear(&nodes);
    return status != COIL_OK ? status : job.failure;
}
