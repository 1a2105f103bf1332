/* A context's figures: written by its thread, read by any other without making it wait. */
#ifndef RTM_EXEC_TIMING_H
#define RTM_EXEC_TIMING_H

#include <coil/clock.h>
#include <rtm/idl/SDOPackage.h>

#include <stdatomic.h>

typedef struct rtm_measure {
    _Atomic int64_t count;
    _Atomic coil_duration sum;
    _Atomic coil_duration least;
    _Atomic coil_duration most;
} rtm_measure;

/* Zeroed is empty. */
typedef struct rtm_timing {
    _Atomic int64_t cycles;
    _Atomic int64_t overruns; /* cycles that ended after the next one was due */
    _Atomic int64_t skipped;  /* cycles that were due and never ran */
    rtm_measure period;       /* from one cycle's start to the next one's */
    rtm_measure jitter;       /* from when a cycle was due to its start */
    rtm_measure execution;    /* from its start to its end */
} rtm_timing;

/* The writing thread only; real-time safe. */
void rtm_measure_add(rtm_measure *measure, coil_duration span);
void rtm_measure_restart(rtm_measure *measure);

/* Sets the `armature.*` figures in `list`. They may be a cycle apart from one another.
 * Errors: COIL_NO_MEMORY. */
COIL_CHECKED coil_status rtm_timing_describe(const rtm_timing *timing, SDOPackage_NVList *list);

#endif
