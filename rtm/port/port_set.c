#include <rtm/port/port_set.h>

#include <rtm/port/arrivals.h>

#include <stdlib.h>
#include <string.h>

struct rtm_port_set {
    rtm_port_owner owner;
    rtm_arrivals arrivals;
    coil_mutex lock;
    coil_condition unused; /* a port lost a user */
    coil_list ports;
    bool ending;
};

static void events_changed(void *self)
{
    rtm_arrivals_review(self);
}

coil_status rtm_port_set_create(const rtm_port_owner *owner, rtm_port_set **set)
{
    rtm_port_set *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    made->owner = *owner;
    coil_mutex_init(&made->lock);
    coil_condition_init(&made->unused);
    rtm_arrivals_init(&made->arrivals, &made->owner);
    rtm_event_hub_watch(owner->events, events_changed, &made->arrivals);
    *set = made;
    return COIL_OK;
}

/* Runs a step that may wait on each port, with the set unlocked. It goes from the last to the first
 * because a removal meanwhile then repeats a port, which is harmless, and skips none. */
static void for_each_port(rtm_port_set *set, void (*step)(rtm_port *))
{
    coil_mutex_lock(&set->lock);
    set->ending = true;
    for (size_t left = set->ports.count; left > 0; left--) {
        if (left > set->ports.count) {
            continue;
        }
        rtm_port *port = set->ports.items[left - 1];
        port->users++;
        coil_mutex_unlock(&set->lock);
        step(port);
        coil_mutex_lock(&set->lock);
        port->users--;
        coil_condition_broadcast(&set->unused);
    }
    coil_mutex_unlock(&set->lock);
}

static void disconnect_port(rtm_port *port)
{
    rtm_port_disconnect_all(port, true);
}

static void close_port(rtm_port *port)
{
    disconnect_port(port);
    rtm_port_close(port);
}

static void destroy_port(void *port)
{
    rtm_port_destroy(port);
}

void rtm_port_set_disconnect(rtm_port_set *set)
{
    for_each_port(set, disconnect_port);
}

void rtm_port_set_close(rtm_port_set *set)
{
    for_each_port(set, close_port);
}

void rtm_port_set_destroy(rtm_port_set *set)
{
    if (set == NULL) {
        return;
    }
    rtm_port_set_close(set);
    rtm_event_hub_watch(set->owner.events, NULL, NULL);
    coil_list_clear(&set->ports, destroy_port);
    rtm_arrivals_clear(&set->arrivals);
    coil_condition_destroy(&set->unused);
    coil_mutex_destroy(&set->lock);
    free(set);
}

static rtm_port *find_port(const rtm_port_set *set, const char *name)
{
    for (size_t i = 0; i < set->ports.count; i++) {
        rtm_port *port = set->ports.items[i];
        if (strcmp(port->short_name, name) == 0) {
            return port;
        }
    }
    return NULL;
}

static coil_status enlist(rtm_port_set *set, rtm_port *port)
{
    if (set->ending) {
        return coil_fail(COIL_WRONG_STATE, "the component is ending");
    }
    if (find_port(set, port->short_name) != NULL) {
        return coil_fail(COIL_EXISTS, "the component has a port of that name");
    }
    COIL_TRY(coil_list_append(&set->ports, port));
    rtm_event_publish(set->owner.events, RTM_EVENT_PORT_ADDED, 0, port->name);
    return COIL_OK;
}

/* Finishes what a kind's constructor began with `status`. */
static coil_status adopt(rtm_port_set *set, const char *name, rtm_port *port, coil_status status)
{
    if (status == COIL_OK) {
        status = rtm_port_serve(port);
    }
    if (status == COIL_OK) {
        coil_mutex_lock(&set->lock);
        status = enlist(set, port);
        coil_mutex_unlock(&set->lock);
    }
    if (status != COIL_OK) {
        rtm_port_destroy(port);
        return coil_fail_within(status, "cannot add port \"%s\" to %s", name != NULL ? name : "",
                                set->owner.instance_name);
    }
    return COIL_OK;
}

coil_status rtm_port_set_add_inport(rtm_port_set *set, const char *name, const rtm_type *type,
                                    const coil_properties *defaults, rtm_inport **port)
{
    rtm_port *made = NULL;
    coil_status status =
        rtm_inport_create(&set->owner, &set->arrivals, name, type, defaults, &made);
    COIL_TRY(adopt(set, name, made, status));
    *port = (rtm_inport *)made;
    return COIL_OK;
}

coil_status rtm_port_set_add_outport(rtm_port_set *set, const char *name, const rtm_type *type,
                                     const coil_properties *defaults, rtm_outport **port)
{
    rtm_port *made = NULL;
    coil_status status = rtm_outport_create(&set->owner, name, type, defaults, &made);
    COIL_TRY(adopt(set, name, made, status));
    *port = (rtm_outport *)made;
    return COIL_OK;
}

coil_status rtm_port_set_add_service_port(rtm_port_set *set, const char *name,
                                          rtm_service_port **port)
{
    rtm_port *made = NULL;
    coil_status status = rtm_service_port_create(&set->owner, name, &made);
    COIL_TRY(adopt(set, name, made, status));
    *port = (rtm_service_port *)made;
    return COIL_OK;
}

coil_status rtm_port_set_remove(rtm_port_set *set, const char *name)
{
    coil_mutex_lock(&set->lock);
    rtm_port *port = name != NULL ? find_port(set, name) : NULL;
    if (port != NULL) {
        coil_list_remove(&set->ports, port);
        while (port->users > 0) {
            coil_condition_wait(&set->unused, &set->lock, COIL_NEVER);
        }
    }
    coil_mutex_unlock(&set->lock);
    if (port == NULL) {
        return coil_fail(COIL_NOT_FOUND, "%s has no port \"%s\"", set->owner.instance_name,
                         name != NULL ? name : "");
    }
    close_port(port);
    rtm_event_publish(set->owner.events, RTM_EVENT_PORT_REMOVED, 0, port->name);
    rtm_port_destroy(port);
    return COIL_OK;
}

coil_status rtm_port_set_objects(rtm_port_set *set, RTC_PortServiceList *objects)
{
    coil_status status = COIL_OK;
    coil_mutex_lock(&set->lock);
    for (size_t i = 0; i < set->ports.count && status == COIL_OK; i++) {
        const rtm_port *port = set->ports.items[i];
        rtm_object *object = rtm_servant_object(port->servant);
        status = rtm_sequence_append(&rtm_object_type, objects, &object);
    }
    coil_mutex_unlock(&set->lock);
    return status;
}

coil_status rtm_port_set_profiles(rtm_port_set *set, RTC_PortProfileList *profiles)
{
    size_t first = profiles->length;
    coil_mutex_lock(&set->lock);
    coil_status status =
        rtm_sequence_resize(&RTC_PortProfile_type, profiles, first + set->ports.count);
    for (size_t i = 0; i < set->ports.count && status == COIL_OK; i++) {
        status = rtm_port_profile(set->ports.items[i], &profiles->data[first + i]);
    }
    coil_mutex_unlock(&set->lock);
    return status;
}
