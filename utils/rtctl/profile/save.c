/* save. */
#include "../json.h"
#include "../output.h"
#include "../rtctl.h"
#include "profile.h"

#include <coil/file.h>
#include <rtm/orb/orb.h>

#include <string.h>

typedef struct totals {
    size_t components;
    size_t connections;
} totals;

/* A file that silently lacked a living component would be worse than the old file. */
static coil_status take_stock(const rtm_directory *directory, const rtm_system *system,
                              totals *saved)
{
    for (size_t i = 0; i < system->nodes.count; i++) {
        const rtm_node *node = system->nodes.items[i];
        if (node->health == RTM_HEALTH_UNRESPONSIVE) {
            return coil_fail(COIL_TIMEOUT,
                             "nothing was saved, because %s is unresponsive (%s); name the "
                             "components to save without it",
                             node->path, node->problem != NULL ? node->problem : "no answer");
        }
        if (node->health == RTM_HEALTH_DEAD) {
            note("left out %s, which is dead", node->path);
        }
        saved->components += node->health == RTM_HEALTH_ALIVE ? 1 : 0;
    }
    for (size_t i = 0; i < system->links.count; i++) {
        const rtm_link *link = system->links.items[i];
        const RTC_PortProfile *port =
            link->source.port != NULL ? link->source.port : link->target.port;
        if (link->source.node != NULL && link->target.node != NULL) {
            saved->connections++;
        } else {
            note("left out a connection of %s, whose other end is not being saved",
                 rtm_string_text(&port->name));
        }
    }
    if (saved->components == 0) {
        return coil_fail(COIL_NOT_FOUND,
                         "nothing was saved: the name server at %s has no living component",
                         rtm_directory_address(directory));
    }
    return COIL_OK;
}

static coil_status capture(rtm_directory *directory, const char *const *names, size_t count,
                           coil_duration timeout, coil_text *xml, totals *saved)
{
    rtm_system system = {0};
    /* A slow component is worth waiting for here, longer than in a listing. */
    coil_status status =
        rtm_system_read(directory, names, count, RTM_DETAIL_CONTEXTS | RTM_DETAIL_CONFIGURATION,
                        timeout != 0 ? timeout : RTM_DEFAULT_CALL_TIMEOUT, &system);
    if (status == COIL_OK) {
        status = take_stock(directory, &system, saved);
    }
    if (status == COIL_OK) {
        status = profile_write(&system, rtm_directory_address(directory), xml);
    }
    rtm_system_clear(&system);
    return status;
}

coil_status profile_capture(rtm_directory *directory, coil_text *xml)
{
    return capture(directory, NULL, 0, 0, xml, &(totals){0});
}

static coil_status store(const invocation *self, const coil_text *xml, const totals *saved)
{
    const char *path = word(self, 0);
    if (strcmp(path, "-") == 0) {
        (void)fputs(coil_text_string(xml), stdout);
        return COIL_OK;
    }
    COIL_TRY(coil_file_write(path, xml->data, xml->length));
    if (!self->json) {
        print_line(PLAIN, "saved %zu component%s and %zu connection%s to %s", saved->components,
                   saved->components == 1 ? "" : "s", saved->connections,
                   saved->connections == 1 ? "" : "s", path);
        return COIL_OK;
    }
    coil_text json = {0};
    json_open(&json, NULL, '{');
    json_text(&json, "file", path);
    json_number(&json, "components", (double)saved->components);
    json_number(&json, "connections", (double)saved->connections);
    json_close(&json, '}');
    return json_print(&json);
}

coil_status run_save(invocation *self)
{
    coil_text xml = {0};
    totals saved = {0};
    coil_status status = capture(self->directory, (const char *const *)self->words.items + 1,
                                 self->words.count - 1, self->timeout, &xml, &saved);
    if (status == COIL_OK) {
        status = store(self, &xml, &saved);
    }
    coil_text_clear(&xml);
    return status;
}
