#include "plan.h"

#include "../output.h"

#include <rtm/client/configure.h>
#include <rtm/client/connect.h>
#include <rtm/client/control.h>
#include <rtm/orb/name_values.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* OpenRTM-aist keeps a rate as a period in whole nanoseconds. */
#define RATE_TOLERANCE 1e-5

static void destroy_step(void *item)
{
    step *change = item;
    coil_text_clear(&change->description);
    coil_properties_clear(&change->values);
    free(change);
}

void plan_clear(coil_list *steps)
{
    coil_list_clear(steps, destroy_step);
}

/* Takes over what `draft` owns, whatever the result. */
static coil_status add_step(coil_list *steps, step *draft)
{
    step *change = draft->description.failed ? NULL : malloc(sizeof *change);
    if (change == NULL || coil_list_append(steps, change) != COIL_OK) {
        free(change);
        coil_text_clear(&draft->description);
        coil_properties_clear(&draft->values);
        return coil_fail_memory();
    }
    *change = *draft;
    return COIL_OK;
}

static coil_status collect_changes(const rtm_node *node, const saved_set *set,
                                   coil_properties *changes)
{
    const SDOPackage_ConfigurationSet *live = rtm_node_set(node, set->id);
    const SDOPackage_ConfigurationSet *names = live != NULL ? live : rtm_node_set(node, "default");
    for (size_t i = 0; i < coil_properties_count(&set->values); i++) {
        const coil_property *value = coil_properties_at(&set->values, i);
        const char *now =
            live != NULL ? rtm_nv_text(&live->configuration_data, value->key, NULL) : NULL;
        if (names != NULL && !coil_starts_with(set->id, "__") &&
            rtm_configure_check_name(node, names, value->key) != COIL_OK) {
            note("skipped '%s' of the set '%s': %s has no such parameter", value->key, set->id,
                 rtm_node_name(node));
        } else if (now == NULL || strcmp(now, value->value) != 0) {
            COIL_TRY(coil_properties_set(changes, value->key, value->value));
        }
    }
    return rtm_configure_check(node, set->id, changes);
}

/* These sets belong to the component's author, and an old file must not loosen them. */
static bool describes_component(const char *id)
{
    return strcmp(id, "__widget__") == 0 || strcmp(id, "__constraints__") == 0 ||
           strcmp(id, "__type__") == 0;
}

static coil_status plan_set(const rtm_node *node, const saved_set *set, coil_list *steps)
{
    step draft = {.kind = STEP_CONFIGURE, .node = node, .set = set->id};
    coil_status status = collect_changes(node, set, &draft.values);
    bool is_new = rtm_node_set(node, set->id) == NULL;
    size_t count = coil_properties_count(&draft.values);
    if (status != COIL_OK || (count == 0 && (!is_new || coil_starts_with(set->id, "__")))) {
        coil_properties_clear(&draft.values);
        return status;
    }
    coil_text_add_format(&draft.description, "%s the set %s of %s", is_new ? "add" : "change",
                         set->id, rtm_node_name(node));
    for (size_t i = 0; i < count; i++) {
        const coil_property *value = coil_properties_at(&draft.values, i);
        coil_text_add_format(&draft.description, "%s %s=%s", i == 0 ? ":" : "", value->key,
                             value->value);
    }
    return add_step(steps, &draft);
}

static coil_status plan_active_set(const saved_component *component, coil_list *steps)
{
    const rtm_node *node = component->node;
    const char *id = component->active_set;
    if (id[0] == '\0' || strcmp(id, rtm_string_text(&node->active_set)) == 0) {
        return COIL_OK;
    }
    bool in_file = false;
    for (size_t i = 0; i < component->sets.count; i++) {
        in_file = in_file || strcmp(((saved_set *)component->sets.items[i])->id, id) == 0;
    }
    const SDOPackage_ConfigurationSet *live = NULL;
    if (!in_file && rtm_configure_find_set(node, id, &live) != COIL_OK) {
        /* Editors write "default" for a component with no sets at all. */
        return node->sets.length == 0 ? COIL_OK : COIL_NOT_FOUND;
    }
    step draft = {.kind = STEP_ACTIVATE_SET, .node = node, .set = id};
    coil_text_add_format(&draft.description, "activate the set %s of %s", id, rtm_node_name(node));
    return add_step(steps, &draft);
}

