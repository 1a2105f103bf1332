#include "support.h"

#include <stdlib.h>

static const rtm_type *member_type(const rtm_registry *registry, const char *name, uint32_t index)
{
    const rtm_type *type = find_type(registry, name);
    CHECK(index < type->member_count);
    return type->members[index].type;
}

static void check_constant(const char *type, const char *expression, const char *expected)
{
    char *idl =
        coil_format("const long TEN = 10; module M { const long TWO = 2; enum E { A, B }; };"
                    "struct T { @default(%s) %s x; };",
                    expression, type);
    rtm_registry *registry = load_idl(idl);
    CHECK_TEXT(find_type(registry, "T")->members[0].default_value, expected);
    rtm_registry_destroy(registry);
    free(idl);
}

TEST(idl_constant_expressions)
{
    check_constant("long", "1 + 2 * 3 - (4 - 6) * TEN / ::M::TWO", "17");
    check_constant("long", "1 << 4 | 0x0F & 013 ^ 1", "26");
    check_constant("long", "-7 / 2 * 10 + -7 % 2", "-31");
    check_constant("long", "-7 >> 1", "-4");
    check_constant("long", "~5", "-6");
    check_constant("unsigned short", "~5", "65530");
    check_constant("uint64", "0xFFFFFFFFFFFFFFFF - 1", "18446744073709551614");
    check_constant("int64", "-9223372036854775808", "-9223372036854775808");
    check_constant("double", "1.5e+1 / 2 - .25", "7.25");
    check_constant("string", "\"a\\x41\" \"\\101\\n\\u00e9\"", "aAA\n\303\251");
    check_constant("boolean", "FALSE", "false");
    check_constant("M::E", "M::B", "B");
    check_constant("M::E", "M::E::A", "A");
}

TEST(idl_names_resolve_outward_and_through_bases)
{
    rtm_registry *registry =
        load_idl("typedef long X; module A { typedef short X; };"
                 "interface I { typedef char X; };"
                 "module A { module B { struct S { X a; ::X b; A::X c; }; };"
                 "  interface J : I { struct S { X a; }; }; };"
                 "struct Outer { struct Inner { long a; } b; Inner c[2][3]; };");
    CHECK_TEXT(member_type(registry, "A::B::S", 0)->name, "A::X");
    CHECK_TEXT(member_type(registry, "::A::B::S", 1)->name, "X");
    CHECK_TEXT(member_type(registry, "IDL:A/B/S:1.0", 2)->name, "A::X");
    CHECK_TEXT(member_type(registry, "A::J::S", 0)->name, "I::X");
    CHECK_TEXT(member_type(registry, "Outer", 1)->name, "Outer::Inner[2][3]");
    CHECK(member_type(registry, "Outer", 1)->bound == 2);
    CHECK(rtm_registry_type(registry, "A") == NULL &&
          rtm_registry_interface(registry, "X") == NULL);
    rtm_registry_destroy(registry);
}

TEST(idl_old_files_may_declare_newer_keywords)
{
    rtm_registry *registry =
        load_idl("typedef long int8; struct map { int8 a; uint8 b; };"
                 "struct _module { map _long; sequence<string<(8 >> 1)>> c; };");
    CHECK(member_type(registry, "map", 0)->size == 4 && member_type(registry, "map", 1)->size == 1);
    CHECK_TEXT(find_type(registry, "module")->members[0].name, "long");
    CHECK_TEXT(member_type(registry, "module", 1)->name, "sequence<string<4>>");
    rtm_registry_destroy(registry);
}

TEST(idl_pragmas_set_repository_ids)
{
    rtm_registry *registry = load_idl("#pragma prefix \"p\"\n"
                                      "#pragma keylist A x\n"
                                      "module M { typedef long A, B;\n"
                                      "#pragma version B 2.4\n"
                                      "  module N {\n#pragma prefix \"q\"\n typedef long C; };\n"
                                      "  interface I;\n#pragma ID I \"LOCAL:i\"\n"
                                      "  interface I { void f();\n#pragma version f 1.1\n}; };\n"
                                      "#include <Logger.idl>\n"
                                      "typedef long D;");
    CHECK_TEXT(find_type(registry, "M::A")->repository_id, "IDL:p/M/A:1.0");
    CHECK_TEXT(find_type(registry, "M::B")->repository_id, "IDL:p/M/B:2.4");
    CHECK_TEXT(find_type(registry, "M::N::C")->repository_id, "IDL:q/C:1.0");
    CHECK_TEXT(rtm_registry_interface(registry, "M::I")->repository_id, "LOCAL:i");
    CHECK_TEXT(find_type(registry, "OpenRTM::LogLevel")->repository_id, "IDL:OpenRTM/LogLevel:1.0");
    CHECK_TEXT(find_type(registry, "D")->repository_id, "IDL:p/D:1.0");
    rtm_registry_destroy(registry);
}

