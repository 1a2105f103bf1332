/* The RTPS layer is used, not the DDS one: it hands over bytes without a copy, keeps no table of
 * instances, and lets a writer choose which samples stay in its history. */
#include "cyclone.h"
#include "fastdds_endpoints.hpp"
#include "tls.h"

#include <coil/log.h>

#include <fastdds/dds/log/Log.hpp>
#include <fastdds/rtps/participant/RTPSParticipant.h>
#include <fastdds/rtps/participant/RTPSParticipantListener.h>
#include <fastdds/rtps/transport/ChainingTransport.h>
#include <fastdds/rtps/transport/TCPTransportDescriptor.h>
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <fastrtps/utils/md5.h>
#include <fastrtps/xmlparser/XMLProfileManager.h>

using Profiles = xmlparser::XMLProfileManager;

namespace
{

constexpr uint32_t RECEIVE_BUFFER = 8 << 20;
constexpr uint32_t LOCAL_PARTICIPANTS = 32;

template <typename Work> coil_status guarded(Work work) noexcept
{
    try {
        return work();
    } catch (const std::bad_alloc &) {
        return coil_fail_memory();
    } catch (const std::exception &error) {
        return coil_fail(COIL_FAILED, "Fast DDS: %s", error.what());
    }
}

/* For making and deleting participants, which share Fast DDS's profiles and discovery pools. */
std::mutex one_at_a_time;

/* Fast DDS gives causes only to its log. While a participant is made, they are collected. */
std::mutex causes_lock;
std::string *causes;

struct Logger : dds::LogConsumer {
    void Consume(const dds::Log::Entry &entry) override
    {
        std::lock_guard<std::mutex> hold(causes_lock);
        if (causes != nullptr) {
            *causes += (causes->empty() ? "" : "; ") + entry.message;
        } else {
            coil_log(COIL_LOG_WARN, "Fast DDS", "%s", entry.message.c_str());
        }
    }
};

void collect_causes(std::string *into)
{
    dds::Log::Flush();
    std::lock_guard<std::mutex> hold(causes_lock);
    causes = into;
}

} // namespace

struct fastdds_participant : RTPSParticipantListener {
    fastdds_options options = {};
    RTPSParticipant *rtps = nullptr;
    bool waits_for_peers = false;
    std::vector<std::unique_ptr<fastdds_endpoint>> readers, writers;

    ~fastdds_participant() override
    {
        readers.clear();
        writers.clear();
        if (rtps != nullptr) {
            RTPSDomain::removeRTPSParticipant(rtps);
        }
    }
    void tell(bool is_lost, const GUID_t &guid, const dds_description &peer) const
    {
        (is_lost ? options.lost : options.discovered)(options.context, to_c(guid), &peer);
    }
    void onParticipantDiscovery(RTPSParticipant *, ParticipantDiscoveryInfo &&news) override
    {
        if (news.status == news.DISCOVERED_PARTICIPANT) {
            options.met_participant(options.context);
        }
    }
    void onReaderDiscovery(RTPSParticipant *, ReaderDiscoveryInfo &&news) override
    {
        tell(news.status == news.REMOVED_READER, news.info.guid(), describe(news.info, false));
    }
    void onWriterDiscovery(RTPSParticipant *, WriterDiscoveryInfo &&news) override
    {
        tell(news.status == news.REMOVED_WRITER, news.info.guid(), describe(news.info, true));
    }
};

namespace
{

/* Fast DDS has one table of profiles, so it is emptied for each file, as names may repeat. */
bool load_profile(const fastdds_options &options, ParticipantAttributes &profile)
{
    static const ParticipantAttributes usual = [] {
        ParticipantAttributes attributes;
        Profiles::loadDefaultXMLFile();
        Profiles::getDefaultParticipantAttributes(attributes);
        return attributes;
    }();
    profile = usual;
    if (options.profile_file == nullptr) {
        return true;
    }
    Profiles::DeleteInstance();
    return Profiles::loadXMLFile(options.profile_file) == xmlparser::XMLP_ret::XML_OK &&
           Profiles::fillParticipantAttributes(options.profile_name, profile) ==
               xmlparser::XMLP_ret::XML_OK;
}

/* Stands before a UDP transport, for what arrives. */
struct Mending : net::ChainingTransport {
    struct Descriptor : net::ChainingTransportDescriptor {
        using ChainingTransportDescriptor::ChainingTransportDescriptor;
        net::TransportInterface *create_transport() const override
        {
            return new Mending(*this);
        }
    } descriptor;

