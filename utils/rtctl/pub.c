/* pub. */
#include "interrupt.h"
#include "json.h"
#include "output.h"
#include "types.h"

#include <rtm/client/feed.h>
#include <rtm/client/sample.h>

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct sender {
    rtm_sample *sample;
    rtm_feed *feed;
    coil_text bytes;
    int64_t limit;
    int64_t sent;
    coil_duration period;
    coil_duration linger;
    coil_time due;
} sender;

/* A port tells nobody when a sample has been read, and its buffer is short and ends with the
 * connection. So the defaults follow the component's rate: a sample every other cycle, and a few
 * cycles to read the last. */
static coil_status read_pace(invocation *self, const rtm_node *owner, sender *out)
{
    const rtm_node_context *context = rtm_node_main_context(owner);
    double cycle = context != NULL && context->profile.rate > 0 ? 1 / context->profile.rate : 0.1;
    double hertz = 1 / fmax(2 * cycle, 0.01);
    double linger = fmin(3 * cycle + 0.2, 10);
    bool endless = word(self, 1) == NULL || has_option(self, OPTION_RATE);
    out->limit = endless ? INT64_MAX : 1;
    COIL_TRY(option_integer(self, OPTION_COUNT, 1, &out->limit));
    COIL_TRY(option_number(self, OPTION_RATE, &hertz));
    COIL_TRY(option_number(self, OPTION_LINGER, &linger));
    out->period = coil_seconds(1 / hertz);
    out->linger = coil_seconds(linger);
    return COIL_OK;
}

/* After a delay it carries on from the present, and never catches up in a burst. */
static coil_status send_when_due(sender *out)
{
    if (!sleep_until(out->due)) {
        return COIL_OK;
    }
    bool late = coil_now() - out->due > out->period;
    out->due = late || out->sent == 0 || out->period > COIL_NEVER - out->due
                   ? coil_after(out->period)
                   : out->due + out->period;
    COIL_TRY(rtm_sample_encode(out->sample, &out->bytes));
    COIL_TRY(rtm_feed_send(out->feed, out->bytes.data, out->bytes.length));
    out->sent++;
    return COIL_OK;
}

static coil_status send_value(sender *out)
{
    while (out->sent < out->limit && !interrupted()) {
        COIL_TRY(send_when_due(out));
    }
    return COIL_OK;
}

static coil_status send_lines(sender *out)
{
    char *line = NULL;
    size_t capacity = 0;
    coil_status status = COIL_OK;
    for (size_t number = 1; status == COIL_OK && out->sent < out->limit && !interrupted();
         number++) {
        if (getline(&line, &capacity, stdin) < 0 || interrupted()) {
            status =
                feof(stdin) || interrupted() ? COIL_OK : coil_fail_errno(errno, "standard input");
            break;
        }
        char *text = number == 1 && coil_starts_with(line, "\xEF\xBB\xBF") ? line + 3 : line;
        text = coil_trim(text);
        if (text[0] != '\0') {
            status = rtm_sample_parse(out->sample, text);
            status = status == COIL_OK ? send_when_due(out)
                                       : coil_fail_within(status, "line %zu", number);
        }
    }
    free(line);
    return status;
}

static coil_status print_count(const invocation *self, const RTC_PortProfile *port, int64_t sent)
{
    if (!self->json) {
        print_line(PLAIN, "sent %" PRId64 " sample%s to %s", sent, sent == 1 ? "" : "s",
                   rtm_string_text(&port->name));
        return COIL_OK;
    }
    coil_text json = {0};
    json_open(&json, NULL, '{');
    json_string(&json, "port", &port->name);
    json_number(&json, "sent", (double)sent);
    json_close(&json, '}');
    return json_print(&json);
}

static coil_status send_all(invocation *self, const rtm_node *owner, const RTC_PortProfile *port,
                            sender *out)
{
    const char *value = word(self, 1);
    COIL_TRY(read_pace(self, owner, out));
    if (value != NULL) {
        COIL_TRY(rtm_sample_parse(out->sample, value));
    }
    catch_interrupts();
    COIL_TRY(rtm_feed_open(port, &out->feed));
    if (strcmp(rtm_node_state(owner), "active") != 0) {
        note("%s is not active, and may never read what is sent", rtm_node_name(owner));
    }
    coil_status failure = COIL_OK;
    report_failure(self, value != NULL ? send_value(out) : send_lines(out), &failure);
    if (out->sent > 0) {
        (void)sleep_until(coil_after(out->linger));
    }
    report_failure(self, rtm_feed_close(out->feed), &failure);
    return failure != COIL_OK ? failure : print_count(self, port, out->sent);
}

static coil_status publish(invocation *self, rtm_registry *registry, const rtm_node *owner,
                           const RTC_PortProfile *port)
{
    const rtm_type *type = NULL;
    COIL_TRY(find_port_type(self, registry, port, &type));
    sender out = {0};
    COIL_TRY(rtm_sample_create(type, &out.sample));
    coil_status status = send_all(self, owner, port, &out);
    coil_text_clear(&out.bytes);
    rtm_sample_destroy(out.sample);
    return status;
}

coil_status run_pub(invocation *self)
{
    return with_typed_port(self, false, publish);
}
