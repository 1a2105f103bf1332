/* A provided interface's reference goes into a connector's properties under two names:
 * "<instance>.port.<port>.provided.<type>.<name>" and the older "port.<type>.<name>". A required
 * one takes the provider that "<instance>.port.<port>.required.<type>.<name>" names, or else one
 * with its own type and name. */
#include <rtm/port/port.h>

#include <rtm/orb/name_values.h>

#include <stdlib.h>
#include <string.h>

#define CHECK_TIMEOUT COIL_SECOND

typedef struct provided {
    char *key;
    char *old_key;
    char *ior;
    rtm_servant *servant;
} provided;

struct rtm_required {
    char *key;
    char *old_key;
    const rtm_interface *interface;
    coil_rcu object; /* borrowed from a binding */
};

/* One connection's providers, by the index of the required interface; any may be NULL. */
typedef struct binding {
    size_t count;
    rtm_object *objects[];
} binding;

struct rtm_service_port {
    rtm_port port;
    /* These change under the port's lock, and only while it has no connection. */
    coil_list provided;
    coil_list required;
    coil_mutex bindings_lock;
    coil_list bindings;
};

static void free_provided(void *self)
{
    provided *each = self;
    rtm_servant_destroy(each->servant);
    free(each->key);
    free(each->old_key);
    free(each->ior);
    free(each);
}

static void free_required(void *self)
{
    rtm_required *each = self;
    free(each->key);
    free(each->old_key);
    free(each);
}

static coil_status publish(rtm_port *base, rtm_connection *connection,
                           RTC_ConnectorProfile *profile)
{
    (void)connection;
    const rtm_service_port *port = (rtm_service_port *)base;
    SDOPackage_NVList *properties = &profile->properties;
    for (size_t i = 0; i < port->provided.count; i++) {
        const provided *each = port->provided.items[i];
        COIL_TRY(rtm_nv_set_text(properties, each->key, each->ior));
        COIL_TRY(rtm_nv_set_text(properties, each->old_key, each->ior));
    }
    return COIL_OK;
}

static bool is_own(const rtm_service_port *port, const char *ior)
{
    for (size_t i = 0; i < port->provided.count; i++) {
        if (strcmp(((const provided *)port->provided.items[i])->ior, ior) == 0) {
            return true;
        }
    }
    return false;
}

/* Whether `key` is one of the two names of a provider for `required`. */
static bool offers(const char *key, const rtm_required *required)
{
    const char *mark = strstr(key, ".provided.");
    const char *descriptor = strchr(required->old_key, '.') + 1;
    return strcmp(key, required->old_key) == 0 ||
           (mark != NULL && strcmp(mark + strlen(".provided."), descriptor) == 0);
}

/* The last counts, since a saved profile that is played back has stale ones before it. */
static const char *find_provider(const rtm_service_port *port, const rtm_required *required,
                                 const SDOPackage_NVList *properties)
{
    const char *named = rtm_nv_text(properties, required->key, NULL);
    if (named != NULL) {
        return rtm_nv_text(properties, named, NULL);
    }
    for (uint32_t i = properties->length; i-- > 0;) {
        const char *ior = rtm_any_text(&properties->data[i].value);
        if (ior != NULL && offers(rtm_string_text(&properties->data[i].name), required) &&
            !is_own(port, ior)) {
            return ior;
        }
    }
    return NULL;
}

static coil_status bind_one(const rtm_service_port *port, const rtm_required *required,
                            const SDOPackage_NVList *properties, rtm_object **object)
{
    const char *descriptor = strchr(required->old_key, '.') + 1;
    const char *ior = find_provider(port, required, properties);
    if (ior == NULL || strcmp(ior, "null") == 0 || strcmp(ior, "nil") == 0) {
        if (strcmp(rtm_nv_text(properties, "port.connection.strictness", ""), "strict") == 0) {
            return coil_fail(COIL_INVALID, "no port provides %s", descriptor);
        }
        rtm_event_log(port->port.owner->events, COIL_LOG_WARN,
                      "%s is connected, but no port there provides %s", port->port.name,
                      descriptor);
        return COIL_OK;
    }
    rtm_call call = {.timeout = CHECK_TIMEOUT};
    coil_status status = rtm_object_from_text(ior, object);
    if (status == COIL_OK) {
        status = rtm_object_check_type(*object, required->interface->repository_id, &call);
    }
    return status == COIL_OK ? COIL_OK : coil_fail_within(status, "the provider of %s", descriptor);
}

