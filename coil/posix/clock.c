#include <coil/clock.h>

#include <time.h>

static int64_t read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * COIL_SECOND + now.tv_nsec;
}

coil_time coil_now(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

int64_t coil_wall_clock(void)
{
    return read_clock(CLOCK_REALTIME);
}
