#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <deque>
#include <mutex>
#include <utility>

namespace dunlin {

/// Between threads. It never makes the giver wait: when it is full, the oldest is dropped and counted.
template <class Item>
class Queue {
 public:
  explicit Queue(std::size_t room) : room_(room) {}

  void push(Item item) {
    {
      const std::scoped_lock lock(mutex_);
      if (items_.size() == room_) items_.pop_front(), ++dropped_;
      items_.push_back(std::move(item));
    }
    filled_.notify_one();
  }

  /// Until there is any or the patience has run out.
  void wait(std::chrono::nanoseconds patience) {
    std::unique_lock lock(mutex_);
    filled_.wait_for(lock, patience, [&] { return !items_.empty(); });
  }

  /// All that there is, once there is any or the patience has run out.
  std::deque<Item> take(std::chrono::milliseconds patience = {}) {
    std::unique_lock lock(mutex_);
    if (patience.count() > 0) filled_.wait_for(lock, patience, [&] { return !items_.empty(); });
    return std::exchange(items_, {});
  }

  [[nodiscard]] std::int64_t dropped() const {
    const std::scoped_lock lock(mutex_);
    return dropped_;
  }

 private:
  std::size_t room_;
  mutable std::mutex mutex_;
  std::condition_variable filled_;
  std::deque<Item> items_;
  std::int64_t dropped_ = 0;
};

}  // namespace dunlin
