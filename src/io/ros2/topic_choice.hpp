// Which of the published topics serves for a sensor, and why none does.
#pragma once

#include <span>

#include "io/ros2/dds/discovery.hpp"
#include "io/ros2/names.hpp"

namespace dunlin::ros2 {

struct TopicWish {
  std::string topic;               ///< absolute; empty to take the best that has one of the types
  std::vector<MessageType> types;  ///< the best first
  std::size_t room = 1;            ///< for messages that wait to be taken
  bool streams = true;             ///< if not, one message is enough, and an old one will do
  std::string preferred;
  std::vector<std::string> shunned;  ///< parts of the names that are not taken unasked
};

struct TopicOffer {
  std::string topic;
  MessageType type;
  Delivery delivery;  ///< the most that all of its writers give
  int writers = 0;
};

/// The best first.
std::vector<TopicOffer> offers_for(const TopicWish& wish, std::span<const RemoteWriter> writers);

/// For a wish that has no offer.
std::string why_no_offer(const TopicWish& wish, std::span<const RemoteWriter> writers,
                         const DomainOptions& domain);

}  // namespace dunlin::ros2
