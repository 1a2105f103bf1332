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
    Request(const rtm_operation *described, void *const *values, rtm_call *settings, bool *flag)
        : Operation(call_local, described, values, described->oneway && !settings->confirm, nullptr,
                    false),
          call(settings), unsent(flag)
    {
    }

    void marshalArguments(cdrStream &stream) override
    {
        *unsent = true;
        Operation::marshalArguments(stream);
        *unsent = false;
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
    bool *const unsent;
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

} // namespace
} // namespace armature

coil_status rtm_adapter_invoke(rtm_object *target, const rtm_operation *operation,
                               void *const *arguments, rtm_call *call, bool *unsent)
{
    using namespace armature;
    return guarded([&] {
        set_deadline(call->timeout);
        Request request(operation, arguments, call, unsent);
        try {
            target->reference->_PR_getobj()->_invoke(request, false);
        } catch (const CORBA::MARSHAL &failure) {
            // The last part of a request is measured only after it has been written.
            *unsent = *unsent || failure.minor() == omni::MARSHAL_MessageSizeExceedLimitOnClient;
            throw;
        }
    });
}

coil_status rtm_object_ask_existence(rtm_object *object, coil_duration timeout, bool *exists)
{
    return armature::guarded([&] {
        armature::set_deadline(timeout);
        *exists = !object->reference->_non_existent();
    });
}
