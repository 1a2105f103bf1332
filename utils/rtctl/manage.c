/* load and create. */
#include "json.h"
#include "output.h"
#include "rtctl.h"

#include <rtm/client/managers.h>

coil_status find_manager(invocation *self, rtm_node **manager)
{
    const char *name = option_text(self, OPTION_MANAGER, NULL);
    coil_status status = rtm_managers_find(self->directory, name, manager);
    if (status == COIL_NOT_FOUND && name == NULL) {
        coil_error_set("%s, with --manager", coil_error_message());
    }
    return status;
}

static coil_status print_result(const rtm_node *manager, const char *key, const char *value)
{
    coil_text json = {0};
    json_open(&json, NULL, '{');
    json_text(&json, "manager", manager->path);
    json_text(&json, key, value);
    json_close(&json, '}');
    return json_print(&json);
}

coil_status run_load(invocation *self)
{
    rtm_node *manager = NULL;
    COIL_TRY(find_manager(self, &manager));
    coil_status status = rtm_managers_load(manager, word(self, 0),
                                           option_text(self, OPTION_ENTRY, NULL), self->timeout);
    if (status == COIL_OK && self->json) {
        status = print_result(manager, "module", word(self, 0));
    }
    rtm_node_destroy(manager);
    return status;
}

static coil_status read_settings(invocation *self, coil_properties *settings)
{
    COIL_TRY(read_pairs(self, &self->words, 1, settings));
    const char *name = option_text(self, OPTION_NAME, NULL);
    return name != NULL ? coil_properties_set(settings, "instance_name", name) : COIL_OK;
}

coil_status run_create(invocation *self)
{
    coil_properties settings = {0};
    rtm_node *manager = NULL;
    rtm_node *component = NULL;
    coil_status status = read_settings(self, &settings);
    if (status == COIL_OK) {
        status = find_manager(self, &manager);
    }
    if (status == COIL_OK) {
        status = rtm_managers_create(manager, word(self, 0), &settings, self->timeout, &component);
    }
    if (status == COIL_OK && self->json) {
        status = print_result(manager, "name", rtm_node_name(component));
    } else if (status == COIL_OK) {
        print_line(PLAIN, "%s", rtm_node_name(component));
    }
    rtm_node_destroy(component);
    rtm_node_destroy(manager);
    coil_properties_clear(&settings);
    return status;
}
