// The peer of the benchmark, which shares no DDS code with dunlin. usage: dunlin_fastdds_peer DOMAIN
// [--defaults] It keeps to 127.0.0.1. With --defaults it uses every interface and multicast, as a ROS 2 node
// does: run that in a network namespace.
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <fastrtps/utils/IPLocator.h>

#include <cstring>
#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/domain/DomainParticipantListener.hpp>
#include <fastdds/dds/log/Log.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <map>

#include "pipe.hpp"

namespace dunlin::dds_peer {
namespace {

namespace fast = eprosima::fastdds::dds;
namespace rtps = eprosima::fastrtps::rtps;

/// A sample is a std::string of CDR.
class BytesType final : public fast::TopicDataType {
 public:
  explicit BytesType(const std::string& name) {
    setName(name.c_str());
    m_typeSize = 1024;
    m_isGetKeyDefined = false;
    auto_fill_type_object(false);
    auto_fill_type_information(false);
  }

  bool serialize(void* sample, rtps::SerializedPayload_t* payload) override {
    payload->length = text(sample).copy(reinterpret_cast<char*>(payload->data), payload->max_size);
    payload->encapsulation = CDR_LE;
    return payload->length == text(sample).size();
  }
  bool deserialize(rtps::SerializedPayload_t* payload, void* sample) override {
    text(sample).assign(reinterpret_cast<const char*>(payload->data), payload->length);
    return true;
  }
  std::function<std::uint32_t()> getSerializedSizeProvider(void* sample) override {
    return [sample] { return static_cast<std::uint32_t>(text(sample).size()); };
  }
  void* createData() override { return new std::string; }
  void deleteData(void* sample) override { delete &text(sample); }
  bool getKey(void* /*sample*/, rtps::InstanceHandle_t* /*key*/, bool /*md5*/) override { return false; }

 private:
  static std::string& text(void* sample) { return *static_cast<std::string*>(sample); }
};

class PipeListener final : public fast::DomainParticipantListener {
  void on_data_available(fast::DataReader* reader) override {
    fast::SampleInfo info;
    for (std::string bytes; reader->take_next_sample(&bytes, &info) == ReturnCode_t::RETCODE_OK;) {
      if (info.valid_data)
        write_record({.verb = "data", .topic = reader->get_topicdescription()->get_name(), .bytes = bytes});
    }
  }
  void on_publication_matched(fast::DataWriter* writer,
                              const fast::PublicationMatchedStatus& status) override {
    if (status.current_count_change > 0) write_record({"matched", writer->get_topic()->get_name()});
  }
  void on_publisher_discovery(fast::DomainParticipant* own, rtps::WriterDiscoveryInfo&& found) override {
    if (found.status != rtps::WriterDiscoveryInfo::DISCOVERED_WRITER ||
        found.info.guid().guidPrefix == own->guid().guidPrefix)
      return;
    const auto& qos = found.info.m_qos;
    const rtps::GUID_t& guid = found.info.guid();
    std::string bytes(std::begin(guid.guidPrefix.value), std::end(guid.guidPrefix.value));
    bytes.append(std::begin(guid.entityId.value), std::end(guid.entityId.value));
    bytes.append(qos.m_userData.begin(), qos.m_userData.end());
    write_record({"writer", found.info.topicName().to_string(), found.info.typeName().to_string(),
                  flags_of(qos.m_reliability.kind == fast::RELIABLE_RELIABILITY_QOS,
                           qos.m_durability.kind != fast::VOLATILE_DURABILITY_QOS),
                  bytes});
  }
};

fast::DomainParticipantQos on_loopback() {
  fast::DomainParticipantQos qos;
  const auto transport = std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>();
  transport->interfaceWhiteList = {"127.0.0.1"};
  qos.transport().use_builtin_transports = false;
  qos.transport().user_transports = {transport};
  // With a unicast address of its own to be found at, it joins no multicast group.
  rtps::Locator_t local;
  rtps::IPLocator::setIPv4(local, "127.0.0.1");
  qos.wire_protocol().builtin.metatrafficUnicastLocatorList.push_back(local);
  qos.wire_protocol().builtin.initialPeersList.push_back(local);
  return qos;
}

template <class Qos>
Qos as_asked(Qos qos, const PipeRecord& record) {
  qos.reliability().kind =
      record.has('r') ? fast::RELIABLE_RELIABILITY_QOS : fast::BEST_EFFORT_RELIABILITY_QOS;
  qos.durability().kind =
      record.has('l') ? fast::TRANSIENT_LOCAL_DURABILITY_QOS : fast::VOLATILE_DURABILITY_QOS;
  if (record.has('e')) qos.ownership().kind = fast::EXCLUSIVE_OWNERSHIP_QOS;
  qos.history().depth = 100;
  qos.endpoint().history_memory_policy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  qos.data_sharing().off();
  qos.user_data().data_vec({record.bytes.begin(), record.bytes.end()});
  return qos;
}

void serve(fast::DomainParticipant& participant, PipeListener& listener) {
  fast::Publisher* publisher = participant.create_publisher(fast::PUBLISHER_QOS_DEFAULT);
  fast::Subscriber* subscriber = participant.create_subscriber(fast::SUBSCRIBER_QOS_DEFAULT);
  std::map<std::string, fast::Topic*> topics;
  std::map<std::string, fast::DataWriter*> writers;
  for (PipeRecord record; read_record(record);) {
    if (record.verb == "send") {
      writers.at(record.topic)->write(&record.bytes);
      continue;
    }
    if (participant.find_type(record.type).empty())
      fast::TypeSupport(new BytesType(record.type)).register_type(&participant);
    fast::Topic*& topic = topics[record.topic];
    if (topic == nullptr)
      topic = participant.create_topic(record.topic, record.type, fast::TOPIC_QOS_DEFAULT);
    if (record.verb == "publish") {
      writers[record.topic] =
          publisher->create_datawriter(topic, as_asked(fast::DATAWRITER_QOS_DEFAULT, record), &listener);
    } else {
      subscriber->create_datareader(topic, as_asked(fast::DATAREADER_QOS_DEFAULT, record), &listener);
    }
  }
}

}  // namespace
}  // namespace dunlin::dds_peer

int main(int count, char** words) {
  using namespace dunlin::dds_peer;
  std::ios::sync_with_stdio(false);
  std::cin.tie(nullptr);
  fast::Log::ClearConsumers();  // it would write to the standard output
  const bool defaults = count > 2 && std::strcmp(words[2], "--defaults") == 0;
  PipeListener listener;
  fast::DomainParticipantFactory& factory = *fast::DomainParticipantFactory::get_instance();
  fast::DomainParticipant* participant = factory.create_participant(
      count > 1 ? std::stoi(words[1]) : 0, defaults ? fast::PARTICIPANT_QOS_DEFAULT : on_loopback(),
      &listener, fast::StatusMask::none());
  if (participant == nullptr) return 1;
  serve(*participant, listener);
  participant->delete_contained_entities();
  factory.delete_participant(participant);
}
