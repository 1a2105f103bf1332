/* From a running system to XML. */
#include "profile.h"

#include <coil/file.h>
#include <rtm/client/port_profile.h>
#include <rtm/orb/name_values.h>

#include <libxml/xmlwriter.h>
#include <string.h>
#include <time.h>

/* Where an editor draws the components, in pixels. */
enum {
    GRID_COLUMNS = 4,
    GRID_WIDTH = 250,
    GRID_HEIGHT = 200,
    GRID_MARGIN = 60
};

/* The first failure is kept, and what follows it is not written. */
typedef struct writer {
    xmlTextWriter *xml;
    const char *nameserver;
    const rtm_node *subject; /* named in errors */
    coil_status status;
} writer;

static void check(writer *out, int result)
{
    if (result < 0 && out->status == COIL_OK) {
        out->status = coil_fail_memory();
    }
}

static bool fits_xml(const char *text)
{
    for (const char *next = text; *next != '\0'; next++) {
        if ((unsigned char)*next < ' ' && strchr("\t\n\r", *next) == NULL) {
            return false;
        }
    }
    return coil_is_utf8(text, strlen(text)) && strstr(text, "\xEF\xBF\xBE") == NULL &&
           strstr(text, "\xEF\xBF\xBF") == NULL;
}

COIL_PRINTF(3, 4) static void put(writer *out, const char *name, const char *format, ...)
{
    char *value = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&value, format, arguments);
    va_end(arguments);
    check(out, length);
    if (out->status == COIL_OK && !fits_xml(value)) {
        out->status = coil_fail(COIL_INVALID,
                                "%s has the text '%.80s', which XML cannot hold: it has a control "
                                "character or is not UTF-8",
                                out->subject != NULL ? out->subject->path : "the system", value);
    }
    if (out->status == COIL_OK) {
        check(out, xmlTextWriterWriteAttribute(out->xml, BAD_CAST name, BAD_CAST value));
    }
    free(length >= 0 ? value : NULL);
}

static void put_string(writer *out, const char *name, const rtm_string *value)
{
    put(out, name, "%s", rtm_string_text(value));
}

/* `extension` is the schema type that lets the element hold rtsExt parts, or NULL. */
static void open_element(writer *out, const char *name, const char *extension)
{
    check(out, xmlTextWriterStartElement(out->xml, BAD_CAST name));
    if (extension != NULL) {
        put(out, "xsi:type", "rtsExt:%s", extension);
    }
}

static void close_element(writer *out)
{
    check(out, xmlTextWriterEndElement(out->xml));
}

static void put_identity(writer *out, const char *id_name, const rtm_node *node)
{
    const RTC_ComponentProfile *about = &node->profile;
    out->subject = node;
    put(out, id_name, "RTC:%s:%s:%s:%s", rtm_string_text(&about->vendor),
        rtm_string_text(&about->category), rtm_string_text(&about->type_name),
        rtm_string_text(&about->version));
    put_string(out, "rts:instanceName", &about->instance_name);
}

static void write_ports(writer *out, const RTC_PortProfileList *ports, bool services)
{
    for (uint32_t i = 0; i < ports->length; i++) {
        if ((rtm_profile_role(&ports->data[i]) == RTM_ROLE_SERVICE) == services) {
            open_element(out, services ? "rts:ServicePorts" : "rts:DataPorts",
                         services ? "serviceport_ext" : "dataport_ext");
            put_string(out, "rts:name", &ports->data[i].name);
            close_element(out);
        }
    }
}

static void write_set(writer *out, const SDOPackage_ConfigurationSet *set)
{
    coil_properties values = {0};
    check(out, rtm_nv_to_properties(&set->configuration_data, &values) == COIL_OK ? 0 : -1);
    open_element(out, "rts:ConfigurationSets", NULL);
    put_string(out, "rts:id", &set->id);
    for (size_t i = 0; i < coil_properties_count(&values); i++) {
        open_element(out, "rts:ConfigurationData", NULL);
        put(out, "rts:name", "%s", coil_properties_at(&values, i)->key);
        put(out, "rts:data", "%s", coil_properties_at(&values, i)->value);
        close_element(out);
    }
    close_element(out);
    coil_properties_clear(&values);
}

static void write_context(writer *out, const rtm_node_context *context)
{
    const rtm_member *kind = rtm_type_enumerator(&RTC_ExecutionKind_type, context->profile.kind);
    open_element(out, "rts:ExecutionContexts", "execution_context_ext");
    put(out, "rts:id", "%d", context->handle);
    put(out, "rts:kind", "%s", kind != NULL ? kind->name : "OTHER");
    put(out, "rts:rate", "%.15g", context->profile.rate);
    close_element(out);
}

static void write_component(writer *out, const rtm_node *node, size_t place)
{
    open_element(out, "rts:Components", "component_ext");
    put_identity(out, "rts:id", node);
    put(out, "rts:pathUri", "%s/%s", out->nameserver, node->path);
    put(out, "rts:compositeType", "None");
    put(out, "rts:isRequired", "true");
    if (rtm_node_set(node, rtm_string_text(&node->active_set)) != NULL) {
        put_string(out, "rts:activeConfigurationSet", &node->active_set);
    }
    write_ports(out, &node->profile.port_profiles, false);
    write_ports(out, &node->profile.port_profiles, true);
    for (uint32_t i = 0; i < node->sets.length; i++) {
        write_set(out, &node->sets.data[i]);
    }
    for (size_t i = 0; i < node->contexts.count; i++) {
        const rtm_node_context *context = node->contexts.items[i];
        if (context->owned) {
            write_context(out, context);
        }
    }
    open_element(out, "rtsExt:Location", NULL);
    put(out, "rtsExt:x", "%zu", GRID_MARGIN + place % GRID_COLUMNS * GRID_WIDTH);
    put(out, "rtsExt:y", "%zu", GRID_MARGIN + place / GRID_COLUMNS * GRID_HEIGHT);
    put(out, "rtsExt:width", "-1");
    put(out, "rtsExt:height", "-1");
    put(out, "rtsExt:direction", "RIGHT");
    close_element(out);
    close_element(out);
}

