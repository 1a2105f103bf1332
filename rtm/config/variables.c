#include <rtm/config/variables.h>

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

static const rtm_variable *variable_at(const rtm_variables *variables, size_t index)
{
    return variables->by_name.entries[index].value;
}

coil_status rtm_variables_add(rtm_variables *variables, const char *name, const rtm_type *type,
                              void *address)
{
    rtm_variable *made = malloc(sizeof *made);
    if (made == NULL || coil_map_put(&variables->by_name, name, made) != COIL_OK) {
        free(made);
        return coil_fail_memory();
    }
    *made = (rtm_variable){type, address};
    return COIL_OK;
}

void rtm_variable_batch_destroy(const rtm_variables *variables, rtm_variable_batch *batch)
{
    while (batch != NULL) {
        rtm_variable_batch *next = batch->next;
        for (size_t i = 0; i < batch->count; i++) {
            rtm_value_destroy(variable_at(variables, i)->type, batch->values[i]);
        }
        free(batch);
        batch = next;
    }
}

rtm_variable_batch *rtm_variable_batch_create(const rtm_variables *variables, const char *set_id)
{
    size_t count = variables->by_name.count;
    rtm_variable_batch *batch = calloc(1, sizeof *batch + count * sizeof batch->values[0]);
    if (batch == NULL) {
        return NULL;
    }
    (void)snprintf(batch->set_id, sizeof batch->set_id, "%s", set_id);
    for (; batch->count < count; batch->count++) {
        batch->values[batch->count] = rtm_value_create(variable_at(variables, batch->count)->type);
        if (batch->values[batch->count] == NULL) {
            rtm_variable_batch_destroy(variables, batch);
            return NULL;
        }
    }
    return batch;
}

void rtm_variables_post(rtm_variables *variables, rtm_variable_batch *batch)
{
    rtm_variable_batch_destroy(variables, atomic_exchange(&variables->posted, batch));
    rtm_variable_batch_destroy(variables, atomic_exchange(&variables->used, NULL));
}

static void free_variable(void *item)
{
    rtm_variable *variable = item;
    rtm_value_clear(variable->type, variable->address);
    free(variable);
}

void rtm_variables_clear(rtm_variables *variables)
{
    rtm_variables_post(variables, NULL);
    coil_map_clear(&variables->by_name, free_variable);
}

static void swap_bytes(unsigned char *left, unsigned char *right, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        unsigned char held = left[i];
        left[i] = right[i];
        right[i] = held;
    }
}

bool rtm_variables_apply(rtm_variables *variables, rtm_event_hub *events)
{
    if (atomic_load(&variables->posted) == NULL) {
        return false;
    }
    rtm_variable_batch *batch = atomic_exchange(&variables->posted, NULL);
    bool changed = false;
    for (size_t i = 0; i < batch->count; i++) {
        const rtm_variable *variable = variable_at(variables, i);
        if (!rtm_value_equal(variable->type, variable->address, batch->values[i])) {
            swap_bytes(variable->address, batch->values[i], variable->type->size);
            char name[2 * (RTM_MAX_NAME + 1)];
            (void)snprintf(name, sizeof name, "%s.%s", batch->set_id,
                           variables->by_name.entries[i].key);
            rtm_event_publish(events, RTM_EVENT_PARAMETER_APPLIED, 0, name);
            changed = true;
        }
    }
    rtm_event_publish(events, RTM_EVENT_SET_APPLIED, 0, batch->set_id);
    rtm_variable_batch *top = atomic_load(&variables->used);
    do {
        batch->next = top;
    } while (!atomic_compare_exchange_weak(&variables->used, &top, batch));
    return changed;
}
