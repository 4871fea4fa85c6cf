// Which frames to leave out when the estimator cannot keep up. After a single stall it catches up and drops
// none. Under a lasting overload it takes frames evenly, since the tracker survives small gaps best.
#pragma once

#include <algorithm>
#include <array>
#include <cstdlib>
#include <optional>

#include "dunlin/types.hpp"

namespace dunlin::live {

class FrameBudget {
 public:
  void spend(Nanoseconds work) { costs_[next_] += work; }

  /// `waited` is its time in the queue. Frames that several cameras took together share one fate.
  bool admits(Nanoseconds stamp, Nanoseconds waited, int camera = 0) {
    constexpr Nanoseconds kTogether = 10'000'000;
    if (judged_ && judged_->camera != camera && std::abs(stamp - judged_->stamp) < kTogether)
      return judged_->admitted;
    judged_ = {stamp, camera, has_room(stamp, waited)};
    return judged_->admitted;
  }

 private:
  struct Judged {
    Nanoseconds stamp;
    int camera;
    bool admitted;
  };

  bool has_room(Nanoseconds stamp, Nanoseconds waited) {
    constexpr Nanoseconds kPrompt = 150'000'000;
    if (waited > kPrompt && last_ && stamp - *last_ < std::min(2 * usual_cost(), waited / 2)) return false;
    last_ = stamp;
    next_ = (next_ + 1) % costs_.size();
    costs_[next_] = 0;
    return true;
  }

  [[nodiscard]] Nanoseconds usual_cost() const {
    auto sorted = costs_;
    std::ranges::sort(sorted);
    return sorted[sorted.size() / 2];
  }

  std::array<Nanoseconds, 7> costs_{};
  std::size_t next_ = 0;
  std::optional<Nanoseconds> last_;
  std::optional<Judged> judged_;
};

}  // namespace dunlin::live
