/* Fast DDS through its DDS layer and default transports, driven by the lines that __init__.py
 * describes. Usage: fastdds_peer DOMAIN */
#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/domain/DomainParticipantListener.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>

#include <csignal>
#include <iostream>
#include <unistd.h>

using namespace eprosima::fastdds::dds;
using namespace eprosima::fastrtps::rtps;
using std::string;
using std::to_string;

static string to_hex(const void *bytes, size_t size)
{
    string hex(2 * size, '0');
    char *next = hex.data();
    for (const auto *byte = static_cast<const uint8_t *>(bytes); size-- > 0; byte++) {
        *next++ = "0123456789abcdef"[*byte >> 4];
        *next++ = "0123456789abcdef"[*byte & 15];
    }
    return hex;
}

static void from_hex(const string &hex, void *bytes)
{
    auto *next = static_cast<uint8_t *>(bytes);
    for (const char *pair = hex.c_str(); *pair != '\0'; pair += 2) {
        *next++ = (pair[0] % 16 + pair[0] / 64 * 9) << 4 | (pair[1] % 16 + pair[1] / 64 * 9);
    }
}

static string to_text(const SampleIdentity &identity)
{
    return to_hex(&identity.writer_guid(), sizeof(GUID_t)) + " " +
           to_string(identity.sequence_number().to64long());
}

static void say(const string &line)
{
    puts(line.c_str());
}

/* A sample is its payload in hex. A key is the unsigned long that it starts with. */
struct Raw : TopicDataType {
    bool serialize(void *data, SerializedPayload_t *payload) override
    {
        payload->length = getSerializedSizeProvider(data)();
        from_hex(*static_cast<string *>(data), payload->data);
        return true;
    }
    bool deserialize(SerializedPayload_t *payload, void *data) override
    {
        *static_cast<string *>(data) = to_hex(payload->data, payload->length);
        return true;
    }
    std::function<uint32_t()> getSerializedSizeProvider(void *data) override
    {
        return [data] { return static_cast<string *>(data)->size() / 2; };
    }
    void *createData() override
    {
        return new string;
    }
    void deleteData(void *data) override
    {
        delete static_cast<string *>(data);
    }
    bool getKey(void *data, InstanceHandle_t *handle, bool) override
    {
        for (size_t i = 0; i < 4; i++) {
            from_hex(static_cast<string *>(data)->substr(14 - 2 * i, 2), &handle->value[i]);
        }
        return true;
    }
};

struct End : DomainParticipantListener {
    string index;
    DataWriter *writer = nullptr;
    DataReader *reader = nullptr;

    void on_publication_matched(DataWriter *, const PublicationMatchedStatus &status) override
    {
        say("matched " + index + " " + to_string(status.current_count));
    }
    void on_subscription_matched(DataReader *, const SubscriptionMatchedStatus &status) override
    {
        say("matched " + index + " " + to_string(status.current_count));
    }
    void on_data_available(DataReader *from) override
    {
        string hex;
        SampleInfo info;
        while (from->take_next_sample(&hex, &info) == ReturnCode_t::RETCODE_OK) {
            if (info.valid_data) {
                say("sample " + index + " " + hex + " " + to_text(info.sample_identity) + " " +
                    to_text(info.related_sample_identity) + " " +
                    to_hex(info.instance_handle.value, 16));
            }
        }
    }
    void on_publisher_discovery(DomainParticipant *, WriterDiscoveryInfo &&news) override
    {
        const auto &data = news.info.m_qos.m_userData.data_vec();
        say("found " + news.info.topicName().to_string() + " " +
            to_hex(&news.info.guid(), sizeof(GUID_t)) + " =" + string(data.begin(), data.end()));
    }
};

