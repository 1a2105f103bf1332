#include "Mapping.h"
#include "support.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define EVERYTHING (&Wire_Everything_type)

/* Reads JSON as the last type of the IDL, and gives it as written again, or else the error. */
static const char *rewrite(const char *idl, const char *json)
{
    rtm_registry *registry = load_idl(idl);
    const rtm_type *type = find_type(registry, "T");
    void *value = rtm_value_create(type);
    const char *result = read_json(type, json, value) == COIL_OK ? as_json(type, value) : NULL;
    rtm_value_destroy(type, value);
    rtm_registry_destroy(registry);
    return result != NULL ? result : coil_error_message();
}

#define CHECK_FORM(type, json, expected) CHECK_TEXT(rewrite("typedef " type " T;", json), expected)
#define CHECK_SAME(type, json) CHECK_FORM(type, json, json)

TEST(json_round_trips_exactly_into_a_used_value)
{
    Wire_Everything value = {0};
    Wire_Everything read = {0};
    uint64_t seed = 7;
    for (int round = 0; round < 2000; round++) {
        fill_randomly(EVERYTHING, &value, &seed);
        CHECK_OK(read_json(EVERYTHING, as_json(EVERYTHING, &value), &read));
        CHECK(rtm_value_equal(EVERYTHING, &value, &read));
    }
    rtm_value_clear(EVERYTHING, &value);
    rtm_value_clear(EVERYTHING, &read);
}

TEST(json_integers_are_exact_and_in_range)
{
    CHECK_SAME("sequence<long long>", "[-9223372036854775808,9223372036854775807,0]");
    CHECK_SAME("unsigned long long", "18446744073709551615");
    CHECK_FORM("sequence<int8>", " [ -128 , 127 , 5.0 , 1e2 , -0 ] ", "[-128,127,5,100,0]");
    CHECK_FORM("uint64", "18446744073709551616", "T: 18446744073709551616 does not fit the type T");
    CHECK_FORM("sequence<int8>", "[128]", "T[0]: 128 does not fit the type int8");
    CHECK_FORM("sequence<uint32>", "[0,-1]", "T[1]: -1 does not fit the type unsigned long");
    CHECK_FORM("sequence<long>", "[1.5]", "T[0]: 1.5 does not fit the type long");
    CHECK_FORM("long", "01", "T: expected the end of the text at byte 1, found '1'");
    CHECK_FORM("long", "\"1\"", "T: expected an integer at byte 0, found '\"1\"'");
    CHECK_FORM("long", "", "T: expected an integer at byte 0, found the end of the text");
}

TEST(json_reals_are_shortest_and_null_when_not_finite)
{
    CHECK_SAME("sequence<double>", "[0,-0,0.1,5e-324,1.7976931348623157e+308,0.30000000000000004]");
    CHECK_SAME("sequence<float>", "[0.1,3.4028235e+38]");
    CHECK_FORM("sequence<float>", "[null,NaN,-Infinity,1e-60]", "[null,null,null,0]");
    CHECK_FORM("sequence<float>", "[1e39]", "T[0]: 1e39 does not fit the type float");
    CHECK_FORM("double", "1.", "T: expected a number at byte 0, found '1.'");
    double number = 0;
    CHECK_OK(read_json(&rtm_double_type, "null", &number));
    CHECK(isnan(number));
}

