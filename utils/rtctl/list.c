/* ls and prune. */
#include "json.h"
#include "output.h"
#include "rtctl.h"

#include <fnmatch.h>
#include <string.h>

static bool matches(const rtm_node *node, const char *pattern)
{
    return pattern == NULL || strstr(node->path, pattern) != NULL ||
           fnmatch(pattern, node->path, 0) == 0 || fnmatch(pattern, rtm_node_name(node), 0) == 0;
}

static coil_status survey(invocation *self, coil_duration timeout, coil_list *nodes)
{
    COIL_TRY(rtm_directory_list(self->directory, nodes));
    return rtm_nodes_survey(nodes, 0, timeout);
}

static coil_status print_json(const coil_list *nodes)
{
    coil_text json = {0};
    json_nodes(&json, NULL, nodes);
    return json_print(&json);
}

static coil_status print_table(const coil_list *nodes)
{
    table rows = {.alignment = "llll"};
    table_add_titles(&rows, "NAME\tSTATE\tTYPE\tPATH");
    for (size_t i = 0; i < nodes->count; i++) {
        const rtm_node *node = nodes->items[i];
        const char *state = rtm_node_state(node);
        bool known = node->profile.instance_name.length > 0;
        const char *other = node->kind == RTM_NODE_MANAGER ? "(manager)" : "-";
        table_add_name(&rows, node);
        table_add(&rows, state_style(state), "%s", state);
        table_add(&rows, PLAIN, "%s", known ? rtm_string_text(&node->profile.type_name) : other);
        table_add(&rows, PLAIN, "%s", node->path);
    }
    return table_print(&rows);
}

coil_status run_ls(invocation *self)
{
    const char *pattern = word(self, 0);
    coil_list nodes = {0};
    coil_status status = survey(self, probe_timeout(self), &nodes);
    for (size_t i = nodes.count; i-- > 0;) {
        if (!matches(nodes.items[i], pattern)) {
            rtm_node_destroy(coil_list_remove_at(&nodes, i));
        }
    }
    if (status == COIL_OK && self->json) {
        status = print_json(&nodes);
    } else if (status == COIL_OK && nodes.count > 0) {
        status = print_table(&nodes);
    } else if (status == COIL_OK) {
        note("the name server at %s has no names%s%s", rtm_directory_address(self->directory),
             pattern != NULL ? " that fit " : "", pattern != NULL ? pattern : "");
    }
    rtm_nodes_clear(&nodes);
    return status;
}

/* Whether the name was removed, or would be. */
static bool prune(invocation *self, const rtm_node *node, coil_status *failure)
{
    if (node->health == RTM_HEALTH_UNRESPONSIVE && !has_option(self, OPTION_UNRESPONSIVE)) {
        note("kept %s, which is unresponsive and may be alive; see --unresponsive", node->path);
        return false;
    }
    if (node->health == RTM_HEALTH_ALIVE) {
        return false;
    }
    coil_status status =
        has_option(self, OPTION_DRY_RUN) ? COIL_OK : rtm_directory_unbind(self->directory, node);
    /* A component that has come back, or a name that has gone, needs no pruning. */
    if (status != COIL_WRONG_STATE && status != COIL_NOT_FOUND) {
        report_failure(self, status, failure);
    }
    return status == COIL_OK;
}

coil_status run_prune(invocation *self)
{
    coil_list nodes = {0};
    coil_status failure = COIL_OK;
    /* A name that is removed stays removed, so this waits longer than a listing does. */
    coil_status status = survey(self, self->timeout, &nodes);
    for (size_t i = 0; status == COIL_OK && i < nodes.count;) {
        const rtm_node *node = nodes.items[i];
        if (!prune(self, node, &failure)) {
            rtm_node_destroy(coil_list_remove_at(&nodes, i));
            continue;
        }
        if (!self->json) {
            print_line(PLAIN, "%s %s",
                       has_option(self, OPTION_DRY_RUN) ? "would remove" : "removed", node->path);
        }
        i++;
    }
    if (status == COIL_OK && self->json) {
        status = print_json(&nodes);
    }
    rtm_nodes_clear(&nodes);
    return status != COIL_OK ? status : failure;
}
