/* An execution context as a plugin: after each pause it runs three cycles, and then no more. */
#include "record.h"

#include <rtm/rtm.h>

static coil_status init(void *self, rtm_context *context, const coil_properties *settings)
{
    (void)self;
    (void)context;
    record("context init owner=%s", coil_properties_get(settings, "instance_name", ""));
    return ordered("context", "fail", "init") ? coil_fail(COIL_FAILED, "told to fail init")
                                              : COIL_OK;
}

static void finalize(void *self)
{
    (void)self;
    record("context finalize");
}

static coil_time next_cycle(void *self, const rtm_schedule *schedule)
{
    coil_time *first = self;
    if (schedule->last_due == 0) {
        *first = schedule->now;
        return *first;
    }
    return schedule->last_due < *first + 2 ? schedule->last_due + 1 : COIL_NEVER;
}

static const rtm_context_type type = {
    .table_version = RTM_TABLE_VERSION,
    .name = "CountedContext",
    .kind = RTC_OTHER,
    .size = sizeof(coil_time),
    .init = init,
    .finalize = finalize,
    .next_cycle = next_cycle,
};

RTM_MODULE(CountedContext, RTM_PROVIDES_CONTEXT("CountedContext"))
{
    rtm_register_context(manager, &type);
}
