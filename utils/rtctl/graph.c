/* graph. */
#include "json.h"
#include "output.h"
#include "rtctl.h"

#include <rtm/client/port_profile.h>

#include <string.h>

/* Adds text inside a quoted DOT string, where Graphviz also reads backslashes and entities. */
static void add_escaped(coil_text *dot, const char *string)
{
    coil_text printable = {0};
    add_printable(&printable, string);
    for (const char *next = coil_text_string(&printable); *next != '\0'; next++) {
        coil_text_add(dot, *next == '"' || *next == '\\' ? "\\" : "");
        coil_text_add_bytes(dot, next, 1);
        coil_text_add(dot, *next == '&' ? "amp;" : "");
    }
    dot->failed = dot->failed || printable.failed;
    coil_text_clear(&printable);
}

static void add_quoted(coil_text *dot, const char *before, const char *string)
{
    coil_text_add_format(dot, "%s\"", before);
    add_escaped(dot, string);
    coil_text_add(dot, "\"");
}

static void add_node(coil_text *dot, const rtm_node *node)
{
    static const char *const fills[] = {
        [PLAIN] = "lightblue", [GREEN] = "palegreen", [YELLOW] = "khaki", [RED] = "lightpink"};
    const char *state = rtm_node_state(node);
    add_quoted(dot, "    ", node->path);
    coil_text_add(dot, " [label=\"");
    add_escaped(dot, rtm_node_name(node));
    coil_text_add_format(dot, "\\n%s\", fillcolor=%s];\n", state, fills[state_style(state)]);
}

static const char *port_name(const rtm_link_end *end)
{
    return end->node != NULL ? rtm_profile_short_name(&end->node->profile, end->port) : "?";
}

static void add_end(coil_text *dot, const char *before, const rtm_link_end *end, size_t index)
{
    if (end->node != NULL) {
        add_quoted(dot, before, end->node->path);
    } else {
        coil_text_add_format(dot, "%sunknown%zu", before, index);
    }
}

static void add_link(coil_text *dot, const rtm_link *link, size_t index)
{
    if (link->source.node == NULL || link->target.node == NULL) {
        coil_text_add_format(dot, "    unknown%zu [label=\"?\", style=dashed];\n", index);
    }
    const RTC_PortProfile *port = link->source.port != NULL ? link->source.port : link->target.port;
    add_end(dot, "    ", &link->source, index);
    add_end(dot, " -> ", &link->target, index);
    coil_text_add(dot, " [label=\"");
    add_escaped(dot, port_name(&link->source));
    if (strcmp(port_name(&link->source), port_name(&link->target)) != 0) {
        coil_text_add(dot, " to ");
        add_escaped(dot, port_name(&link->target));
    }
    coil_text_add(dot, rtm_profile_role(port) == RTM_ROLE_SERVICE ? "\", style=dashed, dir=none];\n"
                                                                  : "\"];\n");
}

static coil_status print_dot(const rtm_system *system)
{
    coil_text dot = {0};
    coil_text_add(&dot, "digraph system {\n    rankdir=LR;\n"
                        "    node [shape=box, style=\"rounded,filled\"];\n");
    for (size_t i = 0; i < system->nodes.count; i++) {
        add_node(&dot, system->nodes.items[i]);
    }
    for (size_t i = 0; i < system->links.count; i++) {
        add_link(&dot, system->links.items[i], i);
    }
    coil_status status = coil_text_status(&dot);
    if (status == COIL_OK) {
        printf("%s}\n", dot.data);
    }
    coil_text_clear(&dot);
    return status;
}

static void json_end(coil_text *json, const char *key, const rtm_link_end *end)
{
    if (end->node == NULL) {
        json_text(json, key, NULL);
        return;
    }
    json_open(json, key, '{');
    json_text(json, "path", end->node->path);
    json_text(json, "name", rtm_node_name(end->node));
    json_text(json, "port", port_name(end));
    json_close(json, '}');
}

static coil_status print_json(const rtm_system *system)
{
    coil_text json = {0};
    json_open(&json, NULL, '{');
    json_nodes(&json, "components", &system->nodes);
    json_open(&json, "connections", '[');
    for (size_t i = 0; i < system->links.count; i++) {
        const rtm_link *link = system->links.items[i];
        json_open(&json, NULL, '{');
        json_string(&json, "id", &rtm_link_connector(link)->connector_id);
        json_end(&json, "source", &link->source);
        json_end(&json, "target", &link->target);
        json_close(&json, '}');
    }
    json_close(&json, ']');
    json_close(&json, '}');
    return json_print(&json);
}

coil_status run_graph(invocation *self)
{
    rtm_system system = {0};
    coil_status status = read_system(self, 0, 0, &system);
    if (status == COIL_OK) {
        status = self->json ? print_json(&system) : print_dot(&system);
    }
    rtm_system_clear(&system);
    return status;
}
