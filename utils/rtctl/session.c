/* The ORB and the name server that a command works with. */
#include "output.h"
#include "rtctl.h"

#include <rtm/client/stream.h>
#include <rtm/manager/tls_settings.h>
#include <rtm/orb/naming.h>
#include <rtm/orb/orb.h>

#include <stdlib.h>
#include <string.h>

/* The option's value, else the environment variable's, else NULL. */
static const char *option_or_variable(const invocation *self, option_id id, const char *variable)
{
    const char *usual = getenv(variable);
    return option_text(self, id, usual != NULL && usual[0] != '\0' ? usual : NULL);
}

/* One thread for each connection keeps a peer's oneway calls in order. */
static coil_status start_orb(const invocation *self, coil_duration timeout, const char *endpoint)
{
    char milliseconds[32];
    coil_duration limited = timeout < 86400 * COIL_SECOND ? timeout : 86400 * COIL_SECOND;
    (void)snprintf(milliseconds, sizeof milliseconds, "%d", (int)(limited / COIL_MILLISECOND) + 1);
    void *words[] = {"-ORBmaxServerThreadPerConnection", "1", "-ORBclientCallTimeOutPeriod",
                     milliseconds};
    void *endpoints[] = {(char *)endpoint};
    rtm_orb_options orb = {
        .arguments = &(coil_list){.items = words, .count = timeout != 0 ? 4 : 2},
        .endpoints = &(coil_list){.items = endpoints, .count = endpoint != NULL ? 1 : 0},
    };
    const char *tls_file = option_or_variable(self, OPTION_TLS, "RTCTL_TLS");
    rtm_tls tls = {0};
    coil_status status = tls_file != NULL ? rtm_tls_read(tls_file, &tls) : COIL_OK;
    if (status == COIL_OK) {
        status = rtm_orb_start_with_tls(&orb, &tls);
    }
    rtm_tls_clear(&tls);
    return status;
}

const char *chosen_nameserver(const invocation *self)
{
    return option_or_variable(self, OPTION_NAMESERVER, "RTCTL_NAMESERVER");
}

static const char *nameserver(const invocation *self)
{
    const char *address = chosen_nameserver(self);
    return address != NULL ? address : "localhost";
}

coil_status open_directory(const invocation *self, coil_duration timeout, rtm_directory **directory)
{
    return rtm_directory_open(nameserver(self), timeout, directory);
}

static coil_status open_at(invocation *self, const char *endpoint)
{
    coil_duration timeout = self->timeout;
    if (self->command->waits && (timeout < COIL_SECOND || timeout > RTM_DEFAULT_CALL_TIMEOUT)) {
        timeout = timeout != 0 && timeout < COIL_SECOND ? COIL_SECOND : 0;
    }
    COIL_TRY(start_orb(self, timeout, endpoint));
    coil_status status = open_directory(self, timeout, &self->directory);
    if (status != COIL_OK) {
        self->misused = status == COIL_INVALID;
        rtm_orb_stop();
    }
    return status;
}

coil_status open_session(invocation *self)
{
    return open_at(self, NULL);
}

void close_session(invocation *self)
{
    if (self->directory != NULL) {
        rtm_directory_close(self->directory);
        self->directory = NULL;
        rtm_orb_stop();
    }
}

static coil_status find(invocation *self, const char *name, rtm_node **node,
                        const RTC_PortProfile **port)
{
    return port != NULL ? rtm_directory_find_port(self->directory, name, node, port)
                        : rtm_directory_find(self->directory, name, RTM_NODE_COMPONENT, 0, node);
}

/* `host` is the address that faces the caller. Leaves `endpoint` empty when the ORB's default,
 * loopback, will do. */
static coil_status choose_endpoint(const invocation *self, const char *host, coil_text *endpoint)
{
    const char *given = option_text(self, OPTION_LISTEN, NULL);
    if (given != NULL) {
        const char *host_end = given[0] == '[' ? strchr(given, ']') : given;
        bool has_port = host_end != NULL && strchr(host_end, ':') != NULL;
        coil_text_add_format(endpoint, "giop:tcp:%s%s", given, has_port ? "" : ":");
    } else if (host[0] != '\0' && strcmp(host, RTM_LOOPBACK) != 0) {
        coil_text_add_format(endpoint, strchr(host, ':') ? "giop:tcp:[%s]:" : "giop:tcp:%s:", host);
    }
    return coil_text_status(endpoint);
}

