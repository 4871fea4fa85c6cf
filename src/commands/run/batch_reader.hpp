// Reads a log in batches, if asked on a thread of its own so that decoding overlaps estimation.
#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#include "dunlin/navigator.hpp"
#include "io/logs/log.hpp"

namespace dunlin {

/// The measurements up to and including the first camera's next frame; none at the end of the log.
struct Batch {
  /// What a live flight gave its Navigator between two measurements.
  struct Aside {
    struct Background {};  ///< a result was let in
    struct TagFrame {
      int camera = 1;
      StampedImage picture;
    };

    std::size_t before = 0;  ///< the next measurement's index
    std::variant<Background, TagFrame, TrackerResult> content;
  };

  std::vector<Measurement> measurements;
  std::vector<Aside> asides;
  double progress = 0;

  [[nodiscard]] bool empty() const { return measurements.empty() && asides.empty(); }
  [[nodiscard]] bool full() const;
  /// All of it in order: the asides straight to the Navigator, and the measurements through `add`.
  void feed(Navigator& navigator, const std::function<void(const Measurement&)>& add) const;
};

/// In the order of the stamps.
Batch read_batch(Log& log);

/// Gives the same batches, and then the same error, with or without the thread.
/// The log is not to be touched until the last, empty batch has come.
class BatchReader {
 public:
  BatchReader(std::function<Batch()> read, bool read_ahead);

  Batch next();

 private:
  void fill_queue(const std::stop_token& stop);

  std::function<Batch()> read_;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::deque<Batch> queue_;
  std::exception_ptr error_;
  std::jthread reader_;  ///< last, so that it stops before the rest is destroyed
};

}  // namespace dunlin
