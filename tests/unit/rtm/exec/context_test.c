/* A context that drives a scripted participant. The system tests cover real components. */
#include "unit.h"

#include <coil/text.h>
#include <coil/wakeup.h>
#include <rtm/exec/context_private.h>
#include <rtm/idl/OpenRTM.h>
#include <rtm/orb/name_values.h>
#include <rtm/orb/orb.h>
#include <rtm/orb/servant.h>

#include <stdatomic.h>
#include <string.h>

static coil_properties settings;
static rtm_servant *owner;
static rtm_context *context;
static atomic_int counts[RTM_ACTION_RATE_CHANGED + 1];
static atomic_int failing;
static atomic_int blocked;
static atomic_bool slow_to_announce;

static void nap(void)
{
    coil_wakeup_wait(&(coil_wakeup){0}, 0, coil_after(COIL_MILLISECOND));
}

static coil_status act(void *self, const rtm_turn *turn)
{
    (void)self;
    counts[turn->action]++;
    while (blocked == (int)turn->action) {
        nap();
    }
    return failing == (int)turn->action ? COIL_FAILED : COIL_OK;
}

static void entered(void *self, int32_t handle, RTC_LifeCycleState state)
{
    (void)self;
    (void)handle;
    (void)state;
    while (slow_to_announce) {
        nap();
    }
}

static const rtm_context_type *built_in(const char *name)
{
    const rtm_context_type *const *type = rtm_builtin_context_types;
    while (strcmp((*type)->name, name) != 0) {
        type++;
    }
    return *type;
}

static coil_status create(const rtm_context_type *type, const char *key, const char *value)
{
    static const rtm_participant_table participant = {.act = act, .entered = entered};
    static const RTC_LightweightRTObject_servant nothing = {0};
    memset(counts, 0, sizeof counts);
    failing = -1;
    blocked = -1;
    context = NULL;
    CHECK_OK(rtm_orb_start(NULL));
    CHECK_OK(coil_properties_set(&settings, "exec_cxt.transition_timeout", "20"));
    CHECK_OK(coil_properties_set(&settings, key, value));
    CHECK_OK(rtm_servant_create(
        &(rtm_servant_options){.interface = &RTC_LightweightRTObject_interface, .table = &nothing},
        &owner));
    rtm_context_options options = {.type = type,
                                   .name = "Test0",
                                   .settings = &settings,
                                   .owner_object = rtm_servant_object(owner),
                                   .owner = {&participant, NULL}};
    COIL_TRY(rtm_context_create(&options, &context));
    return rtm_context_set_running(context, true);
}

static void destroy(void)
{
    rtm_context_destroy(context);
    rtm_servant_destroy(owner);
    coil_properties_clear(&settings);
    rtm_orb_stop();
}

static coil_status transit(rtm_action action)
{
    return rtm_context_transit(context, rtm_servant_object(owner), action);
}

static int64_t figure(const char *name)
{
    RTC_ExecutionContextProfile profile = {0};
    int64_t number = -1;
    CHECK_OK(rtm_context_profile(context, &profile));
    CHECK_OK(coil_parse_integer(rtm_nv_text(&profile.properties, name, ""), 0, INT64_MAX, &number));
    rtm_value_clear(&RTC_ExecutionContextProfile_type, &profile);
    return number;
}

TEST(each_tick_gives_one_cycle_and_only_while_active)
{
    CHECK_OK(create(built_in("SynchExtTriggerEC"), "", ""));
    CHECK_OK(OpenRTM_ExtTrigExecutionContextService_tick(rtm_context_object(context), NULL));
    CHECK_OK(transit(RTM_ACTION_ACTIVATED));
    for (int i = 1; i <= 200; i++) {
        CHECK_OK(OpenRTM_ExtTrigExecutionContextService_tick(rtm_context_object(context), NULL));
        CHECK(counts[RTM_ACTION_EXECUTE] == i && counts[RTM_ACTION_STATE_UPDATE] == i);
    }
    destroy();
    CHECK(counts[RTM_ACTION_DEACTIVATED] == 1 && counts[RTM_ACTION_SHUTDOWN] == 1);
}

TEST(ticks_that_return_at_once_all_run_before_a_later_deactivation)
{
    CHECK_OK(create(built_in("ExtTrigExecutionContext"), "exec_cxt.sync_deactivation", "NO"));
    CHECK_OK(transit(RTM_ACTION_ACTIVATED));
    blocked = RTM_ACTION_EXECUTE;
    for (int i = 0; i < 50; i++) {
        CHECK_OK(OpenRTM_ExtTrigExecutionContextService_tick(rtm_context_object(context), NULL));
    }
    CHECK_OK(transit(RTM_ACTION_DEACTIVATED));
    blocked = -1;
    CHECK_EVENTUALLY(counts[RTM_ACTION_DEACTIVATED] == 1);
    CHECK(counts[RTM_ACTION_EXECUTE] == 50);
    destroy();
}

TEST(a_backlog_of_samples_is_bounded_and_the_rest_are_counted_as_skipped)
{
    CHECK_OK(create(built_in("DataTriggeredEC"), "", ""));
    CHECK_OK(transit(RTM_ACTION_ACTIVATED));
    blocked = RTM_ACTION_EXECUTE;
    rtm_context_trigger(context);
    CHECK_EVENTUALLY(counts[RTM_ACTION_EXECUTE] == 1);
    for (int i = 0; i < 5000; i++) {
        rtm_context_trigger(context);
    }
    blocked = -1;
    CHECK_EVENTUALLY(figure("armature.cycles") == 1 + 4096);
    CHECK(figure("armature.skipped") == 5000 - 4096);
    destroy();
}