/* An ORB takes its endpoints when it starts, and the right one is known only once the caller has
 * been found. So for a remote caller the ORB starts twice. */
static coil_status reopen_at(invocation *self, const char *endpoint)
{
    close_session(self);
    COIL_TRY(open_at(self, endpoint));
    return rtm_orb_listen(NULL);
}

coil_status find_caller(invocation *self, const char *name, rtm_node **node,
                        const RTC_PortProfile **port)
{
    COIL_TRY(find(self, name, node, port));
    coil_text host = {0};
    coil_text endpoint = {0};
    coil_status status = COIL_OK;
    if (!has_option(self, OPTION_LISTEN)) {
        status = port != NULL ? rtm_address_facing_writers(*port, &host)
                              : rtm_address_facing((*node)->object, &host);
    }
    status = status == COIL_OK ? choose_endpoint(self, coil_text_string(&host), &endpoint) : status;
    if (status == COIL_OK && endpoint.length > 0) {
        rtm_node_destroy(*node);
        *node = NULL;
        status = reopen_at(self, endpoint.data);
        status = status == COIL_OK ? find(self, name, node, port) : status;
    }
    coil_text_clear(&endpoint);
    coil_text_clear(&host);
    return status;
}

/* Leaves `host` empty unless the object is on another host. */
static void face_if_remote(rtm_object *object, coil_text *host)
{
    if (rtm_address_facing(object, host) != COIL_OK ||
        strcmp(coil_text_string(host), RTM_LOOPBACK) == 0) {
        coil_text_clear(host);
    }
}

static void face_nameserver(const invocation *self, coil_text *host)
{
    rtm_object *root = NULL;
    if (rtm_naming_root(nameserver(self), &root) == COIL_OK) {
        face_if_remote(root, host);
    }
    rtm_object_release(root);
}

bool nameserver_is_remote(const invocation *self)
{
    coil_text host = {0};
    face_nameserver(self, &host);
    bool remote = host.length > 0;
    coil_text_clear(&host);
    return remote;
}

/* The name server need not be up, and is given little time. */
static void face_system(const invocation *self, coil_text *host)
{
    rtm_directory *directory = NULL;
    coil_list nodes = {0};
    if (open_directory(self, RTM_PROBE_TIMEOUT, &directory) == COIL_OK) {
        COIL_IGNORE(rtm_directory_list(directory, &nodes));
    }
    for (size_t i = 0; host->length == 0 && i < nodes.count; i++) {
        const rtm_node *node = nodes.items[i];
        if (node->kind == RTM_NODE_COMPONENT) {
            face_if_remote(node->object, host);
        }
    }
    rtm_nodes_clear(&nodes);
    rtm_directory_close(directory);
    if (host->length == 0) {
        face_nameserver(self, host);
    }
}

coil_status listen_for_system(invocation *self)
{
    coil_text host = {0};
    coil_text endpoint = {0};
    if (!has_option(self, OPTION_LISTEN)) {
        face_system(self, &host);
    }
    coil_status status = choose_endpoint(self, coil_text_string(&host), &endpoint);
    if (status == COIL_OK && endpoint.length > 0) {
        status = reopen_at(self, endpoint.data);
    }
    coil_text_clear(&endpoint);
    coil_text_clear(&host);
    return status;
}

coil_duration probe_timeout(const invocation *self)
{
    return self->timeout != 0 ? self->timeout : RTM_PROBE_TIMEOUT;
}

coil_status survey_names(const invocation *self, coil_duration timeout, coil_list *nodes)
{
    COIL_TRY(rtm_directory_list(self->directory, nodes));
    return rtm_nodes_survey(nodes, 0, timeout);
}

coil_status read_system(invocation *self, size_t first, unsigned details, rtm_system *system)
{
    size_t count = self->words.count - first;
    const char *const *names = count > 0 ? (const char *const *)self->words.items + first : NULL;
    return rtm_system_read(self->directory, names, count, details, probe_timeout(self), system);
}

void report_failure(invocation *self, coil_status status, coil_status *first)
{
    if (status != COIL_OK) {
        note("%s", coil_error_message());
        self->reported = true;
        *first = *first == COIL_OK ? status : *first;
    }
}
