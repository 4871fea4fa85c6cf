// The peer of the tests. usage: dunlin_cyclone_peer DOMAIN
#include <dds/dds.h>

#include <map>
#include <set>
#include <thread>

#include "io/ros2/dds/discovery.hpp"
#include "io/ros2/dds/serialized.hpp"
#include "pipe.hpp"

namespace dunlin::dds_peer {
namespace {

class CyclonePeer {
 public:
  explicit CyclonePeer(int domain) : domain_({domain}), discovery_(domain_) {}

  void obey(const PipeRecord& record) {
    if (record.verb == "send") {
      const auto& [writer, topic] = writers_.at(record.topic);
      ros2::write_serialized(writer, topic, record.bytes);
      return;
    }
    const ros2::SerializedTopic topic = ros2::create_topic(domain_, record.topic, record.type);
    const ros2::DdsQos qos = ros2::make_qos({record.has('r'), record.has('l'), 1000}, record.bytes);
    if (record.has('e')) dds_qset_ownership(qos.get(), DDS_OWNERSHIP_EXCLUSIVE);
    const auto create = record.verb == "publish" ? dds_create_writer : dds_create_reader;
    const ros2::DdsHandle made =
        ros2::created(create(domain_.participant(), topic.handle, qos.get(), nullptr), record.topic);
    const std::scoped_lock lock(mutex_);
    (record.verb == "publish" ? writers_ : readers_)[record.topic] = {made, topic};
  }

  void report() {
    const std::scoped_lock lock(mutex_);
    for (const ros2::RemoteWriter& writer : discovery_.writers()) {
      if (known_.insert(writer.guid).second)
        write_record({"writer", writer.topic, writer.type,
                      flags_of(writer.delivery.reliable, writer.delivery.latched),
                      std::string(writer.guid.begin(), writer.guid.end()) + writer.user_data});
    }
    for (const auto& [name, reader] : readers_) {
      while (const auto bytes = ros2::take_serialized(reader.first))
        write_record({.verb = "data", .topic = name, .bytes = *bytes});
    }
    for (const auto& [name, writer] : writers_) {
      dds_publication_matched_status_t status{};
      dds_get_publication_matched_status(writer.first, &status);
      if (status.total_count_change > 0) write_record({"matched", name});
    }
  }

 private:
  ros2::DdsDomain domain_;
  ros2::WriterDiscovery discovery_;
  std::mutex mutex_;
  std::map<std::string, std::pair<ros2::DdsHandle, ros2::SerializedTopic>> writers_, readers_;
  std::set<ros2::Guid> known_;
};

}  // namespace
}  // namespace dunlin::dds_peer

int main(int count, char** words) {
  using namespace dunlin::dds_peer;
  std::ios::sync_with_stdio(false);
  std::cin.tie(nullptr);
  CyclonePeer peer(dunlin::ros2::parse_domain_id(count > 1 ? words[1] : nullptr));
  const std::jthread reporter([&](const std::stop_token& stop) {
    for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(5))) peer.report();
  });
  for (PipeRecord record; read_record(record);) peer.obey(record);
}
