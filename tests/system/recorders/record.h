/* How the recording modules talk to their tests: through files in the test's folder, which is just
 * above each manager's working folder. harness/recording.py is the other side. */
#ifndef TESTS_SYSTEM_RECORDERS_RECORD_H
#define TESTS_SYSTEM_RECORDERS_RECORD_H

#include <coil/api.h>

#include <stdbool.h>

/* Appends a line to the file "calls" before it returns. */
void record(const char *format, ...) COIL_PRINTF(1, 2);

/* Whether the test has made the file "<who>.<order>.<what>". */
bool ordered(const char *who, const char *order, const char *what);

/* Returns when there is no order to "hold" that. */
void hold_if_ordered(const char *who, const char *what);

#endif
