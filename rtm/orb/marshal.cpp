// Values of any descriptor to and from omniORB's streams, which handle fragments and code sets.
#include <rtm/orb/adapter.hpp>

#include <algorithm>
#include <climits>
#include <cstring>
#include <cwchar>
#include <vector>

namespace armature
{
namespace
{

// The first allocation for a sequence whose elements must be read one by one.
constexpr uint32_t first_batch = 256;

[[noreturn]] void refuse(cdrStream &stream, CORBA::ULong reason)
{
    throw CORBA::MARSHAL(reason, static_cast<CORBA::CompletionStatus>(stream.completion()));
}

char *at(const void *base, size_t offset)
{
    return static_cast<char *>(const_cast<void *>(base)) + offset;
}

// Numbers whose C form is their wire form, byte order apart.
bool is_number(const rtm_type *type)
{
    return type->kind >= RTM_KIND_OCTET && type->kind <= RTM_KIND_DOUBLE;
}

template <typename Scalar> void put(cdrStream &stream, const void *value)
{
    Scalar scalar;
    std::memcpy(&scalar, value, sizeof scalar);
    scalar >>= stream;
}

template <typename Scalar> void get(cdrStream &stream, void *value)
{
    Scalar scalar{};
    scalar <<= stream;
    std::memcpy(value, &scalar, sizeof scalar);
}

void put_number(cdrStream &stream, size_t size, const void *value)
{
    if (size == 1) {
        stream.marshalOctet(*static_cast<const CORBA::Octet *>(value));
    } else if (size == 2) {
        put<CORBA::UShort>(stream, value);
    } else if (size == 4) {
        put<CORBA::ULong>(stream, value);
    } else {
        put<CORBA::ULongLong>(stream, value);
    }
}

void get_number(cdrStream &stream, size_t size, void *value)
{
    if (size == 1) {
        *static_cast<CORBA::Octet *>(value) = stream.unmarshalOctet();
    } else if (size == 2) {
        get<CORBA::UShort>(stream, value);
    } else if (size == 4) {
        get<CORBA::ULong>(stream, value);
    } else {
        get<CORBA::ULongLong>(stream, value);
    }
}

int bulk_size(cdrStream &stream, const rtm_type *element, size_t count)
{
    if (count > INT_MAX / element->size) {
        refuse(stream, omni::MARSHAL_SequenceIsTooLong);
    }
    return static_cast<int>(count * element->size);
}

void put_elements(cdrStream &stream, const rtm_type *element, const void *data, size_t count,
                  int depth)
{
    if (count > 0 && is_number(element) && (element->size == 1 || !stream.marshal_byte_swap())) {
        stream.put_octet_array(static_cast<const CORBA::Octet *>(data),
                               bulk_size(stream, element, count),
                               static_cast<omni::alignment_t>(element->size));
        return;
    }
    for (size_t i = 0; i < count; i++) {
        marshal(stream, element, at(data, i * element->size), depth + 1);
    }
}

void get_elements(cdrStream &stream, const rtm_type *element, void *data, size_t count, int depth)
{
    if (count > 0 && is_number(element) && (element->size == 1 || !stream.unmarshal_byte_swap())) {
        stream.get_octet_array(static_cast<CORBA::Octet *>(data), bulk_size(stream, element, count),
                               static_cast<omni::alignment_t>(element->size));
        return;
    }
    for (size_t i = 0; i < count; i++) {
        unmarshal(stream, element, at(data, i * element->size), depth + 1);
    }
}

void put_sequence(cdrStream &stream, const rtm_type *type, const rtm_sequence *sequence, int depth)
{
    if (type->bound != 0 && sequence->length > type->bound) {
        refuse(stream, omni::MARSHAL_SequenceIsTooLong);
    }
    put<CORBA::ULong>(stream, &sequence->length);
    put_elements(stream, type->element, sequence->data, sequence->length, depth);
}

void get_sequence(cdrStream &stream, const rtm_type *type, rtm_sequence *sequence, int depth)
{
    const rtm_type *element = type->element;
    uint32_t length = 0;
    get<CORBA::ULong>(stream, &length);
    uint32_t least_size = is_number(element) ? bulk_size(stream, element, length) : length;
    if ((type->bound != 0 && length > type->bound) || !stream.checkInputOverrun(1, least_size)) {
        refuse(stream, omni::MARSHAL_SequenceIsTooLong);
    }
    // A length is only a claim, so memory for large elements is taken as they really arrive.
    uint32_t batch = is_number(element) ? length : std::max(first_batch, sequence->capacity);
    require_memory(rtm_sequence_allocate(element, sequence, std::min(length, batch)));
    get_elements(stream, element, sequence->data, sequence->length, depth);
    for (uint32_t done = sequence->length; done < length; done = sequence->length) {
        require_memory(
            rtm_sequence_resize(element, sequence, done + std::min(length - done, done)));
        get_elements(stream, element, at(sequence->data, done * element->size),
                     sequence->length - done, depth);
    }
}

void put_wstring(cdrStream &stream, const rtm_type *type, const rtm_wstring *string)
{
    std::vector<CORBA::WChar> wide(string->data, string->data + string->length);
    wide.push_back(0);
    stream.marshalWString(wide.data(), static_cast<int>(type->bound));
}

void get_wstring(cdrStream &stream, const rtm_type *type, rtm_wstring *string)
{
    CORBA::WString_var wide = stream.unmarshalWString(static_cast<int>(type->bound));
    require_memory(rtm_wstring_allocate(string, std::wcslen(wide.in())));
    std::copy_n(wide.in(), string->length, string->data);
}

void get_string(cdrStream &stream, const rtm_type *type, rtm_string *string)
{
    CORBA::String_var text = stream.unmarshalString(static_cast<int>(type->bound));
    require_memory(rtm_string_set(string, text.in()));
}

void get_enum(cdrStream &stream, const rtm_type *type, void *value)
{
    int32_t number = 0;
    get<CORBA::Long>(stream, &number);
    if (rtm_type_enumerator(type, number) == nullptr) {
        refuse(stream, omni::MARSHAL_InvalidEnumValue);
    }
    rtm_value_set_integer(type, value, number);
}

void get_object(cdrStream &stream, rtm_object **object)
{
    rtm_object *received = wrap(CORBA::Object::_unmarshalObjRef(stream));
    rtm_object_release(*object);
    *object = received;
}

using Step = void (*)(cdrStream &, const rtm_type *, void *, int);

void put_step(cdrStream &stream, const rtm_type *type, void *value, int depth)
{
    marshal(stream, type, value, depth);
}

// Visits a struct's members, or a union's discriminator and the branch that it selects.
void each_member(Step step, cdrStream &stream, const rtm_type *type, const void *value, int depth)
{
    const rtm_member *members = type->members;
    uint32_t count = type->member_count;
    if (type->kind == RTM_KIND_UNION) {
        step(stream, type->element, at(value, 0), depth + 1);
        members = rtm_union_branch(type, value);
        count = members != nullptr ? 1 : 0;
    }
    for (uint32_t i = 0; i < count; i++) {
        step(stream, members[i].type, at(value, members[i].offset), depth + 1);
    }
}

void check_depth(cdrStream &stream, int depth)
{
    if (depth > RTM_MAX_DEPTH) {
        throw CORBA::IMP_LIMIT(0, static_cast<CORBA::CompletionStatus>(stream.completion()));
    }
}

} // namespace

void require_memory(coil_status status)
{
    if (status != COIL_OK) {
        throw CORBA::NO_MEMORY(0, CORBA::COMPLETED_MAYBE);
    }
}

void marshal(cdrStream &stream, const rtm_type *type, const void *value, int depth)
{
    check_depth(stream, depth);
    switch (type->kind) {
    case RTM_KIND_BOOLEAN:
        return stream.marshalBoolean(*static_cast<const bool *>(value));
    case RTM_KIND_CHAR:
        return stream.marshalChar(*static_cast<const CORBA::Char *>(value));
    case RTM_KIND_WCHAR:
        return stream.marshalWChar(*static_cast<const uint16_t *>(value));
    case RTM_KIND_LONG_DOUBLE:
        return put<CORBA::LongDouble>(stream, value);
    case RTM_KIND_STRING:
        return stream.marshalString(rtm_string_text(static_cast<const rtm_string *>(value)),
                                    static_cast<int>(type->bound));
    case RTM_KIND_WSTRING:
        return put_wstring(stream, type, static_cast<const rtm_wstring *>(value));
    case RTM_KIND_SEQUENCE:
        return put_sequence(stream, type, static_cast<const rtm_sequence *>(value), depth);
    case RTM_KIND_ARRAY:
        return put_elements(stream, type->element, value, type->bound, depth);
    case RTM_KIND_STRUCT:
    case RTM_KIND_EXCEPTION:
    case RTM_KIND_UNION:
        return each_member(put_step, stream, type, value, depth);
    case RTM_KIND_OBJECT:
        return CORBA::Object::_marshalObjRef(unwrap(*static_cast<rtm_object *const *>(value)),
                                             stream);
    case RTM_KIND_ANY:
        return marshal_any(stream, static_cast<const rtm_any *>(value), depth + 1);
    case RTM_KIND_TYPECODE:
        return marshal_typecode(stream, static_cast<const rtm_typecode *>(value));
    default:
        return put_number(stream, type->size, value);
    }
}

void unmarshal(cdrStream &stream, const rtm_type *type, void *value, int depth)
{
    check_depth(stream, depth);
    switch (type->kind) {
    case RTM_KIND_BOOLEAN:
        return rtm_value_set_integer(type, value, stream.unmarshalBoolean() ? 1 : 0);
    case RTM_KIND_CHAR:
        return rtm_value_set_integer(type, value, stream.unmarshalChar());
    case RTM_KIND_WCHAR:
        return rtm_value_set_integer(type, value, stream.unmarshalWChar());
    case RTM_KIND_LONG_DOUBLE:
        return get<CORBA::LongDouble>(stream, value);
    case RTM_KIND_ENUM:
        return get_enum(stream, type, value);
    case RTM_KIND_STRING:
        return get_string(stream, type, static_cast<rtm_string *>(value));
    case RTM_KIND_WSTRING:
        return get_wstring(stream, type, static_cast<rtm_wstring *>(value));
    case RTM_KIND_SEQUENCE:
        return get_sequence(stream, type, static_cast<rtm_sequence *>(value), depth);
    case RTM_KIND_ARRAY:
        return get_elements(stream, type->element, value, type->bound, depth);
    case RTM_KIND_STRUCT:
    case RTM_KIND_EXCEPTION:
    case RTM_KIND_UNION:
        return each_member(unmarshal, stream, type, value, depth);
    case RTM_KIND_OBJECT:
        return get_object(stream, static_cast<rtm_object **>(value));
    case RTM_KIND_ANY:
        return unmarshal_any(stream, static_cast<rtm_any *>(value), depth + 1);
    case RTM_KIND_TYPECODE:
        return unmarshal_typecode(stream, static_cast<rtm_typecode *>(value));
    default:
        return get_number(stream, type->size, value);
    }
}

} // namespace armature