/* A context that the component has only joined is its owner's to set. */
static coil_status plan_rate(const rtm_node *node, const saved_rate *rate, coil_list *steps)
{
    const rtm_node_context *context = NULL;
    if (rtm_control_context(node, rate->handle, &context) != COIL_OK || !context->owned ||
        fabs(context->profile.rate - rate->hertz) <= RATE_TOLERANCE * rate->hertz) {
        return COIL_OK;
    }
    step draft = {.kind = STEP_RATE, .node = node, .rate = rate};
    coil_text_add_format(&draft.description, "set the rate of %s to %g Hz", rtm_node_name(node),
                         rate->hertz);
    return add_step(steps, &draft);
}

coil_status plan_component(const saved_component *component, coil_list *steps)
{
    for (size_t i = 0; i < component->sets.count; i++) {
        const saved_set *set = component->sets.items[i];
        if (!describes_component(set->id)) {
            COIL_TRY(plan_set(component->node, set, steps));
        }
    }
    COIL_TRY(plan_active_set(component, steps));
    for (size_t i = 0; i < component->rates.count; i++) {
        COIL_TRY(plan_rate(component->node, component->rates.items[i], steps));
    }
    return COIL_OK;
}

static bool has_id(const RTC_ConnectorProfile *connector, const char *id)
{
    return strcmp(rtm_string_text(&connector->connector_id), id) == 0;
}

/* Whether the connector is another connection's of the file, by its id or by an earlier match. */
static bool is_spoken_for(const profile *saved, const coil_list *claimed,
                          const RTC_ConnectorProfile *connector)
{
    for (size_t i = 0; i < saved->connections.count; i++) {
        if (has_id(connector, ((saved_connection *)saved->connections.items[i])->id)) {
            return true;
        }
    }
    for (size_t i = 0; i < claimed->count; i++) {
        if (claimed->items[i] == connector) {
            return true;
        }
    }
    return false;
}

/* The live connector between the step's ports that stands for its connection, or NULL. */
static const RTC_ConnectorProfile *find_live(const profile *saved, const coil_list *claimed,
                                             const step *draft)
{
    const RTC_ConnectorProfileList *connectors = &draft->ports[0]->connector_profiles;
    const RTC_ConnectorProfile *found = NULL;
    for (uint32_t i = 0; i < connectors->length; i++) {
        const RTC_ConnectorProfile *connector = &connectors->data[i];
        if (!rtm_connector_joins(connector, draft->ports[1]->port_ref)) {
            continue;
        }
        if (has_id(connector, draft->connection->id)) {
            return connector;
        }
        if (found == NULL && !is_spoken_for(saved, claimed, connector)) {
            found = connector;
        }
    }
    return found;
}

/* The byte order is left out, because the ports settle that between them. */
static bool has_settings(const RTC_ConnectorProfile *live, const SDOPackage_NVList *wanted)
{
    for (uint32_t i = 0; i < wanted->length; i++) {
        const char *key = rtm_string_text(&wanted->data[i].name);
        if (strcmp(key, "dataport.serializer.cdr.endian") != 0 &&
            !coil_equal_ignoring_case(rtm_nv_text(wanted, key, ""),
                                      rtm_nv_text(&live->properties, key, ""))) {
            return false;
        }
    }
    return true;
}

static bool repeats_a_step(const coil_list *steps, const step *draft)
{
    for (size_t i = 0; i < steps->count; i++) {
        const step *earlier = steps->items[i];
        if (earlier->ports[0] == draft->ports[0] && earlier->ports[1] == draft->ports[1]) {
            return true;
        }
    }
    return false;
}

