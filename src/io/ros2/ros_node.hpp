// A ROS 2 node, as the others see one: its topics, and the announcement by which `ros2 node list` finds it.
#pragma once

#include <list>
#include <thread>

#include "io/ros2/topic_reader.hpp"

namespace dunlin::ros2 {

/// Any thread may use it, for as long as its node lasts.
class TopicWriter {
 public:
  /// `topic` is DDS's name. Throws InputError.
  TopicWriter(const DdsDomain& domain, const std::string& topic, const MessageType& type,
              const Delivery& delivery, const std::string& more_user_data = "");

  void write(std::string_view cdr) const { write_serialized(writer_, topic_, cdr); }
  /// Why a subscriber has been left out since the last call; empty if none has.
  [[nodiscard]] std::string take_mismatch() const;
  [[nodiscard]] Guid guid() const { return guid_of(writer_); }

 private:
  std::string name_;
  SerializedTopic topic_;
  DdsHandle writer_;
};

class RosNode {
 public:
  /// `space` is empty or absolute. Throws InputError.
  RosNode(const DomainOptions& options, std::string space, std::string name);

  /// The names are absolute.
  TopicWriter advertise(const std::string& topic, const MessageType& type, const Delivery& delivery = {});
  TopicReader& subscribe(TopicWish wish);

 private:
  void keep_up();

  DomainOptions options_;
  std::string space_, name_;
  std::mutex mutex_;
  std::list<TopicReader> readers_;  // before the domain, whose threads call them until it goes
  std::vector<Guid> writer_guids_;
  DdsDomain domain_;
  WriterDiscovery discovery_;
  TopicWriter announcer_;
  std::string announced_;
  bool short_gids_ = false;
  std::jthread thread_;
};

}  // namespace dunlin::ros2
