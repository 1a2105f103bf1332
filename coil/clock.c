#include <coil/clock.h>

coil_time coil_after(coil_duration span)
{
    coil_time now = coil_now();
    return span > COIL_NEVER - now ? COIL_NEVER : now + span;
}

coil_duration coil_seconds(double seconds)
{
    double nanoseconds = seconds * (double)COIL_SECOND;
    if (!(nanoseconds > 0)) {
        return 0;
    }
    return nanoseconds >= (double)COIL_NEVER ? COIL_NEVER : (coil_duration)(nanoseconds + 0.5);
}
