#include "router.h"

#include "pool.h"

#include <stdlib.h>
#include <string.h>

#define MOST_LINKS 100000

static const char *const leg_suffixes[LEG_COUNT] = {":request", ":response"};

/* A type as it is written: "::Outer.member.member". */
typedef struct type_spelling {
    coil_text outer;
    const char *members;
} type_spelling;

/* The caller clears `outer`. */
static type_spelling spell(const rtm_yaml *written, const char *suffix)
{
    const char *text = written->text + (coil_starts_with(written->text, "::") ? 2 : 0);
    size_t length = coil_starts_with(text, "IDL:") ? strlen(text) : strcspn(text, ".");
    type_spelling spelling = {.members = text + length};
    coil_text_add_bytes(&spelling.outer, text, length);
    coil_text_add(&spelling.outer, suffix);
    return spelling;
}

/* A service's `type` may name both its legs: a ROS service or an IDL operation. */
static bool may_name_both_legs(const route_entry *entry, const rtm_yaml *written)
{
    return entry->is_service && strcmp(written->key, "type") == 0;
}

static coil_status require_name(coil_list *names, const rtm_yaml *written, const char *suffix)
{
    type_spelling spelling = spell(written, suffix);
    coil_status status = coil_text_status(&spelling.outer);
    if (status == COIL_OK && !coil_list_has_text(names, spelling.outer.data)) {
        status = coil_list_append_text(names, spelling.outer.data);
    }
    coil_text_clear(&spelling.outer);
    return status;
}

static coil_status require_types_of(const rtm_bridge_system *system, coil_list *names)
{
    for (size_t i = 0; i < system->ends.count; i++) {
        const route_end *end = system->ends.items[i];
        for (leg j = 0; j < LEG_COUNT && end->types[j] != NULL; j++) {
            COIL_TRY(require_name(names, end->types[j], ""));
            if (may_name_both_legs(end->entry, end->types[j])) {
                COIL_TRY(require_name(names, end->types[j], leg_suffixes[j]));
            }
        }
    }
    return COIL_OK;
}

static bool takes_types_from(const rtm_bridge_system *system, const rtm_bridge_system *lender)
{
    for (size_t i = 0; i < system->types_from.count; i++) {
        if (system->types_from.items[i] == lender) {
            return true;
        }
    }
    return false;
}

static coil_status list_required_types(const rtm_bridge_system *system, coil_list *names)
{
    COIL_TRY(require_types_of(system, names));
    const coil_map *systems = &system->bridge->systems;
    for (size_t i = 0; i < systems->count; i++) {
        const rtm_bridge_system *other = systems->entries[i].value;
        if (takes_types_from(other, system)) {
            COIL_TRY(require_types_of(other, names));
        }
    }
    return COIL_OK;
}

static coil_status configure(rtm_bridge_system *system)
{
    COIL_TRY(type_sources_new_registry(&system->bridge->types, &system->types));
    coil_list required = {0};
    coil_status status = list_required_types(system, &required);
    if (status == COIL_OK) {
        system->self = calloc(1, system->type->size > 0 ? system->type->size : 1);
        status = system->self != NULL ? COIL_OK : coil_fail_memory();
    }
    if (status == COIL_OK) {
        status =
            system->type->configure(system, system->self, &required, system->node, system->types);
    }
    coil_list_clear(&required, free);
    return status;
}

typedef struct shape_request {
    rtm_bridge_system *system;
    const rtm_yaml *written;
    bool holds_outer;
    shape *shape;
    found_type found;
} shape_request;

static coil_status try_spelling(shape_request *request, const char *suffix)
{
    type_spelling spelling = spell(request->written, suffix);
    const char *outer = coil_text_string(&spelling.outer);
    coil_status status = coil_text_status(&spelling.outer);
    if (status == COIL_OK) {
        status = find_type(request->system, outer, &request->found);
    }
    if (status == COIL_OK) {
        status = shape_init(request->shape, request->found.type, outer, spelling.members,
                            request->holds_outer, request->written);
    }
    coil_text_clear(&spelling.outer);
    return status;
}

/* Whether the type that is written names a whole service, as far as can be told. */
static bool names_service(rtm_bridge_system *system, const rtm_yaml *written)
{
    type_spelling as_request = spell(written, leg_suffixes[REQUEST]);
    type_spelling plain = spell(written, "");
    found_type found;
    coil_status status = find_type(system, coil_text_string(&as_request.outer), &found);
    /* With neither found, the error about a service is the more useful one for a ROS name. */
    bool is_service = status != COIL_NOT_FOUND ||
                      (strchr(written->text, '/') != NULL &&
                       find_type(system, coil_text_string(&plain.outer), &found) != COIL_OK);
    coil_text_clear(&as_request.outer);
    coil_text_clear(&plain.outer);
    return is_service;
}