    explicit Mending(const Descriptor &made_by) : ChainingTransport(made_by), descriptor(made_by)
    {
    }
    net::TransportDescriptorInterface *get_configuration() override
    {
        return &descriptor;
    }
    void receive(net::TransportReceiverInterface *next, const octet *bytes, uint32_t size,
                 const Locator_t &local, const Locator_t &remote) override
    {
        dds_mend_cyclone(const_cast<octet *>(bytes), size);
        next->OnDataReceived(bytes, size, local, remote);
    }
    /* The transport must find its own sockets in the list, or it opens more for each peer. */
    bool OpenOutputChannel(net::SendResourceList &sockets, const Locator_t &locator) override
    {
        return low_level_transport_->OpenOutputChannel(sockets, locator);
    }
    bool send(SenderResource *socket, const octet *bytes, uint32_t size, LocatorsIterator *begin,
              LocatorsIterator *end, const std::chrono::steady_clock::time_point &until) override
    {
        return socket->send(bytes, size, begin, end, until);
    }
};

void use_udp(RTPSParticipantAttributes &attributes, bool localhost_only, uint32_t domain)
{
    auto udp = std::make_shared<net::UDPv4TransportDescriptor>();
    udp->sendBufferSize = attributes.sendSocketBufferSize;
    udp->receiveBufferSize =
        attributes.listenSocketBufferSize > 0 ? attributes.listenSocketBufferSize : RECEIVE_BUFFER;
    if (localhost_only) {
        udp->interfaceWhiteList.emplace_back("127.0.0.1");
        udp->maxInitialPeersRange = LOCAL_PARTICIPANTS;
        /* Loopback may have no multicast, and some peers listen for nothing else. */
        Locator_t local;
        Locator_t group(attributes.port.getMulticastPort(domain));
        IPLocator::setIPv4(local, "127.0.0.1");
        IPLocator::setIPv4(group, "239.255.0.1");
        attributes.builtin.initialPeersList.clear();
        attributes.builtin.initialPeersList.push_back(local);
        attributes.builtin.initialPeersList.push_back(group);
        attributes.userTransports.clear();
    }
    attributes.useBuiltinTransports = false;
    attributes.userTransports.push_back(udp);
}

bool demands_certificates(const std::shared_ptr<net::TransportDescriptorInterface> &transport)
{
    const auto *tcp = dynamic_cast<net::TCPTransportDescriptor *>(transport.get());
    return tcp != nullptr && tcp->apply_security && !tcp->listening_ports.empty() &&
           tcp->tls_config.get_verify_mode(
               net::TCPTransportDescriptor::TLSConfig::VERIFY_FAIL_IF_NO_PEER_CERT);
}

void create(fastdds_participant &self)
{
    const fastdds_options &options = self.options;
    ParticipantAttributes profile;
    if (!load_profile(options, profile)) {
        return;
    }
    /* Delivery within a process runs a reader under a writer's lock, and routes can form rings. */
    LibrarySettingsAttributes library;
    library.intraprocess_delivery = INTRAPROCESS_OFF;
    Profiles::library_settings(library);

    RTPSParticipantAttributes &attributes = profile.rtps;
    uint32_t domain = options.domain >= 0 ? options.domain : profile.domainId;
    if (attributes.useBuiltinTransports || options.localhost_only) {
        use_udp(attributes, options.localhost_only, domain);
    }
    for (auto &transport : attributes.userTransports) {
        if (dynamic_cast<net::UDPTransportDescriptor *>(transport.get()) != nullptr) {
            transport = std::make_shared<Mending::Descriptor>(transport);
        } else {
            self.waits_for_peers = true;
        }
    }
    auto &discovery = attributes.builtin.discovery_config;
    if (options.profile_file == nullptr && discovery.discoveryProtocol == SIMPLE &&
        net::load_environment_server_info(discovery.m_DiscoveryServers) &&
        !discovery.m_DiscoveryServers.empty()) {
        discovery.discoveryProtocol = CLIENT;
    }
    if (strcmp(attributes.getName(), RTPSParticipantAttributes().getName()) == 0) {
        attributes.setName(options.name);
    }
    attributes.userData.insert(attributes.userData.end(), options.user_data,
                               options.user_data + strlen(options.user_data));
    attributes.allocation.send_buffers.dynamic = true;
    const auto &transports = attributes.userTransports;
    if (!dds_demand_certificates(
            std::any_of(transports.begin(), transports.end(), demands_certificates))) {
        throw std::bad_alloc();
    }
    self.rtps = RTPSDomain::createParticipant(domain, attributes, &self);
}

} // namespace

