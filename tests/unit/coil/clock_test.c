#include <coil/clock.h>
#include <unit.h>

#include <math.h>
#include <time.h>

static int64_t read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * COIL_SECOND + now.tv_nsec;
}

TEST(now_is_the_monotonic_clock)
{
    int64_t before = read_clock(CLOCK_MONOTONIC);
    coil_time now = coil_now();
    CHECK(before <= now && now <= read_clock(CLOCK_MONOTONIC));
}

TEST(the_wall_clock_counts_from_1970)
{
    int64_t difference = coil_wall_clock() - read_clock(CLOCK_REALTIME);
    CHECK(difference > -60 * COIL_SECOND && difference < 60 * COIL_SECOND);
}

TEST(a_deadline_too_far_away_is_never)
{
    coil_time before = coil_now();
    coil_time deadline = coil_after(COIL_SECOND);
    CHECK(before + COIL_SECOND <= deadline && deadline <= coil_now() + COIL_SECOND);
    CHECK(coil_after(COIL_NEVER) == COIL_NEVER);
    CHECK(coil_after(COIL_NEVER - 1) == COIL_NEVER);
}

TEST(seconds_round_and_saturate)
{
    CHECK(coil_seconds(0.001) == COIL_MILLISECOND);
    CHECK(coil_seconds(2.0 / 3) == 666666667);
    CHECK(coil_seconds(-1) == 0);
    CHECK(coil_seconds(NAN) == 0);
    CHECK(coil_seconds(1e10) == COIL_NEVER);
    CHECK(coil_seconds(INFINITY) == COIL_NEVER);
}
