#include "Mapping.h"
#include "support.h"

#include <rtm/idl/RTC.h>

#include <math.h>

TEST(value_copies_are_deep_and_equal)
{
    const rtm_type *type = &Wire_Everything_type;
    Wire_Everything value = {0};
    Wire_Everything copy = {0};
    uint64_t seed = 20;
    for (int round = 0; round < 300; round++) {
        fill_randomly(type, &value, &seed);
        CHECK(!rtm_value_equal(type, &value, &copy));
        CHECK_OK(rtm_value_copy(type, &copy, &value));
        CHECK(rtm_value_equal(type, &value, &copy));
        CHECK(copy.text.data != value.text.data);
    }
    rtm_value_clear(type, &value);
    rtm_value_clear(type, &copy);
    CHECK(copy.text.data == NULL && rtm_value_equal(type, &copy, &(Wire_Everything){0}));
}

TEST(value_equality_goes_by_bits_and_by_the_selected_branch)
{
    CHECK(rtm_value_equal(&rtm_double_type, &(double){NAN}, &(double){NAN}));
    CHECK(!rtm_value_equal(&rtm_double_type, &(double){0.0}, &(double){-0.0}));
    Wire_Numbered left = {._d = 7, .real = 1, .flag = true};
    Wire_Numbered right = {._d = 7, .real = 1};
    CHECK(rtm_value_equal(&Wire_Numbered_type, &left, &right));
    left._d = right._d = 99;
    CHECK_TEXT(rtm_union_branch(&Wire_Numbered_type, &left)->name, "flag");
    CHECK(!rtm_value_equal(&Wire_Numbered_type, &left, &right));
    CHECK(rtm_union_branch(&Wire_Choice_type, &(Wire_Choice){._d = Wire_BLUE}) == NULL);
}

TEST(value_strings_borrow_until_they_are_written)
{
    const char *text = "borrowed";
    rtm_string string = rtm_string_view(text);
    CHECK(string.data == text && string.length == 8 && string.capacity == 0);
    CHECK_OK(rtm_string_set(&string, string.data));
    CHECK(string.data != text);
    CHECK_OK(rtm_string_set(&string, string.data + 3));
    CHECK_TEXT(rtm_string_text(&string), "rowed");
    CHECK_FAILS(rtm_string_allocate(&string, UINT32_MAX), COIL_LIMIT, "more than");
    rtm_value_clear(&rtm_string_type, &string);
    CHECK_TEXT(rtm_string_text(&string), "");
}

TEST(value_sequences_grow_and_shrink_without_touching_borrowed_data)
{
    rtm_string borrowed[] = {rtm_string_view("a"), rtm_string_view("b")};
    const rtm_string added = rtm_string_view("c");
    Mapping_Names names = {borrowed, 2, 0};
    CHECK_OK(rtm_sequence_append(&rtm_string_type, &names, &added));
    rtm_sequence_remove(&rtm_string_type, &names, 0);
    CHECK_TEXT(as_json(&Mapping_Names_type, &names), "[\"b\",\"c\"]");
    CHECK_TEXT(borrowed[0].data, "a");
    CHECK_OK(rtm_sequence_resize(&rtm_string_type, &names, 1));
    CHECK_OK(rtm_sequence_resize(&rtm_string_type, &names, 3));
    CHECK_TEXT(as_json(&Mapping_Names_type, &names), "[\"b\",\"\",\"\"]");
    rtm_value_clear(&Mapping_Names_type, &names);
}

static void note_destroyed(rtm_shared *shared)
{
    shared->destroy = NULL;
}

TEST(value_references_are_counted)
{
    rtm_shared shared = {1, note_destroyed};
    Mapping_Dynamic value = {.other = (rtm_object *)&shared};
    Mapping_Dynamic copy = {0};
    CHECK_OK(rtm_any_set(&value.content, &rtm_object_type, &value.other));
    CHECK_OK(rtm_value_copy(&Mapping_Dynamic_type, &copy, &value));
    CHECK(shared.references == 4 && rtm_any_object(&copy.content) == value.other);
    CHECK_OK(rtm_any_set_text(&copy.content, "text"));
    CHECK_TEXT(rtm_any_text(&copy.content), "text");
    CHECK(shared.references == 3 && rtm_any_object(&copy.content) == NULL);
    CHECK_TEXT(as_json(&Mapping_Dynamic_type, &copy),
               "{\"content\":{\"type\":\"string\",\"value\":\"text\"},\"kind\":null,\"other\":{}}");
    rtm_value_clear(&Mapping_Dynamic_type, &value);
    CHECK(shared.destroy != NULL);
    rtm_value_clear(&Mapping_Dynamic_type, &copy);
    CHECK(shared.destroy == NULL);
}

TEST(type_lookups_and_layout_comparison)
{
    CHECK(rtm_type_member(&RTC_Time_type, "nsec")->offset == offsetof(RTC_Time, nsec));
    CHECK(rtm_type_member(&RTC_Time_type, "usec") == NULL);
    CHECK_TEXT(rtm_type_enumerator(&Mapping_Level_type, -2)->name, "MIDDLE");
    CHECK(rtm_type_enumerator(&Mapping_Level_type, 0) == NULL);
    CHECK(rtm_type_same_layout(&RTC_TimedState_type, &RTC_TimedShort_type));
    CHECK(!rtm_type_same_layout(&RTC_TimedLong_type, &RTC_TimedULong_type));
    CHECK(!rtm_type_same_layout(&RTC_TimedLongSeq_type, &RTC_TimedFloatSeq_type));
    uint32_t index = 0;
    CHECK(rtm_interface_operation(&RTC_RTObject_interface, "exit", &index) ==
          &RTC_LightweightRTObject_exit_operation);
    CHECK(index * sizeof(rtm_method) == offsetof(RTC_RTObject_servant, exit));
    CHECK(rtm_interface_is_a(&RTC_RTObject_interface, SDOPackage_SDOSystemElement_ID));
    CHECK(!rtm_interface_is_a(&RTC_RTObject_interface, RTC_PortService_ID));
}
