#include "scratch.h"

#include <coil/file.h>
#include <coil/module.h>
#include <unit.h>

#include <elf.h>
#include <sys/stat.h>

TEST(a_library_gives_its_functions)
{
    coil_module *module = NULL;
    CHECK_OK(coil_module_open(SAMPLE_LIBRARY, &module));
    int (*answer)(void) = (int (*)(void))coil_module_function(module, "sample_answer");
    CHECK(answer != NULL && answer() == 42);
    CHECK(coil_module_function(module, "sample_question") == NULL);
    coil_module_close(module);
    coil_module_close(NULL);
}

TEST(a_section_is_read_by_its_whole_name)
{
    coil_text bytes = {0};
    CHECK_OK(coil_module_read_section(SAMPLE_LIBRARY, ".sample", &bytes));
    CHECK_TEXT(bytes.data, "marked");
    CHECK_FAILS(coil_module_read_section(SAMPLE_LIBRARY, ".samp", &bytes), COIL_NOT_FOUND,
                SAMPLE_LIBRARY);
    coil_text_clear(&bytes);
}

TEST(what_is_not_a_library_is_refused)
{
    const char *text = scratch_path("text.so");
    const char *pipe = scratch_path("pipe.so");
    CHECK_OK(coil_file_write(text, "words", 5));
    CHECK(mkfifo(pipe, 0600) == 0);
    coil_module *module = NULL;
    coil_text bytes = {0};
    CHECK_FAILS(coil_module_open(text, &module), COIL_FAILED, text);
    CHECK_FAILS(coil_module_read_section(text, ".sample", &bytes), COIL_INVALID, text);
    CHECK_FAILS(coil_module_read_section(pipe, ".sample", &bytes), COIL_INVALID, pipe);
}

TEST(a_library_cut_short_is_refused)
{
    const char *path = scratch_path("short.so");
    coil_text library = {0};
    coil_text bytes = {0};
    CHECK_OK(coil_file_read(SAMPLE_LIBRARY, SIZE_MAX, &library));
    const size_t sizes[] = {0, sizeof(Elf32_Ehdr) - 1, library.length / 2, library.length - 1};
    for (size_t i = 0; i < COIL_COUNT(sizes); i++) {
        CHECK_OK(coil_file_write(path, library.data, sizes[i]));
        CHECK_FAILS(coil_module_read_section(path, ".sample", &bytes), COIL_INVALID, path);
    }
    coil_text_clear(&library);
}
