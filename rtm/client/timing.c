#include <rtm/client/timing.h>

#include <rtm/orb/name_values.h>

#include <math.h>

static double figure(const SDOPackage_NVList *properties, const char *key)
{
    double value = NAN;
    COIL_IGNORE(coil_parse_double(rtm_nv_text(properties, key, ""), &value));
    return value;
}

/* `total` is what to start from: 0, or NaN for a component that may not count at all. */
static double count_dropped(const RTC_PortProfileList *ports, double total)
{
    for (uint32_t i = 0; i < ports->length; i++) {
        const RTC_ConnectorProfileList *connectors = &ports->data[i].connector_profiles;
        for (uint32_t j = 0; j < connectors->length; j++) {
            double dropped = figure(&connectors->data[j].properties, "armature.dropped");
            if (connectors->data[j].ports.length >= 2 && !isnan(dropped)) {
                total = isnan(total) ? dropped : total + dropped;
            }
        }
    }
    return total;
}

rtm_timing rtm_node_timing(const rtm_node *node, const rtm_timing *before)
{
    static const rtm_node_context none = {0};
    const rtm_node_context *context = rtm_node_main_context(node);
    context = context != NULL && context->reachable ? context : &none;
    const SDOPackage_NVList *properties = &context->profile.properties;
    rtm_timing timing = {
        .read_at = context->read_at,
        .rate = context->reachable ? context->profile.rate : NAN,
        .jitter_mean = figure(properties, "armature.jitter.mean"),
        .jitter_max = figure(properties, "armature.jitter.max"),
        .execution_mean = figure(properties, "armature.execution.mean"),
        .execution_max = figure(properties, "armature.execution.max"),
        .cycles = figure(properties, "armature.cycles"),
        .overruns = figure(properties, "armature.overruns"),
    };
    timing.dropped = count_dropped(&node->profile.port_profiles, isnan(timing.cycles) ? NAN : 0);

    double period = figure(properties, "armature.period.mean");
    if (before != NULL && timing.cycles >= before->cycles && timing.read_at > before->read_at) {
        timing.actual_rate = (timing.cycles - before->cycles) * COIL_SECOND /
                             (double)(timing.read_at - before->read_at);
    } else {
        timing.actual_rate = period > 0 && context->running ? 1 / period : NAN;
    }
    return timing;
}
