#include <rtm/orb/orb.h>

#include <coil/log.h>
#include <rtm/orb/adapter.hpp>

#include <omniORB4/giopEndpoint.h>
#include <omniORB4/omniURI.h>

#include <atomic>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

namespace armature
{
namespace
{

// Starting and stopping take turns under `life`. `state` guards the rest and is held briefly, so
// that a method which is still running cannot block a stop.
std::mutex life;
std::mutex state;
size_t users = 0;
std::atomic<bool> has_tls = false;
CORBA::ORB_ptr orb = nullptr;
PortableServer::POA_ptr adapters[2] = {};
std::vector<IIOP::Address> alternate_addresses;

// omniORB gives the cause of a failed start only in its log.
thread_local std::string *complaints = nullptr;

void forward_log(const char *line)
{
    // omniORB also calls this to say that memory has run out, when an exception would be fatal.
    std::string_view text = coil_starts_with(line, "omniORB: ") ? line + sizeof "omniORB:" : line;
    text = text.substr(0, text.find_last_not_of(".\n") + 1);
    if (complaints != nullptr) {
        guarded([&] { complaints->append(complaints->empty() ? "" : "; ").append(text); });
    } else if (!rtm_orb_log_if_oversize(line)) {
        coil_log(COIL_LOG_INFO, "omniORB", "%.*s", static_cast<int>(text.size()), text.data());
    }
}

template <typename Work> void explained(coil_status status, const char *attempt, Work work)
{
    std::string said;
    complaints = &said;
    coil_status result = guarded(work);
    complaints = nullptr;
    if (result != COIL_OK) {
        throw Failure{coil_fail(status, "%s: %s", attempt,
                                said.empty() ? coil_error_message() : said.c_str())};
    }
    if (!said.empty()) {
        forward_log(said.c_str());
    }
}

std::vector<IIOP::Address> parse_addresses(const coil_list *texts)
{
    std::vector<IIOP::Address> addresses;
    for (size_t i = 0; texts != nullptr && i < texts->count; i++) {
        const char *text = static_cast<const char *>(texts->items[i]);
        IIOP::Address address;
        char *host = omni::omniURI::extractHostPort(text, address.port);
        if (host == nullptr) {
            throw Failure{coil_fail(COIL_INVALID, "\"%s\" is not host:port", text)};
        }
        address.host = host;
        addresses.push_back(address);
    }
    return addresses;
}

void initialize(const rtm_orb_options &options, const rtm_tls *tls, const coil_list &words)
{
    // omniORB takes the words that it knows out of the array.
    std::vector<char *> pointers;
    for (size_t i = 0; i < words.count; i++) {
        pointers.push_back(static_cast<char *>(words.items[i]));
    }
    int count = static_cast<int>(pointers.size());
    pointers.push_back(nullptr);
    const std::lock_guard<std::mutex> lock(state);
    alternate_addresses = parse_addresses(options.alternate_addresses);
    omniORB::setLogFunction(forward_log);
    CORBA::Object::_nil(); /* It is made on first use, and published without a barrier. */
    const std::string attempt =
        tls != nullptr ? std::string("cannot start the ORB with the key file ") + tls->key_file
                       : "cannot start the ORB";
    explained(COIL_INVALID, attempt.c_str(),
              [&] { orb = CORBA::ORB_init(count, pointers.data(), "omniORB4"); });
    has_tls = tls != nullptr;
}

coil_status start(const rtm_orb_options &options, const rtm_tls *tls)
{
    coil_list words{};
    coil_status status = rtm_orb_command_line(&options, tls, &words);
    if (status == COIL_OK) {
        status = guarded([&] { initialize(options, tls, words); });
    }
    coil_list_clear(&words, free);
    return status;
}

void open_adapter(bool fixed_key)
{
    CORBA::Object_var found = orb->resolve_initial_references(fixed_key ? "omniINSPOA" : "RootPOA");
    PortableServer::POA_var adapter = PortableServer::POA::_narrow(found);
    for (const IIOP::Address &address : alternate_addresses) {
        omniIOR::add_IIOP_ADDRESS(address, nullptr);
    }
    alternate_addresses.clear();
    PortableServer::POAManager_var manager = adapter->the_POAManager();
    manager->activate();
    adapters[fixed_key] = adapter._retn();
}

void require_running()
{
    if (orb == nullptr) {
        throw Failure{coil_fail(COIL_WRONG_STATE, "the ORB is not running")};
    }
}

} // namespace

CORBA::ORB_ptr running_orb()
{
    const std::lock_guard<std::mutex> lock(state);
    require_running();
    return CORBA::ORB::_duplicate(orb);
}

PortableServer::POA_ptr adapter_for(bool fixed_key)
{
    const std::lock_guard<std::mutex> lock(state);
    require_running();
    if (adapters[fixed_key] == nullptr) {
        explained(COIL_FAILED, "cannot listen", [&] { open_adapter(fixed_key); });
    }
    return PortableServer::POA::_duplicate(adapters[fixed_key]);
}

PortableServer::Servant local_servant(const rtm_object *object) noexcept
{
    const std::lock_guard<std::mutex> lock(state);
    for (PortableServer::POA_ptr adapter : adapters) {
        try {
            if (adapter != nullptr && object != nullptr) {
                return adapter->reference_to_servant(object->reference);
            }
        } catch (...) {
            continue; // It is not this adapter's.
        }
    }
    return nullptr;
}

} // namespace armature

coil_status rtm_orb_start_with_tls(const rtm_orb_options *options, const rtm_tls *tls)
{
    using namespace armature;
    if (tls != nullptr && tls->authority_file == nullptr && tls->key_file == nullptr) {
        tls = nullptr;
    }
    const std::lock_guard<std::mutex> turn(life);
    if (users == 0) {
        COIL_TRY(start(options != nullptr ? *options : rtm_orb_options{}, tls));
    } else if (tls != nullptr && !has_tls) {
        return coil_fail(COIL_WRONG_STATE, "this process's ORB already runs without TLS");
    }
    users++;
    return COIL_OK;
}

coil_status rtm_orb_start(const rtm_orb_options *options)
{
    return rtm_orb_start_with_tls(options, nullptr);
}

bool rtm_orb_has_tls(void)
{
    return armature::has_tls;
}

size_t rtm_adapter_message_limit(void)
{
    return omniORB::giopMaxMsgSize();
}

void rtm_orb_stop(void)
{
    using namespace armature;
    const std::lock_guard<std::mutex> turn(life);
    if (users == 0 || --users > 0) {
        return;
    }
    std::unique_lock<std::mutex> lock(state);
    CORBA::ORB_var stopping = orb;
    orb = nullptr;
    has_tls = false;
    for (PortableServer::POA_ptr &adapter : adapters) {
        CORBA::release(adapter);
        adapter = nullptr;
    }
    lock.unlock();
    if (guarded([&] { stopping->destroy(); }) != COIL_OK) {
        coil_log(COIL_LOG_WARN, "orb", "cannot stop: %s", coil_error_message());
    }
}

coil_status rtm_orb_listen(coil_list *published)
{
    using namespace armature;
    return guarded([&] {
        PortableServer::POA_var adapter = adapter_for(false);
        CORBA::Object_var sample = adapter->create_reference(CORBA::Object::_PD_repoId);
        omniIOR_var ior(sample->_PR_getobj()->_getIOR());
        for (const char *address : usable_addresses(*ior)) {
            if (published != nullptr) {
                require_memory(coil_list_append_text(published, address));
            }
        }
    });
}
