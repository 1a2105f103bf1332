#include "unit.h"

#include <rtm/manager/name_format.h>
#include <rtm/manager/syntax.h>

#include <stdlib.h>

/* Clears the list. */
static void check_items(coil_list *items, const char *expected)
{
    coil_text joined = {0};
    coil_text_add_joined(&joined, items, "|");
    CHECK_TEXT(coil_text_string(&joined), expected);
    coil_text_clear(&joined);
    coil_list_clear(items, free);
}

TEST(a_comma_inside_an_option_does_not_end_the_request)
{
    coil_list items = {0};
    CHECK_OK(rtm_split_requests(", A?v=1, -2,.5, B,, C?m=A0,B0&n=x, D?k=v,E", &items));
    check_items(&items, "A?v=1, -2,.5|B|C?m=A0,B0&n=x|D?k=v|E");
}

TEST(a_creation_can_be_written_again)
{
    rtm_creation creation = {0};
    coil_text text = {0};
    CHECK_OK(rtm_parse_creation(" Arm ?& url = ws://h/a?b=c &empty=", "", &creation));
    rtm_creation_write(&creation, &text);
    CHECK_TEXT(coil_text_string(&text), "RTC:::Arm::?url=ws://h/a?b=c&empty=");
    coil_text_clear(&text);
    rtm_creation_clear(&creation);
    CHECK_FAILS(rtm_parse_creation("RTC:a:b:c:d:e:f", "", &creation), COIL_INVALID, "a type is");
    rtm_creation_clear(&creation);
}

TEST(wirings_in_each_notation)
{
    static const char *const cases[][2] = {
        {"A0.o?port=rtcname://h:1/c.x/B0.i&k=v&port2=C0.i", "A0.o|rtcname://h:1/c.x/B0.i|C0.i"},
        {"A0.o^B0.i(k=v)", "A0.o|B0.i"},
        {"A0.o:B0.i(dataport.k=v)", "A0.o|B0.i"},
        {"rtcloc://h:1/c/A0.o?k=v", "rtcloc://h:1/c/A0.o"},
    };
    rtm_wiring wiring = {0};
    for (size_t i = 0; i < COIL_COUNT(cases); i++) {
        CHECK_OK(rtm_parse_wiring(cases[i][0], &wiring));
        CHECK_TEXT(coil_properties_get(&wiring.properties, "dataport.k", ""), "v");
        check_items(&wiring.ports, cases[i][1]);
        rtm_wiring_clear(&wiring);
    }
    CHECK_FAILS(rtm_parse_wiring("A0.o?port=rtcname://h.lan/B0", &wiring), COIL_INVALID, "B0");
    rtm_wiring_clear(&wiring);
}

TEST(addresses)
{
    static const char *const bad[] = {"h:65536", "h:x", "h 1", "[::1", "h:1:2", "h:-1"};
    rtm_host_port address;
    CHECK_OK(rtm_parse_host_port("[::1]:0080", &address));
    CHECK(address.port == 80 && rtm_is_loopback(address.host));
    CHECK(!rtm_is_loopback("127.example.org"));
    for (size_t i = 0; i < COIL_COUNT(bad); i++) {
        CHECK_FAILS(rtm_parse_host_port(bad[i], &address), COIL_INVALID, "HOST:PORT");
    }
}

TEST(quotes_keep_words_together)
{
    coil_list words = {0};
    CHECK_OK(rtm_split_words(" -a \"* unix,tcp\"\tb'c d'", &words));
    check_items(&words, "-a|* unix,tcp|bc d");
    CHECK_FAILS(rtm_split_words("\"open", &words), COIL_INVALID, "not closed");
}

TEST(name_formats)
{
    rtm_name_parts parts = {.instance = "Arm12", .type = "Arm", .vendor = "a/b", .process = 7};
    coil_list paths = {0};
    CHECK_OK(rtm_format_paths("%V/%n.rtc,, %t-%N-%p%%, %V/%n.rtc, %c", &parts, &paths));
    check_items(&paths, "a\\/b/Arm12.rtc|Arm-12-7%");
    CHECK_FAILS(rtm_format_paths("50%", &parts, &paths), COIL_INVALID, "must be followed");
}
