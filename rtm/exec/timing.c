#include <rtm/exec/timing.h>

#include <rtm/orb/name_values.h>

#include <inttypes.h>
#include <stdio.h>

void rtm_measure_add(rtm_measure *measure, coil_duration span)
{
    if (measure->count == 0 || span < measure->least) {
        measure->least = span;
    }
    if (span > measure->most) {
        measure->most = span;
    }
    measure->sum += span;
    measure->count++;
}

void rtm_measure_restart(rtm_measure *measure)
{
    measure->count = 0;
    measure->sum = 0;
    measure->least = 0;
    measure->most = 0;
}

/* Written as two integers, so that the locale cannot change the decimal point. */
static coil_status set_seconds(SDOPackage_NVList *list, const char *measure, const char *figure,
                               coil_duration span)
{
    char name[64];
    (void)snprintf(name, sizeof name, "armature.%s.%s", measure, figure);
    return rtm_nv_set_format(list, name, "%" PRId64 ".%09" PRId64, span / COIL_SECOND,
                             span % COIL_SECOND);
}

static coil_status describe(SDOPackage_NVList *list, const char *name, const rtm_measure *measure)
{
    int64_t count = measure->count;
    COIL_TRY(set_seconds(list, name, "mean", count > 0 ? measure->sum / count : 0));
    COIL_TRY(set_seconds(list, name, "min", measure->least));
    return set_seconds(list, name, "max", measure->most);
}

coil_status rtm_timing_describe(const rtm_timing *timing, SDOPackage_NVList *list)
{
    COIL_TRY(rtm_nv_set_format(list, "armature.cycles", "%" PRId64, (int64_t)timing->cycles));
    COIL_TRY(rtm_nv_set_format(list, "armature.overruns", "%" PRId64, (int64_t)timing->overruns));
    COIL_TRY(rtm_nv_set_format(list, "armature.skipped", "%" PRId64, (int64_t)timing->skipped));
    COIL_TRY(describe(list, "period", &timing->period));
    COIL_TRY(describe(list, "jitter", &timing->jitter));
    return describe(list, "execution", &timing->execution);
}
