// Bounds the processor's time that looks take. Work is counted and not timed, so that a replay never varies.
#pragma once

#include <algorithm>
#include <optional>

#include "core/geometry/time.hpp"

namespace dunlin::place_recognition {

class LookBudget {
 public:
  /// Work, in milliseconds of one core of a desktop.
  static constexpr double kViewWork = 0.7, kDescribeWork = 0.2, kVoteWork = 0.1, kVerifyWork = 0.22;

  /// The seconds until a look is due, if this one comes too early.
  [[nodiscard]] std::optional<double> too_early(Nanoseconds time) const {
    const double waited_s = to_seconds(time - last_.value_or(time));
    // Frames and the other recogniser's looks do not fall just when one is asked for.
    constexpr double kEarliest = 0.75;
    return last_ && waited_s >= 0 && waited_s < kEarliest * wait_s_ ? std::optional(wait_s_ - waited_s)
                                                                    : std::nullopt;
  }

  /// After a look. `rate` is the work that a second may have. Gives the seconds until the next.
  double spend(Nanoseconds time, double work, double rate, double wanted_s) {
    credit_ =
        std::min(credit_ + rate * std::max(to_seconds(time - last_.value_or(time)), 0.0), kMostCredit) - work;
    last_ = time;
    return wait_s_ = std::max(wanted_s, -credit_ / rate);
  }

 private:
  static constexpr double kMostCredit = 10;  // for the quick looks that find a flight in a map

  std::optional<Nanoseconds> last_;
  double credit_ = kMostCredit, wait_s_ = 0;
};

}  // namespace dunlin::place_recognition
