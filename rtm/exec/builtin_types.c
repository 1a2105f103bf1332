/* The kinds of execution context that every manager has. They use the public table alone. */
#include <rtm/exec/context.h>

#include <coil/process.h>
#include <coil/thread.h>

#define DEFAULT_PRIORITY 49
#define PREFAULTED_STACK (256 * 1024)

/* Deadlines are absolute, so the time that a cycle takes does not add to the period. */
static coil_time next_period(void *self, const rtm_schedule *schedule)
{
    (void)self;
    return schedule->last_due == 0 ? schedule->now : schedule->last_due + schedule->period;
}

static void prefault_stack(void)
{
    volatile char pages[PREFAULTED_STACK];
    for (size_t i = 0; i < sizeof pages; i += 1024) {
        pages[i] = 0;
    }
}

static coil_status explain_refusal(coil_status status, const char *remedy)
{
    return status == COIL_OK ? COIL_OK : coil_fail(status, "%s; %s", coil_error_message(), remedy);
}

static coil_status become_real_time(void *self, rtm_context *context,
                                    const coil_properties *settings)
{
    (void)self;
    (void)context;
    int64_t priority = DEFAULT_PRIORITY;
    bool lock_memory = true;
    COIL_TRY(coil_properties_read_integer(settings, "exec_cxt.priority", 1, 99, &priority));
    COIL_TRY(coil_properties_read_bool(settings, "exec_cxt.lock_memory", &lock_memory));
    COIL_TRY(explain_refusal(coil_thread_set_priority((int)priority),
                             "raise `rtprio` in /etc/security/limits.conf, or grant CAP_SYS_NICE"));
    if (lock_memory) {
        COIL_TRY(explain_refusal(coil_process_lock_memory(),
                                 "set `memlock` to unlimited in /etc/security/limits.conf, grant "
                                 "CAP_IPC_LOCK, or set exec_cxt.lock_memory: NO"));
        prefault_stack();
    }
    return COIL_OK;
}

static const rtm_context_type periodic = {
    .table_version = RTM_TABLE_VERSION,
    .name = "PeriodicExecutionContext",
    .kind = RTC_PERIODIC,
    .next_cycle = next_period,
};

static const rtm_context_type real_time = {
    .table_version = RTM_TABLE_VERSION,
    .name = "RTPreemptEC",
    .kind = RTC_PERIODIC,
    .init = become_real_time,
    .next_cycle = next_period,
};

/* OpenRTM reports its ticked contexts as periodic, and simulators read their rate as the step. */
#define TRIGGERED(name_, kind_, trigger_)                                                          \
    {                                                                                              \
        .table_version = RTM_TABLE_VERSION, .name = (name_), .kind = (kind_),                      \
        .trigger = (trigger_)                                                                      \
    }

static const rtm_context_type triggered[] = {
    TRIGGERED("ExtTrigExecutionContext", RTC_PERIODIC, RTM_TRIGGER_TICK),
    TRIGGERED("SynchExtTriggerEC", RTC_PERIODIC, RTM_TRIGGER_WAITING_TICK),
    TRIGGERED("SimulatorExecutionContext", RTC_PERIODIC, RTM_TRIGGER_WAITING_TICK),
    TRIGGERED("DataTriggeredEC", RTC_EVENT_DRIVEN, RTM_TRIGGER_DATA),
};

const rtm_context_type *const rtm_builtin_context_types[] = {
    &periodic, &real_time, &triggered[0], &triggered[1], &triggered[2], &triggered[3], NULL,
};
