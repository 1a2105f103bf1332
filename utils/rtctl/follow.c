#include "follow.h"

#include "interrupt.h"
#include "output.h"

#include <inttypes.h>

typedef struct progress {
    int64_t lines_left;
    coil_duration interval;
    coil_time next_report;
    coil_time give_up;
    coil_time next_warning;
    uint64_t warned_of;
} progress;

static coil_status read_limits(invocation *self, progress *state)
{
    double seconds = 1;
    state->lines_left = INT64_MAX;
    COIL_TRY(option_integer(self, OPTION_COUNT, 1, &state->lines_left));
    COIL_TRY(option_number(self, OPTION_INTERVAL, &seconds));
    state->interval = coil_seconds(seconds);
    return COIL_OK;
}

coil_status prepare_to_follow(invocation *self)
{
    COIL_TRY(read_limits(self, &(progress){0}));
    catch_interrupts();
    return COIL_OK;
}

static void warn_of_losses(rtm_stream *stream, progress *state)
{
    uint64_t dropped = rtm_stream_dropped(stream);
    if (dropped > state->warned_of) {
        note("fell behind: %" PRIu64 " lost so far", dropped);
        state->warned_of = dropped;
        state->next_warning = coil_after(COIL_SECOND);
    }
}

static coil_status step(invocation *self, rtm_stream *stream, const follower *how, progress *state)
{
    if (how->report != NULL && coil_now() >= state->next_report) {
        state->next_report = coil_after(state->interval);
        state->lines_left--;
        COIL_TRY(how->report(self, how->context, rtm_stream_dropped(stream)));
        return flush_output();
    }
    const rtm_message *message = NULL;
    bool report_is_next = state->next_report < state->give_up;
    coil_status status =
        rtm_stream_next(stream, report_is_next ? state->next_report : state->give_up, &message);
    if (status != COIL_OK) {
        return status == COIL_TIMEOUT && (report_is_next || interrupted()) ? COIL_OK : status;
    }
    state->give_up = self->timeout != 0 ? coil_after(self->timeout) : COIL_NEVER;
    COIL_TRY(how->on_message(self, how->context, message));
    if (how->report != NULL) {
        return COIL_OK;
    }
    state->lines_left--;
    COIL_TRY(flush_output());
    if (message->arrival >= state->next_warning) {
        warn_of_losses(stream, state);
    }
    return COIL_OK;
}

coil_status follow(invocation *self, rtm_stream *stream, const follower *how)
{
    progress state = {.give_up = self->timeout != 0 ? coil_after(self->timeout) : COIL_NEVER};
    coil_status status = read_limits(self, &state);
    state.next_report = how->report != NULL ? coil_after(state.interval) : COIL_NEVER;
    interrupt_wakes(stream);
    note("attached to %s", how->name);
    while (status == COIL_OK && state.lines_left > 0 && !interrupted()) {
        status = step(self, stream, how, &state);
    }
    interrupt_wakes(NULL);

    coil_status failure = COIL_OK;
    if (status != COIL_EMPTY && !output_is_closed()) {
        report_failure(self, status, &failure);
    }
    report_failure(self, rtm_stream_close(stream), &failure);
    if (failure == COIL_OK) {
        note("detached from %s%s", how->name, status == COIL_EMPTY ? ", which ended it" : "");
    }
    return failure;
}
