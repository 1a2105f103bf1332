/* What a call's outcome means to its caller. request.cpp makes the call itself. */
#include <rtm/orb/adapter.h>

/* Most exceptions begin with a description, which belongs in the message. */
static coil_status fail_raised(const rtm_call *call)
{
    const rtm_type *type = call->exception_type;
    if (type->member_count > 0 && type->members[0].type->kind == RTM_KIND_STRING) {
        return coil_fail(COIL_RAISED, "%s (%s)", rtm_string_text(call->exception), type->name);
    }
    return coil_fail(COIL_RAISED, "it raised %s", type->name);
}

/* The caller of a oneway operation is not meant to learn that the target's own code failed. That
 * can show as any system exception, so the target is asked whether it is still there. */
static bool was_received(rtm_object *target, const rtm_operation *operation, const rtm_call *call,
                         coil_status status)
{
    if (!operation->oneway || !call->confirm || status == COIL_TIMEOUT ||
        status == COIL_UNSUPPORTED) {
        return false;
    }
    coil_saved_error cause = coil_error_save();
    bool answers = rtm_object_ping(target, &(rtm_call){.timeout = call->timeout}) == COIL_OK;
    coil_error_set("%s", cause.message);
    return answers;
}

static coil_status name_the_call(rtm_object *target, const rtm_operation *operation,
                                 coil_status status)
{
    /* Such an object may well be alive, so it must not count as dead. */
    if (status == COIL_UNREACHABLE && rtm_adapter_needs_tls(target)) {
        status = coil_fail(COIL_DENIED, "it admits only callers with TLS");
    }
    char address[RTM_ADDRESS_SIZE];
    return coil_fail_within(status, "%s at %s", operation->name,
                            rtm_object_address(target, address));
}

coil_status rtm_invoke(rtm_object *target, const rtm_operation *operation, void *const *arguments,
                       rtm_call *call)
{
    rtm_call defaults = {0};
    call = call != NULL ? call : &defaults;
    rtm_call_clear(call);
    if (target == NULL) {
        return coil_fail(COIL_INVALID, "%s: the reference is nil", operation->name);
    }
    bool unsent = false;
    coil_status status = rtm_adapter_invoke(target, operation, arguments, call, &unsent);
    if (status != COIL_OK) {
        rtm_call_clear(call);
        status = !unsent && was_received(target, operation, call, status) ? COIL_OK : status;
    } else if (call->exception_type != NULL) {
        status = fail_raised(call);
    }
    if (!call->keep_exception) {
        rtm_value_destroy(call->exception_type, call->exception);
        call->exception = NULL;
    }
    return status == COIL_OK ? COIL_OK : name_the_call(target, operation, status);
}

coil_status rtm_raise(rtm_call *call, const rtm_type *type, const void *value)
{
    rtm_call_clear(call);
    void *copy = rtm_value_create(type);
    if (copy == NULL || rtm_value_copy(type, copy, value) != COIL_OK) {
        rtm_value_destroy(type, copy);
        return coil_fail_memory();
    }
    call->exception_type = type;
    call->exception = copy;
    return fail_raised(call);
}

void rtm_call_clear(rtm_call *call)
{
    rtm_value_destroy(call->exception_type, call->exception);
    call->exception_type = NULL;
    call->exception = NULL;
}
