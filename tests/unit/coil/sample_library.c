/* A library for module_test.c to load and to read. */
#include <coil/api.h>

__attribute__((used, retain, section(".sample"))) static const char marker[] = "marked";

COIL_API int sample_answer(void);

int sample_answer(void)
{
    return 42;
}
