#include <rtm/client/directory.h>

#include <coil/log.h>
#include <rtm/client/connect.h>
#include <rtm/client/support.h>
#include <rtm/orb/naming.h>
#include <rtm/orb/tls.h>

#include <stdlib.h>
#include <string.h>

struct rtm_directory {
    rtm_object *root;
    coil_duration timeout;
    char address[RTM_ADDRESS_SIZE];
};

/* One pass over the name server's tree. */
typedef struct walk {
    rtm_directory *directory;
    const char *wanted;                       /* only names that fit this, unless it is NULL */
    rtm_object *way[RTM_DIRECTORY_DEPTH + 1]; /* the contexts entered, since they may form a loop */
    coil_list *nodes;
} walk;

coil_status rtm_directory_open(const char *address, coil_duration timeout,
                               rtm_directory **directory)
{
    rtm_directory *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return coil_fail_memory();
    }
    coil_status status = rtm_naming_root(address, &made->root);
    if (status != COIL_OK) {
        free(made);
        return status;
    }
    made->timeout = timeout;
    rtm_object_address(made->root, made->address);
    *directory = made;
    return COIL_OK;
}

void rtm_directory_close(rtm_directory *directory)
{
    if (directory != NULL) {
        rtm_object_release(directory->root);
        free(directory);
    }
}

const char *rtm_directory_address(const rtm_directory *directory)
{
    return directory->address;
}

static coil_status blame_server(const rtm_directory *directory, coil_status status)
{
    bool dead = false;
    if (status == COIL_UNREACHABLE && rtm_orb_has_tls()) {
        status = rtm_confirm_death(directory->root, directory->timeout, &dead);
    }
    if (status == COIL_UNREACHABLE) {
        return coil_fail(status, "no name server can be reached at %s", directory->address);
    }
    if (status == COIL_TIMEOUT) {
        return coil_fail(status, "the name server at %s does not answer", directory->address);
    }
    if (status != COIL_OK) {
        coil_error_prefix("name server %s", directory->address);
    }
    return status;
}

static coil_duration probe_timeout(const rtm_directory *directory)
{
    return directory->timeout != 0 ? directory->timeout : RTM_PROBE_TIMEOUT;
}

static bool has_tail(const char *path, size_t length, const char *name)
{
    size_t size = strlen(name);
    return size <= length && strncmp(path + length - size, name, size) == 0 &&
           (size == length || path[length - size - 1] == '/');
}

static bool path_fits(const char *path, const char *name)
{
    const char *dot = strrchr(path, '.');
    return has_tail(path, strlen(path), name) ||
           (dot != NULL && strchr(dot, '/') == NULL && has_tail(path, dot - path, name));
}

static coil_status add_node(coil_list *nodes, const char *path, rtm_object *object)
{
    rtm_node *node = NULL;
    COIL_TRY(rtm_node_create(path, object, &node));
    coil_status status = coil_list_append(nodes, node);
    if (status != COIL_OK) {
        rtm_node_destroy(node);
    }
    return status;
}

static coil_status walk_context(walk *pass, size_t depth, const char *prefix);

static coil_status enter(walk *pass, size_t depth, const char *path, rtm_object *context)
{
    for (size_t i = 0; i <= depth; i++) {
        if (rtm_object_same(pass->way[i], context)) {
            return COIL_OK;
        }
    }
    if (depth == RTM_DIRECTORY_DEPTH) {
        return COIL_OK;
    }
    pass->way[depth + 1] = context;
    coil_status status = walk_context(pass, depth + 1, path);
    if (status == COIL_LIMIT) {
        coil_log(COIL_LOG_WARN, path, "its names are left out: %s", coil_error_message());
    }
    /* A context may be another name server's, which must not hide the rest when it is down. */
    if (status != COIL_OK && status != COIL_NO_MEMORY) {
        return pass->wanted == NULL ? add_node(pass->nodes, path, context) : COIL_OK;
    }
    return status;
}

static coil_status visit(walk *pass, size_t depth, const char *path, const rtm_naming_entry *entry)
{
    if (!entry->is_context && pass->wanted != NULL && !path_fits(path, pass->wanted)) {
        return COIL_OK;
    }
    rtm_object *object = NULL;
    rtm_call call = {.timeout = pass->directory->timeout};
    coil_status status = rtm_naming_resolve(pass->way[depth], entry->name, &object, &call);
    if (status == COIL_OK) {
        status = entry->is_context ? enter(pass, depth, path, object)
                                   : add_node(pass->nodes, path, object);
    }
    rtm_object_release(object);
    /* The name may have gone since it was listed. */
    return status == COIL_NOT_FOUND ? COIL_OK : status;
}