coil_status plan_connection(const profile *saved, const saved_connection *connection,
                            coil_list *claimed, coil_list *steps)
{
    step draft = {.connection = connection};
    for (size_t i = 0; i < 2; i++) {
        COIL_TRY(rtm_find_port_profile(&connection->owners[i]->node->profile, connection->ports[i],
                                       &draft.ports[i]));
    }
    COIL_TRY(rtm_check_connection(draft.ports[0], draft.ports[1], &connection->properties));
    draft.replaced = find_live(saved, claimed, &draft);
    if (draft.replaced != NULL) {
        COIL_TRY(coil_list_append(claimed, (void *)draft.replaced));
        if (has_settings(draft.replaced, &connection->properties)) {
            return COIL_OK;
        }
    } else if (!rtm_allows_duplicates(draft.ports[0], &connection->properties) &&
               (rtm_ports_are_connected(draft.ports[0], draft.ports[1]->port_ref) ||
                repeats_a_step(steps, &draft))) {
        /* Old files list a pair twice; once is all that the ports accept. */
        return COIL_OK;
    }
    draft.kind = draft.replaced != NULL ? STEP_RECONNECT : STEP_CONNECT;
    coil_text_add_format(
        &draft.description, "%s %s to %s", draft.replaced != NULL ? "reconnect" : "connect",
        rtm_string_text(&draft.ports[0]->name), rtm_string_text(&draft.ports[1]->name));
    return add_step(steps, &draft);
}

/* A port that outlived its peer still holds the file's id, on a connector that leads nowhere. */
static coil_status free_id(const step *change, const char **id)
{
    for (size_t i = 0; i < 2; i++) {
        const RTC_ConnectorProfileList *connectors = &change->ports[i]->connector_profiles;
        for (uint32_t j = 0; j < connectors->length; j++) {
            const RTC_ConnectorProfile *holder = &connectors->data[j];
            if (!has_id(holder, *id) ||
                (change->replaced != NULL && has_id(change->replaced, *id))) {
                continue;
            }
            bool stale = false;
            for (uint32_t end = 0; end < holder->ports.length; end++) {
                stale = stale || rtm_object_ping(holder->ports.data[end], NULL) == COIL_UNREACHABLE;
            }
            coil_status status = stale ? rtm_disconnect(change->ports[i]->port_ref, *id) : COIL_OK;
            if (status != COIL_OK && status != COIL_NOT_FOUND) {
                return status;
            }
            /* A living connection that the file does not name keeps its id. */
            *id = stale ? *id : "";
        }
    }
    return COIL_OK;
}

static coil_status connect_as(const step *change, const char *id, const char *name,
                              const SDOPackage_NVList *properties)
{
    RTC_ConnectorProfile connector = {.connector_id = rtm_string_view(id),
                                      .name = rtm_string_view(name)};
    coil_status status = COIL_OK;
    for (size_t i = 0; status == COIL_OK && i < 2; i++) {
        status =
            rtm_sequence_append(&rtm_object_type, &connector.ports, &change->ports[i]->port_ref);
    }
    for (uint32_t i = 0; status == COIL_OK && i < properties->length; i++) {
        if (rtm_is_connector_setting(&properties->data[i])) {
            status = rtm_sequence_append(&SDOPackage_NameValue_type, &connector.properties,
                                         &properties->data[i]);
        }
    }
    if (status == COIL_OK) {
        status = rtm_connect_profile(&connector);
    }
    rtm_value_clear(&RTC_ConnectorProfile_type, &connector);
    return status;
}

static coil_status connect_saved(const step *change)
{
    const saved_connection *saved = change->connection;
    const char *id = saved->id;
    COIL_TRY(free_id(change, &id));
    return connect_as(change, id, saved->name, &saved->properties);
}

/* If the new connection is refused, the old one is put back. */
static coil_status reconnect(const step *change)
{
    const RTC_ConnectorProfile *old = change->replaced;
    const char *old_id = rtm_string_text(&old->connector_id);
    COIL_TRY(rtm_disconnect(change->ports[0]->port_ref, old_id));
    coil_status status = connect_saved(change);
    if (status == COIL_OK) {
        return COIL_OK;
    }
    coil_saved_error cause = coil_error_save();
    bool back =
        connect_as(change, old_id, rtm_string_text(&old->name), &old->properties) == COIL_OK;
    return coil_fail(status, "%s. The old connection %s", cause.message,
                     back ? "is back" : "is lost");
}

coil_status step_apply(const step *change, coil_duration timeout)
{
    switch (change->kind) {
    case STEP_CONFIGURE:
        return rtm_configure_write(change->node, change->set, &change->values);
    case STEP_ACTIVATE_SET:
        return rtm_configure_activate(change->node, change->set);
    case STEP_RATE:
        return rtm_control_set_rate(change->node, change->rate->handle, change->rate->hertz,
                                    timeout);
    case STEP_CONNECT:
        return connect_saved(change);
    default:
        return reconnect(change);
    }
}
