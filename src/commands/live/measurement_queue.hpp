// What waits for the estimator, in the order that it came.
#pragma once

#include <algorithm>
#include <atomic>

#include "commands/live/messages.hpp"
#include "core/sensors/host_clock.hpp"
#include "core/threads/queue.hpp"

namespace dunlin::live {

/// From a camera that looks for tags and does not navigate.
struct TagPicture {
  SharedImage image;
  int camera = 1;
};

class MeasurementQueue {
 public:
  /// A picture is shared, never a Measurement.
  using Content = std::variant<Measurement, SharedImage, TagPicture, Detections>;
  struct Item {
    Content content;
    Nanoseconds arrived = 0;  ///< on the host's clock
  };

  void add(Content content) {
    constexpr int kMostPictures = 40;
    if (std::holds_alternative<SharedImage>(content) && pictures_++ >= kMostPictures) {
      ++turned_away_;
      return;
    }
    if (std::holds_alternative<TagPicture>(content) && tag_pictures_++ >= kMostPictures) return;
    items_.push({std::move(content), host_now()});
  }

  void wait(std::chrono::milliseconds patience) { items_.wait(patience); }

  std::deque<Item> take() {
    pictures_ = 0;
    tag_pictures_ = 0;
    return items_.take();
  }

  [[nodiscard]] std::int64_t dropped_pictures() const { return turned_away_; }
  [[nodiscard]] std::int64_t dropped_samples() const { return items_.dropped(); }

 private:
  Queue<Item> items_{20'000};
  std::atomic<int> pictures_ = 0, tag_pictures_ = 0;
  std::atomic<std::int64_t> turned_away_ = 0;
};

}  // namespace dunlin::live