static coil_status walk_context(walk *pass, size_t depth, const char *prefix)
{
    coil_list entries = {0};
    rtm_call call = {.timeout = pass->directory->timeout};
    coil_status status = rtm_naming_list(pass->way[depth], &entries, &call);
    for (size_t i = 0; status == COIL_OK && i < entries.count; i++) {
        const rtm_naming_entry *entry = entries.items[i];
        char *path = coil_format("%s%s%s", prefix, depth > 0 ? "/" : "", entry->name);
        status = path != NULL ? visit(pass, depth, path, entry) : coil_fail_memory();
        free(path);
    }
    coil_list_clear(&entries, free);
    return status;
}

static int compare_paths(const void *left, const void *right)
{
    return strverscmp((*(rtm_node *const *)left)->path, (*(rtm_node *const *)right)->path);
}

static coil_status collect(rtm_directory *directory, const char *wanted, coil_list *nodes)
{
    walk pass = {directory, wanted, {directory->root}, nodes};
    coil_status status = walk_context(&pass, 0, "");
    if (nodes->count > 1) {
        qsort(nodes->items, nodes->count, sizeof nodes->items[0], compare_paths);
    }
    return blame_server(directory, status);
}

coil_status rtm_directory_list(rtm_directory *directory, coil_list *nodes)
{
    return collect(directory, NULL, nodes);
}

/* A naming format need not hold the instance name, so the components themselves are asked. */
static coil_status collect_instances(rtm_directory *directory, const char *name, rtm_node_kind kind,
                                     coil_list *nodes)
{
    static const char *const kinds[] = {"component", "manager", "component or manager"};
    coil_list all = {0};
    coil_status status = collect(directory, NULL, &all);
    if (status == COIL_OK) {
        rtm_nodes_keep(&all, kind);
        status = rtm_nodes_survey(&all, 0, probe_timeout(directory));
    }
    for (size_t i = 0; status == COIL_OK && i < all.count; i++) {
        const rtm_node *node = all.items[i];
        if (strcmp(rtm_node_name(node), name) == 0) {
            status = add_node(nodes, node->path, node->object);
        }
    }
    if (status == COIL_OK && nodes->count == 0) {
        coil_error_set("the name server at %s has no %s '%s'", directory->address, kinds[kind],
                       name);
        status = rtm_fail_among_nodes(&all, name, "it has");
    }
    rtm_nodes_clear(&all);
    return status;
}

/* Narrows several matches down to one: the exact path, or the only one that is not dead. */
static coil_status choose(rtm_directory *directory, const char *name, coil_list *nodes,
                          size_t *chosen)
{
    *chosen = 0;
    if (nodes->count == 1) {
        return COIL_OK;
    }
    COIL_TRY(rtm_nodes_survey(nodes, 0, probe_timeout(directory)));
    size_t living = 0;
    for (size_t i = 0; i < nodes->count; i++) {
        const rtm_node *node = nodes->items[i];
        if (strcmp(node->path, name) == 0) {
            *chosen = i;
            return COIL_OK;
        }
        if (node->health != RTM_HEALTH_DEAD) {
            *chosen = i;
            living++;
        }
    }
    if (living <= 1) {
        return COIL_OK;
    }
    coil_error_set("'%s' is ambiguous", name);
    return rtm_fail_among_nodes(nodes, name, "give one of the paths");
}

/* rtshell starts a path with "/" and the name server's host. */
static const char *without_server(const rtm_directory *directory, const char *name)
{
    if (name[0] != '/') {
        return name;
    }
    name++;
    size_t length = strcspn(name, "/");
    bool is_server = strncmp(name, directory->address, length) == 0 &&
                     (directory->address[length] == ':' || directory->address[length] == '\0');
    return is_server && name[length] == '/' ? name + length + 1 : name;
}

/* `search` says whether to ask the components when no path fits. `*absent` tells a name that
 * nothing fits from other failures. */
