/* A library for LD_PRELOAD that counts what each thread does, and can step the wall clock. */
#ifndef TESTS_SYSTEM_RECORDERS_INTERPOSER_H
#define TESTS_SYSTEM_RECORDERS_INTERPOSER_H

#include <coil/api.h>

typedef struct interposer_counts {
    long allocations; /* frees among them */
    long locks;       /* of a mutex that another thread was the last to take */
    long writes;
} interposer_counts;

/* The calling thread's counts. NULL unless the library is loaded. */
COIL_API __attribute__((weak)) interposer_counts interposer_count(void);

#endif
