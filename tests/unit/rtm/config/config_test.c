#include "unit.h"

#include <coil/thread.h>
#include <rtm/config/config.h>
#include <rtm/config/parameter_text.h>
#include <rtm/idl/BasicDataType.h>
#include <rtm/orb/name_values.h>

#include <stdatomic.h>

static rtm_event_hub *events;
static rtm_config *config;

static void create(const char *const *pairs)
{
    coil_properties settings = {0};
    for (; *pairs != NULL; pairs += 2) {
        CHECK_OK(coil_properties_set_from(&settings, pairs[0], pairs[1], "rtc.conf:3"));
    }
    CHECK_OK(rtm_event_hub_create("Test0", &events));
    CHECK_OK(rtm_config_create(&settings, events, &config));
    coil_properties_clear(&settings);
}

static void destroy(void)
{
    rtm_config_destroy(config);
    rtm_event_hub_destroy(events);
}

static coil_status update(const char *id, const char *gain, const char *name)
{
    SDOPackage_ConfigurationSet set = {.id = rtm_string_view(id)};
    COIL_TRY(rtm_nv_set_text(&set.configuration_data, "gain", gain));
    COIL_TRY(rtm_nv_set_text(&set.configuration_data, "name", name));
    coil_status status = rtm_config_update_set(config, &set);
    rtm_value_clear(&SDOPackage_ConfigurationSet_type, &set);
    return status;
}

TEST(values_reach_the_variables_only_when_applied_and_fall_back_to_the_default_set)
{
    create((const char *[]){"conf.fast.gain", "9", "configuration.active_config", "fast", NULL});
    int32_t gain = 0;
    rtm_string name = {0};
    CHECK_OK(rtm_config_bind(config, "gain", &rtm_int32_type, &gain, "1"));
    CHECK_OK(rtm_config_bind(config, "name", &rtm_string_type, &name, "rover"));
    rtm_config_seal(config);
    CHECK_FAILS(rtm_config_bind(config, "late", &rtm_int32_type, &gain, ""), COIL_WRONG_STATE,
                "late");
    CHECK(gain == 9);
    CHECK_TEXT(name.data, "rover");
    CHECK_OK(rtm_config_activate_set(config, "default"));
    CHECK(gain == 9);
    CHECK(rtm_config_apply(config) && gain == 1);
    CHECK(!rtm_config_apply(config));
    destroy();
    CHECK(name.data == NULL);
}

TEST(a_refused_update_changes_none_of_its_values)
{
    create((const char *[]){"conf.__constraints__.gain", "0<=x<=5", NULL});
    int32_t gain = 0;
    rtm_string name = {0};
    CHECK_OK(rtm_config_bind(config, "gain", &rtm_int32_type, &gain, "1"));
    CHECK_OK(rtm_config_bind(config, "name", &rtm_string_type, &name, "old"));
    CHECK_FAILS(update("default", "6", "new"), COIL_INVALID, "gain: \"6\" is outside");
    CHECK_FAILS(update("default", "2.5", "new"), COIL_INVALID, "whole number");
    CHECK_FAILS(update("other", "2", "new"), COIL_NOT_FOUND, "there are: default");
    CHECK_FAILS(rtm_config_activate_set(config, "__constraints__"), COIL_INVALID, "describes");
    CHECK_FAILS(rtm_config_remove_set(config, "default"), COIL_WRONG_STATE, "in use");
    CHECK(!rtm_config_apply(config));
    SDOPackage_NVList values = {0};
    CHECK_OK(rtm_config_get_values(config, &values));
    CHECK_TEXT(rtm_nv_text(&values, "name", NULL), "old");
    rtm_value_clear(&SDOPackage_NVList_type, &values);
    destroy();
}

TEST(a_default_value_that_was_hidden_is_checked_before_it_comes_into_force)
{
    create((const char *[]){"conf.__constraints__.gain", "0<=x<=5", "conf.default.gain", "500",
                            "conf.gentle.gain", "1", "conf.named.name", "rover",
                            "configuration.active_config", "gentle", NULL});
    int32_t gain = 0;
    CHECK_OK(rtm_config_bind(config, "gain", &rtm_int32_type, &gain, "1"));
    CHECK_FAILS(rtm_config_activate_set(config, "named"), COIL_INVALID,
                "rtc.conf:3: gain: \"500\" is outside");
    CHECK(!rtm_config_apply(config) && gain == 1);
    CHECK_OK(update("default", "2", "old"));
    CHECK_OK(rtm_config_activate_set(config, "named"));
    CHECK(rtm_config_apply(config) && gain == 2);
    destroy();
}

TEST(a_bad_starting_value_names_its_file_and_line)
{
    create((const char *[]){"conf.default.level", "300", NULL});
    uint8_t level = 0;
    CHECK_FAILS(rtm_config_bind(config, "level", &rtm_uint8_type, &level, "0"), COIL_INVALID,
                "rtc.conf:3: level: \"300\" is not a whole number from 0 to 255");
    destroy();
}

TEST(lists_and_enums_are_read_from_text)
{
    rtm_double_seq reals = {0};
    CHECK_OK(rtm_parameter_parse(&rtm_double_seq_type, "1, 2.5, # x, y", &reals));
    CHECK(reals.length == 2 && reals.data[1] == 2.5);
    CHECK_FAILS(rtm_parameter_parse(&rtm_double_seq_type, "1,two", &reals), COIL_INVALID, "two");
    rtm_value_clear(&rtm_double_seq_type, &reals);
    SDOPackage_DependencyType kind = SDOPackage_OWN;
    CHECK_OK(rtm_parameter_parse(&SDOPackage_DependencyType_type, "OWNED", &kind));
    CHECK(kind == SDOPackage_OWNED);
    CHECK_FAILS(rtm_parameter_parse(&SDOPackage_DependencyType_type, "x", &kind), COIL_INVALID,
                "OWN, OWNED, NO_DEPENDENCY");
}

static void keep_updating(void *stop)
{
    for (int i = 0; !*(atomic_bool *)stop; i++) {
        const char *digit = i % 2 == 0 ? "1" : "2";
        COIL_IGNORE(update("default", digit, digit));
    }
}

TEST(the_loop_sees_a_whole_set_or_none_of_it)
{
    create((const char *[]){NULL});
    int32_t gain = 0;
    rtm_string name = {0};
    CHECK_OK(rtm_config_bind(config, "gain", &rtm_int32_type, &gain, "0"));
    CHECK_OK(rtm_config_bind(config, "name", &rtm_string_type, &name, "0"));
    atomic_bool stop = false;
    coil_thread *tool = NULL;
    CHECK_OK(coil_thread_start("tool", keep_updating, &stop, &tool));
    for (int i = 0; i < 200; i++) {
        CHECK_EVENTUALLY(rtm_config_apply(config));
        CHECK(name.data[0] == '0' + gain);
    }
    stop = true;
    coil_thread_join(tool);
    destroy();
}
