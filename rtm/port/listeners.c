/* A port's listeners are an array that is replaced whole, so that calling them takes no lock. */
#include <rtm/port/port.h>

#include <stdlib.h>

#define ALL_KINDS (2 * (uint32_t)RTM_ON_PEER_ERROR - 1)

typedef struct entry {
    uint32_t kinds;
    rtm_listener listener;
    void *self;
} entry;

typedef struct listeners {
    size_t count;
    entry entries[];
} listeners;

static void install(rtm_port *port, listeners *next)
{
    uint32_t kinds = 0;
    for (size_t i = 0; next != NULL && i < next->count; i++) {
        kinds |= next->entries[i].kinds;
    }
    free(coil_rcu_replace(&port->listeners, next));
    __atomic_store_n(&port->listened, kinds, __ATOMIC_SEQ_CST);
}

static coil_status replace_entry(rtm_port *port, entry changed)
{
    if (port->deaf) {
        return changed.kinds == 0 ? COIL_OK
                                  : coil_fail(COIL_WRONG_STATE, "%s is closed", port->name);
    }
    const listeners *before = coil_rcu_peek(&port->listeners);
    size_t count = before != NULL ? before->count : 0;
    listeners *next = malloc(sizeof *next + (count + 1) * sizeof(entry));
    if (next == NULL) {
        return coil_fail_memory();
    }
    next->count = 0;
    for (size_t i = 0; i < count; i++) {
        const entry *each = &before->entries[i];
        if (each->listener != changed.listener || each->self != changed.self) {
            next->entries[next->count++] = *each;
        }
    }
    if (changed.kinds != 0) {
        next->entries[next->count++] = changed;
    }
    install(port, next);
    return COIL_OK;
}

coil_status rtm_port_listen(rtm_port *port, uint32_t kinds, rtm_listener listener, void *self)
{
    if (listener == NULL || (kinds & ~ALL_KINDS) != 0) {
        return coil_fail(COIL_INVALID, "%s: a listener needs a function and known kinds",
                         port->name);
    }
    coil_mutex_lock(&port->listeners_lock);
    coil_status status = replace_entry(port, (entry){kinds, listener, self});
    coil_mutex_unlock(&port->listeners_lock);
    if (status == COIL_OK && port->kind->changed != NULL) {
        port->kind->changed(port);
    }
    return status;
}

void rtm_port_drop_listeners(rtm_port *port)
{
    coil_mutex_lock(&port->listeners_lock);
    port->deaf = true;
    install(port, NULL);
    coil_mutex_unlock(&port->listeners_lock);
}

coil_status rtm_port_tell(rtm_port *port, rtm_notice_kind kind, const char *connector_id,
                          const char *connector_name, const void *sample)
{
    const rtm_notice notice = {kind, port->name, connector_id, connector_name, sample};
    coil_status status = COIL_OK;
    uint32_t ticket = 0;
    const listeners *all = coil_rcu_enter(&port->listeners, &ticket);
    for (size_t i = 0; all != NULL && i < all->count && status == COIL_OK; i++) {
        const entry *each = &all->entries[i];
        if ((each->kinds & kind) != 0) {
            coil_status verdict = each->listener(each->self, &notice);
            status = kind == RTM_ON_CONNECTING ? verdict : COIL_OK;
        }
    }
    coil_rcu_leave(&port->listeners, ticket);
    return status;
}