static coil_status make_shape(const route_entry *entry, leg which, shape_request *request)
{
    bool is_service = may_name_both_legs(entry, request->written) &&
                      names_service(request->system, request->written);
    coil_status status = try_spelling(request, is_service ? leg_suffixes[which] : "");
    return status == COIL_OK ? COIL_OK : rtm_yaml_fail_within(request->written, status);
}

/* In a remap, a `type` that is a plain struct replaces the request's alone, unless the service
 * itself gives one type for both legs. */
static void settle_reply_type(route_end *end)
{
    const route_entry *entry = end->entry;
    const rtm_yaml *written = end->types[REPLY];
    if (may_name_both_legs(entry, written) && entry->types[REQUEST] != entry->types[REPLY] &&
        !names_service(end->endpoint.system, written)) {
        end->types[REPLY] = entry->types[REPLY];
    }
}

static coil_status give_types(route_end *end)
{
    rtm_endpoint *endpoint = &end->endpoint;
    if (end->entry->is_service) {
        settle_reply_type(end);
    }
    found_type found[LEG_COUNT] = {0};
    for (leg i = 0; i < LEG_COUNT && end->types[i] != NULL; i++) {
        shape_request request = {
            .system = endpoint->system,
            .written = end->types[i],
            .holds_outer = (endpoint->system->type->flags & RTM_SYSTEM_CARRIES_OUTER) != 0,
            .shape = &end->shapes[i],
        };
        COIL_TRY(make_shape(end->entry, i, &request));
        found[i] = request.found;
    }
    endpoint->message = end->shapes[REQUEST].pool;
    endpoint->reply = end->shapes[REPLY].pool;
    if (found[REQUEST].operation == found[REPLY].operation &&
        found[REQUEST].type != found[REPLY].type) {
        endpoint->interface = found[REQUEST].interface;
        endpoint->operation = found[REQUEST].operation;
    }
    return COIL_OK;
}

static coil_status give_name_template(route_end *end)
{
    rtm_endpoint *endpoint = &end->endpoint;
    if (end->is_source || end->entry->is_service || !is_name_template(endpoint->name)) {
        return COIL_OK;
    }
    endpoint->is_template = true;
    coil_status status = name_template_create(endpoint->name, &end->shapes[REQUEST], &end->names);
    return status == COIL_OK ? COIL_OK : rtm_yaml_fail_within(endpoint->name_source, status);
}

static coil_status create_endpoint(route_end *end)
{
    const rtm_bridge_system *system = end->endpoint.system;
    const rtm_system_type *type = system->type;
    const struct {
        coil_status (*create)(void *self, rtm_endpoint *endpoint);
        const char *ability;
    } roles[2][2] = {
        {{type->advertise, "take topics"}, {type->subscribe, "give topics"}},
        {{type->create_service_proxy, "serve calls"}, {type->create_client_proxy, "make calls"}},
    };
    bool is_service = end->entry->is_service;
    if (roles[is_service][end->is_source].create == NULL) {
        return coil_fail(COIL_UNSUPPORTED, "a system of the type %s cannot %s", type->name,
                         roles[is_service][end->is_source].ability);
    }
    return roles[is_service][end->is_source].create(system->self, &end->endpoint);
}

static coil_status wire_ends(const coil_list *ends)
{
    for (size_t i = 0; i < ends->count; i++) {
        route_end *end = ends->items[i];
        coil_status status = give_types(end);
        if (status == COIL_OK) {
            status = give_name_template(end);
        }
        if (status == COIL_OK) {
            status = create_endpoint(end);
        }
        if (status != COIL_OK) {
            yaml_blame_part(end->entry->node, "system", end->endpoint.system->name);
            return status;
        }
    }
    return COIL_OK;
}

/* The entry's own type, which a remap's `fields` refer to, as the end without fields sees it. */
static coil_status find_middle(const route_end *from, const route_end *to, leg which,
                               const rtm_type **middle)
{
    const route_end *plain = from->fields[which] == NULL ? from : to;
    shape found = {0};
    shape_request request = {plain->endpoint.system, plain->entry->types[which], .shape = &found};
    coil_status status = make_shape(plain->entry, which, &request);
    *middle = found.carried;
    shape_clear(&found);
    return status;
}

static void warn_of(const rtm_conversion *step, const route_end *from, const route_end *to)
{
    const coil_list *warnings = step != NULL ? rtm_conversion_warnings(step) : &(coil_list){0};
    for (size_t i = 0; i < warnings->count; i++) {
        rtm_yaml_warn(from->entry->node, "%s %s, from %s to %s: %s", entry_kind(from->entry),
                      from->entry->name, from->endpoint.system->name, to->endpoint.system->name,
                      (char *)warnings->items[i]);
    }
}

