#include "io/ros2/topic_reader.hpp"

#include <dds/dds.h>
#include <fmt/core.h>

#include "core/sensors/host_clock.hpp"

namespace dunlin::ros2 {

TopicReader::TopicReader(TopicWish wish) : waiting_(wish.room), wish_(std::move(wish)) {
  shared_.set({.awaited_since = host_now()});
}

TopicStatus TopicReader::status() const {
  constexpr Nanoseconds kDiscovery = 3'000'000'000, kSilence = 2'000'000'000, kRefusing = 1'000'000'000;
  Progress progress = shared_.get();
  const Nanoseconds now = host_now();
  const bool silent = progress.newest ? wish_.streams && now - progress.newest->arrived > kSilence
                                      : now - progress.awaited_since > kDiscovery;
  if (silent) {
    progress.status.trouble = progress.silence;
  } else if (progress.refusing_since && now - *progress.refusing_since > kRefusing) {
    progress.status.trouble = fmt::format("{}: {}", progress.status.topic, progress.refusal);
  }
  progress.status.lost += waiting_.dropped();
  return progress.status;
}

void TopicReader::report(const std::string& refusal) {
  shared_.edit([&](Progress& progress) {
    if (refusal.empty()) return progress.refusing_since.reset();
    ++progress.status.refused;
    progress.refusal = refusal;
    progress.refusing_since = progress.refusing_since.value_or(host_now());
  });
}

// On one of Cyclone's threads, so that a message's time of arrival does not wait for its taker.
void TopicReader::receive(DdsHandle reader) {
  while (std::shared_ptr<const std::string> bytes = take_serialized(reader)) {
    const RosMessage message{topic_, std::move(bytes), host_now(), unix_now()};
    waiting_.push(message);
    shared_.edit([&](Progress& progress) {
      progress.newest = message;
      ++progress.status.received;
    });
  }
}

void TopicReader::open(const DdsDomain& domain, const TopicOffer& offer) {
  for (DdsHandle* entity : {&reader_, &dds_topic_}) {
    if (*entity != 0) dds_delete(std::exchange(*entity, 0));
  }
  topic_ = std::make_shared<const BagTopic>(BagTopic{offer.topic, std::string(offer.type.name)});
  delivery_ = offer.delivery;
  dds_topic_ = create_topic(domain, dds_topic_name(offer.topic), offer.type.dds_name()).handle;
  const std::unique_ptr<dds_listener_t, void (*)(dds_listener_t*)> listener(dds_create_listener(this),
                                                                            dds_delete_listener);
  dds_lset_data_available(
      listener.get(), [](DdsHandle reader, void* self) { static_cast<TopicReader*>(self)->receive(reader); });
  constexpr int kDepth = 100;  // each message is taken as it comes, but several may come at once
  const DdsQos qos = make_qos({delivery_.reliable, delivery_.latched, kDepth}, offer.type.user_data());
  reader_ = created(dds_create_reader(domain.participant(), dds_topic_, qos.get(), listener.get()),
                    "a reader of " + offer.topic);
}

std::string TopicReader::why_silent() const {
  const std::string& topic = topic_->name;
  dds_subscription_matched_status_t matched{};
  dds_requested_incompatible_qos_status_t incompatible{};
  dds_get_subscription_matched_status(reader_, &matched);
  dds_get_requested_incompatible_qos_status(reader_, &incompatible);
  if (matched.current_count == 0 && incompatible.total_count > 0)
    return fmt::format("the publisher of {} has an incompatible QoS: {}. Give it one of ROS 2's profiles",
                       topic, policy_name(incompatible.last_policy_id));
  if (matched.current_count == 0)
    return fmt::format("the publisher of {} is in another DDS partition", topic);
  const bool large = topic_->type.ends_with("Image");
  return fmt::format(
      "{} has a publisher, but no message comes{}", topic,
      large && !delivery_.reliable ? ". If it sends, make it reliable, or raise net.core.rmem_max" : "");
}

DdsHandle TopicReader::follow(const DdsDomain& domain, const DomainOptions& options,
                              std::span<const RemoteWriter> writers) {
  constexpr Nanoseconds kRivalsAppear = 500'000'000;
  const std::vector<TopicOffer> offers = offers_for(wish_, writers);
  const bool choosing = wish_.topic.empty();
  std::string silence, rivals;
  if (offers.empty()) {
    offered_since_.reset();
    silence = why_no_offer(wish_, writers, options);
  } else {
    offered_since_ = offered_since_.value_or(host_now());
    if (choosing && host_now() - *offered_since_ < kRivalsAppear) return 0;
    const TopicOffer& best = offers.front();
    wish_.topic = best.topic;  // for good, since a calibration is tied to it
    for (const TopicOffer& other : std::span(offers).subspan(1))
      rivals += (rivals.empty() ? "" : ", ") + other.topic;
    try {
      const bool fits = reader_ != 0 && best.delivery == delivery_ && best.type.name == topic_->type;
      if (!fits && !given_up_) open(domain, best);
      if (reader_ != 0) silence = why_silent();
    } catch (const InputError& error) {
      silence = error.what();
    }
  }
  dds_sample_lost_status_t lost{};
  if (reader_ != 0) dds_get_sample_lost_status(reader_, &lost);
  shared_.edit([&](Progress& progress) {
    if (!offers.empty() && progress.status.topic.empty()) {
      progress.status.topic = wish_.topic;
      progress.status.rivals = rivals;
      progress.awaited_since = host_now();
    }
    progress.status.writers = offers.empty() ? 0 : offers.front().writers;
    progress.status.lost += lost.total_count_change;
    progress.silence = silence;
  });
  return reader_;
}

}  // namespace dunlin::ros2
