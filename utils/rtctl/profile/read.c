/* From XML to a profile. Names are matched without their namespaces, which tools vary in. */
#include "document.h"
#include "profile.h"

#include <rtm/orb/name_values.h>

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* The caller puts the file's name before it. */
#define fail_at(element, format, ...)                                                              \
    coil_fail(COIL_INVALID, "%ld: " format, xmlGetLineNo(element), __VA_ARGS__)

static const xmlNode *next_named(const xmlNode *node, const char *name)
{
    while (node != NULL &&
           (node->type != XML_ELEMENT_NODE || strcmp((const char *)node->name, name) != 0)) {
        node = node->next;
    }
    return node;
}

static const xmlNode *first(const xmlNode *parent, const char *name)
{
    return next_named(parent->children, name);
}

/* The next sibling of the same name. */
static const xmlNode *next(const xmlNode *element)
{
    return next_named(element->next, (const char *)element->name);
}

/* Borrowed; empty when absent. With no DTD, an attribute's value is one piece of text. */
static const char *attribute(const xmlNode *element, const char *name)
{
    const xmlAttr *found = xmlHasProp(element, BAD_CAST name);
    const xmlChar *text =
        found != NULL && found->children != NULL ? found->children->content : NULL;
    return text != NULL ? (const char *)text : "";
}

static coil_status require(const xmlNode *element, const char *name)
{
    return attribute(element, name)[0] != '\0'
               ? COIL_OK
               : fail_at(element, "%s has no %s", (const char *)element->name, name);
}

static coil_status copy_attribute(const xmlNode *element, const char *name, char **copy)
{
    *copy = strdup(attribute(element, name));
    return *copy != NULL ? COIL_OK : coil_fail_memory();
}

static void *append_zeroed(coil_list *list, size_t size)
{
    void *item = calloc(1, size);
    if (item != NULL && coil_list_append(list, item) != COIL_OK) {
        free(item);
        return NULL;
    }
    return item;
}

static coil_status read_set(const xmlNode *element, coil_list *sets)
{
    COIL_TRY(require(element, "id"));
    saved_set *set = append_zeroed(sets, sizeof *set);
    if (set == NULL) {
        return coil_fail_memory();
    }
    COIL_TRY(copy_attribute(element, "id", &set->id));
    for (const xmlNode *data = first(element, "ConfigurationData"); data; data = next(data)) {
        COIL_TRY(require(data, "name"));
        COIL_TRY(
            coil_properties_set(&set->values, attribute(data, "name"), attribute(data, "data")));
    }
    return COIL_OK;
}

/* The id is the context's handle. Where it is a name, the order stands in. */
static coil_status read_rate(const xmlNode *element, int64_t position, coil_list *rates)
{
    const char *text = attribute(element, "rate");
    double hertz = 0;
    if (text[0] != '\0' && (coil_parse_double(text, &hertz) != COIL_OK || hertz < 0)) {
        return fail_at(element, "the rate '%s' is not a number of hertz", text);
    }
    if (hertz == 0) {
        return COIL_OK;
    }
    saved_rate *rate = append_zeroed(rates, sizeof *rate);
    if (rate == NULL) {
        return coil_fail_memory();
    }
    COIL_IGNORE(coil_parse_integer(attribute(element, "id"), 0, INT32_MAX, &position));
    *rate = (saved_rate){(int32_t)position, hertz};
    return COIL_OK;
}

static coil_status read_component(const xmlNode *element, coil_list *components)
{
    COIL_TRY(require(element, "instanceName"));
    COIL_TRY(require(element, "pathUri"));
    saved_component *component = append_zeroed(components, sizeof *component);
    if (component == NULL) {
        return coil_fail_memory();
    }
    component->line = xmlGetLineNo(element);
    COIL_TRY(copy_attribute(element, "id", &component->id));
    COIL_TRY(copy_attribute(element, "pathUri", &component->uri));
    COIL_TRY(copy_attribute(element, "instanceName", &component->instance));
    COIL_TRY(copy_attribute(element, "activeConfigurationSet", &component->active_set));
    const char *required = attribute(element, "isRequired");
    component->required = true;
    if (required[0] != '\0' && coil_parse_bool(required, &component->required) != COIL_OK) {
        return fail_at(element, "isRequired is '%s', not true or false", required);
    }
    for (const xmlNode *set = first(element, "ConfigurationSets"); set; set = next(set)) {
        COIL_TRY(read_set(set, &component->sets));
    }
    int64_t position = 0;
    for (const xmlNode *item = first(element, "ExecutionContexts"); item; item = next(item)) {
        COIL_TRY(read_rate(item, position++, &component->rates));
    }
    return COIL_OK;
}

/* Components on different hosts can share an instance name; the path, then the id, part them. */
static coil_status find_owner(const xmlNode *end, const coil_list *components,
                              const saved_component **owner)
{
    const char *uri = "";
    for (const xmlNode *item = first(end, "Properties"); item; item = next(item)) {
        if (strcmp(attribute(item, "name"), "COMPONENT_PATH_ID") == 0) {
            uri = attribute(item, "value");
        }
    }
    const char *instance = attribute(end, "instanceName");
    int best = 0;
    bool tied = false;
    for (size_t i = 0; i < components->count; i++) {
        const saved_component *component = components->items[i];
        if (strcmp(component->instance, instance) != 0) {
            continue;
        }
        int score = 1 + (strcmp(component->id, attribute(end, "componentId")) == 0 ? 1 : 0) +
                    (strcmp(component->uri, uri) == 0 ? 2 : 0);
        if (score >= best) {
            tied = score == best && strcmp(component->uri, (*owner)->uri) != 0;
            best = score;
            *owner = component;
        }
    }
    if (best == 0 || tied) {
        return fail_at(end, "the connector names '%s', and the file has %s of that name", instance,
                       tied ? "several components" : "no component");
    }
    return COIL_OK;
}