TEST(a_failed_cycle_leads_to_error_until_a_reset_succeeds)
{
    CHECK_OK(create(built_in("PeriodicExecutionContext"), "", ""));
    failing = RTM_ACTION_EXECUTE;
    CHECK_OK(transit(RTM_ACTION_ACTIVATED));
    CHECK_EVENTUALLY(counts[RTM_ACTION_ERROR] > 2);
    CHECK(counts[RTM_ACTION_EXECUTE] == 1 && counts[RTM_ACTION_STATE_UPDATE] == 0);
    CHECK(counts[RTM_ACTION_DEACTIVATED] == 1 && counts[RTM_ACTION_ABORTING] == 1);
    CHECK_FAILS(transit(RTM_ACTION_ACTIVATED), COIL_WRONG_STATE, "in error");
    failing = RTM_ACTION_RESET;
    CHECK_FAILS(transit(RTM_ACTION_RESET), COIL_FAILED, "reset failed");
    failing = -1;
    CHECK_OK(transit(RTM_ACTION_RESET));
    CHECK(rtm_context_owner_state(context) == RTC_INACTIVE_STATE);
    destroy();
}

TEST(a_slow_callback_times_the_caller_out_and_the_transition_still_comes)
{
    CHECK_OK(create(built_in("PeriodicExecutionContext"), "exec_cxt.activation_timeout", "0.01"));
    blocked = RTM_ACTION_ACTIVATED;
    CHECK_FAILS(transit(RTM_ACTION_ACTIVATED), COIL_TIMEOUT, "activation is not complete");
    CHECK_FAILS(transit(RTM_ACTION_ACTIVATED), COIL_WRONG_STATE, "under way");
    blocked = -1;
    CHECK_EVENTUALLY(rtm_context_owner_state(context) == RTC_ACTIVE_STATE);
    destroy();
}

typedef struct caller {
    rtm_action action;
    coil_thread *thread;
    _Atomic coil_status status;
    atomic_bool answered;
} caller;

static void ask_for_transition(void *argument)
{
    caller *self = argument;
    self->status = transit(self->action);
    self->answered = true;
}

/* As a supervisor does that is told of the new state before the context has finished the request.
 */
TEST(a_state_that_can_be_seen_can_be_left_and_each_caller_gets_its_own_answer)
{
    CHECK_OK(create(built_in("SynchExtTriggerEC"), "", ""));
    caller first = {.action = RTM_ACTION_ACTIVATED};
    caller second = {.action = RTM_ACTION_DEACTIVATED};
    slow_to_announce = true;
    blocked = RTM_ACTION_DEACTIVATED;
    failing = RTM_ACTION_DEACTIVATED;
    CHECK_OK(coil_thread_start("first", ask_for_transition, &first, &first.thread));
    CHECK_EVENTUALLY(rtm_context_owner_state(context) == RTC_ACTIVE_STATE);
    /* Whoever waits for the context wakes it first. */
    uint32_t wakes = coil_wakeup_observe(&context->work);
    CHECK_OK(coil_thread_start("second", ask_for_transition, &second, &second.thread));
    CHECK_EVENTUALLY(second.answered || coil_wakeup_observe(&context->work) != wakes);
    slow_to_announce = false;
    coil_thread_join(first.thread);
    blocked = -1;
    coil_thread_join(second.thread);
    int deactivations = counts[RTM_ACTION_DEACTIVATED];
    destroy();
    CHECK(first.status == COIL_OK);
    CHECK(second.status == COIL_FAILED && deactivations == 1);
}

static coil_status refuse_silently(void *self, rtm_context *own, const coil_properties *given)
{
    (void)self;
    (void)own;
    (void)given;
    return COIL_FAILED;
}

TEST(a_type_that_fails_without_a_message_is_said_to_give_no_reason)
{
    static const rtm_context_type mute = {RTM_TABLE_VERSION, "Mute", .init = refuse_silently};
    CHECK_FAILS(create(&mute, "", ""), COIL_FAILED, "Mute: its init gave no reason");
    destroy();
}

/* Starts 100.5 periods late, and keeps absolute deadlines from there. */
static coil_time start_late(void *self, const rtm_schedule *schedule)
{
    (void)self;
    return schedule->last_due != 0 ? schedule->last_due + schedule->period
                                   : schedule->now - schedule->period * 201 / 2;
}

TEST(a_few_late_cycles_are_made_up_for_and_the_rest_are_counted_as_skipped)
{
    static const rtm_context_type late = {RTM_TABLE_VERSION, "Late", .next_cycle = start_late};
    CHECK_OK(create(&late, "exec_cxt.periodic.rate", "0.001"));
    CHECK_OK(transit(RTM_ACTION_ACTIVATED));
    CHECK_EVENTUALLY(figure("armature.cycles") == 11);
    CHECK_OK(transit(RTM_ACTION_DEACTIVATED));
    CHECK(figure("armature.cycles") == 11 && figure("armature.skipped") == 90);
    CHECK(figure("armature.overruns") == 10);
    destroy();
}

TEST(a_request_to_a_closed_context_says_so)
{
    CHECK_OK(create(built_in("PeriodicExecutionContext"), "", ""));
    rtm_context_close(context);
    CHECK_FAILS(rtm_context_set_rate(context, 5), COIL_WRONG_STATE, "has ended");
    destroy();
}

TEST(bad_settings_are_named)
{
    CHECK_FAILS(create(built_in("PeriodicExecutionContext"), "exec_cxt.periodic.rate", "0"),
                COIL_INVALID, "exec_cxt.periodic.rate");
    destroy();
    CHECK_FAILS(create(built_in("PeriodicExecutionContext"), "exec_cxt.cpu_affinity", "1023"),
                COIL_INVALID, "exec_cxt.cpu_affinity: none of the processors");
    destroy();
}
