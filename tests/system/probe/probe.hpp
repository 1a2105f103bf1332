// What the generated glue needs of the probe. Values pass between Python and the stubs' own C++
// types as CDR in a memory stream; what goes on the wire is the stubs' work alone.
#ifndef TESTS_SYSTEM_PROBE_HPP
#define TESTS_SYSTEM_PROBE_HPP

#include <omniORB4/CORBA.h>

#include <map>
#include <string>

// Each holder reads one value from a stream, writes one, and keeps it in a `_var`.
template <typename T> struct Scalar {
    struct Var {
        T held{};
        Var &operator=(T given)
        {
            held = given;
            return *this;
        }
        T in() const
        {
            return held;
        }
        T _retn() const
        {
            return held;
        }
        T &out()
        {
            return held;
        }
    } value;

    Scalar() = default;
    explicit Scalar(cdrStream &in)
    {
        if constexpr (sizeof(T) == 1) {
            value.held = in.unmarshalOctet();
        } else {
            value.held <<= in;
        }
    }
    static void put(cdrStream &out, T given)
    {
        if constexpr (sizeof(T) == 1) {
            out.marshalOctet(given);
        } else {
            given >>= out;
        }
    }
};

struct Text {
    CORBA::String_var value;

    Text() = default;
    explicit Text(cdrStream &in) : value(in.unmarshalString())
    {
    }
    static void put(cdrStream &out, const char *given)
    {
        out.marshalString(given);
    }
};

template <typename T> struct Reference {
    typename T::_var_type value;

    Reference() = default;
    explicit Reference(cdrStream &in) : value(T::_unmarshalObjRef(in))
    {
    }
    static void put(cdrStream &out, typename T::_ptr_type given)
    {
        T::_marshalObjRef(given, out);
    }
};

template <typename T, typename Var> struct Compound {
    Var value;

    Compound() = default;
    explicit Compound(cdrStream &in) : value(new T)
    {
        value.inout() <<= in;
    }
    static void put(cdrStream &out, const T &given)
    {
        given >>= out;
    }
};

// A servant whose every operation is answered by Python.
struct Served : virtual PortableServer::ServantBase {
    std::string name;
    void forward(const char *operation, cdrMemoryStream &arguments, cdrMemoryStream &results);
};

using Callers = std::map<std::string, void (*)(CORBA::Object_ptr, cdrStream &, cdrStream &)>;
using Makers = std::map<std::string, Served *(*)()>;
extern const Callers callers; // by "Module::Interface::operation"
extern const Makers makers;   // by "Module::Interface"

#endif
