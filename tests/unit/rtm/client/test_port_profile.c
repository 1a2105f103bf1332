#include "unit.h"

#include <rtm/client/port_profile.h>
#include <rtm/client/support.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

TEST(repository_ids_read_as_scoped_names)
{
    char name[RTM_TYPE_NAME_SIZE];
    CHECK_TEXT(rtm_readable_type("IDL:RTC/TimedLong:1.0", name), "RTC::TimedLong");
    CHECK_TEXT(rtm_readable_type("IDL:omg.org/RTC/Time:1.0", name), "RTC::Time");
    CHECK_TEXT(rtm_readable_type("IDL:Plain:1.0", name), "Plain");
    CHECK_TEXT(rtm_readable_type("TimedLong", name), "TimedLong");
    CHECK_TEXT(rtm_readable_type("IDL:", name), "IDL:");
}

TEST(a_long_repository_id_is_cut)
{
    char id[4 * RTM_TYPE_NAME_SIZE];
    char name[RTM_TYPE_NAME_SIZE];
    memset(id, '/', sizeof id);
    id[snprintf(id, sizeof id, "IDL:")] = 'a';
    (void)snprintf(id + sizeof id - sizeof ":1.0", sizeof ":1.0", ":1.0");
    CHECK(strlen(rtm_readable_type(id, name)) < RTM_TYPE_NAME_SIZE);
    CHECK(coil_starts_with(name, "a::::"));
}

TEST(data_types_match_across_spellings_but_not_modules)
{
    CHECK(rtm_same_data_type("IDL:RTC/TimedLong:1.0", "RTC::TimedLong"));
    CHECK(rtm_same_data_type("TimedLong", "IDL:RTC/TimedLong:1.0"));
    CHECK(!rtm_same_data_type("IDL:RTC/TimedLong:1.0", "IDL:RTC/TimedLongSeq:1.0"));
    CHECK(!rtm_same_data_type("IDL:RTC/CameraImage:1.0", "IDL:Img/CameraImage:1.0"));
}

TEST(a_short_name_loses_only_its_owners_prefix)
{
    RTC_ComponentProfile owner = {.instance_name = rtm_string_view("Arm")};
    RTC_PortProfile port = {.name = rtm_string_view("Arm.joint.1")};
    CHECK_TEXT(rtm_profile_short_name(&owner, &port), "joint.1");
    port.name = rtm_string_view("Arm2.joint");
    CHECK_TEXT(rtm_profile_short_name(&owner, &port), "Arm2.joint");
}

TEST(candidates_come_nearest_first_and_are_counted_past_ten)
{
    coil_list names = {0};
    for (int i = 0; i < 12; i++) {
        CHECK_OK(coil_list_append_text(&names, "far away"));
    }
    CHECK_OK(coil_list_append_text(&names, "host/near"));
    coil_error_set("no 'neat'");
    CHECK(rtm_fail_among(COIL_NOT_FOUND, &names, "neat", "try") == COIL_NOT_FOUND);
    CHECK(coil_starts_with(coil_error_message(), "no 'neat'; try host/near, far away,"));
    CHECK(coil_ends_with(coil_error_message(), "far away and 3 more"));
    coil_list_clear(&names, free);
}
