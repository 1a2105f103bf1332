/* What the port benchmarks do alike, so that their figures can be compared. C and C++.
 *
 * In a round the writer fills a payload, waits out a fixed gap, notes the time and writes. The
 * reader notes the time as soon as it holds the sample, checks every byte, and answers with the
 * difference. The gap lets the reader go back to sleep, equally deeply whatever the size. */
#ifndef TESTS_BENCH_ROUNDS_H
#define TESTS_BENCH_ROUNDS_H

#include <sched.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define BILLION 1000000000
#define GAP 50000    /* nanoseconds */
#define WARM_UP 30   /* rounds that do not count */
#define BATCH 1000   /* writes and reads timed together within one thread */
#define DAMAGED (-1) /* in place of a time */

static inline int64_t nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * BILLION + now.tv_nsec;
}

static inline void wait_out_gap(void)
{
    for (int64_t end = nanoseconds() + GAP; nanoseconds() < end;) {
    }
}

/* Keeps the thread on the first or second processor that it may use. */
static inline void take_processor(int which)
{
    cpu_set_t allowed;
    sched_getaffinity(0, sizeof allowed, &allowed);
    for (int processor = 0; processor < CPU_SETSIZE; processor++) {
        if (CPU_ISSET(processor, &allowed) && which-- == 0) {
            CPU_ZERO(&allowed);
            CPU_SET(processor, &allowed);
            sched_setaffinity(0, sizeof allowed, &allowed);
            return;
        }
    }
}

/* A round's payload is its number's low byte, over and over. */
static inline bool is_intact(const uint8_t *bytes, size_t size, size_t expected_size, int round)
{
    return size == expected_size && bytes[0] == (uint8_t)round &&
           memcmp(bytes, bytes + 1, size - 1) == 0;
}

static inline int compare_times(const void *left, const void *right)
{
    int64_t difference = *(const int64_t *)left - *(const int64_t *)right;
    return (difference > 0) - (difference < 0);
}

/* Prints the median of `count` times, each of `per` operations, after the warm-up. */
static inline void print_median(int64_t *times, int count, int per)
{
    bool damaged = false;
    for (int i = 0; i < count; i++) {
        damaged = damaged || times[i] == DAMAGED;
    }
    qsort(times + WARM_UP, count - WARM_UP, sizeof *times, compare_times);
    int64_t median = times[(WARM_UP + count) / 2];
    if (damaged) {
        printf("result: damaged\n");
    } else {
        printf("result: %.1f\n", (double)median / per);
    }
    (void)fflush(stdout);
}

#endif
