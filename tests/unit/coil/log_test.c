#include "scratch.h"

#include <coil/file.h>
#include <coil/log.h>
#include <coil/thread.h>
#include <unit.h>

#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define FLOOD 20000

static void open_log(const char *path, const char *date_format)
{
    void *paths[] = {(void *)path};
    coil_list destinations = {paths, 1, 1};
    coil_log_options options = {COIL_LOG_INFO, &destinations, date_format, COIL_LOG_SILENT};
    CHECK_OK(coil_log_open(&options));
    CHECK_FAILS(coil_log_open(&options), COIL_WRONG_STATE, "already open");
}

static coil_text close_and_read(const char *path)
{
    coil_log_close();
    coil_text text = {0};
    CHECK_OK(coil_file_read(path, SIZE_MAX, &text));
    return text;
}

TEST(levels_are_read_by_name)
{
    coil_log_level level = COIL_LOG_SILENT;
    for (coil_log_level each = COIL_LOG_SILENT; each <= COIL_LOG_PARANOID; each++) {
        CHECK(coil_log_parse_level(coil_log_level_name(each), &level) == COIL_OK && level == each);
    }
    CHECK(coil_log_parse_level("normal", &level) == COIL_OK && level == COIL_LOG_INFO);
    CHECK_FAILS(coil_log_parse_level("LOUD", &level), COIL_INVALID, "PARANOID");
}

TEST(records_are_filtered_escaped_and_appended)
{
    const char *path = scratch_path("plain.log");
    CHECK_OK(coil_file_write(path, "old\n", 4));
    open_log(path, "T%%Q");
    coil_log(COIL_LOG_INFO, "a\tb", "one\n\033[2J%d", 1);
    coil_log(COIL_LOG_DEBUG, "s", "hidden");
    coil_log(COIL_LOG_SILENT, "s", "hidden");
    coil_log_set_level(COIL_LOG_DEBUG);
    coil_log(COIL_LOG_DEBUG, "s", "two");
    coil_text text = close_and_read(path);
    CHECK_TEXT(text.data, "old\nT%Q INFO: a\\x09b: one\\x0a\\x1b[2J1\nT%Q DEBUG: s: two\n");
    coil_text_clear(&text);
    CHECK(coil_log_enabled(COIL_LOG_WARN) && !coil_log_enabled(COIL_LOG_INFO));
    coil_log_close();
}

TEST(dates_have_fractions_and_long_messages_are_cut)
{
    const char *path = scratch_path("long.log");
    open_log(path, "%S%Q%q");
    coil_log(COIL_LOG_INFO, "s", "%5000s", "");
    coil_text text = close_and_read(path);
    CHECK(strspn(text.data, "0123456789") == 8);
    CHECK(text.length == 8 + strlen(" INFO: s: ") + COIL_LOG_MESSAGE_SIZE);
    coil_text_clear(&text);
}

static coil_text drained;

static void drain(void *argument)
{
    char bytes[4096];
    for (ssize_t size; (size = read(*(int *)argument, bytes, sizeof bytes)) > 0;) {
        coil_text_add_bytes(&drained, bytes, (size_t)size);
    }
}

TEST(a_stuck_destination_delays_nobody_and_every_loss_is_counted)
{
    const char *path = scratch_path("stuck.log");
    CHECK(mkfifo(path, 0600) == 0);
    int reader = open(path, O_RDONLY | O_NONBLOCK);
    open_log(path, "");
    for (int i = 0; i < FLOOD; i++) {
        coil_log(COIL_LOG_INFO, "flood", "record %d", i);
    }
    coil_thread *drainer = NULL;
    CHECK(fcntl(reader, F_SETFL, 0) == 0);
    CHECK_OK(coil_thread_start("drainer", drain, &reader, &drainer));
    coil_log_close();
    coil_thread_join(drainer);
    close(reader);
    const char *note = " WARN: log: ";
    long written = 0;
    long lost = 0;
    for (char *rest = drained.data, *line; (line = strsep(&rest, "\n")) != NULL;) {
        written += coil_starts_with(line, " INFO: flood: record ");
        lost += coil_starts_with(line, note) ? strtol(line + strlen(note), NULL, 10) : 0;
    }
    CHECK(lost > 0 && written + lost == FLOOD);
    coil_text_clear(&drained);
}

static atomic_bool enough;

static void chatter(void *argument)
{
    (void)argument;
    for (int i = 0; i < 5000000 && !atomic_load(&enough); i++) {
        /* A record can pass the level check just before the log closes; then it goes to stderr. */
        coil_log(COIL_LOG_INFO, "chatter", "words");
    }
}

TEST(the_log_opens_and_closes_while_others_write)
{
    const char *path = scratch_path("busy.log");
    coil_thread *writer = NULL;
    CHECK_OK(coil_thread_start("chatter", chatter, NULL, &writer));
    for (int round = 0; round < 30; round++) {
        open_log(path, "");
        coil_log_close();
    }
    atomic_store(&enough, true);
    coil_thread_join(writer);
    open_log(path, "");
    coil_log(COIL_LOG_INFO, "test", "last");
    coil_text text = close_and_read(path);
    CHECK(coil_ends_with(text.data, " INFO: test: last\n"));
    coil_text_clear(&text);
}