TEST(json_strings_are_unicode)
{
    CHECK_SAME("string", "\"a long plain start \\\"\\\\\\n\\u001f \303\251\360\237\230\200\"");
    CHECK_FORM("string", "\"\\/\\u00e9\\ud83d\\ude00\\ud83d\"",
               "\"/\303\251\360\237\230\200\357\277\275\"");
    CHECK_SAME("wstring", "\"\360\237\230\200\\ud83d\343\201\202\"");
    CHECK_FORM("sequence<char>", "[\"a\",\"\\u00e9\",0]", "[\"a\",\"\303\251\",\"\\u0000\"]");
    CHECK_FORM("char", "\"ab\"", "T: the string is not one character that fits the type T");
    CHECK_FORM("string", "\"\\u0000\"", "T: a string cannot hold a zero character");
    CHECK_FORM("string", "\"a\nb\"", "T: the string has a control character at byte 2");
    CHECK_FORM("string", "\"\\x\"", "T: the string has a bad escape at byte 1");
    CHECK_FORM("string", "\"\300\200\"", "T: the string has malformed UTF-8 at byte 1");
    CHECK_FORM("string<2>", "\"abc\"", "T: a length of 3 is past the bound of 2");
    coil_text text = {0};
    rtm_json_write_string(&text, "a\377\355\240\200\t");
    rtm_json_write_string(&text, NULL);
    CHECK_TEXT(coil_text_string(&text),
               "\"a\357\277\275\357\277\275\357\277\275\357\277\275\\t\"\"\"");
    coil_text_clear(&text);
}

TEST(json_octets_are_arrays_or_base64)
{
    char *all = repeat("[", "^,", 256, "0]");
    CHECK_SAME("sequence<octet>", all);
    free(all);
    CHECK_FORM("sequence<octet>", "[1, 2, 3, 4, 5, 260, 7, 8]",
               "T[5]: 260 does not fit the type octet");
    CHECK_FORM("sequence<octet, 3>", "[1,2,3,4,5,6,7,8]",
               "T: a length of 4 is past the bound of 3");
    CHECK_FORM("sequence<octet>", "[1,2,3,4,05,6,7,8]",
               "T: expected ',' or ']' at byte 10, found '5,6,7,8]'");
    CHECK_FORM("sequence<octet>", "\"Zm9vYg==\"", "[102,111,111,98]");
    CHECK_FORM("sequence<uint8>", "\"+\\/8\\u003d\\n\"", "[251,255]");
    CHECK_FORM("sequence<uint8>", "\"-_8\"", "[251,255]");
    CHECK_FORM("sequence<octet>", "\"\"", "[]");
    CHECK_FORM("sequence<octet>", "null", "[]");
    CHECK_FORM("sequence<octet>", "\"Zm=v\"", "T: the string is not base64");
    CHECK_FORM("sequence<octet>", "\"Zm9vY\"", "T: the base64 is cut short");
    CHECK_TEXT(rewrite("typedef octet T[3];", "\"Zm9v\""), "[102,111,111]");
    CHECK_TEXT(rewrite("typedef octet T[2];", "\"Zm9v\""),
               "T: the array takes 2 elements, and has more");
    CHECK_TEXT(rewrite("typedef octet T[2];", "[1]"),
               "T: the array takes 2 elements, and has fewer");
}

TEST(json_structs_take_fields_in_any_order_and_no_others)
{
    const char *idl = "enum E { A, B }; struct P { E e; }; struct T { long a; sequence<P> p; };";
    CHECK_TEXT(rewrite(idl, "{\"p\":[{\"e\":1},{}],\"\\u0061\":2}"),
               "{\"a\":2,\"p\":[{\"e\":\"B\"},{\"e\":\"A\"}]}");
    CHECK_TEXT(rewrite(idl, "{\"p\":[{},{\"f\":1}]}"), "T.p[1]: P has no member 'f'");
    CHECK_TEXT(rewrite(idl, "{\"p\":[{\"e\":\"C\"}]}"), "T.p[0].e: E has no enumerator 'C'");
    CHECK_TEXT(rewrite(idl, "{\"p\":[{\"e\":2}]}"), "T.p[0].e: E has no enumerator 2");
    CHECK_TEXT(rewrite(idl, "{\"a\":1,\"a\":1}"), "T: 'a' is given twice");
    CHECK_TEXT(rewrite(idl, "{\"a\":1,}"), "T: expected a string at byte 7, found '}'");
    CHECK_TEXT(rewrite(idl, "[]"), "T: expected an object at byte 0, found '[]'");
    CHECK_TEXT(rewrite("struct T {};", "{}"), "{}");
}