static void write_end(writer *out, const char *name, const rtm_link_end *end)
{
    open_element(out, name, "target_port_ext");
    put_identity(out, "rts:componentId", end->node);
    put_string(out, "rts:portName", &end->port->name);
    open_element(out, "rtsExt:Properties", NULL);
    put(out, "rtsExt:name", "COMPONENT_PATH_ID");
    put(out, "rtsExt:value", "%s/%s", out->nameserver, end->node->path);
    close_element(out);
    close_element(out);
}

static void put_data_attributes(writer *out, const rtm_link_end *source)
{
    const SDOPackage_NVList *properties = &source->connector->properties;
    put(out, "rts:dataType", "%s", rtm_profile_data_type(source->port));
    put(out, "rts:interfaceType", "%s",
        rtm_nv_text(properties, "dataport.interface_type", "corba_cdr"));
    put(out, "rts:dataflowType", "%s", rtm_nv_text(properties, "dataport.dataflow_type", "push"));
    put(out, "rts:subscriptionType", "%s",
        rtm_nv_text(properties, "dataport.subscription_type", "flush"));
}

static void write_link(writer *out, const rtm_link *link)
{
    const RTC_ConnectorProfile *connector = link->source.connector;
    bool service = rtm_profile_role(link->source.port) == RTM_ROLE_SERVICE;
    out->subject = link->source.node;
    open_element(out, service ? "rts:ServicePortConnectors" : "rts:DataPortConnectors",
                 service ? "serviceport_connector_ext" : "dataport_connector_ext");
    put_string(out, "rts:connectorId", &connector->connector_id);
    put_string(out, "rts:name", &connector->name);
    if (!service) {
        put_data_attributes(out, &link->source);
    }
    write_end(out, service ? "rts:sourceServicePort" : "rts:sourceDataPort", &link->source);
    write_end(out, service ? "rts:targetServicePort" : "rts:targetDataPort", &link->target);
    for (uint32_t i = 0; i < connector->properties.length; i++) {
        const SDOPackage_NameValue *property = &connector->properties.data[i];
        if (rtm_is_connector_setting(property)) {
            open_element(out, "rtsExt:Properties", NULL);
            put_string(out, "rtsExt:name", &property->name);
            put(out, "rtsExt:value", "%s", rtm_any_text(&property->value));
            close_element(out);
        }
    }
    close_element(out);
}

static void write_links(writer *out, const coil_list *links, rtm_port_role role)
{
    for (size_t i = 0; i < links->count; i++) {
        const rtm_link *link = links->items[i];
        if (link->source.node != NULL && link->target.node != NULL &&
            rtm_profile_role(link->source.port) == role) {
            write_link(out, link);
        }
    }
}

static void write_system(writer *out, const rtm_system *system)
{
    char date[32] = "";
    time_t now = (time_t)(coil_wall_clock() / COIL_SECOND);
    (void)strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%S", localtime_r(&now, &(struct tm){0}));
    check(out, xmlTextWriterSetIndent(out->xml, 1));
    check(out, xmlTextWriterSetIndentString(out->xml, BAD_CAST "  "));
    check(out, xmlTextWriterStartDocument(out->xml, NULL, "UTF-8", NULL));
    open_element(out, "rts:RtsProfile", NULL);
    put(out, "xmlns:rts", "http://www.openrtp.org/namespaces/rts");
    put(out, "xmlns:rtsExt", "http://www.openrtp.org/namespaces/rts_ext");
    put(out, "xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance");
    put(out, "rts:id", "RTSystem:Armature:System:1.0");
    put(out, "rts:version", "0.2");
    /* Optional in the schema, but rtresurrect refuses a file without it. */
    put(out, "rts:abstract", "Saved by rtctl");
    put(out, "rts:creationDate", "%s", date);
    put(out, "rts:updateDate", "%s", date);
    size_t place = 0;
    for (size_t i = 0; i < system->nodes.count; i++) {
        const rtm_node *node = system->nodes.items[i];
        if (node->health == RTM_HEALTH_ALIVE) {
            write_component(out, node, place++);
        }
    }
    write_links(out, &system->links, RTM_ROLE_OUT);
    write_links(out, &system->links, RTM_ROLE_SERVICE);
    check(out, xmlTextWriterEndDocument(out->xml));
}

coil_status profile_write(const rtm_system *system, const char *nameserver, coil_text *xml)
{
    xmlBuffer *buffer = xmlBufferCreate();
    writer out = {.nameserver = nameserver};
    out.xml = buffer != NULL ? xmlNewTextWriterMemory(buffer, 0) : NULL;
    check(&out, out.xml != NULL ? 0 : -1);
    if (out.status == COIL_OK) {
        write_system(&out, system);
        xmlFreeTextWriter(out.xml);
        coil_text_add_bytes(xml, xmlBufferContent(buffer), (size_t)xmlBufferLength(buffer));
    }
    xmlBufferFree(buffer);
    return out.status == COIL_OK ? coil_text_status(xml) : out.status;
}
