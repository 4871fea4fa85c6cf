#pragma once

#include <functional>

#include "capture/camera.hpp"
#include "threads/queue.hpp"

namespace dunlin::standin {

/// Each makes a frame, on the thread that asks for it, so that the physics never waits for a picture.
using Exposures = Queue<std::function<capture::Shot()>>;

class QueuedCamera final : public capture::Camera {
 public:
  explicit QueuedCamera(Exposures& exposures) : exposures_(exposures) {}

  std::optional<capture::Shot> next() override {
    if (taken_.empty()) taken_ = exposures_.take(std::chrono::milliseconds(100));
    if (taken_.empty()) return std::nullopt;
    capture::Shot shot = taken_.front()();
    taken_.pop_front();
    return shot;
  }
  void hint(const capture::Hints& /*hints*/) override {}
  [[nodiscard]] std::string trouble() const override { return {}; }
  [[nodiscard]] std::int64_t lost() const override { return exposures_.dropped(); }

 private:
  Exposures& exposures_;
  std::deque<std::function<capture::Shot()>> taken_;
};

}  // namespace dunlin::standin