template <typename Qos> static Qos read_qos(std::istream &words)
{
    bool reliable = false;
    bool durable = false;
    string user_data;
    Qos qos;
    words >> reliable >> durable >> qos.history().depth >> user_data;
    qos.reliability().kind = reliable ? RELIABLE_RELIABILITY_QOS : BEST_EFFORT_RELIABILITY_QOS;
    qos.durability().kind = durable ? TRANSIENT_LOCAL_DURABILITY_QOS : VOLATILE_DURABILITY_QOS;
    qos.history().kind = qos.history().depth > 0 ? KEEP_LAST_HISTORY_QOS : KEEP_ALL_HISTORY_QOS;
    qos.user_data().setValue({user_data.begin() + 1, user_data.end()});
    qos.resource_limits().max_samples = 0;
    qos.resource_limits().max_instances = 0;
    qos.resource_limits().max_samples_per_instance = 0;
    qos.endpoint().history_memory_policy = DYNAMIC_RESERVE_MEMORY_MODE;
    return qos;
}

static Topic *read_topic(DomainParticipant *participant, std::istream &words)
{
    string name, type_name, shape;
    TypeSupport type(new Raw);
    words >> name >> type_name >> shape >> type->m_isGetKeyDefined;
    type->setName(type_name.c_str());
    type->m_typeSize = 64;
    type->auto_fill_type_object(false);
    type->auto_fill_type_information(false);
    if (participant->find_type(type_name).empty()) {
        participant->register_type(type);
    }
    auto *known = dynamic_cast<Topic *>(participant->lookup_topicdescription(name));
    return known != nullptr ? known : participant->create_topic(name, type_name, TopicQos());
}

static string write_sample(DataWriter *writer, std::istream &words)
{
    string hex, related;
    uint64_t sequence = 0;
    WriteParams parameters;
    if (words >> hex >> related >> sequence) {
        from_hex(related, &parameters.related_sample_identity().writer_guid());
        parameters.related_sample_identity().sequence_number(SequenceNumber_t(sequence));
    }
    if (!writer->write(&hex, parameters)) {
        abort();
    }
    return to_string(parameters.sample_identity().sequence_number().to64long());
}

int main(int, char **arguments)
{
    setvbuf(stdout, nullptr, _IOLBF, 1 << 16);
    signal(SIGTERM, [](int) { close(STDIN_FILENO); });
    signal(SIGALRM, [](int) { _exit(0); });
    End watcher;
    std::map<string, End> ends;
    auto *factory = DomainParticipantFactory::get_instance();
    auto *participant = factory->create_participant(
        strtol(arguments[1], nullptr, 10), PARTICIPANT_QOS_DEFAULT, &watcher, StatusMask::none());
    Publisher *publisher = participant->create_publisher(PUBLISHER_QOS_DEFAULT);
    Subscriber *subscriber = participant->create_subscriber(SUBSCRIBER_QOS_DEFAULT);
    char *line = nullptr;
    for (size_t capacity = 0; getline(&line, &capacity, stdin) > 0;) {
        std::istringstream words(line);
        string command, index, result = "0";
        words >> command >> index;
        End &end = ends[index];
        if (command == "writer") {
            end.index = index;
            Topic *topic = read_topic(participant, words);
            auto qos = read_qos<DataWriterQos>(words);
            qos.reliable_writer_qos().times.heartbeatPeriod = {0, 50000000};
            end.writer = publisher->create_datawriter(topic, qos, &end);
            result = to_hex(&end.writer->guid(), sizeof(GUID_t));
        } else if (command == "reader") {
            end.index = index;
            Topic *topic = read_topic(participant, words);
            auto qos = read_qos<DataReaderQos>(words);
            qos.expects_inline_qos(true); /* which brings the writer's key hash */
            end.reader = subscriber->create_datareader(topic, qos, &end);
            result = to_hex(&end.reader->guid(), sizeof(GUID_t));
        } else if (command == "write") {
            result = write_sample(end.writer, words);
        } else if (end.writer != nullptr) {
            publisher->delete_datawriter(end.writer);
        } else {
            subscriber->delete_datareader(end.reader);
        }
        printf("done %s %s\n", index.c_str(), result.c_str());
    }
    free(line);
    alarm(10); /* This peer is not under test, and about one in a thousand hangs as it leaves. */
    participant->delete_contained_entities();
    return factory->delete_participant(participant) != ReturnCode_t::RETCODE_OK;
}
