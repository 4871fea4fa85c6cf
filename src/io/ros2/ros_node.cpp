#include "io/ros2/ros_node.hpp"

#include <dds/dds.h>
#include <fmt/core.h>
#include <pthread.h>

#include "io/recorder/packing.hpp"

namespace dunlin::ros2 {
namespace {

constexpr const char *kAnnouncements = "ros_discovery_info", *kFollowsOthers = "gid=either;";

// An entity's id has 24 bytes up to Humble and 16 since Iron, under one type name. A new node reads the long
// form as a participant with no nodes, but an old one fails on the short form. Type hashes came with Iron
// too.
bool wants_short_gids(std::span<const RemoteWriter> writers, bool so_far) {
  for (const RemoteWriter& writer : writers) {
    if (writer.topic != kAnnouncements || writer.user_data.ends_with(kFollowsOthers)) continue;
    if (writer.user_data.find("typehash=") == std::string::npos) return false;
    so_far = true;
  }
  return so_far;
}

}  // namespace

TopicWriter::TopicWriter(const DdsDomain& domain, const std::string& topic, const MessageType& type,
                         const Delivery& delivery, const std::string& more_user_data)
    : name_(ros_topic_name(topic)),
      topic_(create_topic(domain, topic, type.dds_name())),
      writer_(created(dds_create_writer(domain.participant(), topic_.handle,
                                        make_qos(delivery, type.user_data() + more_user_data).get(), nullptr),
                      "a writer of " + topic)) {}

std::string TopicWriter::take_mismatch() const {
  dds_offered_incompatible_qos_status_t status{};
  dds_get_offered_incompatible_qos_status(writer_, &status);
  if (status.total_count_change == 0) return "";
  return fmt::format("a subscriber of {} gets nothing, since it asks for an incompatible QoS: {}", name_,
                     policy_name(status.last_policy_id));
}

RosNode::RosNode(const DomainOptions& options, std::string space, std::string name)
    : options_(options),
      space_(std::move(space)),
      name_(std::move(name)),
      domain_(options),
      discovery_(domain_),
      announcer_(domain_, kAnnouncements, kEntitiesType, {.latched = true, .depth = 1}, kFollowsOthers),
      thread_([this](const std::stop_token& stop) {
        pthread_setname_np(pthread_self(), "ros2 graph");
        for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(50))) keep_up();
      }) {}

TopicWriter RosNode::advertise(const std::string& topic, const MessageType& type, const Delivery& delivery) {
  TopicWriter writer(domain_, dds_topic_name(topic), type, delivery);
  const std::scoped_lock lock(mutex_);
  writer_guids_.push_back(writer.guid());
  return writer;
}

TopicReader& RosNode::subscribe(TopicWish wish) {
  const std::scoped_lock lock(mutex_);
  return readers_.emplace_back(std::move(wish));
}

void RosNode::keep_up() {
  const std::scoped_lock lock(mutex_);
  const std::vector<RemoteWriter>& writers = discovery_.writers();
  std::vector<Guid> reader_guids;
  for (TopicReader& reader : readers_) {
    if (const DdsHandle handle = reader.follow(domain_, options_, writers))
      reader_guids.push_back(guid_of(handle));
  }
  short_gids_ = wants_short_gids(writers, short_gids_);
  recorder::Cdr cdr;
  const auto put = [&](const Guid& guid) {
    for (std::size_t i = 0; i < (short_gids_ ? 16 : 24); ++i)
      cdr << (i < guid.size() ? guid[i] : std::uint8_t{0});
  };
  put(guid_of(domain_.participant()));
  cdr.count(1) << (space_.empty() ? "/" : space_) << name_;
  for (const std::vector<Guid>* guids : {&reader_guids, &writer_guids_}) {
    cdr.count(guids->size());
    std::ranges::for_each(*guids, put);
  }
  if (cdr.bytes() != announced_) announcer_.write(announced_ = cdr.bytes());
}

}  // namespace dunlin::ros2
