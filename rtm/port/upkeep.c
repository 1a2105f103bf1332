/* Finds connections whose peer is gone for good, and ends them. A peer that is merely silent is not
 * gone: it may be under a debugger, and its connections wait for it. */
#include <rtm/port/port.h>

#include <rtm/port/peers.h>

#include <stdlib.h>
#include <string.h>

#define CHECK_TIMEOUT (250 * COIL_MILLISECOND)
#define STRIKES 3
#define MAX_SPARED 10

/* One check, with its own copy of what it needs, since the connection may end meanwhile. */
typedef struct check {
    char *id;
    rtm_object *probe;
    bool ask_for_connector;
} check;

static rtm_connection *most_overdue(const rtm_port *port)
{
    rtm_connection *first = NULL;
    for (size_t i = 0; i < port->connections.count; i++) {
        rtm_connection *each = port->connections.items[i];
        if (each->phase == RTM_CONNECTED && each->probe != NULL &&
            (first == NULL || each->check_due < first->check_due)) {
            first = each;
        }
    }
    return first;
}

/* Whether the connection is checked in this turn. An answer about another connection shows that the
 * process lives, which is most of the question. */
static bool start_turn(const rtm_port *port, rtm_connection *connection)
{
    connection->check_due = coil_after(port->check_interval);
    if (connection->strikes == 0 && connection->checks_spared < MAX_SPARED &&
        rtm_peer_answered_within(connection->probe, port->check_interval / 2)) {
        connection->checks_spared++;
        return false;
    }
    connection->checks_spared = 0;
    return rtm_peer_is_worth_calling(connection->probe, CHECK_TIMEOUT);
}

/* Fills in a check that is due, if there is one, and returns when to look again. */
static coil_time take_check(rtm_port *port, check *taken)
{
    coil_mutex_lock(&port->lock);
    rtm_connection *connection = most_overdue(port);
    coil_time due = connection != NULL ? connection->check_due : COIL_NEVER;
    if (connection != NULL && due <= coil_now() && start_turn(port, connection)) {
        taken->id = strdup(rtm_string_text(&connection->profile.connector_id));
        taken->probe = rtm_object_retain(connection->probe);
        taken->ask_for_connector = connection->probe_is_armature;
    }
    coil_mutex_unlock(&port->lock);
    return due;
}

/* Asking for the connector also finds a peer that disconnected while this process was stopped. */
static coil_status ask(const check *taken)
{
    rtm_call call = {.timeout = CHECK_TIMEOUT};
    if (!taken->ask_for_connector) {
        return rtm_object_ping(taken->probe, &call);
    }
    RTC_ConnectorProfile profile = {0};
    coil_status status =
        RTC_PortService_get_connector_profile(taken->probe, taken->id, &profile, &call);
    if (status == COIL_OK && profile.connector_id.length == 0) {
        status = coil_fail(COIL_UNREACHABLE, "the peer no longer has the connection");
    }
    rtm_value_clear(&RTC_ConnectorProfile_type, &profile);
    return status;
}

/* Whether the peer is now taken to be gone. */
static bool record(rtm_port *port, const check *taken, coil_status status)
{
    bool gone = false;
    rtm_peer_note(taken->probe, CHECK_TIMEOUT, status);
    coil_mutex_lock(&port->lock);
    rtm_connection *connection = rtm_port_find(port, taken->id);
    if (connection != NULL && connection->phase == RTM_CONNECTED) {
        connection->strikes = status == COIL_UNREACHABLE ? connection->strikes + 1 : 0;
        connection->check_due = coil_after(port->check_interval / (connection->strikes ? 2 : 1));
        gone = connection->strikes >= STRIKES;
    }
    coil_mutex_unlock(&port->lock);
    return gone;
}

static coil_time run_upkeep(void *self)
{
    rtm_port *port = self;
    coil_time tending_due = port->kind->tend != NULL ? port->kind->tend(port) : COIL_NEVER;
    check taken = {0};
    coil_time check_due = take_check(port, &taken);
    if (taken.id != NULL && record(port, &taken, ask(&taken))) {
        rtm_event_log(port->owner->events, COIL_LOG_WARN, "%s drops connector %s: %s", port->name,
                      taken.id, coil_error_message());
        rtm_port_disconnect(port, taken.id);
    }
    free(taken.id);
    rtm_object_release(taken.probe);
    return tending_due < check_due ? tending_due : check_due;
}

void rtm_port_start_upkeep(rtm_port *port)
{
    coil_status status = COIL_OK;
    /* Under the lock, so that it cannot start after the port has stopped it for good. */
    coil_mutex_lock(&port->lock);
    if (!port->refusing) {
        status = rtm_job_start(&port->upkeep, run_upkeep, port);
    }
    coil_mutex_unlock(&port->lock);
    if (status != COIL_OK) {
        rtm_event_log(port->owner->events, COIL_LOG_ERROR, "%s cannot watch its peers: %s",
                      port->name, coil_error_message());
    }
}
