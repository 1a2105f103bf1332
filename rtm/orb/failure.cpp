// CORBA's system exceptions, as statuses and in plain words.
#include <rtm/orb/adapter.hpp>

#include <cstring>
#include <initializer_list>

namespace armature
{
namespace
{

const struct {
    const char *name;
    coil_status status;
    const char *meaning;
} meanings[] = {
    {"TIMEOUT", COIL_TIMEOUT, "no answer in time"},
    {"TRANSIENT", COIL_UNREACHABLE, "cannot connect"},
    {"COMM_FAILURE", COIL_UNREACHABLE, "the connection was lost"},
    {"OBJECT_NOT_EXIST", COIL_UNREACHABLE, "the object no longer exists"},
    {"OBJ_ADAPTER", COIL_UNREACHABLE, "the peer is not serving objects"},
    {"NO_IMPLEMENT", COIL_UNSUPPORTED, "the object does not support this operation"},
    {"BAD_OPERATION", COIL_UNSUPPORTED, "the object has no such operation"},
    {"NO_PERMISSION", COIL_DENIED, "permission was refused"},
    {"NO_MEMORY", COIL_NO_MEMORY, "out of memory"},
    {"IMP_LIMIT", COIL_LIMIT, "a value is too large or nested too deeply"},
    {"BAD_INV_ORDER", COIL_WRONG_STATE, "the ORB or the object is not ready for this"},
};

coil_status fail_system(const CORBA::SystemException &failure)
{
    CORBA::ULong code = failure.minor();
    if (code == omni::TRANSIENT_CallTimedout) {
        return coil_fail(COIL_TIMEOUT, "no answer in time");
    }
    if (code == omni::MARSHAL_MessageSizeExceedLimitOnClient) {
        return rtm_orb_fail_oversize();
    }
    const char *name = failure._name();
    for (const auto &known : meanings) {
        if (std::strcmp(known.name, name) == 0) {
            return coil_fail(known.status, "%s", known.meaning);
        }
    }
    const char *detail = failure.NP_minorString() != nullptr ? failure.NP_minorString() : name;
    for (const char *refusal : {"MARSHAL", "BAD_PARAM", "DATA_CONVERSION", "INV_OBJREF"}) {
        if (std::strcmp(refusal, name) == 0) {
            return coil_fail(COIL_INVALID, "a value was refused (%s)", detail);
        }
    }
    return coil_fail(COIL_FAILED, "the operation failed (%s)", detail);
}

} // namespace

coil_status current_failure() noexcept
{
    try {
        throw;
    } catch (const Failure &failure) {
        return failure.status;
    } catch (const CORBA::SystemException &failure) {
        return fail_system(failure);
    } catch (const CORBA::Exception &failure) {
        return coil_fail(COIL_FAILED, "the ORB refused (%s)", failure._name());
    } catch (const omniORB::fatalException &failure) {
        return coil_fail(COIL_FAILED, "the ORB failed: %s", failure.errmsg());
    } catch (const std::bad_alloc &) {
        return coil_fail_memory();
    } catch (...) {
        return coil_fail(COIL_FAILED, "the ORB failed for an unknown reason");
    }
}

} // namespace armature
