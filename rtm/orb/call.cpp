// The calling side: one call descriptor for every operation.
#include <rtm/orb/adapter.hpp>

#include <rtm/orb/presence.h>

#include <omniORB4/IOP_C.h>

#include <cstring>

namespace armature
{

Operation::Operation(LocalCallFn local, const rtm_operation *described, void *const *values,
                     bool oneway, const char *const *exception_id, bool upcall)
    : omniCallDescriptor(local, described->name, std::strlen(described->name) + 1, oneway,
                         exception_id, exception_id != nullptr ? 1 : 0, upcall),
      operation(described), arguments(values)
{
}

uint32_t Operation::value_count() const
{
    return operation->parameter_count + (operation->result != nullptr ? 1 : 0);
}

const rtm_type *Operation::value_type(uint32_t index) const
{
    return index < operation->parameter_count ? operation->parameters[index].type
                                              : operation->result;
}

bool Operation::goes(uint32_t index, rtm_direction direction) const
{
    rtm_direction own =
        index < operation->parameter_count ? operation->parameters[index].direction : RTM_OUT;
    return (own & direction) != 0;
}

void Operation::write(cdrStream &stream, rtm_direction direction)
{
    for (uint32_t i = 0; i < operation->parameter_count; i++) {
        if (goes(i, direction)) {
            marshal(stream, value_type(i), arguments[i]);
        }
    }
}

void Operation::read(cdrStream &stream, rtm_direction direction)
{
    for (uint32_t i = 0; i < operation->parameter_count; i++) {
        if (goes(i, direction)) {
            unmarshal(stream, value_type(i), arguments[i]);
        }
    }
}

void Operation::marshalArguments(cdrStream &stream)
{
    write(stream, RTM_IN);
}

void Operation::unmarshalArguments(cdrStream &stream)
{
    read(stream, RTM_IN);
}

// On the wire the result comes before the parameters.
void Operation::marshalReturnedValues(cdrStream &stream)
{
    if (operation->result != nullptr) {
        marshal(stream, operation->result, arguments[operation->parameter_count]);
    }
    write(stream, RTM_OUT);
}

void Operation::unmarshalReturnedValues(cdrStream &stream)
{
    if (operation->result != nullptr) {
        unmarshal(stream, operation->result, arguments[operation->parameter_count]);
    }
    read(stream, RTM_OUT);
}

namespace
{

class Request final : public Operation
{
public:
    Request(const rtm_operation *described, void *const *values, rtm_call *settings)
        : Operation(call_local, described, values, described->oneway && !settings->confirm, nullptr,
                    false),
          call(settings)
    {
    }

    void userException(cdrStream &stream, omni::IOP_C *client, const char *id) override
    {
        for (uint32_t i = 0; i < operation->exception_count; i++) {
            if (std::strcmp(operation->exceptions[i]->repository_id, id) == 0) {
                return receive_exception(stream, client, operation->exceptions[i]);
            }
        }
        Operation::userException(stream, client, id);
    }

private:
    void receive_exception(cdrStream &stream, omni::IOP_C *client, const rtm_type *type)
    {
        call->exception_type = type;
        call->exception = rtm_value_create(type);
        require_memory(call->exception != nullptr ? COIL_OK : COIL_NO_MEMORY);
        unmarshal(stream, type, call->exception);
        if (client != nullptr) {
            client->RequestCompleted();
        }
    }

    static void call_local(omniCallDescriptor *descriptor, omniServant *servant)
    {
        auto *request = static_cast<Request *>(descriptor);
        if (call_directly(servant, *request, request->call)) {
            return;
        }
        // Another descriptor, or a C++ servant: omniORB marshals the call through memory.
        omniCallHandle handle(descriptor, false);
        handle.poa(descriptor->poa());
        handle.localId(descriptor->localId());
        if (!servant->_dispatch(handle) && !servant->omniServant::_dispatch(handle)) {
            throw CORBA::BAD_OPERATION(omni::BAD_OPERATION_UnRecognisedOperationName,
                                       CORBA::COMPLETED_NO);
        }
    }

