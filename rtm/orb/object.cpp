#include <rtm/orb/adapter.hpp>

#include <rtm/orb/presence.h>

#include <omniORB4/giopEndpoint.h>

#include <cstdio>
#include <cstring>
#include <initializer_list>

namespace armature
{

rtm_object *wrap(CORBA::Object_ptr reference)
{
    CORBA::Object_var held = reference;
    if (CORBA::is_nil(reference)) {
        return nullptr;
    }
    if (reference->_NP_is_pseudo()) {
        throw CORBA::INV_OBJREF(0, CORBA::COMPLETED_NO);
    }
    auto *made = new (std::nothrow) rtm_object;
    require_memory(made != nullptr ? COIL_OK : COIL_NO_MEMORY);
    made->shared.references = 1;
    made->shared.destroy = [](rtm_shared *shared) {
        auto *object = reinterpret_cast<rtm_object *>(shared);
        CORBA::release(object->reference);
        delete object;
    };
    made->reference = held._retn();
    return made;
}

CORBA::Object_ptr unwrap(const rtm_object *object)
{
    return object != nullptr ? object->reference : CORBA::Object::_nil();
}

// A reference that offers TLS alone still holds a plain address, with the port 0.
std::vector<const char *> usable_addresses(omniIOR &ior)
{
    std::vector<const char *> usable;
    for (const omni::giopAddress *address : ior.getIORInfo()->addresses()) {
        if (!coil_ends_with(address->address(), ":0")) {
            usable.push_back(address->address());
        }
    }
    return usable;
}

} // namespace armature

bool rtm_adapter_needs_tls(const rtm_object *object)
{
    bool needs = false;
    armature::guarded([&] {
        omniIOR_var ior(object->reference->_PR_getobj()->_getIOR());
        needs = !ior->getIORInfo()->addresses().empty() && armature::usable_addresses(*ior).empty();
    });
    return needs;
}

rtm_object *rtm_object_retain(rtm_object *object)
{
    rtm_shared_retain(reinterpret_cast<rtm_shared *>(object));
    return object;
}

void rtm_object_release(rtm_object *object)
{
    rtm_shared_release(reinterpret_cast<rtm_shared *>(object));
}

coil_status rtm_object_from_text(const char *text, rtm_object **object)
{
    // Other schemes, such as corbaname, would make a remote call with no deadline.
    if (strncasecmp(text, "IOR:", 4) != 0 && strncasecmp(text, "corbaloc:", 9) != 0) {
        return coil_fail(COIL_INVALID, "\"%.80s\" does not start with IOR: or corbaloc:", text);
    }
    coil_status status = armature::guarded([&] {
        CORBA::ORB_var orb = armature::running_orb();
        *object = armature::wrap(orb->string_to_object(text));
    });
    if (status == COIL_INVALID || status == COIL_FAILED) {
        return coil_fail(COIL_INVALID, "\"%.80s\" is not a valid object reference", text);
    }
    return status;
}

coil_status rtm_object_to_text(rtm_object *object, coil_text *text)
{
    COIL_TRY(armature::guarded([&] {
        CORBA::ORB_var orb = armature::running_orb();
        CORBA::String_var written = orb->object_to_string(armature::unwrap(object));
        coil_text_add(text, written.in());
    }));
    return coil_text_status(text);
}

bool rtm_object_same(rtm_object *left, rtm_object *right)
{
    bool same = left == right;
    if (!same && left != nullptr && right != nullptr) {
        armature::guarded([&] { same = left->reference->_is_equivalent(right->reference); });
    }
    return same;
}

const char *rtm_object_type_id(rtm_object *object)
{
    return object != nullptr ? object->reference->_PR_getobj()->_mostDerivedRepoId() : "";
}

const char *rtm_object_address(rtm_object *object, char address[RTM_ADDRESS_SIZE])
{
    (void)std::snprintf(address, RTM_ADDRESS_SIZE, "%s", object != nullptr ? "no address" : "nil");
    if (object != nullptr) {
        armature::guarded([&] {
            omniIOR_var ior(object->reference->_PR_getobj()->_getIOR());
            const std::vector<const char *> addresses = armature::usable_addresses(*ior);
            if (!addresses.empty()) {
                const char *first = addresses[0];
                for (const char *prefix : {"giop:tcp:", "giop:ssl:"}) {
                    first += coil_starts_with(first, prefix) ? std::strlen(prefix) : 0;
                }
                (void)std::snprintf(address, RTM_ADDRESS_SIZE, "%s", first);
            }
        });
    }
    return address;
}

coil_status rtm_object_endpoints(rtm_object *object, coil_list *endpoints)
{
    return armature::guarded([&] {
        omniIOR_var ior(object->reference->_PR_getobj()->_getIOR());
        for (const char *address : armature::usable_addresses(*ior)) {
            armature::require_memory(coil_list_append_text(endpoints, address));
        }
    });
}
