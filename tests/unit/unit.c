#include "unit.h"

#include <CUnit/Basic.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MOST_TESTS 1024
#define MOST_TRIES 20000

static struct {
    const char *file;
    const char *name;
    void (*run)(void);
} tests[MOST_TESTS];
static size_t test_count;

void unit_register(const char *file, const char *name, void (*run)(void))
{
    if (test_count == MOST_TESTS) {
        abort();
    }
    tests[test_count].file = strrchr(file, '/') + 1;
    tests[test_count].name = name;
    tests[test_count].run = run;
    test_count++;
}

void unit_pass(void)
{
    CU_PASS("");
}

void unit_fail(const char *file, int line, const char *format, ...)
{
    char message[2 * COIL_ERROR_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    CU_assertImplementation(CU_FALSE, (unsigned)line, message, file, "", CU_TRUE);
    abort();
}

void unit_check_failure(const char *file, int line, coil_status found, coil_status expected,
                        const char *fragment)
{
    if (found != expected || strstr(coil_error_message(), fragment) == NULL) {
        unit_fail(file, line, "expected status %d with \"%s\", found %d with \"%s\"", expected,
                  fragment, found, coil_error_message());
    }
    unit_pass();
}

void unit_check_text(const char *file, int line, const char *found, const char *expected)
{
    if (found == NULL || strcmp(found, expected) != 0) {
        unit_fail(file, line, "expected \"%s\", found \"%s\"", expected,
                  found != NULL ? found : "(null)");
    }
    unit_pass();
}

void unit_pause(const char *file, int line, const char *condition, int tries)
{
    if (tries >= MOST_TRIES) {
        unit_fail(file, line, "never became true: %s", condition);
    }
    nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
}

int main(int argc, char **argv)
{
    if (CU_initialize_registry() != CUE_SUCCESS) {
        return EXIT_FAILURE;
    }
    for (size_t i = 0; i < test_count; i++) {
        if (argc < 2 || strstr(tests[i].name, argv[1]) != NULL) {
            CU_pSuite suite = CU_get_suite(tests[i].file);
            suite = suite != NULL ? suite : CU_add_suite(tests[i].file, NULL, NULL);
            CU_add_test(suite, tests[i].name, tests[i].run);
        }
    }
    CU_basic_set_mode(CU_BRM_VERBOSE);
    CU_basic_run_tests();
    bool passed = CU_get_number_of_tests_run() > 0 && CU_get_number_of_failure_records() == 0;
    CU_cleanup_registry();
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
