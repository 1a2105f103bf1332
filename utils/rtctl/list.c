/* ls. */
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
    coil_status status = survey_names(self, probe_timeout(self), &nodes);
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
