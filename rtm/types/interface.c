#include <rtm/types/interface.h>

#include <string.h>

const rtm_operation *rtm_interface_operation(const rtm_interface *interface, const char *name,
                                             uint32_t *index)
{
    for (uint32_t i = 0; i < interface->operation_count; i++) {
        if (strcmp(interface->operations[i]->name, name) == 0) {
            if (index != NULL) {
                *index = i;
            }
            return interface->operations[i];
        }
    }
    return NULL;
}

bool rtm_interface_is_a(const rtm_interface *interface, const char *repository_id)
{
    if (strcmp(interface->repository_id, repository_id) == 0) {
        return true;
    }
    for (uint32_t i = 0; i < interface->base_count; i++) {
        if (rtm_interface_is_a(interface->bases[i], repository_id)) {
            return true;
        }
    }
    return false;
}
