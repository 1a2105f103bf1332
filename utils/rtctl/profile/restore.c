/* restore. Everything that can be checked is checked before anything is changed. */
#include "../json.h"
#include "../output.h"
#include "../rtctl.h"
#include "plan.h"

#include <stdlib.h>
#include <string.h>

enum {
    DETAILS = RTM_DETAIL_CONTEXTS | RTM_DETAIL_CONFIGURATION
};

static coil_status find_in(const invocation *self, rtm_directory *directory, const char *path,
                           saved_component *component)
{
    if (has_option(self, OPTION_BY_NAME)) {
        return rtm_directory_find(directory, component->instance, RTM_NODE_COMPONENT, DETAILS,
                                  &component->node);
    }
    coil_status status = rtm_directory_resolve(directory, path, DETAILS, &component->node);
    if (status == COIL_OK && component->node->kind != RTM_NODE_COMPONENT) {
        rtm_node_destroy(component->node);
        component->node = NULL;
        return coil_fail(COIL_NOT_FOUND, "'%s' is not a component", path);
    }
    return status;
}

/* A URI is the name server's address, then the path. */
static coil_status find_component(const invocation *self, saved_component *component)
{
    const char *uri = component->uri + (component->uri[0] == '/' ? 1 : 0);
    const char *slash = strchr(uri, '/');
    if (slash == NULL || strstr(uri, "://") != NULL) {
        return has_option(self, OPTION_BY_NAME)
                   ? find_in(self, self->directory, "", component)
                   : coil_fail(COIL_NOT_FOUND, "'%s' is not a path in a name server", uri);
    }
    if (chosen_nameserver(self) != NULL) {
        return find_in(self, self->directory, slash + 1, component);
    }
    char *address = strndup(uri, slash - uri);
    rtm_directory *directory = NULL;
    coil_status status = address != NULL ? rtm_directory_open(address, self->timeout, &directory)
                                         : coil_fail_memory();
    if (status == COIL_OK) {
        status = find_in(self, directory, slash + 1, component);
    }
    rtm_directory_close(directory);
    free(address);
    return status;
}

static void blame(invocation *self, long line, coil_status status, coil_status *failure)
{
    if (status != COIL_OK) {
        report_failure(self, coil_fail_within(status, "%s:%ld", word(self, 0), line), failure);
    }
}

static coil_status find_components(invocation *self, const profile *saved)
{
    coil_status failure = COIL_OK;
    size_t found = 0;
    bool misplaced = false;
    for (size_t i = 0; i < saved->components.count; i++) {
        saved_component *component = saved->components.items[i];
        coil_status status = find_component(self, component);
        found += status == COIL_OK ? 1 : 0;
        misplaced = misplaced || status == COIL_NOT_FOUND;
        if (status != COIL_OK && !component->required) {
            note("skipped %s, which is optional: %s", component->instance, coil_error_message());
        } else {
            blame(self, component->line, status, &failure);
        }
    }
    if (failure == COIL_OK && found == 0 && saved->components.count > 0) {
        report_failure(self, coil_fail(COIL_NOT_FOUND, "none of the file's components is running"),
                       &failure);
    }
    if (misplaced && failure != COIL_OK && !has_option(self, OPTION_BY_NAME)) {
        note("for a file from another host, --by-name finds components by instance name");
    }
    return failure;
}

/* Parameters come first, so that no sample meets a component with its old ones. */
static coil_status make_plan(invocation *self, const profile *saved, coil_list *steps)
{
    COIL_TRY(find_components(self, saved));
    coil_status failure = COIL_OK;
    for (size_t i = 0; i < saved->components.count; i++) {
        const saved_component *component = saved->components.items[i];
        if (component->node != NULL) {
            blame(self, component->line, plan_component(component, steps), &failure);
        }
    }
    coil_list claimed = {0};
    for (size_t i = 0; i < saved->connections.count; i++) {
        const saved_connection *connection = saved->connections.items[i];
        if (connection->owners[0]->node != NULL && connection->owners[1]->node != NULL) {
            blame(self, connection->line, plan_connection(saved, connection, &claimed, steps),
                  &failure);
        }
    }
    coil_list_clear(&claimed, NULL);
    return failure;
}

static coil_status carry_out(invocation *self, const coil_list *steps)
{
    static const char *const kinds[] = {"configure", "activate_set", "rate", "connect",
                                        "reconnect"};
    bool dry = has_option(self, OPTION_DRY_RUN);
    coil_status failure = COIL_OK;
    coil_text json = {0};
    json_open(&json, NULL, '[');
    for (size_t i = 0; i < steps->count; i++) {
        const step *change = steps->items[i];
        coil_status status = dry ? COIL_OK : step_apply(change, self->timeout);
        json_open(&json, NULL, '{');
        json_text(&json, "action", kinds[change->kind]);
        json_text(&json, "description", change->description.data);
        json_bool(&json, "done", !dry && status == COIL_OK);
        if (status != COIL_OK) {
            json_text(&json, "error", coil_error_message());
        } else if (!self->json) {
            print_line(PLAIN, "%s%s", dry ? "would " : "", change->description.data);
        }
        json_close(&json, '}');
        report_failure(self, status, &failure);
    }
    json_close(&json, ']');
    if (steps->count == 0 && !self->json) {
        print_line(PLAIN, "nothing to do");
    }
    coil_status printed = self->json ? json_print(&json) : COIL_OK;
    coil_text_clear(&json);
    return failure != COIL_OK ? failure : printed;
}

coil_status run_restore(invocation *self)
{
    profile saved = {0};
    coil_list steps = {0};
    coil_status status = profile_read(word(self, 0), &saved);
    if (status == COIL_OK) {
        status = make_plan(self, &saved, &steps);
        if (status != COIL_OK) {
            note("nothing was changed");
        }
    }
    if (status == COIL_OK) {
        status = carry_out(self, &steps);
    }
    plan_clear(&steps);
    profile_clear(&saved);
    return status;
}
