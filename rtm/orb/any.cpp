// `any` and TypeCode. What has no descriptor here stays in omniORB's own form, and so is passed on
// exactly as it came.
#include <rtm/orb/adapter.hpp>

#include <cstring>

namespace armature
{
namespace
{

struct Foreign : rtm_shared {
    CORBA::Any any;
};

Foreign *make_foreign(CORBA::TypeCode_ptr code)
{
    auto *made = new Foreign();
    made->references = 1;
    made->destroy = [](rtm_shared *shared) { delete static_cast<Foreign *>(shared); };
    made->any.replace(code, nullptr);
    return made;
}

CORBA::Any &any_of(rtm_shared *foreign)
{
    return static_cast<Foreign *>(foreign)->any;
}

// CORBA has no 8-bit integers, so those travel as octets and come back as octets.
const struct {
    const rtm_type *type;
    const CORBA::TypeCode_ptr *code;
} simple_types[] = {
    {&rtm_string_type, &CORBA::_tc_string},    {&rtm_boolean_type, &CORBA::_tc_boolean},
    {&rtm_char_type, &CORBA::_tc_char},        {&rtm_wchar_type, &CORBA::_tc_wchar},
    {&rtm_octet_type, &CORBA::_tc_octet},      {&rtm_int8_type, &CORBA::_tc_octet},
    {&rtm_uint8_type, &CORBA::_tc_octet},      {&rtm_int16_type, &CORBA::_tc_short},
    {&rtm_uint16_type, &CORBA::_tc_ushort},    {&rtm_int32_type, &CORBA::_tc_long},
    {&rtm_uint32_type, &CORBA::_tc_ulong},     {&rtm_int64_type, &CORBA::_tc_longlong},
    {&rtm_uint64_type, &CORBA::_tc_ulonglong}, {&rtm_float_type, &CORBA::_tc_float},
    {&rtm_double_type, &CORBA::_tc_double},    {&rtm_long_double_type, &CORBA::_tc_longdouble},
    {&rtm_wstring_type, &CORBA::_tc_wstring},  {&rtm_object_type, &CORBA::_tc_Object},
    {&rtm_any_type, &CORBA::_tc_any},          {&rtm_typecode_type, &CORBA::_tc_TypeCode},
};

// The built-in descriptor that can hold a value of this type, or nullptr. `exact` says whether that
// descriptor gives the same TypeCode back.
const rtm_type *simple_type(CORBA::TypeCode_ptr code, bool &exact)
{
    CORBA::TypeCode_var real = CORBA::TypeCode::_duplicate(code);
    while (real->kind() == CORBA::tk_alias) {
        real = real->content_type();
    }
    for (const auto &simple : simple_types) {
        if ((*simple.code)->kind() == real->kind()) {
            exact = code->equal(*simple.code);
            return simple.type;
        }
    }
    exact = false;
    return nullptr;
}

// The types being built further out, in order to notice a recursive one.
struct Enclosing {
    const rtm_type *type;
    const Enclosing *outer;
};

CORBA::TypeCode_ptr make_typecode(const rtm_type *type, const Enclosing *outer = nullptr);

const char *id_of(const rtm_type *type)
{
    return type->repository_id != nullptr ? type->repository_id : "";
}

const char *short_name(const rtm_type *type)
{
    const char *colon = std::strrchr(type->name, ':');
    return colon != nullptr ? colon + 1 : type->name;
}

CORBA::TypeCode_ptr make_enum(const rtm_type *type)
{
    CORBA::EnumMemberSeq names;
    names.length(type->member_count);
    for (uint32_t i = 0; i < type->member_count; i++) {
        names[i] = type->members[i].name;
    }
    return CORBA::TypeCode::NP_enum_tc(id_of(type), short_name(type), names);
}

CORBA::TypeCode_ptr make_struct(const rtm_type *type, const Enclosing *self)
{
    CORBA::StructMemberSeq members;
    members.length(type->member_count);
    for (uint32_t i = 0; i < type->member_count; i++) {
        members[i].name = type->members[i].name;
        members[i].type = make_typecode(type->members[i].type, self);
    }
    CORBA::ORB_var orb = running_orb();
    return type->kind == RTM_KIND_STRUCT
               ? orb->create_struct_tc(id_of(type), short_name(type), members)
               : orb->create_exception_tc(id_of(type), short_name(type), members);
}

void set_label(CORBA::Any &label, const rtm_type *type, int64_t number)
{
    CORBA::TypeCode_var code = make_typecode(type);
    alignas(int64_t) char value[sizeof number] = {};
    rtm_value_set_integer(type, value, number);
    cdrMemoryStream stream;
    marshal(stream, type, value);
    label.replace(code, nullptr);
    label.NP_unmarshalDataOnly(stream);
}

CORBA::TypeCode_ptr make_union(const rtm_type *type, const Enclosing *self)
{
    CORBA::UnionMemberSeq cases;
    for (uint32_t i = 0; i < type->member_count; i++) {
        const rtm_member &branch = type->members[i];
        bool is_default = (branch.flags & RTM_MEMBER_DEFAULT_CASE) != 0;
        for (uint32_t j = 0; j < branch.label_count + (is_default ? 1 : 0); j++) {
            cases.length(cases.length() + 1);
            CORBA::UnionMember &added = cases[cases.length() - 1];
            added.name = branch.name;
            added.type = make_typecode(branch.type, self);
            if (j < branch.label_count) {
                set_label(added.label, type->element, branch.labels[j]);
            } else {
                added.label <<= CORBA::Any::from_octet(0);
            }
        }
    }
    CORBA::TypeCode_var discriminator = make_typecode(type->element);
    CORBA::ORB_var orb = running_orb();
    return orb->create_union_tc(id_of(type), short_name(type), discriminator, cases);
}

CORBA::TypeCode_ptr make_collection(const rtm_type *type, const Enclosing *outer)
{
    CORBA::TypeCode_var element = make_typecode(type->element, outer);
    return type->kind == RTM_KIND_ARRAY ? CORBA::TypeCode::NP_array_tc(type->bound, element)
                                        : CORBA::TypeCode::NP_sequence_tc(type->bound, element);
}

CORBA::TypeCode_ptr make_leaf(const rtm_type *type)
{
    if (type->kind == RTM_KIND_OBJECT && type->repository_id != nullptr) {
        return CORBA::TypeCode::NP_interface_tc(type->repository_id, short_name(type));
    }
    if (type->bound != 0) {
        return type->kind == RTM_KIND_STRING ? CORBA::TypeCode::NP_string_tc(type->bound)
                                             : CORBA::TypeCode::NP_wstring_tc(type->bound);
    }
    for (const auto &simple : simple_types) {
        if (simple.type->kind == type->kind) {
            return CORBA::TypeCode::_duplicate(*simple.code);
        }
    }
    throw CORBA::BAD_TYPECODE(0, CORBA::COMPLETED_NO);
}

CORBA::TypeCode_ptr make_typecode(const rtm_type *type, const Enclosing *outer)
{
    if (type == nullptr) {
        return CORBA::TypeCode::_duplicate(CORBA::_tc_null);
    }
    for (const Enclosing *each = outer; each != nullptr; each = each->outer) {
        if (each->type == type) {
            return CORBA::TypeCode::NP_recursive_tc(id_of(type));
        }
    }
    const Enclosing self{type, outer};
    switch (type->kind) {
    case RTM_KIND_ENUM:
        return make_enum(type);
    case RTM_KIND_STRUCT:
    case RTM_KIND_EXCEPTION:
        return make_struct(type, &self);
    case RTM_KIND_UNION:
        return make_union(type, &self);
    case RTM_KIND_SEQUENCE:
    case RTM_KIND_ARRAY:
        return make_collection(type, outer);
    default:
        return make_leaf(type);
    }
}

void read_foreign(rtm_shared *foreign, const rtm_type *type, void *value, int depth)
{
    cdrMemoryStream stream;
    any_of(foreign).NP_marshalDataOnly(stream);
    unmarshal(stream, type, value, depth);
}

bool holds(rtm_shared *foreign, const rtm_type *type)
{
    CORBA::TypeCode_var wanted = make_typecode(type);
    return any_of(foreign).NP_type()->equivalent(wanted);
}

} // namespace

void marshal_typecode(cdrStream &stream, const rtm_typecode *code)
{
    CORBA::TypeCode_var made =
        code->foreign != nullptr ? any_of(code->foreign).type() : make_typecode(code->type);
    CORBA::TypeCode::marshalTypeCode(made, stream);
}

void unmarshal_typecode(cdrStream &stream, rtm_typecode *code)
{
    CORBA::TypeCode_var received = CORBA::TypeCode::unmarshalTypeCode(stream);
    rtm_value_clear(&rtm_typecode_type, code);
    bool exact = false;
    code->type = simple_type(received, exact);
    if (!exact && received->kind() != CORBA::tk_null) {
        code->foreign = make_foreign(received);
    }
}

void marshal_any(cdrStream &stream, const rtm_any *any, int depth)
{
    const rtm_typecode code{any->type, any->foreign};
    marshal_typecode(stream, &code);
    if (any->foreign != nullptr) {
        any_of(any->foreign).NP_marshalDataOnly(stream);
    } else if (any->type != nullptr) {
        marshal(stream, any->type, any->value, depth);
    }
}

void unmarshal_any(cdrStream &stream, rtm_any *any, int depth)
{
    rtm_typecode code{};
    unmarshal_typecode(stream, &code);
    rtm_value_clear(&rtm_any_type, any);
    any->foreign = code.foreign;
    if (any->foreign != nullptr) {
        any_of(any->foreign).NP_unmarshalDataOnly(stream);
    }
    if (code.type == nullptr) {
        return;
    }
    any->value = rtm_value_create(code.type);
    require_memory(any->value != nullptr ? COIL_OK : COIL_NO_MEMORY);
    any->type = code.type;
    if (any->foreign != nullptr) {
        read_foreign(any->foreign, any->type, any->value, depth);
    } else {
        unmarshal(stream, any->type, any->value, depth);
    }
}

} // namespace armature

coil_status rtm_any_extract(const rtm_any *any, const rtm_type *type, void *value)
{
    using namespace armature;
    if (rtm_type_same_layout(any->type, type)) {
        return rtm_value_copy(type, value, any->value);
    }
    return guarded([&] {
        if (any->foreign == nullptr || !holds(any->foreign, type)) {
            throw Failure{coil_fail(COIL_INVALID, "the value is not of type %s", type->name)};
        }
        read_foreign(any->foreign, type, value, 0);
    });
}
