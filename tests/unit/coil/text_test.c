#include <coil/text.h>
#include <unit.h>

#include <stdlib.h>
#include <string.h>

TEST(text_grows_by_each_kind_of_append)
{
    coil_text text = {0};
    CHECK_TEXT(coil_text_string(&text), "");
    coil_text_add(&text, "a");
    coil_text_add_bytes(&text, "bcd", 2);
    coil_text_add_format(&text, "%05000d", 7);
    CHECK_OK(coil_text_status(&text));
    CHECK(text.length == 5003 && strlen(text.data) == 5003 && coil_ends_with(text.data, "007"));
    coil_text_truncate(&text, 4);
    *coil_text_reserve(&text, 1) = '!';
    coil_text_truncate(&text, 5);
    char *taken = coil_text_take(&text);
    CHECK_TEXT(taken, "abc0!");
    CHECK(text.data == NULL && text.length == 0);
    free(taken);
}

TEST(empty_text_is_taken_as_an_empty_string)
{
    coil_text text = {0};
    char *taken = coil_text_take(&text);
    CHECK_TEXT(taken, "");
    free(taken);
}

TEST(a_failed_append_is_remembered)
{
    coil_text text = {0};
    coil_text_add(&text, "kept");
    CHECK(coil_text_reserve(&text, SIZE_MAX - 2) == NULL);
    coil_text_add(&text, "more");
    CHECK_TEXT(coil_text_string(&text), "kept");
    CHECK_FAILS(coil_text_status(&text), COIL_NO_MEMORY, "memory");
    CHECK(coil_text_take(&text) == NULL);
}

TEST(trimming_knows_wide_blanks)
{
    char padded[] = " \t\xE3\x80\x80x y\xC2\xA0\r\n";
    char blank[] = " \xE3\x80\x80 ";
    CHECK_TEXT(coil_trim(padded), "x y");
    CHECK_TEXT(coil_trim(blank), "");
}

TEST(splitting_drops_stray_commas)
{
    coil_list pieces = {0};
    coil_text joined = {0};
    CHECK_OK(coil_split(", a ,,b c, ,d,", ',', &pieces));
    coil_text_add_joined(&joined, &pieces, "|");
    CHECK_TEXT(joined.data, "a|b c|d");
    coil_text_clear(&joined);
    coil_list_clear(&pieces, free);
}

TEST(comparisons)
{
    CHECK(coil_starts_with("abc", "ab") && coil_starts_with("abc", ""));
    CHECK(!coil_starts_with("ab", "abc"));
    CHECK(coil_ends_with("a.so", ".so") && !coil_ends_with("so", ".so"));
    CHECK(coil_equal_ignoring_case("YeS", "yEs"));
    CHECK(!coil_equal_ignoring_case("yes", "ye") && !coil_equal_ignoring_case("ye", "yes"));
}

TEST(booleans)
{
    const char *yes[] = {"YES", "true", " On ", "1 # remark"};
    const char *no[] = {"no", "FALSE", "off", "0"};
    const char *bad[] = {"", "yess", "10", "none"};
    for (size_t i = 0; i < COIL_COUNT(yes); i++) {
        bool value = false;
        CHECK(coil_parse_bool(yes[i], &value) == COIL_OK && value);
        CHECK_FAILS(coil_parse_bool(bad[i], &value), COIL_INVALID, "YES or NO");
        CHECK(value);
        CHECK(coil_parse_bool(no[i], &value) == COIL_OK && !value);
    }
}

TEST(integers)
{
    int64_t value = 0;
    CHECK(coil_parse_integer("010", 0, 99, &value) == COIL_OK && value == 10);
    CHECK(coil_parse_integer(" -0x1F # hex", -99, 99, &value) == COIL_OK && value == -31);
    CHECK(coil_parse_integer("99", 0, 99, &value) == COIL_OK && value == 99);
    const char *bad[] = {"", "100", "-1", "1.5", "7 8", "0x", "x"};
    for (size_t i = 0; i < COIL_COUNT(bad); i++) {
        CHECK_FAILS(coil_parse_integer(bad[i], 0, 99, &value), COIL_INVALID, "from 0 to 99");
    }
    CHECK_FAILS(coil_parse_integer("9223372036854775808", INT64_MIN, INT64_MAX, &value),
                COIL_INVALID, "9223372036854775808");
    CHECK(value == 99);
}

TEST(doubles)
{
    double value = 0;
    CHECK(coil_parse_double(" 1.5e3 #Hz", &value) == COIL_OK && value == 1500);
    const char *bad[] = {"", "nan", "inf", "1e999", "1,5", "1.5s"};
    for (size_t i = 0; i < COIL_COUNT(bad); i++) {
        CHECK_FAILS(coil_parse_double(bad[i], &value), COIL_INVALID, "not a number");
    }
    CHECK(value == 1500);
}

TEST(edit_distance_counts_a_swap_as_one)
{
    CHECK(coil_edit_distance("Rate", "rATE") == 0);
    CHECK(coil_edit_distance("rate", "rtae") == 1);
    CHECK(coil_edit_distance("kitten", "sitting") == 3);
    CHECK(coil_edit_distance("", "abc") == 3);
    char *longest = coil_format("%255s", "");
    char *too_long = coil_format("%256s", "");
    CHECK(coil_edit_distance(longest, longest) == 0);
    CHECK(coil_edit_distance("a", too_long) == SIZE_MAX);
    free(longest);
    free(too_long);
}
