// A subscription that finds its topic, fits its quality of service to the publishers', and knows why it is
// silent.
#pragma once

#include <atomic>

#include "core/threads/latest.hpp"
#include "core/threads/queue.hpp"
#include "io/logs/ros/bag.hpp"
#include "io/ros2/dds/serialized.hpp"
#include "io/ros2/topic_choice.hpp"

namespace dunlin::ros2 {

struct RosMessage {
  std::shared_ptr<const BagTopic> topic;
  std::shared_ptr<const std::string> bytes;
  Nanoseconds arrived = 0, arrived_unix = 0;  ///< the first is on the host's clock

  /// For the bag reader's functions.
  [[nodiscard]] BagMessage view() const { return {topic.get(), arrived_unix, *bytes}; }
};

struct TopicStatus {
  std::string topic;    ///< empty until one has been found
  std::string rivals;   ///< the others that it might have taken
  std::string trouble;  ///< why nothing of use comes; empty if it does, and for the first few seconds
  int writers = 0;
  std::int64_t received = 0, lost = 0, refused = 0;
};

/// Any thread may use it. A RosNode makes it, and must outlive its use.
class TopicReader {
 public:
  explicit TopicReader(TopicWish wish);

  void wait(std::chrono::milliseconds patience) { waiting_.wait(patience); }
  std::deque<RosMessage> take() { return waiting_.take(); }
  /// Whether or not it has been taken.
  [[nodiscard]] std::optional<RosMessage> newest() const { return shared_.get().newest; }
  [[nodiscard]] TopicStatus status() const;

  /// The taker says what became of each message. `refusal` is empty if it was used.
  void report(const std::string& refusal);

  /// From now on it takes no messages, and only notes whether its topic appears.
  void give_up() { given_up_ = true; }

  /// For the node's thread. Gives DDS's reader, or 0 while there is none.
  DdsHandle follow(const DdsDomain& domain, const DomainOptions& options,
                   std::span<const RemoteWriter> writers);

 private:
  struct Progress {
    TopicStatus status;
    std::string silence, refusal;  ///< what would explain each
    std::optional<RosMessage> newest;
    std::optional<Nanoseconds> refusing_since;
    Nanoseconds awaited_since = 0;
  };

  void open(const DdsDomain& domain, const TopicOffer& offer);
  void receive(DdsHandle reader);
  [[nodiscard]] std::string why_silent() const;

  Queue<RosMessage> waiting_;
  Latest<Progress> shared_;
  std::atomic<bool> given_up_ = false;
  // The rest is the node's.
  TopicWish wish_;
  std::optional<Nanoseconds> offered_since_;
  std::shared_ptr<const BagTopic> topic_;  // it changes only while there is no reader
  Delivery delivery_;
  DdsHandle dds_topic_ = 0, reader_ = 0;
};

}  // namespace dunlin::ros2
