#include "io/ros2/topic_choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <tuple>

#include "io/logs/text/fields.hpp"

namespace dunlin::ros2 {
namespace {

bool mentions(const std::string& topic, std::string_view part) {
  return topic.find(part) != std::string::npos;
}

bool is_named(const std::string& topic, const std::string& name) {
  return topic == name || topic == name + "/compressed";
}

const MessageType* wished_type(const TopicWish& wish, const RemoteWriter& writer) {
  const auto type = std::ranges::find(wish.types, writer.type, &MessageType::dds_name);
  return type == wish.types.end() ? nullptr : &*type;
}

bool may_take(const TopicWish& wish, const std::string& topic) {
  if (!wish.topic.empty()) return is_named(topic, wish.topic);
  return !topic.empty() &&
         (is_named(topic, wish.preferred) ||
          std::ranges::none_of(wish.shunned, [&](auto& part) { return mentions(topic, part); }));
}

}  // namespace

std::vector<TopicOffer> offers_for(const TopicWish& wish, std::span<const RemoteWriter> writers) {
  std::vector<TopicOffer> offers;
  for (const RemoteWriter& writer : writers) {
    const std::string topic = ros_topic_name(writer.topic);
    const MessageType* type = may_take(wish, topic) ? wished_type(wish, writer) : nullptr;
    if (type == nullptr) continue;
    auto offer = std::ranges::find_if(offers, [&](const TopicOffer& known) {
      return known.topic == topic && known.type.name == type->name;
    });
    if (offer == offers.end()) offer = offers.insert(offer, {topic, *type, {.latched = !wish.streams}});
    offer->delivery.reliable &= writer.delivery.reliable;
    offer->delivery.latched &= writer.delivery.latched;
    ++offer->writers;
  }
  std::ranges::sort(offers, {}, [&](const TopicOffer& offer) {
    return std::tuple(!is_named(offer.topic, wish.preferred), offer.type.name != wish.types.front().name,
                      mentions(offer.topic, "_rect"), !mentions(offer.topic, "raw"), offer.topic);
  });
  return offers;
}

std::string why_no_offer(const TopicWish& wish, std::span<const RemoteWriter> writers,
                         const DomainOptions& domain) {
  const std::string type = ros_type_name(wish.types.front().dds_name());
  const std::string wanted = wish.topic.empty() ? type : wish.topic;
  std::set<std::string> of_that_type;
  bool any_topic = false;
  for (const RemoteWriter& writer : writers) {
    const std::string topic = ros_topic_name(writer.topic);
    if (topic.empty()) continue;
    if (topic == wish.topic)
      return fmt::format("{} carries {}, not {}", topic, printable(ros_type_name(writer.type)), type);
    if (wished_type(wish, writer) != nullptr) of_that_type.insert(topic);
    any_topic = true;
  }
  if (!of_that_type.empty() && wish.topic.empty())
    return fmt::format("{} is only on {}, which must be named to be taken", type,
                       fmt::join(of_that_type, ", "));
  if (!of_that_type.empty())
    return fmt::format("nobody publishes {}. Of that type there is: {}", wanted,
                       fmt::join(of_that_type, ", "));
  if (any_topic) return fmt::format("nobody publishes {}", wanted);
  if (!domain.interface.empty())
    return fmt::format("nobody publishes {}, and no node is heard on {} in domain {}. Check ROS_DOMAIN_ID",
                       wanted, domain.interface, domain.id);
  return fmt::format(
      "nobody publishes {}, and no node is heard on this computer in domain {}. Check ROS_DOMAIN_ID. A node "
      "on Cyclone DDS needs ROS_LOCALHOST_ONLY=1, and one on another computer needs ros2.interface",
      wanted, domain.id);
}

}  // namespace dunlin::ros2
