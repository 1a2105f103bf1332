// What the files of the omniORB adapter share. No other folder includes this or any omniORB header.
#ifndef RTM_ORB_ADAPTER_HPP
#define RTM_ORB_ADAPTER_HPP

#include <rtm/orb/adapter.h>

#include <omniORB4/CORBA.h>
#include <omniORB4/callDescriptor.h>
#include <omniORB4/callHandle.h>

#include <new>
#include <vector>

// The header stands first, where rtm/types/value.h expects it.
struct rtm_object {
    rtm_shared shared;
    CORBA::Object_ptr reference;
};

namespace armature
{

// A failure whose message has been set, on its way to the C boundary.
struct Failure {
    coil_status status;
};

// Turns the exception being handled into a status and the thread's message.
coil_status current_failure() noexcept;

// Runs `work` so that no exception reaches C.
template <typename Work> coil_status guarded(Work work) noexcept
{
    try {
        work();
        return COIL_OK;
    } catch (...) {
        return current_failure();
    }
}

// Each returns a new reference, and throws Failure when the ORB is not running.
CORBA::ORB_ptr running_orb();
PortableServer::POA_ptr adapter_for(bool fixed_key);

// A new reference to the servant in this process that `object` refers to, or nullptr.
PortableServer::Servant local_servant(const rtm_object *object) noexcept;

// Takes over `reference`. Nil gives nullptr.
rtm_object *wrap(CORBA::Object_ptr reference);
CORBA::Object_ptr unwrap(const rtm_object *object);

// The addresses that this process could dial, borrowed from `ior`.
std::vector<const char *> usable_addresses(omniIOR &ior);

// These throw only CORBA system exceptions, which omniORB expects from marshalling code.
void marshal(cdrStream &stream, const rtm_type *type, const void *value, int depth = 0);
void unmarshal(cdrStream &stream, const rtm_type *type, void *value, int depth = 0);
void marshal_any(cdrStream &stream, const rtm_any *any, int depth);
void unmarshal_any(cdrStream &stream, rtm_any *any, int depth);
void marshal_typecode(cdrStream &stream, const rtm_typecode *code);
void unmarshal_typecode(cdrStream &stream, rtm_typecode *code);
void require_memory(coil_status status);

// One operation and its arguments, on either side of a call.
class Operation : public omniCallDescriptor
{
public:
    Operation(LocalCallFn local, const rtm_operation *described, void *const *values, bool oneway,
              const char *const *exception_id, bool upcall);

    void marshalArguments(cdrStream &stream) override;
    void unmarshalArguments(cdrStream &stream) override;
    void marshalReturnedValues(cdrStream &stream) override;
    void unmarshalReturnedValues(cdrStream &stream) override;

    // The parameters, then the result if there is one.
    uint32_t value_count() const;
    const rtm_type *value_type(uint32_t index) const;
    bool goes(uint32_t index, rtm_direction direction) const;

    const rtm_operation *const operation;
    void *const *const arguments;

private:
    void write(cdrStream &stream, rtm_direction direction);
    void read(cdrStream &stream, rtm_direction direction);
};

// Runs the operation at once if `servant` is ours and serves this very descriptor, with no
// marshalling. A declared exception is left in `call`; anything else is thrown.
bool call_directly(omniServant *servant, const Operation &operation, rtm_call *call);

} // namespace armature

#endif
