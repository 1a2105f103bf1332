#include "unit.h"

#include <rtm/config/constraint.h>

TEST(each_form_of_constraint_allows_and_refuses)
{
    static const char *const cases[][3] = {
        {"0<=x<10", "0", "10"},         {"0 < x <= 10", "10", "0"},
        {"x>=-1.5", "-1.5", "-1.6"},    {"5>x", "4.9", "5"},
        {"10>=x>0", "10", "11"},        {"100", "100.0", "99"},
        {"(low, high)", "high", "mid"}, {"(1,2)", "2.0", "3"},
        {"0<x<1", "0.1,0.9", "0.1,1"},  {"0<x<1, (a,b)", "0.5,b", "0.5,c"},
        {"x>0,x>0", "1,1", "1"},        {"x>0", "1", "many"},
    };
    for (size_t i = 0; i < COIL_COUNT(cases); i++) {
        CHECK_OK(rtm_constraint_check(cases[i][0], cases[i][1]));
        CHECK_FAILS(rtm_constraint_check(cases[i][0], cases[i][2]), COIL_INVALID, cases[i][0]);
    }
    CHECK_OK(rtm_constraint_check("", "anything"));
}

TEST(text_that_is_no_constraint_is_told_apart_from_a_bad_value)
{
    static const char *const texts[] = {"y<3", "x<", "<", "x<1<2", "0<x<1<2", "()", "{a: 0<x}"};
    for (size_t i = 0; i < COIL_COUNT(texts); i++) {
        CHECK_FAILS(rtm_constraint_check(texts[i], "1"), COIL_UNSUPPORTED, texts[i]);
    }
}

TEST(commas_in_a_remark_after_a_number_make_no_further_values)
{
    CHECK_OK(rtm_constraint_check("0<x<10", "5 # slow, but safe"));
    CHECK_OK(rtm_constraint_check("x>0,x>0", "1, 2 # width, height"));
    CHECK_FAILS(rtm_constraint_check("0<x<10", "50 # slow, but safe"), COIL_INVALID, "outside");
    CHECK_FAILS(rtm_constraint_check("(#red,#blue)", "#red,#green"), COIL_INVALID, "outside");
}
