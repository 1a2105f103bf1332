/* A part of fastdds.cpp: a reader and a writer, each with its history and as its own listener. */
#ifndef BRIDGE_DDS_FASTDDS_ENDPOINTS_HPP
#define BRIDGE_DDS_FASTDDS_ENDPOINTS_HPP

#include "fastdds_conversion.hpp"

#include <fastdds/rtps/RTPSDomain.h>
#include <fastdds/rtps/history/ReaderHistory.h>
#include <fastdds/rtps/history/WriterHistory.h>
#include <fastdds/rtps/reader/RTPSReader.h>
#include <fastdds/rtps/reader/ReaderListener.h>
#include <fastdds/rtps/writer/StatefulWriter.h>
#include <fastdds/rtps/writer/WriterListener.h>

#include <utility>

/* The numbers that may be missing from a history, beyond one for each sample in it. */
constexpr uint64_t MOST_MISSING = 256;
/* A reader that has not acknowledged a sample so far back is not waited for. */
constexpr uint64_t LONGEST_LAG = 16384;

/* After each sample Fast DDS sets a timer, until which it ignores requests to send it again. With
 * no delay that wakes its event thread each time. But lost fragments must be sent again at once. */
inline WriterTimes writer_times(bool sends_fragments)
{
    WriterTimes times;
    times.heartbeatPeriod = from_c(50 * COIL_MILLISECOND);
    times.nackResponseDelay = from_c(0);
    times.nackSupressionDuration = from_c(sends_fragments ? 0 : 10 * COIL_MILLISECOND);
    return times;
}

inline HistoryAttributes unlimited_history()
{
    return {PREALLOCATED_WITH_REALLOC_MEMORY_MODE, 256, 1, 0};
}

struct fastdds_endpoint {
    virtual ~fastdds_endpoint() = default;
    virtual bool is_matched(const GUID_t &peer) = 0;
    const fastdds_options *options = nullptr;
    GUID_t guid;

    /* Fast DDS 2.9 always matches a participant with itself, so that is undone. */
    bool is_echo(const MatchingInfo &info) const
    {
        return info.status == MATCHED_MATCHING && !options->hears_itself &&
               info.remoteEndpointGuid.guidPrefix == guid.guidPrefix;
    }
};

struct Reader : fastdds_endpoint, ReaderListener {
    ReaderHistory history{unlimited_history()};
    RTPSReader *rtps = nullptr;
    dds_qos qos = {};
    fastdds_receiver receive = nullptr;
    void *context = nullptr;

    ~Reader() override
    {
        if (rtps != nullptr) {
            RTPSDomain::removeRTPSReader(rtps);
        }
    }
    bool is_matched(const GUID_t &peer) override
    {
        return rtps->matched_writer_is_matched(peer);
    }
    void onReaderMatched(RTPSReader *reader, MatchingInfo &info) override
    {
        if (is_echo(info)) {
            reader->matched_writer_remove(info.remoteEndpointGuid);
        }
        options->matches_changed(options->context);
    }
    void onNewCacheChangeAdded(RTPSReader *, const CacheChange_t *const change) override
    {
        if (change->kind == ALIVE) {
            const SampleIdentity &related = change->write_params.sample_identity();
            const fastdds_sample sample = {
                {to_c(change->writerGUID), change->sequenceNumber.to64long()},
                {to_c(related.writer_guid()), related.sequence_number().to64long()},
                change->sourceTimestamp.to_ns(),
                change->serializedPayload.data,
                change->serializedPayload.length,
                &qos};
            receive(context, &sample);
        }
        history.remove_change(const_cast<CacheChange_t *>(change));
    }
};

/* Its state is under the RTPS writer's own lock. A writer has no use for a change's `isRead`, which
 * here marks those that are kept. The others are loose, and go once they are acknowledged. */
struct Writer : fastdds_endpoint, WriterListener, net::IReaderDataFilter {
    WriterHistory history{unlimited_history()};
    RTPSWriter *rtps = nullptr;
    StatefulWriter *reliable = nullptr;
    fastdds_window window = {};
    size_t reader_count = 0;
    size_t loose_samples = 0;
    size_t loose_bytes = 0;
    SequenceNumber_t acknowledged;
    bool has_refused = false;
    bool sends_fragments = false;
    bool is_writing = false;
    bool is_renewing = false;
    std::atomic<bool> has_new_reader{false};