static coil_status find(rtm_directory *directory, const char *name, rtm_node_kind kind, bool search,
                        rtm_node **node, bool *absent)
{
    coil_list nodes = {0};
    size_t chosen = 0;
    name = without_server(directory, name);
    coil_status status = collect(directory, name, &nodes);
    rtm_nodes_keep(&nodes, kind);
    if (status == COIL_OK && nodes.count == 0) {
        status = search ? collect_instances(directory, name, kind, &nodes)
                        : coil_fail(COIL_NOT_FOUND, "no path fits '%s'", name);
    }
    *absent = status == COIL_NOT_FOUND;
    if (status == COIL_OK) {
        status = choose(directory, name, &nodes, &chosen);
    }
    if (status == COIL_OK) {
        *node = coil_list_remove_at(&nodes, chosen);
    }
    rtm_nodes_clear(&nodes);
    return status;
}

static coil_status inspect_or_drop(const rtm_directory *directory, unsigned details,
                                   rtm_node **node)
{
    coil_status status = rtm_node_inspect(*node, details, directory->timeout);
    if (status != COIL_OK) {
        rtm_node_destroy(*node);
        *node = NULL;
    }
    return status;
}

coil_status rtm_directory_find(rtm_directory *directory, const char *name, rtm_node_kind kind,
                               unsigned details, rtm_node **node)
{
    if (*without_server(directory, name) == '\0') {
        return coil_fail(COIL_INVALID, "the name is empty");
    }
    bool absent = false;
    COIL_TRY(find(directory, name, kind, true, node, &absent));
    return inspect_or_drop(directory, details, node);
}

coil_status rtm_directory_probe(rtm_directory *directory, const char *name, rtm_node **node,
                                bool *gone)
{
    COIL_TRY(find(directory, name, RTM_NODE_OTHER, true, node, gone));
    coil_status status = rtm_node_inspect(*node, 0, directory->timeout);
    *gone = (*node)->health == RTM_HEALTH_DEAD;
    return status;
}

coil_status rtm_directory_resolve(rtm_directory *directory, const char *path, unsigned details,
                                  rtm_node **node)
{
    rtm_object *object = NULL;
    rtm_call call = {.timeout = directory->timeout};
    coil_status status = rtm_naming_resolve(directory->root, path, &object, &call);
    if (status == COIL_NOT_FOUND) {
        return coil_fail(status, "the name server at %s has no '%s'", directory->address, path);
    }
    COIL_TRY(blame_server(directory, status));
    status = rtm_node_create(path, object, node);
    rtm_object_release(object);
    return status == COIL_OK ? inspect_or_drop(directory, details, node) : status;
}

/* Both names may hold dots, so each place to split `name` is tried, from the right. */
static coil_status find_owner(rtm_directory *directory, char *name, rtm_node **owner, size_t *split)
{
    const char *slash = strrchr(name, '/');
    size_t start = slash != NULL ? (size_t)(slash - name) + 1 : 0;
    bool absent = false;
    *split = 0;
    for (size_t i = strlen(name); i-- > start + 1;) {
        if (name[i] == '.' || name[i] == ':') {
            name[i] = '\0';
            *split = i;
            coil_status status = find(directory, name, RTM_NODE_COMPONENT, false, owner, &absent);
            if (!absent) {
                return status;
            }
        }
    }
    if (*split == 0) {
        return coil_fail(COIL_INVALID, "'%s' names no port: write COMPONENT.PORT", name);
    }
    return find(directory, name, RTM_NODE_COMPONENT, true, owner, &absent);
}

coil_status rtm_directory_find_port(rtm_directory *directory, const char *name, rtm_node **owner,
                                    const RTC_PortProfile **port)
{
    char *copy = strdup(name);
    size_t split = 0;
    coil_status status =
        copy != NULL ? find_owner(directory, copy, owner, &split) : coil_fail_memory();
    free(copy);
    COIL_TRY(status);
    COIL_TRY(inspect_or_drop(directory, RTM_DETAIL_CONTEXTS, owner));
    status = rtm_find_port_profile(&(*owner)->profile, name + split + 1, port);
    if (status != COIL_OK) {
        rtm_node_destroy(*owner);
        *owner = NULL;
    }
    return status;
}

coil_status rtm_directory_unbind(rtm_directory *directory, const rtm_node *node)
{
    rtm_object *bound = NULL;
    rtm_call call = {.timeout = directory->timeout};
    coil_status status = rtm_naming_resolve(directory->root, node->path, &bound, &call);
    bool same = bound == node->object || rtm_object_same(bound, node->object);
    rtm_object_release(bound);
    COIL_TRY(blame_server(directory, status));
    if (!same) {
        return coil_fail(COIL_WRONG_STATE, "%s now names another object", node->path);
    }
    return blame_server(directory, rtm_naming_unbind(directory->root, node->path, &call));
}
