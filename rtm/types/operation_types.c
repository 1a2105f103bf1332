#include <rtm/types/operation_types.h>

#include <rtm/types/builder.h>

/* The builder counts levels in descriptors of its own making, and these types may be static. */
static coil_status add_member(rtm_arena *arena, rtm_member_list *members, const char *name,
                              const rtm_type *type)
{
    rtm_member member = {.name = name};
    COIL_TRY(rtm_build_adopted(arena, type, &member.type));
    return rtm_build_member(arena, members, &member);
}

/* A parameter may itself be called `result`, and then the result gives way. */
static coil_status add_result(rtm_arena *arena, rtm_member_list *members, const rtm_type *type)
{
    const rtm_type so_far = {.members = members->data, .member_count = members->length};
    const char *name = "result";
    while (name != NULL && rtm_type_member(&so_far, name) != NULL) {
        name = rtm_arena_format(arena, "%s_", name);
    }
    return name != NULL ? add_member(arena, members, name, type) : COIL_NO_MEMORY;
}

static coil_status build_side(rtm_batch *batch, const rtm_interface *interface,
                              const rtm_operation *operation, rtm_direction direction)
{
    rtm_arena *arena = &batch->arena;
    const char *name = rtm_arena_format(arena, "%s::%s_%s", interface->name, operation->name,
                                        direction == RTM_IN ? "Request" : "Response");
    if (name == NULL) {
        return COIL_NO_MEMORY;
    }
    rtm_member_list members = {0};
    for (uint32_t i = 0; i < operation->parameter_count; i++) {
        const rtm_parameter *parameter = &operation->parameters[i];
        if ((parameter->direction & direction) != 0) {
            COIL_TRY(add_member(arena, &members, parameter->name, parameter->type));
        }
    }
    if (direction == RTM_OUT && operation->result != NULL) {
        COIL_TRY(add_result(arena, &members, operation->result));
    }
    return rtm_build_struct(batch, name, &members);
}

static coil_status add_both(rtm_registry *registry, rtm_batch *batch,
                            const rtm_interface *interface, const rtm_operation *operation,
                            const rtm_type **request, const rtm_type **reply)
{
    COIL_TRY(build_side(batch, interface, operation, RTM_IN));
    COIL_TRY(build_side(batch, interface, operation, RTM_OUT));
    const char *request_name = batch->types.data[0]->name;
    const char *reply_name = batch->types.data[1]->name;
    COIL_TRY(rtm_registry_commit(registry, batch));
    *request = rtm_registry_type(registry, request_name);
    *reply = rtm_registry_type(registry, reply_name);
    return COIL_OK;
}

coil_status rtm_operation_types(rtm_registry *registry, const rtm_interface *interface,
                                const rtm_operation *operation, const rtm_type **request,
                                const rtm_type **reply)
{
    rtm_batch batch = {0};
    coil_status status = add_both(registry, &batch, interface, operation, request, reply);
    rtm_arena_clear(&batch.arena);
    return status;
}
