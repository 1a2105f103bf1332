#include <coil/properties.h>
#include <unit.h>

TEST(keys_stay_in_the_order_first_set)
{
    coil_properties set = {0};
    CHECK_OK(coil_properties_set(&set, "b", "1"));
    CHECK_OK(coil_properties_set(&set, "a", "2"));
    CHECK_OK(coil_properties_set_from(&set, "b", "3", "rtc.conf:9"));
    CHECK(coil_properties_count(&set) == 2);
    CHECK_TEXT(coil_properties_at(&set, 0)->value, "3");
    CHECK_TEXT(coil_properties_find(&set, "b")->origin, "rtc.conf:9");
    coil_properties_remove(&set, "b");
    coil_properties_remove(&set, "absent");
    CHECK_TEXT(coil_properties_get(&set, "b", "fallback"), "fallback");
    CHECK_TEXT(coil_properties_at(&set, 0)->key, "a");
    coil_properties_clear(&set);
}

TEST(a_key_may_be_set_from_its_own_strings)
{
    coil_properties set = {0};
    CHECK_OK(coil_properties_set(&set, "key", "value"));
    const coil_property *own = coil_properties_at(&set, 0);
    CHECK_OK(coil_properties_set(&set, own->key, own->value + 1));
    CHECK_TEXT(coil_properties_get(&set, "key", NULL), "alue");
    coil_properties_remove(&set, coil_properties_at(&set, 0)->key);
    CHECK(coil_properties_count(&set) == 0);
    coil_properties_clear(&set);
}

TEST(merging_strips_the_prefix_and_keeps_the_origin)
{
    coil_properties from = {0};
    coil_properties into = {0};
    CHECK_OK(coil_properties_set_from(&from, "example.A.rate", "5", "a.conf:1"));
    CHECK_OK(coil_properties_set(&from, "example.AB.rate", "6"));
    CHECK_OK(coil_properties_set(&into, "rate", "1"));
    CHECK_OK(coil_properties_merge(&into, &from, "example.A."));
    CHECK(coil_properties_count(&into) == 1);
    CHECK_TEXT(coil_properties_at(&into, 0)->value, "5");
    CHECK_TEXT(coil_properties_at(&into, 0)->origin, "a.conf:1");
    coil_properties_clear(&from);
    coil_properties_clear(&into);
}

TEST(typed_reads_keep_the_default_when_unset_or_empty)
{
    coil_properties set = {0};
    CHECK_OK(coil_properties_set(&set, "empty", ""));
    CHECK_OK(coil_properties_set(&set, "zero", "0"));
    bool flag = true;
    int64_t count = 7;
    double real = 2;
    coil_duration span = 3;
    const char *keys[] = {"unset", "empty", "zero"};
    for (size_t i = 0; i < COIL_COUNT(keys); i++) {
        CHECK(flag && count == 7 && real == 2 && span == 3);
        CHECK_OK(coil_properties_read_bool(&set, keys[i], &flag));
        CHECK_OK(coil_properties_read_integer(&set, keys[i], 0, 9, &count));
        CHECK_OK(coil_properties_read_double(&set, keys[i], 0, 9, &real));
        CHECK_OK(coil_properties_read_seconds(&set, keys[i], &span));
    }
    CHECK(!flag && count == 0 && real == 0 && span == 0);
    coil_properties_clear(&set);
}

TEST(a_bad_value_names_its_origin_and_what_is_allowed)
{
    coil_properties set = {0};
    CHECK_OK(coil_properties_set_from(&set, "rate", "-2", "rtc.conf:12"));
    bool flag = false;
    int64_t count = 0;
    double real = 0;
    coil_duration span = 0;
    CHECK_FAILS(coil_properties_read_bool(&set, "rate", &flag), COIL_INVALID, "rtc.conf:12: rate");
    CHECK_FAILS(coil_properties_read_integer(&set, "rate", 1, 9, &count), COIL_INVALID, "1 to 9");
    CHECK_FAILS(coil_properties_read_double(&set, "rate", 1, 9, &real), COIL_INVALID,
                "rtc.conf:12: rate: \"-2\" is not a number from 1 to 9");
    CHECK_FAILS(coil_properties_read_seconds(&set, "rate", &span), COIL_INVALID, "from 0");
    coil_properties_clear(&set);
}
