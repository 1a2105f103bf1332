#include <coil/file.h>
#include <unit.h>

#include <string.h>

#define HIRAGANA_A "\xE3\x81\x82"
#define CHECK_DECODES(saved, expected) check_decodes(saved, sizeof(saved) - 1, expected)

static void check_decodes(const char *saved, size_t size, const char *expected)
{
    coil_text text = {0};
    CHECK_OK(coil_decode_text(saved, size, &text));
    CHECK_TEXT(coil_text_string(&text), expected);
    coil_text_clear(&text);
}

TEST(line_ends_become_newlines)
{
    CHECK_DECODES("a\r\nb\rc\n\r\nd", "a\nb\nc\n\nd");
    CHECK_DECODES("", "");
}

TEST(byte_order_marks_vanish)
{
    CHECK_DECODES("\xEF\xBB\xBFx\n\xEF\xBB\xBFy", "x\ny");
    CHECK_DECODES("\xFF\xFEx\0\x42\x30\r\0\n\0", "x" HIRAGANA_A "\n");
    CHECK_DECODES("\xFE\xFF\0x\x30\x42", "x" HIRAGANA_A);
    CHECK_DECODES("\xFF\xFE\0\0x\0\0\0", "x");
    CHECK_DECODES("\0\0\xFE\xFF\0\0\0x", "x");
}

TEST(utf16_needs_no_mark)
{
    CHECK_DECODES("x\0\x3D\xD8\0\xDE", "x\xF0\x9F\x98\x80");
    CHECK_DECODES("\0x\0y", "xy");
}

TEST(each_line_may_be_shift_jis)
{
    CHECK_DECODES("\x82\xA0\n" HIRAGANA_A, HIRAGANA_A "\n" HIRAGANA_A);
    /* This character's second byte is a backslash, which would continue the line. */
    CHECK_DECODES("\x95\x5C\n", "\xE8\xA1\xA8\n");
    CHECK_DECODES("caf\xE9", "caf\xE9");
}

TEST(binary_data_and_broken_utf16_are_refused)
{
    coil_text text = {0};
    CHECK_FAILS(coil_decode_text("ab\0c", 4, &text), COIL_INVALID, "not text");
    coil_text_clear(&text);
    CHECK_FAILS(coil_decode_text("\xFF\xFEx", 3, &text), COIL_INVALID, "UTF-16");
    coil_text_clear(&text);
    CHECK_FAILS(coil_decode_text("\xFF\xFE\x3D\xD8x\0", 6, &text), COIL_INVALID, "UTF-16");
    coil_text_clear(&text);
}

TEST(only_well_formed_utf8_passes)
{
    const char *good[] = {"", "a", "\xC2\x80", HIRAGANA_A, "\xF4\x8F\xBF\xBF"};
    const char *bad[] = {"\x80", "\xC0\x80", "\xE3\x81", "\xED\xA0\x80", "\xF4\x90\x80\x80"};
    for (size_t i = 0; i < COIL_COUNT(good); i++) {
        CHECK(coil_is_utf8(good[i], strlen(good[i])));
        CHECK(!coil_is_utf8(bad[i], strlen(bad[i])));
    }
}
