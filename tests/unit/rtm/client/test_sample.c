#include "unit.h"

#include <rtm/client/catalog.h>
#include <rtm/client/sample.h>
#include <rtm/idl/ExtendedDataTypes.h>
#include <rtm/types/idl.h>

#include <string.h>

/* Whether the text, sent and received as a sample of the type, gives JSON with `expected` in it. */
static bool comes_back(const rtm_type *type, const char *text, const char *expected)
{
    rtm_sample *sample = NULL;
    coil_text bytes = {0};
    coil_text json = {0};
    CHECK_OK(rtm_sample_create(type, &sample));
    CHECK_OK(rtm_sample_parse(sample, text));
    CHECK_OK(rtm_sample_encode(sample, &bytes));
    CHECK_OK(rtm_sample_to_json(sample, bytes.data, bytes.length, &json));
    bool found = strstr(coil_text_string(&json), expected) != NULL;
    coil_text_clear(&bytes);
    coil_text_clear(&json);
    rtm_sample_destroy(sample);
    return found;
}

TEST(the_data_alone_will_do)
{
    CHECK(comes_back(&RTC_TimedLong_type, "-5", "\"data\":-5}"));
    CHECK(comes_back(&RTC_TimedLongSeq_type, "[1, 2]", "\"data\":[1,2]}"));
    CHECK(comes_back(&RTC_TimedString_type, "say \"hi\"", "\"data\":\"say \\\"hi\\\"\"}"));
    CHECK(comes_back(&RTC_TimedString_type, "\"quoted\"", "\"data\":\"quoted\"}"));
    CHECK(comes_back(&RTC_TimedPoint2D_type, "{\"y\": 2.5}", "\"y\":2.5}}"));
    CHECK(comes_back(&RTC_TimedPoint2D_type, "{\"data\": {\"y\": 2.5}}", "\"y\":2.5}}"));
}

TEST(a_sample_is_stamped_unless_it_has_a_time)
{
    CHECK(!comes_back(&RTC_TimedLong_type, "1", "\"sec\":0,"));
    CHECK(comes_back(&RTC_TimedLong_type, "{\"tm\": {\"nsec\": 7}}", "{\"sec\":0,\"nsec\":7}"));
}

TEST(a_sample_that_does_not_fit_names_the_field)
{
    rtm_sample *sample = NULL;
    coil_text json = {0};
    CHECK_OK(rtm_sample_create(&RTC_TimedOctet_type, &sample));
    CHECK_FAILS(rtm_sample_parse(sample, "256"), COIL_INVALID, "RTC::TimedOctet.data");
    CHECK_FAILS(rtm_sample_to_json(sample, "ab", 2, &json), COIL_INVALID, "RTC::TimedOctet");
    coil_text_clear(&json);
    rtm_sample_destroy(sample);
}

TEST(the_catalog_prefers_a_users_type_and_knows_old_names)
{
    rtm_registry *registry = NULL;
    const rtm_type *type = NULL;
    CHECK_OK(rtm_registry_create(&registry));
    CHECK_OK(
        rtm_idl_load_text(registry, "mine", "module RTC { struct TimedLong { long own; }; };"));
    CHECK_OK(rtm_catalog_type(registry, "TimedLong", &type));
    CHECK(rtm_type_member(type, "own") != NULL);
    CHECK_FAILS(rtm_catalog_type(registry, "IDL:My/Other:1.0", &type), COIL_NOT_FOUND, "My::Other");
    rtm_registry_destroy(registry);
}