    ~Writer() override
    {
        if (rtps != nullptr) {
            RTPSDomain::removeRTPSWriter(rtps);
        }
    }
    bool is_matched(const GUID_t &peer) override
    {
        return rtps->matched_reader_is_matched(peer);
    }
    void onWriterMatched(RTPSWriter *writer, MatchingInfo &info) override
    {
        if (is_echo(info)) {
            writer->matched_reader_remove(info.remoteEndpointGuid);
        }
        has_new_reader = true;
        options->matches_changed(options->context);
    }
    void onWriterChangeReceivedByAll(RTPSWriter *, CacheChange_t *change) override
    {
        acknowledged = std::max(acknowledged, change->sequenceNumber);
        if (!change->isRead) {
            remove_loose(change);
        }
        if (std::exchange(has_refused, false)) {
            options->has_room(options->context);
        }
    }
    /* Asked for each present reader as a change is added, and for each change as a reader joins. A
     * late joiner must not get the stale samples that are held for another. */
    bool is_relevant(const CacheChange_t &change, const GUID_t &) const override
    {
        return is_writing || (change.isRead && !is_renewing);
    }
    void count_loose(CacheChange_t *change)
    {
        change->isRead = false;
        loose_samples++;
        loose_bytes += change->serializedPayload.length;
    }
    void remove_loose(CacheChange_t *change)
    {
        loose_samples--;
        loose_bytes -= change->serializedPayload.length;
        history.remove_change_nts(std::lower_bound(
            history.changesBegin(), history.changesEnd(), change,
            [](auto *left, auto *right) { return left->sequenceNumber < right->sequenceNumber; }));
    }
    bool make_room(size_t *evicted)
    {
        while (loose_samples >= window.samples || loose_bytes >= window.bytes) {
            if (window.refuses) {
                has_refused = true;
                return false;
            }
            remove_loose(*std::find_if(history.changesBegin(), history.changesEnd(),
                                       [](auto *change) { return !change->isRead; }));
            ++*evicted;
        }
        return true;
    }

    uint64_t age_of(const CacheChange_t *change) const
    {
        return history.next_sequence_number().to64long() - change->sequenceNumber.to64long();
    }
    bool is_settled(const CacheChange_t *change) const
    {
        return change->isRead && (age_of(change) > LONGEST_LAG || rtps->is_acked_by_all(change));
    }
    /* The kept changes that every reader has, but for those that must stay before a newer one. */
    std::vector<CacheChange_t *> renewable()
    {
        std::vector<CacheChange_t *> settled;
        for (auto next = history.changesBegin(); next != history.changesEnd(); ++next) {
            CacheChange_t *change = *next;
            auto is_alike = [change](const CacheChange_t *other) {
                return other->instanceHandle == change->instanceHandle &&
                       other->write_params.related_sample_identity() ==
                           change->write_params.related_sample_identity();
            };
            if (is_settled(change)) {
                settled.push_back(change);
            } else if (change->isRead) {
                settled.erase(std::remove_if(settled.begin(), settled.end(), is_alike),
                              settled.end());
            }
        }
        return settled;
    }

    /* Each heartbeat costs Fast DDS, here and in each reader, a step for every number that is
     * missing from the history. So kept samples that fall behind get new ones, unseen by present
     * readers. */
    void renew()
    {
        size_t size = history.getHistorySize();
        if (size == 0 || age_of(*history.changesBegin()) < 2 * size + MOST_MISSING ||
            !is_settled(*history.changesBegin())) {
            return;
        }
        std::vector<CacheChange_t *> kept = renewable();
        is_renewing = true;
        for (CacheChange_t *change : kept) {
            WriteParams parameters = change->write_params;
            parameters.source_timestamp(change->sourceTimestamp);
            history.remove_change_nts(history.find_change_nts(change), false);
            history.add_change(change, parameters);
        }
        is_renewing = false;
    }

    /* Cyclone skips whatever it lacks at its first heartbeat, so one must precede the samples. It
     * reads unicast and multicast in no common order, so one goes each way. */
    void greet_readers() const
    {
        reliable->send_periodic_heartbeat(true, true);
        if (!reliable->get_separate_sending()) {
            reliable->set_separate_sending(true);
            reliable->send_periodic_heartbeat(true, true);
            reliable->set_separate_sending(false);
        }
    }

    void prepare_reliably(size_t size)
    {
        if (sends_fragments != (size > DDS_DATAGRAM_ROOM)) {
            sends_fragments = !sends_fragments;
            reliable->updateTimes(writer_times(sends_fragments));
        }
        renew();
        /* A reader is counted a moment before the listener hears of it. */
        size_t readers = reliable->getMatchedReadersSize();
        bool has_more_readers = readers > std::exchange(reader_count, readers);
        if (has_new_reader.exchange(false) || has_more_readers) {
            greet_readers();
        }
    }
};

#endif