coil_status fastdds_open(const fastdds_options *options, fastdds_participant **participant)
{
    static std::once_flag logging;
    return guarded([&] {
        std::lock_guard<std::mutex> hold(one_at_a_time);
        std::call_once(logging, [] {
            dds::Log::ClearConsumers();
            dds::Log::RegisterConsumer(std::make_unique<Logger>());
        });
        auto made = std::make_unique<fastdds_participant>();
        made->options = *options;
        std::string found;
        collect_causes(&found);
        coil_status status = guarded([&] { return create(*made), COIL_OK; });
        dds_demand_certificates(false);
        collect_causes(nullptr);
        COIL_TRY(status);
        /* A taken TCP port or a bad TLS file leaves a participant that nobody can reach. */
        if (made->rtps == nullptr || found.find("Error binding") != std::string::npos ||
            found.find("Error configuring TLS") != std::string::npos) {
            return coil_fail(COIL_FAILED, "cannot make a DDS participant: %s", found.c_str());
        }
        if (!found.empty()) {
            coil_log(COIL_LOG_WARN, "Fast DDS", "%s", found.c_str());
        }
        *participant = made.release();
        return COIL_OK;
    });
}

void fastdds_close(fastdds_participant *participant)
{
    std::lock_guard<std::mutex> hold(one_at_a_time);
    delete participant;
    COIL_IGNORE(guarded([] { return dds::Log::Flush(), COIL_OK; }));
}

dds_guid fastdds_participant_guid(const fastdds_participant *participant)
{
    return to_c(participant->rtps->getGuid());
}

void fastdds_announce(fastdds_participant *participant)
{
    COIL_IGNORE(
        guarded([&] { return participant->rtps->announceRTPSParticipantState(), COIL_OK; }));
}

bool fastdds_waits_for_peers(const fastdds_participant *participant)
{
    return participant->waits_for_peers;
}

coil_status fastdds_add_reader(fastdds_participant *participant, const dds_description *description,
                               const char *instance_name, fastdds_receiver receive, void *context,
                               fastdds_endpoint **reader)
{
    return guarded([&] {
        auto made = std::make_unique<Reader>();
        made->options = &participant->options;
        made->qos = description->qos;
        made->receive = receive;
        made->context = context;
        auto qos = qos_of<ReaderQos>(*description);
        ReaderAttributes attributes;
        TopicAttributes topic = set_up(*description, instance_name, attributes.endpoint);
        /* An answer at once would ask again for fragments that are still on their way. */
        attributes.times.heartbeatResponseDelay = from_c(COIL_MILLISECOND);
        attributes.liveliness_kind_ = qos.m_liveliness.kind;
        attributes.liveliness_lease_duration = qos.m_liveliness.lease_duration;
        made->rtps =
            RTPSDomain::createRTPSReader(participant->rtps, attributes, &made->history, made.get());
        if (made->rtps != nullptr) {
            made->guid = made->rtps->getGuid();
        }
        if (made->rtps == nullptr || !participant->rtps->registerReader(made->rtps, topic, qos)) {
            return coil_fail(COIL_FAILED, "Fast DDS refuses a reader of %s", description->topic);
        }
        *reader = participant->readers.emplace_back(std::move(made)).get();
        return COIL_OK;
    });
}