    rtm_call *const call;
};

// omniORB keeps deadlines in its own record of a thread, which threads made elsewhere lack.
void set_deadline(coil_duration timeout)
{
    static thread_local omni_thread::ensure_self record;
    if (timeout <= 0) {
        omniORB::setClientThreadCallTimeout(0);
        return;
    }
    omni_time_t deadline;
    omni_thread::get_time(deadline, omni_time_t(timeout / COIL_SECOND, timeout % COIL_SECOND));
    omniORB::setClientThreadCallDeadline(deadline);
}

// Most exceptions begin with a description, which belongs in the message.
coil_status fail_raised(const rtm_call *call)
{
    const rtm_type *type = call->exception_type;
    if (type->member_count > 0 && type->members[0].type->kind == RTM_KIND_STRING) {
        return coil_fail(COIL_RAISED, "%s (%s)",
                         rtm_string_text(static_cast<rtm_string *>(call->exception)), type->name);
    }
    return coil_fail(COIL_RAISED, "it raised %s", type->name);
}

// The caller of a oneway operation is not meant to learn that the target's own code failed. That
// can show as any system exception, so the target is asked whether it is still there.
bool was_received(rtm_object *target, const rtm_operation *operation, const rtm_call *call,
                  coil_status status)
{
    if (!operation->oneway || !call->confirm || status == COIL_TIMEOUT ||
        status == COIL_UNSUPPORTED) {
        return false;
    }
    const coil_saved_error cause = coil_error_save();
    rtm_call ping{};
    ping.timeout = call->timeout;
    bool answers = rtm_object_ping(target, &ping) == COIL_OK;
    coil_error_set("%s", cause.message);
    return answers;
}

} // namespace
} // namespace armature

coil_status rtm_invoke(rtm_object *target, const rtm_operation *operation, void *const *arguments,
                       rtm_call *call)
{
    using namespace armature;
    rtm_call defaults{};
    call = call != nullptr ? call : &defaults;
    rtm_call_clear(call);
    if (target == nullptr) {
        return coil_fail(COIL_INVALID, "%s: the reference is nil", operation->name);
    }
    coil_status status = guarded([&] {
        set_deadline(call->timeout);
        Request request(operation, arguments, call);
        target->reference->_PR_getobj()->_invoke(request, false);
    });
    if (status != COIL_OK) {
        rtm_call_clear(call);
        status = was_received(target, operation, call, status) ? COIL_OK : status;
    } else if (call->exception_type != nullptr) {
        status = fail_raised(call);
    }
    if (!call->keep_exception) {
        rtm_value_destroy(call->exception_type, call->exception);
        call->exception = nullptr;
    }
    // Such an object may well be alive, so it must not count as dead.
    if (status == COIL_UNREACHABLE && armature::needs_tls(target)) {
        status = coil_fail(COIL_DENIED, "it admits only callers with TLS");
    }
    if (status != COIL_OK) {
        char address[RTM_ADDRESS_SIZE];
        coil_error_prefix("%s at %s", operation->name, rtm_object_address(target, address));
    }
    return status;
}

coil_status rtm_object_ask_existence(rtm_object *object, coil_duration timeout, bool *exists)
{
    return armature::guarded([&] {
        armature::set_deadline(timeout);
        *exists = !object->reference->_non_existent();
    });
}

coil_status rtm_raise(rtm_call *call, const rtm_type *type, const void *value)
{
    rtm_call_clear(call);
    void *copy = rtm_value_create(type);
    if (copy == nullptr || rtm_value_copy(type, copy, value) != COIL_OK) {
        rtm_value_destroy(type, copy);
        return coil_fail_memory();
    }
    call->exception_type = type;
    call->exception = copy;
    return armature::fail_raised(call);
}

void rtm_call_clear(rtm_call *call)
{
    rtm_value_destroy(call->exception_type, call->exception);
    call->exception_type = nullptr;
    call->exception = nullptr;
}
