/* Time in nanoseconds. Everything here is thread-safe and real-time safe, and cannot fail. */
#ifndef COIL_CLOCK_H
#define COIL_CLOCK_H

#include <coil/api.h>

#include <stdint.h>

COIL_BEGIN_DECLS

typedef int64_t coil_time;     /* a point on the monotonic clock */
typedef int64_t coil_duration; /* a span */

#define COIL_MICROSECOND INT64_C(1000)
#define COIL_MILLISECOND INT64_C(1000000)
#define COIL_SECOND INT64_C(1000000000)

/* A deadline that does not pass, or a span that does not end. */
#define COIL_NEVER INT64_MAX

/* The monotonic clock, which alone drives scheduling and deadlines. */
COIL_API coil_time coil_now(void);

/* Nanoseconds since 1970, for time stamps only: this clock can step. */
COIL_API int64_t coil_wall_clock(void);

/* The time `span` from now, or COIL_NEVER when that cannot be represented. */
COIL_API coil_time coil_after(coil_duration span);

/* Seconds as a span: zero for a negative number or NaN, COIL_NEVER for a huge one. */
COIL_API coil_duration coil_seconds(double seconds);

COIL_END_DECLS

#endif
