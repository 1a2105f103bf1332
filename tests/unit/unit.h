/* A thin layer over CUnit: `TEST(name) { ... }` registers itself, and failures say why.
 * A test program runs all its tests, or those whose names contain its one argument. */
#ifndef TESTS_UNIT_H
#define TESTS_UNIT_H

#include <coil/error.h>

#include <CUnit/CUnit.h>
#include <stdbool.h>

void unit_register(const char *file, const char *name, void (*run)(void));

#define TEST(name)                                                                                 \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void register_##name(void)                                 \
    {                                                                                              \
        unit_register(__FILE__, #name, name);                                                      \
    }                                                                                              \
    static void name(void)

void unit_pass(void);
_Noreturn void unit_fail(const char *file, int line, const char *format, ...) COIL_PRINTF(3, 4);
void unit_check_failure(const char *file, int line, coil_status found, coil_status expected,
                        const char *fragment);
void unit_check_text(const char *file, int line, const char *found, const char *expected);

/* Each check ends the test when it fails. Use them on the test's own thread only. */
#define CHECK(condition)                                                                           \
    ((condition) ? unit_pass() : unit_fail(__FILE__, __LINE__, "%s", #condition))
#define CHECK_OK(call)                                                                             \
    ((call) == COIL_OK ? unit_pass()                                                               \
                       : unit_fail(__FILE__, __LINE__, "%s: %s", #call, coil_error_message()))
#define CHECK_TEXT(found, expected) unit_check_text(__FILE__, __LINE__, (found), (expected))

/* The call returns `status`, with `fragment` in its message. */
#define CHECK_FAILS(call, status, fragment)                                                        \
    unit_check_failure(__FILE__, __LINE__, (call), (status), (fragment))

/* Waits until another thread makes the condition true; fails after 20 seconds. */
#define CHECK_EVENTUALLY(condition)                                                                \
    for (int unit_tries = 0; !(condition); unit_tries++) {                                         \
        unit_pause(__FILE__, __LINE__, #condition, unit_tries);                                    \
    }
void unit_pause(const char *file, int line, const char *condition, int tries);

#endif