coil_status fastdds_add_writer(fastdds_participant *participant, const dds_description *description,
                               const char *instance_name, fastdds_window window,
                               fastdds_endpoint **writer)
{
    return guarded([&] {
        auto made = std::make_unique<Writer>();
        made->options = &participant->options;
        made->window = window;
        auto qos = qos_of<WriterQos>(*description);
        WriterAttributes attributes;
        TopicAttributes topic = set_up(*description, instance_name, attributes.endpoint);
        attributes.times = writer_times(false);
        attributes.liveliness_kind = qos.m_liveliness.kind;
        attributes.liveliness_lease_duration = qos.m_liveliness.lease_duration;
        attributes.liveliness_announcement_period = qos.m_liveliness.announcement_period;
        made->rtps =
            RTPSDomain::createRTPSWriter(participant->rtps, attributes, &made->history, made.get());
        if (made->rtps != nullptr) {
            made->guid = made->rtps->getGuid();
            made->reliable = dynamic_cast<StatefulWriter *>(made->rtps);
        }
        if (made->reliable != nullptr) {
            made->reliable->reader_data_filter(made.get());
        }
        if (made->rtps == nullptr || !participant->rtps->registerWriter(made->rtps, topic, qos)) {
            return coil_fail(COIL_FAILED, "Fast DDS refuses a writer of %s", description->topic);
        }
        *writer = participant->writers.emplace_back(std::move(made)).get();
        return COIL_OK;
    });
}

dds_guid fastdds_guid(const fastdds_endpoint *endpoint)
{
    return to_c(endpoint->guid);
}

bool fastdds_is_matched(fastdds_endpoint *endpoint, dds_guid peer)
{
    return endpoint->is_matched(from_c(peer));
}

static void fill(CacheChange_t &change, const fastdds_writing &writing, uint32_t size)
{
    SerializedPayload_t &payload = change.serializedPayload;
    memset(payload.data + size - 4, 0, 4);
    memcpy(payload.data, writing.header, writing.header_size);
    memcpy(payload.data + writing.header_size, writing.body, writing.body_size);
    payload.length = size;
    if (writing.key != nullptr) {
        memcpy(change.instanceHandle.value, writing.key, DDS_KEY_SIZE);
    }
}

coil_status fastdds_write(fastdds_endpoint *writer, fastdds_writing *writing)
{
    auto &self = static_cast<Writer &>(*writer);
    if (writing->body_size > INT32_MAX) {
        return coil_fail(COIL_LIMIT, "a DDS sample cannot be 2 GiB long");
    }
    uint32_t size = (writing->header_size + writing->body_size + 3) & ~3U;
    return guarded([&] {
        std::lock_guard<RecursiveTimedMutex> hold(self.rtps->getMutex());
        if (!self.make_room(&writing->evicted)) {
            return coil_fail(COIL_FULL, "a reader has not acknowledged the earlier samples");
        }
        if (self.reliable != nullptr) {
            self.prepare_reliably(size);
        }
        CacheChange_t *change = self.rtps->new_change([size] { return size; }, ALIVE);
        if (change == nullptr) {
            return coil_fail_memory();
        }
        fill(*change, *writing, size);
        change->isRead = true;
        if (!writing->keep) {
            self.count_loose(change);
        }
        WriteParams parameters;
        parameters.related_sample_identity().writer_guid(from_c(writing->related.guid));
        if (writing->related.sequence != 0) {
            parameters.related_sample_identity().sequence_number(
                SequenceNumber_t(writing->related.sequence));
        }
        writing->sequence = self.history.next_sequence_number().to64long();
        writing->kept = writing->keep ? reinterpret_cast<fastdds_kept *>(change) : nullptr;
        self.is_writing = true;
        self.history.add_change(change, parameters); /* Only a history with a limit can refuse. */
        self.is_writing = false;
        return COIL_OK;
    });
}

void fastdds_release(fastdds_endpoint *writer, fastdds_kept *kept)
{
    auto &self = static_cast<Writer &>(*writer);
    auto *change = reinterpret_cast<CacheChange_t *>(kept);
    COIL_IGNORE(guarded([&] {
        std::lock_guard<RecursiveTimedMutex> hold(self.rtps->getMutex());
        self.count_loose(change);
        if (change->sequenceNumber <= self.acknowledged || self.rtps->is_acked_by_all(change)) {
            self.remove_loose(change);
        }
        return COIL_OK;
    }));
}

void fastdds_md5(const void *bytes, size_t size, uint8_t digest[DDS_KEY_SIZE])
{
    MD5 md5;
    md5.update(static_cast<const char *>(bytes), size);
    md5.finalize();
    memcpy(digest, md5.digest, DDS_KEY_SIZE);
}
