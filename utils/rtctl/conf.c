/* conf. */
#include "json.h"
#include "output.h"
#include "rtctl.h"

#include <rtm/client/configure.h>
#include <rtm/orb/name_values.h>

#include <string.h>

coil_status print_parameters(const rtm_node *node, const SDOPackage_ConfigurationSet *set)
{
    table rows = {.alignment = "lll", .indent = 2};
    const SDOPackage_NVList *data = &set->configuration_data;
    const char *id = rtm_string_text(&set->id);
    for (uint32_t i = 0; i < data->length; i++) {
        const char *name = rtm_string_text(&data->data[i].name);
        table_add(&rows, PLAIN, "%s", name);
        table_add(&rows, PLAIN, "%s", rtm_nv_text(data, name, ""));
        table_add(&rows, DIM, "%s", rtm_configure_constraint(node, id, name));
    }
    return table_print(&rows);
}

/* Sets named like __widget__ describe the others, and are shown only when asked for. */
static coil_status print_sets(const invocation *self, const rtm_node *node)
{
    if (self->json) {
        coil_text json = {0};
        json_open(&json, NULL, '{');
        json_node_sets(&json, node);
        json_close(&json, '}');
        return json_print(&json);
    }
    bool any = false;
    for (uint32_t i = 0; i < node->sets.length; i++) {
        const SDOPackage_ConfigurationSet *set = &node->sets.data[i];
        const char *id = rtm_string_text(&set->id);
        if (!coil_starts_with(id, "__")) {
            bool active = strcmp(id, rtm_string_text(&node->active_set)) == 0;
            print_line(BOLD, "%s%s", id, active ? " (active)" : "");
            COIL_TRY(print_parameters(node, set));
            any = true;
        }
    }
    if (!any) {
        note("%s has no configuration sets", rtm_node_name(node));
    }
    return COIL_OK;
}

static coil_status print_set(const invocation *self, const rtm_node *node,
                             const SDOPackage_ConfigurationSet *set)
{
    if (!self->json) {
        return print_parameters(node, set);
    }
    coil_text json = {0};
    json_name_values(&json, NULL, &set->configuration_data);
    return json_print(&json);
}

static coil_status print_values(const invocation *self, const rtm_node *node,
                                const SDOPackage_ConfigurationSet *set)
{
    coil_text json = {0};
    json_open(&json, NULL, '{');
    coil_status status = COIL_OK;
    for (size_t i = 1; status == COIL_OK && i < self->words.count; i++) {
        const char *value = "";
        status = rtm_configure_find_value(node, set, word(self, i), &value);
        json_text(&json, word(self, i), value);
        if (status == COIL_OK && !self->json) {
            print_line(PLAIN, "%s", value);
        }
    }
    json_close(&json, '}');
    status = status == COIL_OK && self->json ? json_print(&json) : status;
    coil_text_clear(&json);
    return status;
}

/* A mistyped name would otherwise become a new parameter that nothing reads. */
static coil_status write_values(invocation *self, const rtm_node *node,
                                const SDOPackage_ConfigurationSet *set)
{
    coil_properties values = {0};
    coil_status status = read_pairs(self, &self->words, 1, &values);
    for (size_t i = 0; status == COIL_OK && i < coil_properties_count(&values); i++) {
        status = rtm_configure_check_name(node, set, coil_properties_at(&values, i)->key);
    }
    if (status == COIL_OK) {
        status = rtm_configure_write(node, rtm_string_text(&set->id), &values);
    }
    coil_properties_clear(&values);
    return status;
}

static coil_status change(invocation *self, rtm_node *node, bool writes)
{
    const char *activated = option_text(self, OPTION_ACTIVATE, NULL);
    const SDOPackage_ConfigurationSet *set = NULL;
    if (activated != NULL) {
        COIL_TRY(rtm_configure_find_set(node, activated, &set));
    }
    if (writes) {
        COIL_TRY(rtm_configure_find_set(node, option_text(self, OPTION_SET, activated), &set));
        COIL_TRY(write_values(self, node, set));
    }
    if (activated != NULL) {
        COIL_TRY(rtm_configure_activate(node, activated));
    }
    if (!self->json) {
        return COIL_OK;
    }
    COIL_TRY(rtm_node_inspect(node, RTM_DETAIL_CONFIGURATION, self->timeout));
    return print_sets(self, node);
}

static coil_status configure(invocation *self, rtm_node *node)
{
    bool writes = false;
    for (size_t i = 1; i < self->words.count; i++) {
        writes = writes || strchr(word(self, i), '=') != NULL;
    }
    if (writes || has_option(self, OPTION_ACTIVATE)) {
        return change(self, node, self->words.count > 1);
    }
    if (self->words.count == 1 && !has_option(self, OPTION_SET)) {
        return print_sets(self, node);
    }
    const SDOPackage_ConfigurationSet *set = NULL;
    COIL_TRY(rtm_configure_find_set(node, option_text(self, OPTION_SET, NULL), &set));
    return self->words.count == 1 ? print_set(self, node, set) : print_values(self, node, set);
}

coil_status run_conf(invocation *self)
{
    rtm_node *node = NULL;
    COIL_TRY(rtm_directory_find(self->directory, word(self, 0), RTM_NODE_COMPONENT,
                                RTM_DETAIL_CONFIGURATION, &node));
    coil_status status = configure(self, node);
    rtm_node_destroy(node);
    return status;
}