static coil_status plan_passage(route_link *link, leg which)
{
    const route_end *from = which == REQUEST ? link->from : link->to;
    const route_end *to = which == REQUEST ? link->to : link->from;
    passage_plan plan = {&from->shapes[which], &to->shapes[which], NULL, from->fields[which],
                         to->fields[which]};
    if (from->endpoint.system == to->endpoint.system && plan.to_fields != NULL) {
        plan.from_fields = plan.to_fields = NULL; /* Its own type needs no way round. */
    } else if (plan.from_fields != NULL || plan.to_fields != NULL) {
        COIL_TRY(find_middle(from, to, which, &plan.middle));
    } else {
        plan.to_fields = from->entry->fields[which];
    }
    passage *made = &link->passages[which];
    COIL_TRY(passage_init(made, &plan));
    warn_of(made->first, from, to);
    warn_of(made->last, from, to);
    return COIL_OK;
}

/* Moves the newest link behind one that converts alike, so that a sample is converted once. */
static void join_like_link(coil_list *links)
{
    route_link *newest = links->items[links->count - 1];
    for (size_t i = 0; i + 1 < links->count; i++) {
        const route_link *other = links->items[i];
        if (passage_is_like(&newest->passages[REQUEST], &other->passages[REQUEST])) {
            memmove(&links->items[i + 2], &links->items[i + 1],
                    (links->count - i - 2) * sizeof *links->items);
            links->items[i + 1] = newest;
            newest->is_like_previous = true;
            return;
        }
    }
}

static coil_status add_link(route_end *from, route_end *to)
{
    coil_list *all = &from->endpoint.system->bridge->links;
    if (all->count == MOST_LINKS) {
        return rtm_yaml_fail(from->entry->node, COIL_LIMIT,
                             "a bridge has at most %d pairs of a source and a destination",
                             MOST_LINKS);
    }
    route_link *link = calloc(1, sizeof *link);
    if (link == NULL || coil_list_append(&from->links, link) != COIL_OK) {
        free(link);
        return coil_fail_memory();
    }
    link->from = from;
    link->to = to;
    COIL_TRY(plan_passage(link, REQUEST));
    if (from->entry->is_service) {
        COIL_TRY(plan_passage(link, REPLY));
    }
    join_like_link(&from->links);
    return coil_list_append(all, link);
}

static bool passes_bytes_on(const route_end *from)
{
    for (size_t i = 0; i < from->links.count; i++) {
        const passage *way = &((const route_link *)from->links.items[i])->passages[REQUEST];
        if (way->hands_on && pools_share_format(way->from->pool, way->to->pool)) {
            return true;
        }
    }
    return false;
}

static coil_status wire_entry(const route_entry *entry)
{
    COIL_TRY(wire_ends(&entry->sources));
    COIL_TRY(wire_ends(&entry->destinations));
    for (size_t i = 0; i < entry->sources.count; i++) {
        route_end *from = entry->sources.items[i];
        for (size_t j = 0; j < entry->destinations.count; j++) {
            route_end *to = entry->destinations.items[j];
            if (systems_are_linked(from->endpoint.system, to->endpoint.system)) {
                COIL_TRY(add_link(from, to));
            }
        }
        if (!entry->is_service && !passes_bytes_on(from)) {
            pool_keep_values_only(from->shapes[REQUEST].pool);
        }
    }
    return COIL_OK;
}

static bool lends_types(const rtm_bridge_system *system)
{
    const coil_map *systems = &system->bridge->systems;
    for (size_t i = 0; i < systems->count; i++) {
        if (takes_types_from(systems->entries[i].value, system)) {
            return true;
        }
    }
    return false;
}

coil_status wire_bridge(rtm_bridge *bridge)
{
    for (size_t i = 0; i < bridge->systems.count; i++) {
        rtm_bridge_system *system = bridge->systems.entries[i].value;
        coil_status status = configure(system);
        if (status != COIL_OK) {
            yaml_blame_part(system->node, "system", system->name);
            return status;
        }
        if (system->ends.count == 0 && !lends_types(system)) {
            rtm_yaml_warn(system->node, "system %s is on no route, so it is not started",
                          system->name);
        }
    }
    for (size_t i = 0; i < bridge->entries.count; i++) {
        const route_entry *entry = bridge->entries.items[i];
        coil_status status = wire_entry(entry);
        if (status != COIL_OK) {
            yaml_blame_part(entry->node, entry_kind(entry), entry->name);
            return status;
        }
    }
    return COIL_OK;
}