TEST(idl_annotations_are_kept_or_skipped)
{
    rtm_registry *registry =
        load_idl("@annotation mine { long n default 1; };"
                 "typedef double double__9[9]; typedef double double__9[9];"
                 "@verbatim (language=\"comment\", text=\"a)\" \"b\") @mutable"
                 " struct A { @key ::double__9 a; @key(FALSE) @my::own(f(1)) long b; };"
                 "@extensibility(APPENDABLE) struct B { @optional(FALSE) string s; };"
                 "struct C : A { long c; };");
    CHECK(find_type(registry, "A")->flags == (RTM_TYPE_PLAIN | RTM_TYPE_MUTABLE));
    CHECK(find_type(registry, "B")->flags == RTM_TYPE_APPENDABLE);
    const rtm_type *derived = find_type(registry, "C");
    CHECK(derived->member_count == 3 && (derived->flags & RTM_TYPE_MUTABLE) != 0);
    CHECK(derived->members[0].flags == RTM_MEMBER_KEY && derived->members[1].flags == 0);
    rtm_registry_destroy(registry);
}

TEST(idl_loads_add_all_or_nothing)
{
    rtm_registry *registry = load_idl("module M { struct A { long x; }; }; interface I {};");
    const rtm_type *first = find_type(registry, "M::A");
    CHECK_OK(rtm_idl_load_text(registry, "again", "module M { struct A { long x; }; };"));
    CHECK_OK(rtm_idl_load_text(registry, "user", "module M { struct B { A a; }; };"));
    CHECK(find_type(registry, "M::A") == first && member_type(registry, "M::B", 0) == first);
    CHECK_FAILS(
        rtm_idl_load_text(registry, "other", "enum C { c }; module M { struct A { long y; }; };"),
        COIL_EXISTS, "other: M::A was loaded before with a different definition");
    CHECK_FAILS(rtm_idl_load_text(registry, "other", "interface I { void f(); };"), COIL_EXISTS,
                "I was loaded before");
    CHECK_FAILS(rtm_idl_load_text(registry, "broken", "enum C { c }; ?"), COIL_INVALID, "broken:1");
    CHECK(rtm_registry_type(registry, "C") == NULL &&
          rtm_registry_type(registry, "IDL:C:1.0") == NULL);
    CHECK_TEXT(rtm_registry_type_at(registry, 2)->name, "M::B");
    CHECK(rtm_registry_type_at(registry, 3) == NULL);
    rtm_registry_destroy(registry);
}

TEST(idl_files_are_found_in_folders_and_then_among_the_installed)
{
    rtm_registry *registry = load_idl("#include <orb.idl>");
    CHECK_OK(rtm_idl_load_file(registry, "Manager.idl"));
    CHECK_OK(rtm_idl_load_file(registry, "rtm/idl/RTC.idl"));
    CHECK(rtm_registry_interface(registry, "IDL:RTM/Manager:1.0") != NULL);
    CHECK_OK(rtm_registry_add_folder(registry, "/no/such/folder"));
    CHECK_FAILS(rtm_idl_load_text(registry, "a/b.idl", "\n#include \"Wire.idl\""), COIL_NOT_FOUND,
                "a/b.idl:2:10: Wire.idl was not found in a, /no/such/folder, /");
    CHECK_OK(rtm_registry_add_folder(registry, TEST_FOLDER));
    CHECK_OK(rtm_idl_load_text(registry, "twice", "#include <Wire.idl>\n#include \".\\Wire.idl\""));
    CHECK(rtm_registry_type(registry, "Wire::Tree") != NULL);
    rtm_registry_destroy(registry);
}
