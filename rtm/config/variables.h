/* The variables that a component has bound to parameters, and the hand-over of new values to them.
 *
 * Values are parsed off the loop into a batch, which is posted with one atomic exchange. The
 * context's thread swaps the batch's contents with the variables and hands it back to be freed, so
 * it neither allocates nor locks, and sees a whole set or none of it.
 */
#ifndef RTM_CONFIG_VARIABLES_H
#define RTM_CONFIG_VARIABLES_H

#include <coil/map.h>
#include <rtm/event/hub.h>
#include <rtm/types/value.h>

typedef struct rtm_variable {
    const rtm_type *type;
    void *address;
} rtm_variable;

typedef struct rtm_variable_batch {
    struct rtm_variable_batch *next;
    char set_id[RTM_MAX_NAME + 1];
    size_t count;
    void *values[]; /* one for each variable, in order */
} rtm_variable_batch;

/* Zeroed is empty. Variables are added before the first batch is made. */
typedef struct rtm_variables {
    coil_map by_name;
    _Atomic(rtm_variable_batch *) posted;
    _Atomic(rtm_variable_batch *) used;
} rtm_variables;

/* Errors: COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_variables_add(rtm_variables *variables, const char *name,
                                           const rtm_type *type, void *address);

/* Frees what the variables hold, and all batches. */
void rtm_variables_clear(rtm_variables *variables);

/* A batch of zeroed values, or NULL. The caller fills it, and posts or destroys it. */
rtm_variable_batch *rtm_variable_batch_create(const rtm_variables *variables, const char *set_id);
void rtm_variable_batch_destroy(const rtm_variables *variables, rtm_variable_batch *batch);

/* Takes the batch, in place of one that is still waiting. One thread at a time. */
void rtm_variables_post(rtm_variables *variables, rtm_variable_batch *batch);

/* Applies the waiting batch, if any, and says whether a variable changed. Real-time safe. */
bool rtm_variables_apply(rtm_variables *variables, rtm_event_hub *events);

#endif
