/* connect and disconnect. */
#include "json.h"
#include "output.h"
#include "rtctl.h"

#include <rtm/client/connect.h>

#include <stdlib.h>
#include <string.h>

typedef struct port_pair {
    rtm_node *owners[2];
    const RTC_PortProfile *ports[2]; /* the second may be NULL */
} port_pair;

/* Ports pass over keys that they do not know, so a slip of the finger would go unnoticed. */
static void warn_of_typo(const char *key)
{
    static const char *const known[] = {
        "interface_type",        "dataflow_type",
        "subscription_type",     "allow_dup_connection",
        "buffer.length",         "buffer.write.full_policy",
        "buffer.write.timeout",  "buffer.read.empty_policy",
        "buffer.read.timeout",   "publisher.push_rate",
        "publisher.push_policy", "publisher.skip_count",
    };
    key += coil_starts_with(key, "dataport.") ? strlen("dataport.") : 0;
    for (size_t i = 0; i < COIL_COUNT(known); i++) {
        const char *last = strrchr(known[i], '.');
        if (strcmp(key, known[i]) != 0 && (coil_edit_distance(key, known[i]) <= 2 ||
                                           (last != NULL && strcmp(key, last + 1) == 0))) {
            note("ports may ignore the property '%s'; did you mean '%s'?", key, known[i]);
            return;
        }
    }
}

static coil_status read_properties(invocation *self, const RTC_PortProfile *port,
                                   coil_properties *properties)
{
    coil_properties given = {0};
    coil_status status = read_pairs(self, &self->values[OPTION_PROPERTY], 0, &given);
    for (size_t i = 0; status == COIL_OK && i < coil_properties_count(&given); i++) {
        const coil_property *property = coil_properties_at(&given, i);
        bool complete = rtm_profile_role(port) == RTM_ROLE_SERVICE ||
                        coil_starts_with(property->key, "dataport.") ||
                        coil_starts_with(property->key, "armature.");
        warn_of_typo(property->key);
        char *key = coil_format("%s%s", complete ? "" : "dataport.", property->key);
        status = key != NULL ? coil_properties_set(properties, key, property->value)
                             : coil_fail_memory();
        free(key);
    }
    coil_properties_clear(&given);
    return status;
}

static coil_status print_connected(const invocation *self, const port_pair *pair, const char *id)
{
    size_t source = rtm_profile_role(pair->ports[1]) == RTM_ROLE_OUT ? 1 : 0;
    const char *from = rtm_string_text(&pair->ports[source]->name);
    const char *to = rtm_string_text(&pair->ports[1 - source]->name);
    if (!self->json) {
        print_line(PLAIN, "connected %s to %s", from, to);
        return COIL_OK;
    }
    coil_text json = {0};
    json_open(&json, NULL, '{');
    json_text(&json, "id", id);
    json_text(&json, "source", from);
    json_text(&json, "target", to);
    json_close(&json, '}');
    return json_print(&json);
}

static coil_status connect_pair(invocation *self, const port_pair *pair)
{
    rtm_object *const objects[] = {pair->ports[0]->port_ref, pair->ports[1]->port_ref};
    coil_properties properties = {0};
    coil_text id = {0};
    coil_status status = read_properties(self, pair->ports[0], &properties);
    if (status == COIL_OK) {
        status = rtm_connect_ports(objects, COIL_COUNT(objects),
                                   option_text(self, OPTION_NAME, NULL), &properties, &id);
    }
    if (status == COIL_OK) {
        status = print_connected(self, pair, coil_text_string(&id));
    }
    coil_text_clear(&id);
    coil_properties_clear(&properties);
    return status;
}

static coil_status print_disconnected(const invocation *self, const port_pair *pair,
                                      const coil_list *ended)
{
    const char *name = rtm_string_text(&pair->ports[0]->name);
    const char *peer = pair->ports[1] != NULL ? rtm_string_text(&pair->ports[1]->name) : NULL;
    const char *id = option_text(self, OPTION_ID, NULL);
    if (ended->count == 0 && id != NULL) {
        return coil_fail(COIL_NOT_FOUND, "%s has no such connection as '%s'", name, id);
    }
    if (ended->count == 0 && peer != NULL) {
        return coil_fail(COIL_NOT_FOUND, "%s and %s are not connected", name, peer);
    }
    if (self->json) {
        coil_text json = {0};
        json_open(&json, NULL, '{');
        json_texts(&json, "disconnected", ended);
        json_close(&json, '}');
        return json_print(&json);
    }
    if (peer != NULL) {
        print_line(PLAIN, "disconnected %s from %s", name, peer);
    } else {
        print_line(PLAIN, "ended %zu connection%s of %s", ended->count,
                   ended->count == 1 ? "" : "s", name);
    }
    return COIL_OK;
}

static coil_status disconnect_pair(invocation *self, const port_pair *pair)
{
    rtm_object *peer = pair->ports[1] != NULL ? pair->ports[1]->port_ref : NULL;
    if (peer != NULL && rtm_object_same(peer, pair->ports[0]->port_ref)) {
        return misuse(self, "give two different ports, or one alone to end all its connections");
    }
    coil_list ended = {0};
    coil_status status = rtm_disconnect_ports(pair->ports[0]->port_ref, peer,
                                              option_text(self, OPTION_ID, NULL), &ended);
    if (status == COIL_OK) {
        status = print_disconnected(self, pair, &ended);
    } else {
        coil_error_prefix("cannot disconnect %s", rtm_string_text(&pair->ports[0]->name));
    }
    coil_list_clear(&ended, free);
    return status;
}

static coil_status with_ports(invocation *self,
                              coil_status (*action)(invocation *, const port_pair *))
{
    port_pair pair = {0};
    coil_status status =
        rtm_directory_find_port(self->directory, word(self, 0), &pair.owners[0], &pair.ports[0]);
    if (status == COIL_OK && word(self, 1) != NULL) {
        status = rtm_directory_find_port(self->directory, word(self, 1), &pair.owners[1],
                                         &pair.ports[1]);
    }
    if (status == COIL_OK) {
        status = action(self, &pair);
    }
    rtm_node_destroy(pair.owners[0]);
    rtm_node_destroy(pair.owners[1]);
    return status;
}

coil_status run_connect(invocation *self)
{
    return with_ports(self, connect_pair);
}

coil_status run_disconnect(invocation *self)
{
    return with_ports(self, disconnect_pair);
}
