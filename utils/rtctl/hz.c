/* hz. It measures arrivals at the tool, so the gaps include the trip from the writer. */
#include "follow.h"
#include "json.h"
#include "output.h"

#include <inttypes.h>
#include <math.h>

/* The samples may be large, and the writer keeps this many of them. */
enum {
    BACKLOG = 64
};

typedef struct window {
    coil_time last; /* the latest arrival, in this window or before; 0 for none */
    uint64_t samples;
    uint64_t bytes;
    uint64_t gaps;
    double sum; /* of the gaps, in seconds */
    double sum_of_squares;
    double shortest;
    double longest;
} window;

static coil_status count_sample(invocation *self, void *context, const rtm_message *message)
{
    (void)self;
    window *seen = context;
    if (seen->last != 0) {
        double gap = (double)(message->arrival - seen->last) / COIL_SECOND;
        seen->shortest = seen->gaps == 0 ? gap : fmin(seen->shortest, gap);
        seen->longest = fmax(seen->longest, gap);
        seen->sum += gap;
        seen->sum_of_squares += gap * gap;
        seen->gaps++;
    }
    seen->last = message->arrival;
    seen->samples++;
    seen->bytes += message->size;
    return COIL_OK;
}

static coil_status report(invocation *self, void *context, uint64_t dropped)
{
    const window seen = *(window *)context;
    *(window *)context = (window){.last = seen.last};
    bool timed = seen.gaps > 0 && seen.sum > 0;
    double mean = timed ? seen.sum / (double)seen.gaps : NAN;
    double rate = timed ? 1 / mean : 0;
    double size = seen.samples > 0 ? (double)seen.bytes / (double)seen.samples : 0;
    double deviation =
        timed ? sqrt(fmax(0, seen.sum_of_squares / (double)seen.gaps - mean * mean)) : NAN;
    if (self->json) {
        coil_text json = {0};
        json_open(&json, NULL, '{');
        json_number(&json, "samples", (double)seen.samples);
        json_number(&json, "rate", rate);
        json_number(&json, "bytes_per_second", rate * size);
        json_number(&json, "gap_min", timed ? seen.shortest : NAN);
        json_number(&json, "gap_max", timed ? seen.longest : NAN);
        json_number(&json, "gap_deviation", deviation);
        json_number(&json, "dropped", (double)dropped);
        json_close(&json, '}');
        return json_print(&json);
    }
    if (!timed) {
        print_line(DIM, "%s", seen.samples > 0 ? "one sample" : "no samples");
        return COIL_OK;
    }
    char lost[48] = "";
    if (dropped > 0) {
        (void)snprintf(lost, sizeof lost, ", %" PRIu64 " lost so far", dropped);
    }
    print_line(PLAIN, "%.2f Hz, %.1f kB/s, gap %.3f to %.3f ms, deviation %.3f ms%s", rate,
               rate * size / 1e3, seen.shortest * 1e3, seen.longest * 1e3, deviation * 1e3, lost);
    return COIL_OK;
}

coil_status run_hz(invocation *self)
{
    COIL_TRY(prepare_to_follow(self));
    rtm_node *node = NULL;
    const RTC_PortProfile *port = NULL;
    rtm_stream *stream = NULL;
    coil_status status = find_caller(self, word(self, 0), &node, &port);
    if (status == COIL_OK) {
        status = rtm_stream_samples(port, BACKLOG, &stream);
    }
    if (status == COIL_OK) {
        window seen = {0};
        follower how = {rtm_string_text(&port->name), &seen, count_sample, report};
        status = follow(self, stream, &how);
    }
    rtm_node_destroy(node);
    return status;
}
