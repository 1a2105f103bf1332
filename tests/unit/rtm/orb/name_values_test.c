#include "unit.h"

#include <rtm/orb/name_values.h>

TEST(setting_a_name_again_replaces_its_value)
{
    SDOPackage_NVList list = {0};
    CHECK_OK(rtm_nv_set_text(&list, "a", "first"));
    CHECK_OK(rtm_nv_set_text(&list, "b", rtm_nv_text(&list, "a", NULL)));
    CHECK_OK(rtm_nv_set_format(&list, "a", "%d", 2));
    CHECK(list.length == 2);
    CHECK_TEXT(rtm_nv_text(&list, "a", NULL), "2");
    CHECK(rtm_nv_remove(&list, "a") && !rtm_nv_remove(&list, "a"));
    CHECK_TEXT(rtm_nv_text(&list, "a", "absent"), "absent");
    CHECK_TEXT(rtm_nv_text(&list, "b", NULL), "first");
    rtm_value_clear(&SDOPackage_NVList_type, &list);
}

TEST(numbers_and_booleans_become_text_and_the_rest_is_passed_over)
{
    SDOPackage_NVList list = {0};
    CHECK_OK(rtm_nv_set(&list, "real", &rtm_double_type, &(double){0.1}));
    CHECK_OK(rtm_nv_set(&list, "single", &rtm_float_type, &(float){0.1F}));
    CHECK_OK(rtm_nv_set(&list, "whole", &rtm_int16_type, &(int16_t){-3}));
    CHECK_OK(rtm_nv_set(&list, "flag", &rtm_boolean_type, &(bool){true}));
    CHECK_OK(rtm_nv_set(&list, "nil", &rtm_object_type, &(rtm_object *){NULL}));
    coil_properties properties = {0};
    CHECK_OK(rtm_nv_to_properties(&list, &properties));
    CHECK(coil_properties_count(&properties) == 4);
    CHECK_TEXT(coil_properties_get(&properties, "real", NULL), "0.1");
    CHECK_TEXT(coil_properties_get(&properties, "single", NULL), "0.1");
    CHECK_TEXT(coil_properties_get(&properties, "whole", NULL), "-3");
    CHECK_TEXT(coil_properties_get(&properties, "flag", NULL), "YES");
    coil_properties_clear(&properties);
    rtm_value_clear(&SDOPackage_NVList_type, &list);
}
