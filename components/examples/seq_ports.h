/* The ten ports of SeqOut and SeqIn, and a sample for each. */
#ifndef EXAMPLES_SEQ_PORTS_H
#define EXAMPLES_SEQ_PORTS_H

#include <rtm/rtm.h>

#include <stddef.h>

#define SEQ_PORT_COUNT 10

typedef struct seq_samples {
    RTC_TimedOctet Octet;
    RTC_TimedShort Short;
    RTC_TimedLong Long;
    RTC_TimedFloat Float;
    RTC_TimedDouble Double;
    RTC_TimedOctetSeq OctetSeq;
    RTC_TimedShortSeq ShortSeq;
    RTC_TimedLongSeq LongSeq;
    RTC_TimedFloatSeq FloatSeq;
    RTC_TimedDoubleSeq DoubleSeq;
} seq_samples;

#define SEQ_PORT(name)                                                                             \
    {                                                                                              \
#name, &RTC_Timed##name##_type, offsetof(seq_samples, name)                                \
    }

static const struct seq_port {
    const char *name;
    const rtm_type *type;
    size_t offset;
} seq_ports[SEQ_PORT_COUNT] = {
    SEQ_PORT(Octet),    SEQ_PORT(Short),     SEQ_PORT(Long),     SEQ_PORT(Float),
    SEQ_PORT(Double),   SEQ_PORT(OctetSeq),  SEQ_PORT(ShortSeq), SEQ_PORT(LongSeq),
    SEQ_PORT(FloatSeq), SEQ_PORT(DoubleSeq),
};

static inline void *seq_sample(seq_samples *samples, size_t port)
{
    return (char *)samples + seq_ports[port].offset;
}

#endif
