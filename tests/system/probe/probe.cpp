// A CORBA client and server made of omniidl's stubs, driven line by line from harness/probe.py.
// Values are CDR in hexadecimal, after an "x" so that no word is empty.
//
//   in:  N call KEY MILLISECONDS REFERENCE VALUES     out: N ok VALUES NANOSECONDS
//        N serve INTERFACE                                 N user REPOSITORY_ID VALUES
//        N withdraw NAME                                   N system EXCEPTION MINOR
//        N ior ADDRESS
//   out: N upcall NAME OPERATION VALUES               in:  N answer VALUES, or N refuse
//
// A servant's NAME is the N of the line that made it. The probe ends with its input.
#include "probe.hpp"

#include <chrono>
#include <future>
#include <iostream>
#include <mutex>
#include <optional>
#include <sstream>
#include <thread>
#include <unistd.h>
#include <vector>

namespace
{

using Words = std::vector<std::string>;

CORBA::ORB_ptr orb;
PortableServer::POA_ptr poa;
std::mutex output_lock;
std::mutex upcall_lock;
std::map<std::string, std::promise<std::optional<std::string>>> upcalls;
unsigned long upcall_count;

void say(const std::string &line)
{
    const std::lock_guard<std::mutex> guard(output_lock);
    std::cout << line << std::endl;
}

std::string to_hex(const cdrMemoryStream &stream)
{
    const char *digits = "0123456789abcdef";
    const auto *bytes = static_cast<const unsigned char *>(stream.bufPtr());
    const size_t size = stream.bufSize();
    std::string text(1 + 2 * size, 'x');
    char *next = &text[1];
    for (size_t i = 0; i < size; i++) {
        *next++ = digits[bytes[i] >> 4];
        *next++ = digits[bytes[i] & 15];
    }
    return text;
}

int nibble(char digit)
{
    return digit <= '9' ? digit - '0' : digit - 'a' + 10;
}

void from_hex(const std::string &text, cdrMemoryStream &stream)
{
    for (const char *next = text.c_str() + 1; *next != '\0'; next += 2) {
        stream.marshalOctet(nibble(next[0]) << 4 | nibble(next[1]));
    }
}

std::string call(const Words &words)
{
    const std::string &key = words.at(2);
    const CORBA::Object_var object = orb->string_to_object(words.at(4).c_str());
    omniORB::setClientCallTimeout(object, std::stoul(words.at(3)));
    cdrMemoryStream in;
    cdrMemoryStream out;
    from_hex(words.at(5), in);
    const auto start = std::chrono::steady_clock::now();
    if (key == "_is_a") {
        out.marshalBoolean(object->_PR_getobj()->_remote_is_a(Text(in).value));
    } else if (key == "_non_existent") {
        out.marshalBoolean(object->_non_existent());
    } else {
        callers.at(key)(object, in, out);
    }
    const std::chrono::nanoseconds taken = std::chrono::steady_clock::now() - start;
    return "ok " + to_hex(out) + " " + std::to_string(taken.count());
}

std::string describe(CORBA::Object_ptr object)
{
    const CORBA::String_var text = orb->object_to_string(object);
    return std::string("ok ") + text.in();
}

std::string serve(const std::string &name, const std::string &interface)
{
    const PortableServer::Servant_var<Served> servant = makers.at(interface)();
    servant->name = name;
    const PortableServer::ObjectId_var id = PortableServer::string_to_ObjectId(name.c_str());
    poa->activate_object_with_id(id, servant);
    return describe(CORBA::Object_var(poa->id_to_reference(id)));
}

std::string obey(const Words &words)
{
    const std::string &command = words.at(1);
    if (command == "call") {
        return call(words);
    }
    if (command == "serve") {
        return serve(words.at(0), words.at(2));
    }
    if (command == "withdraw") {
        poa->deactivate_object(
            PortableServer::ObjectId_var(PortableServer::string_to_ObjectId(words.at(2).c_str())));
        return "ok";
    }
    return describe(CORBA::Object_var(orb->string_to_object(words.at(2).c_str())));
}

void respond(const Words &words)
{
    std::string response;
    try {
        response = obey(words);
    } catch (const CORBA::UserException &exception) {
        cdrMemoryStream members;
        exception._NP_marshal(members);
        response = std::string("user ") + exception._rep_id() + " " + to_hex(members);
    } catch (const CORBA::SystemException &exception) {
        const char *minor = exception.NP_minorString();
        response = std::string("system ") + exception._name() + " " +
                   (minor != nullptr ? minor : std::to_string(exception.minor()));
    }
    say(words[0] + " " + response);
}

void finish_upcall(const Words &words)
{
    const std::lock_guard<std::mutex> guard(upcall_lock);
    upcalls.at(words[0]).set_value(words[1] == "answer" ? std::optional(words.at(2))
                                                        : std::nullopt);
    upcalls.erase(words[0]);
}

void start_orb(int argc, char **argv)
{
    // One thread for each connection keeps oneway calls in the order they were sent.
    const char *options[][2] = {{"endPoint", "giop:tcp:127.0.0.1:"},
                                {"maxServerThreadPerConnection", "1"},
                                {"verifyObjectExistsAndType", "0"},
                                {"giopMaxMsgSize", "1000000000"},
                                {nullptr, nullptr}};
    orb = CORBA::ORB_init(argc, argv, "omniORB4", options);
    const PortableServer::POA_var root =
        PortableServer::POA::_narrow(CORBA::Object_var(orb->resolve_initial_references("RootPOA")));
    const PortableServer::POAManager_var manager = root->the_POAManager();
    CORBA::PolicyList policies;
    policies.length(1);
    policies[0] = root->create_id_assignment_policy(PortableServer::USER_ID);
    poa = root->create_POA("probe", manager, policies);
    manager->activate();
}

} // namespace

void Served::forward(const char *operation, cdrMemoryStream &arguments, cdrMemoryStream &results)
{
    std::unique_lock<std::mutex> guard(upcall_lock);
    const std::string number = std::to_string(++upcall_count);
    auto future = upcalls[number].get_future();
    guard.unlock();
    say(number + " upcall " + name + " " + operation + " " + to_hex(arguments));
    const std::optional<std::string> answer = future.get();
    if (!answer) {
        throw CORBA::INTERNAL(0, CORBA::COMPLETED_MAYBE);
    }
    from_hex(*answer, results);
}

int main(int argc, char **argv)
{
    std::ios::sync_with_stdio(false);
    std::cin.tie(nullptr);
    start_orb(argc, argv);
    for (std::string line; std::getline(std::cin, line);) {
        std::istringstream stream(line);
        Words words;
        for (std::string word; stream >> word;) {
            words.push_back(word);
        }
        if (words[1] == "answer" || words[1] == "refuse") {
            finish_upcall(words);
        } else {
            std::thread(respond, words).detach();
        }
    }
    _exit(0);
}
