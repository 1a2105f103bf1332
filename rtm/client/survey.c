/* rtm_nodes_survey. Nodes are grouped by the address of their process and each group is one
 * thread's job, so a frozen process holds up only its own nodes, and only once. */
#include <rtm/client/node.h>

#include <coil/thread.h>
#include <rtm/client/support.h>

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_THREADS = 128
};

typedef struct survey {
    coil_map groups; /* from an address to a coil_list of nodes */
    atomic_size_t next;
    unsigned details;
    coil_duration timeout;
} survey;

static void destroy_group(void *group)
{
    coil_list_clear(group, NULL);
    free(group);
}

static coil_status add_to_group(coil_map *groups, rtm_node *node)
{
    char address[RTM_ADDRESS_SIZE];
    rtm_object_address(node->object, address);
    coil_list *group = coil_map_get(groups, address);
    if (group == NULL) {
        group = calloc(1, sizeof *group);
        if (group == NULL || coil_map_put(groups, address, group) != COIL_OK) {
            free(group);
            return coil_fail_memory();
        }
    }
    return coil_list_append(group, node);
}

/* A ping runs none of a component's code, so its timeout speaks for the whole process. */
static bool is_frozen(const rtm_node *node, coil_duration timeout)
{
    rtm_call call = {.timeout = timeout};
    return rtm_object_ping(node->object, &call) == COIL_TIMEOUT;
}

static void survey_group(const survey *job, const coil_list *group)
{
    bool frozen = false;
    bool suspect = true;
    for (size_t i = 0; i < group->count; i++) {
        rtm_node *node = group->items[i];
        frozen = frozen || (suspect && is_frozen(node, job->timeout));
        if (frozen) {
            rtm_node_give_up(node, RTM_HEALTH_UNRESPONSIVE);
        } else {
            suspect = rtm_node_inspect(node, job->details, job->timeout) == COIL_TIMEOUT;
        }
    }
}

static void work(void *argument)
{
    survey *job = argument;
    for (size_t i = job->next++; i < job->groups.count; i = job->next++) {
        survey_group(job, job->groups.entries[i].value);
    }
}

coil_status rtm_nodes_survey(const coil_list *nodes, unsigned details, coil_duration timeout)
{
    survey job = {.details = details, .timeout = timeout};
    coil_status status = COIL_OK;
    for (size_t i = 0; status == COIL_OK && i < nodes->count; i++) {
        status = add_to_group(&job.groups, nodes->items[i]);
    }
    if (status == COIL_OK) {
        /* This thread works too, so a thread that cannot start only makes the survey slower. */
        coil_thread *threads[MOST_THREADS];
        size_t started = 0;
        while (started + 1 < job.groups.count && started < MOST_THREADS &&
               coil_thread_start("survey", work, &job, &threads[started]) == COIL_OK) {
            started++;
        }
        work(&job);
        while (started > 0) {
            coil_thread_join(threads[--started]);
        }
    }
    coil_map_clear(&job.groups, destroy_group);
    return status;
}