static coil_status set_choice(SDOPackage_NVList *properties, const char *key, const char *value)
{
    if (value[0] == '\0') {
        return COIL_OK;
    }
    char *lower = strdup(value);
    if (lower == NULL) {
        return coil_fail_memory();
    }
    for (char *letter = lower; *letter != '\0'; letter++) {
        *letter = (char)tolower((unsigned char)*letter);
    }
    coil_status status = rtm_nv_set_text(properties, key, lower);
    free(lower);
    return status;
}

static coil_status read_properties(const xmlNode *element, SDOPackage_NVList *properties)
{
    COIL_TRY(
        set_choice(properties, "dataport.interface_type", attribute(element, "interfaceType")));
    COIL_TRY(set_choice(properties, "dataport.dataflow_type", attribute(element, "dataflowType")));
    COIL_TRY(set_choice(properties, "dataport.subscription_type",
                        attribute(element, "subscriptionType")));
    /* Despite its name, editors keep the rate in hertz here, even where there is none. */
    const char *rate = attribute(element, "pushInterval");
    double hertz = 0;
    if (coil_equal_ignoring_case(attribute(element, "subscriptionType"), "periodic") &&
        coil_parse_double(rate, &hertz) == COIL_OK && hertz > 0) {
        COIL_TRY(rtm_nv_set_text(properties, "dataport.publisher.push_rate", rate));
    }
    for (const xmlNode *item = first(element, "Properties"); item; item = next(item)) {
        COIL_TRY(require(item, "name"));
        COIL_TRY(rtm_nv_set_text(properties, attribute(item, "name"), attribute(item, "value")));
    }
    /* References in a file are stale, the ports know their type, and the rest is an editor's. */
    for (uint32_t i = properties->length; i-- > 0;) {
        const char *name = rtm_string_text(&properties->data[i].name);
        if (!rtm_is_connector_setting(&properties->data[i]) ||
            strcmp(name, "dataport.data_type") == 0 || strchr(name, '.') == NULL) {
            rtm_sequence_remove(&SDOPackage_NameValue_type, properties, i);
        }
    }
    return COIL_OK;
}

static coil_status read_connection(const xmlNode *element, const char *const ends[2],
                                   profile *saved)
{
    saved_connection *connection = append_zeroed(&saved->connections, sizeof *connection);
    if (connection == NULL) {
        return coil_fail_memory();
    }
    connection->line = xmlGetLineNo(element);
    COIL_TRY(copy_attribute(element, "connectorId", &connection->id));
    COIL_TRY(copy_attribute(element, "name", &connection->name));
    for (size_t i = 0; i < 2; i++) {
        const xmlNode *end = first(element, ends[i]);
        if (end == NULL) {
            return fail_at(element, "the connector has no %s", ends[i]);
        }
        COIL_TRY(require(end, "portName"));
        COIL_TRY(copy_attribute(end, "portName", &connection->ports[i]));
        COIL_TRY(find_owner(end, &saved->components, &connection->owners[i]));
    }
    return read_properties(element, &connection->properties);
}

static coil_status read_root(const xmlNode *root, profile *saved)
{
    static const char *const data_ends[] = {"sourceDataPort", "targetDataPort"};
    static const char *const service_ends[] = {"sourceServicePort", "targetServicePort"};
    if (strcmp((const char *)root->name, "RtsProfile") != 0) {
        return fail_at(root, "this is <%s>, not an <RtsProfile>", (const char *)root->name);
    }
    for (const xmlNode *item = first(root, "Components"); item; item = next(item)) {
        COIL_TRY(read_component(item, &saved->components));
    }
    for (const xmlNode *item = first(root, "DataPortConnectors"); item; item = next(item)) {
        COIL_TRY(read_connection(item, data_ends, saved));
    }
    for (const xmlNode *item = first(root, "ServicePortConnectors"); item; item = next(item)) {
        COIL_TRY(read_connection(item, service_ends, saved));
    }
    return COIL_OK;
}

coil_status profile_read(const char *path, profile *saved)
{
    xmlDoc *document = NULL;
    COIL_TRY(read_document(path, &document));
    coil_status status = read_root(xmlDocGetRootElement(document), saved);
    xmlFreeDoc(document);
    return status == COIL_INVALID ? coil_fail(status, "%s:%s", path, coil_error_message()) : status;
}

static void destroy_set(void *item)
{
    saved_set *set = item;
    free(set->id);
    coil_properties_clear(&set->values);
    free(set);
}

static void destroy_component(void *item)
{
    saved_component *component = item;
    free(component->id);
    free(component->uri);
    free(component->instance);
    free(component->active_set);
    coil_list_clear(&component->sets, destroy_set);
    coil_list_clear(&component->rates, free);
    rtm_node_destroy(component->node);
    free(component);
}

static void destroy_connection(void *item)
{
    saved_connection *connection = item;
    free(connection->id);
    free(connection->name);
    free(connection->ports[0]);
    free(connection->ports[1]);
    rtm_value_clear(&SDOPackage_NVList_type, &connection->properties);
    free(connection);
}

void profile_clear(profile *saved)
{
    coil_list_clear(&saved->connections, destroy_connection);
    coil_list_clear(&saved->components, destroy_component);
}
