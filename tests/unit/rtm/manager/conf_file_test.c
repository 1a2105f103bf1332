#include "unit.h"

#include <coil/text.h>
#include <rtm/manager/conf_file.h>

static coil_status write_down(void *text, const coil_property *property)
{
    coil_text_add_format(text, "%s[%s|%s]", property->origin, property->key, property->value);
    return coil_text_status(text);
}

static void check_read(const char *file, const char *expected)
{
    coil_text found = {0};
    CHECK_OK(rtm_conf_parse(file, "f", write_down, &found));
    CHECK_TEXT(coil_text_string(&found), expected);
    coil_text_clear(&found);
}

TEST(a_line_is_split_at_the_first_colon_or_equals_sign_or_else_blank)
{
    check_read("a: b=c\n d = e:f \ng h i\nj", "f:1[a|b=c]f:2[d|e:f]f:3[g|h i]f:4[j|]");
    check_read("Mobile Robot.Base.config_file:x", "f:1[Mobile Robot.Base.config_file|x]");
    check_read("a\xEF\xBC\x9A\xE3\x80\x80z", "f:1[a|z]");
}

TEST(comments_are_whole_lines_and_are_never_continued)
{
    check_read("# a \\\nb: 1 # c\n  ! d\n", "f:2[b|1 # c]");
}

TEST(a_continued_setting_has_the_number_of_its_first_line)
{
    check_read("\na: 1, \\ \n  2, \\\n# 3, \\\n  4\nb: 5\\", "f:2[a|1, 2, 4]f:6[b|5]");
    check_read("a: 1\\\\\nb: 2", "f:1[a|1\\]f:2[b|2]");
}

TEST(a_stray_backslash_does_not_swallow_the_next_paragraph)
{
    check_read("a: 1,\\\n\nb: 2", "f:1[a|1,]f:3[b|2]");
    check_read("a: 1,\\\n\n  2", "f:1[a|1,2]");
}

TEST(known_escapes_are_replaced_and_others_kept)
{
    check_read("a\\:b: \\tx\\=\\\\y", "f:1[a:b|\tx=\\y]");
    check_read("a: ..\\lib\\Debug", "f:1[a|..\\lib\\Debug]");
}