/* With `bindings_lock`. */
static void rebind(rtm_service_port *port, size_t count)
{
    for (size_t index = 0; index < count; index++) {
        rtm_object *object = NULL;
        for (size_t i = port->bindings.count; i-- > 0 && object == NULL;) {
            object = ((binding *)port->bindings.items[i])->objects[index];
        }
        coil_rcu_replace(&((rtm_required *)port->required.items[index])->object, object);
    }
}

static coil_status subscribe(rtm_port *base, rtm_connection *connection,
                             RTC_ConnectorProfile *profile)
{
    rtm_service_port *port = (rtm_service_port *)base;
    size_t count = port->required.count;
    binding *made = calloc(1, sizeof *made + count * sizeof(rtm_object *));
    connection->detail = made;
    if (made == NULL) {
        return coil_fail_memory();
    }
    made->count = count;
    for (size_t i = 0; i < count; i++) {
        COIL_TRY(bind_one(port, port->required.items[i], &profile->properties, &made->objects[i]));
    }
    coil_mutex_lock(&port->bindings_lock);
    coil_status status = coil_list_append(&port->bindings, made);
    rebind(port, count);
    coil_mutex_unlock(&port->bindings_lock);
    return status;
}

static void halt(rtm_port *base, rtm_connection *connection)
{
    rtm_service_port *port = (rtm_service_port *)base;
    const binding *ending = connection->detail;
    coil_mutex_lock(&port->bindings_lock);
    if (ending != NULL && coil_list_remove(&port->bindings, ending)) {
        rebind(port, ending->count);
    }
    coil_mutex_unlock(&port->bindings_lock);
}

static void release(rtm_port *base, rtm_connection *connection)
{
    (void)base;
    binding *ended = connection->detail;
    for (size_t i = 0; ended != NULL && i < ended->count; i++) {
        rtm_object_release(ended->objects[i]);
    }
    free(ended);
}

static void close_providers(rtm_port *base)
{
    const rtm_service_port *port = (rtm_service_port *)base;
    for (size_t i = 0; i < port->provided.count; i++) {
        rtm_servant_close(((provided *)port->provided.items[i])->servant);
    }
}

static void destroy(rtm_port *base)
{
    rtm_service_port *port = (rtm_service_port *)base;
    coil_list_clear(&port->provided, free_provided);
    coil_list_clear(&port->required, free_required);
    coil_list_clear(&port->bindings, NULL);
    coil_mutex_destroy(&port->bindings_lock);
    free(port);
}

static const rtm_port_kind service_port_kind = {
    .publish = publish,
    .subscribe = subscribe,
    .halt = halt,
    .release = release,
    .destroy = destroy,
    .close = close_providers,
};

coil_status rtm_service_port_create(const rtm_port_owner *owner, const char *name, rtm_port **port)
{
    rtm_service_port *made = calloc(1, sizeof *made);
    *port = (rtm_port *)made;
    if (made == NULL) {
        return coil_fail_memory();
    }
    coil_mutex_init(&made->bindings_lock);
    COIL_TRY(rtm_port_init(&made->port, &service_port_kind, owner, "corbaport", name));
    return coil_properties_set(&made->port.properties, "port.port_type", "CorbaPort");
}

/* `profile` borrows the names. */
static coil_status name_interface(const rtm_port *port, const rtm_interface *interface,
                                  RTC_PortInterfaceProfile *profile, char **key, char **old_key)
{
    if (interface == NULL || profile->instance_name.length == 0) {
        return coil_fail(COIL_INVALID, "%s: an interface needs a name and a descriptor",
                         port->name);
    }
    if (profile->type_name.length == 0) {
        profile->type_name = rtm_string_view(interface->name);
    }
    const char *type = profile->type_name.data;
    const char *name = profile->instance_name.data;
    *key = coil_format("%s.port.%s.%s.%s.%s", port->owner->instance_name, port->short_name,
                       profile->polarity == RTC_PROVIDED ? "provided" : "required", type, name);
    *old_key = coil_format("port.%s.%s", type, name);
    return *key != NULL && *old_key != NULL ? COIL_OK : coil_fail_memory();
}

