#include "scratch.h"

#include <coil/file.h>
#include <unit.h>

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static void check_holds(const char *path, const char *expected)
{
    coil_text text = {0};
    CHECK_OK(coil_file_read_text(path, 100, &text));
    CHECK_TEXT(coil_text_string(&text), expected);
    coil_text_clear(&text);
}

TEST(a_large_file_is_read_whole_up_to_the_limit)
{
    static char content[100000];
    content[sizeof content - 1] = 'z';
    const char *path = scratch_path("large");
    CHECK_OK(coil_file_write(path, content, sizeof content));
    coil_text bytes = {0};
    coil_text_add(&bytes, "a");
    CHECK_OK(coil_file_read(path, sizeof content, &bytes));
    CHECK(bytes.length == 1 + sizeof content && bytes.data[sizeof content] == 'z');
    CHECK_FAILS(coil_file_read(path, sizeof content - 1, &bytes), COIL_LIMIT, path);
    coil_text_clear(&bytes);
}

TEST(errors_name_the_path)
{
    coil_text text = {0};
    coil_list names = {0};
    const char *missing = scratch_path("no/such");
    const char *binary = scratch_path("binary");
    CHECK_FAILS(coil_file_read(missing, 9, &text), COIL_NOT_FOUND, missing);
    CHECK_FAILS(coil_file_write(missing, "", 0), COIL_NOT_FOUND, missing);
    CHECK_FAILS(coil_folder_list(missing, &names), COIL_NOT_FOUND, missing);
    CHECK_FAILS(coil_file_read(scratch_path(""), 9, &text), COIL_FAILED, "directory");
    CHECK_OK(coil_file_write(binary, "ab\0c", 4));
    CHECK_FAILS(coil_file_read_text(binary, 9, &text), COIL_INVALID, binary);
    coil_text_clear(&text);
}

TEST(writing_keeps_links_and_permissions)
{
    const char *target = scratch_path("target");
    const char *link = scratch_path("link");
    CHECK_OK(coil_file_write(target, "older", 5));
    CHECK(chmod(target, 0600) == 0 && symlink(target, link) == 0);
    CHECK_OK(coil_file_write(link, "new\r\n", 5));
    check_holds(target, "new\n");
    struct stat status;
    CHECK(stat(target, &status) == 0 && (status.st_mode & 0777) == 0600);
    char *real = coil_real_path(link);
    CHECK(real != NULL && coil_ends_with(real, "/target"));
    free(real);
}

TEST(only_a_regular_file_is_replaced)
{
    const char *pipe = scratch_path("pipe");
    CHECK(mkfifo(pipe, 0600) == 0);
    CHECK_FAILS(coil_file_write(pipe, "x", 1), COIL_FAILED, "not a regular file");
    CHECK(!coil_is_file(pipe) && !coil_is_folder(pipe));
}

TEST(a_folder_is_listed_sorted_with_no_draft_left)
{
    const char *folder = scratch_path("folder");
    CHECK(mkdir(folder, 0700) == 0 && coil_is_folder(folder));
    CHECK_OK(coil_file_write(scratch_path("folder/b"), "", 0));
    CHECK_OK(coil_file_write(scratch_path("folder/.a"), "", 0));
    coil_list names = {0};
    CHECK_OK(coil_folder_list(folder, &names));
    CHECK(names.count == 2);
    CHECK_TEXT(names.items[0], ".a");
    CHECK_TEXT(names.items[1], "b");
    coil_list_clear(&names, free);
    CHECK(coil_real_path(scratch_path("folder/c")) == NULL);
}