TEST(json_unions_need_only_one_of_their_two_fields)
{
    const char *idl = "union T switch (long) { case 0: case 1: long a; default: string b; };";
    CHECK_TEXT(rewrite(idl, "{\"a\":5,\"_d\":1}"), "{\"_d\":1,\"a\":5}");
    CHECK_TEXT(rewrite(idl, "{\"b\":\"x\"}"), "{\"_d\":2,\"b\":\"x\"}");
    CHECK_TEXT(rewrite(idl, "{\"_d\":9}"), "{\"_d\":9,\"b\":\"\"}");
    CHECK_TEXT(rewrite(idl, "{}"), "{\"_d\":0,\"a\":0}");
    CHECK_TEXT(rewrite(idl, "{\"_d\":9,\"a\":1}"), "T: '_d' does not select 'a'");
    CHECK_TEXT(rewrite(idl, "{\"a\":1,\"b\":\"\"}"), "T: a union has one '_d' and one branch");
}

TEST(json_absent_members_get_their_defaults)
{
    Mapping_Defaults value = {0};
    fill_randomly(&Mapping_Defaults_type, &value, &(uint64_t){8});
    CHECK_OK(read_json(&Mapping_Defaults_type, "{}", &value));
    CHECK_TEXT(as_json(&Mapping_Defaults_type, &value),
               "{\"small\":-5,\"part\":0.25,\"enabled\":true,\"label\":\"a \\\"b\\\"\","
               "\"wide\":\"\303\251\",\"letter\":\"x\",\"high\":\"HIGH\",\"pair\":[1,2],"
               "\"words\":[\"a\",\"it's\"],\"first\":\"LOW\",\"inner\":{\"id\":0}}");
    rtm_value_clear(&Mapping_Defaults_type, &value);
}

TEST(json_has_forms_for_the_types_of_the_orb)
{
    CHECK_SAME("sequence<any>", "[null,{\"type\":\"unsigned long\",\"value\":5}]");
    CHECK_SAME("sequence<CORBA::TypeCode>", "[null,\"double\"]");
    CHECK_SAME("Object", "null");
    CHECK_FORM("any", "{\"type\":\"X\"}", "T: 'X' is not a built-in type");
    CHECK(strstr(rewrite("typedef Object T;", "{}"), "cannot carry an object reference") != NULL);
}

TEST(json_limits_depth_and_memory)
{
    Wire_Tree tree = {0};
    char *deep = repeat("", "{\"children\":[", 1000, "");
    CHECK_FAILS(read_json(&Wire_Tree_type, deep, &tree), COIL_LIMIT, "nested more than 100");
    free(deep);
    rtm_value_clear(&Wire_Tree_type, &tree);
    tree.children = (Wire_Forest){&tree, 1, 0};
    coil_text text = {0};
    coil_text_add(&text, "kept");
    CHECK_FAILS(rtm_json_write(&Wire_Tree_type, &tree, &text), COIL_LIMIT, "nested more than 100");
    CHECK_TEXT(coil_text_string(&text), "kept");
    coil_text_clear(&text);
    CHECK(strstr(rewrite("struct B { octet a[70000000]; }; typedef sequence<B> T;", "[{}]"),
                 "over 64 MiB") != NULL);
}

TEST(json_that_is_damaged_leaves_a_valid_value)
{
    Wire_Everything value = {0};
    uint64_t seed = 9;
    int refused = 0;
    for (int round = 0; round < 3000; round++) {
        fill_randomly(EVERYTHING, &value, &seed);
        const char *text = as_json(EVERYTHING, &value);
        size_t size = strlen(text);
        char *damaged = mutate(text, &size, &seed);
        refused += rtm_json_read(EVERYTHING, damaged, size, &value) != COIL_OK;
        CHECK(as_json(EVERYTHING, &value)[0] == '{');
        free(damaged);
    }
    CHECK(refused > 1500 && refused < 3000);
    rtm_value_clear(EVERYTHING, &value);
}