static coil_status append_interface(rtm_port *port, const RTC_PortInterfaceProfile *profile,
                                    coil_list *list, void *item)
{
    if (port->refusing || port->connections.count > 0) {
        return coil_fail(COIL_WRONG_STATE, "%s takes no interface while it is connected or ending",
                         port->name);
    }
    for (uint32_t i = 0; i < port->interfaces.length; i++) {
        const RTC_PortInterfaceProfile *other = &port->interfaces.data[i];
        if (other->polarity == profile->polarity &&
            rtm_value_equal(&rtm_string_type, &other->instance_name, &profile->instance_name)) {
            return coil_fail(COIL_EXISTS, "%s already has an interface \"%s\"", port->name,
                             profile->instance_name.data);
        }
    }
    COIL_TRY(coil_list_append(list, item));
    coil_status status =
        rtm_sequence_append(&RTC_PortInterfaceProfile_type, &port->interfaces, profile);
    if (status != COIL_OK) {
        list->count--;
    }
    return status;
}

static coil_status add_interface(rtm_port *port, const RTC_PortInterfaceProfile *profile,
                                 coil_list *list, void *item)
{
    coil_mutex_lock(&port->lock);
    coil_status status = append_interface(port, profile, list, item);
    coil_mutex_unlock(&port->lock);
    return status;
}

static coil_status serve(provided *made, const rtm_servant_options *servant)
{
    COIL_TRY(rtm_servant_create(servant, &made->servant));
    coil_text ior = {0};
    coil_status status = rtm_object_to_text(rtm_servant_object(made->servant), &ior);
    made->ior = coil_text_take(&ior);
    return status == COIL_OK && made->ior == NULL ? coil_fail_memory() : status;
}

coil_status rtm_service_port_provide(rtm_service_port *port, const char *instance_name,
                                     const char *type_name, const rtm_servant_options *servant)
{
    if (servant == NULL || (servant->table == NULL && servant->dispatcher == NULL)) {
        return coil_fail(COIL_INVALID, "%s: a provider needs a table or a dispatcher",
                         port->port.name);
    }
    provided *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    RTC_PortInterfaceProfile profile = {rtm_string_view(instance_name), rtm_string_view(type_name),
                                        RTC_PROVIDED};
    coil_status status =
        name_interface(&port->port, servant->interface, &profile, &made->key, &made->old_key);
    if (status == COIL_OK) {
        status = serve(made, servant);
    }
    if (status == COIL_OK) {
        status = add_interface(&port->port, &profile, &port->provided, made);
    }
    if (status != COIL_OK) {
        free_provided(made);
    }
    return status;
}

coil_status rtm_service_port_require(rtm_service_port *port, const char *instance_name,
                                     const char *type_name, const rtm_interface *interface,
                                     rtm_required **required)
{
    rtm_required *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    made->interface = interface;
    RTC_PortInterfaceProfile profile = {rtm_string_view(instance_name), rtm_string_view(type_name),
                                        RTC_REQUIRED};
    coil_status status =
        name_interface(&port->port, interface, &profile, &made->key, &made->old_key);
    if (status == COIL_OK) {
        status = add_interface(&port->port, &profile, &port->required, made);
    }
    if (status != COIL_OK) {
        free_required(made);
        return status;
    }
    *required = made;
    return COIL_OK;
}

rtm_object *rtm_required_object(rtm_required *required)
{
    uint32_t ticket = 0;
    rtm_object *object = rtm_object_retain(coil_rcu_enter(&required->object, &ticket));
    coil_rcu_leave(&required->object, ticket);
    return object;
}

coil_status rtm_service_port_listen(rtm_service_port *port, uint32_t kinds, rtm_listener listener,
                                    void *self)
{
    return rtm_port_listen(&port->port, kinds, listener, self);
}
