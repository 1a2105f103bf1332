#include "unit.h"

#include <rtm/manager/settings.h>

TEST(every_row_can_be_found_and_its_default_passes_its_check)
{
    for (size_t i = 0; i < rtm_setting_count; i++) {
        const rtm_setting *setting = &rtm_settings[i];
        CHECK(rtm_setting_find(setting->key) == setting);
        CHECK_OK(rtm_setting_check(setting, setting->fallback != NULL ? setting->fallback : ""));
        CHECK((setting->meaning != NULL) == (setting->use <= RTM_USE_COMPONENT));
    }
}

TEST(a_scope_may_hold_dots_and_takes_only_the_keys_of_components)
{
    CHECK(rtm_setting_find_scoped("a.b.C0.exec_cxt.priority") ==
          rtm_setting_find("exec_cxt.priority"));
    CHECK(rtm_setting_find_scoped("a.C0.manager.is_master") == NULL);
}

TEST(only_a_near_key_is_suggested)
{
    CHECK_TEXT(rtm_setting_nearest("Logger.LogLevel"), "logger.log_level");
    CHECK(rtm_setting_nearest("collision_pair") == NULL);
}

TEST(a_remark_is_cut_only_where_it_cannot_be_text)
{
    char rate[] = "100// Hz";
    char parameter[] = "red # or blue";
    char list[] = "A#1, B # C";
    char request[] = "A?title=No #1";
    const rtm_setting *precreate = rtm_setting_find("manager.components.precreate");
    CHECK_TEXT(rtm_setting_cut_remark(rtm_setting_find("exec_cxt.periodic.rate"), rate), "100");
    CHECK_TEXT(rtm_setting_cut_remark(rtm_setting_find("conf.a.b"), parameter), "red # or blue");
    CHECK_TEXT(rtm_setting_cut_remark(precreate, list), "A#1, B");
    CHECK_TEXT(rtm_setting_cut_remark(precreate, request), "A?title=No #1");
}
