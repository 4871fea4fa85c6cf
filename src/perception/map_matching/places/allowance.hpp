// Rations the work of recognition. It counts what each step usually takes, in yardsticks
// (docs/benchmarks.md), so that results do not depend on the machine.
#pragma once

#include <algorithm>
#include <optional>
#include <utility>

#include "core/geometry/time.hpp"

namespace dunlin::map_matching {

class SearchAllowance {
 public:
  static constexpr double kSurvey = 0.1, kPatch = 0.15, kSignature = 0.2, kSearch = 0.3, kRefinement = 0.3,
                          kProposal = 0.001;

  void advance(Nanoseconds now) {
    const double seconds = std::max(to_seconds(now - time_.value_or(now)), 0.0);
    time_ = now;
    left_ = std::min(left_ + seconds * (aloft_ ? kAloftRate : kLowRate), aloft_ ? kMost : kFirst);
  }
  /// Near a floor, points do the work.
  void note_depth(double depth) {
    if (depth > kAloft && !std::exchange(aloft_, true)) left_ = kMost / 2;
  }
  void spend(double cost) { left_ -= cost; }
  /// The more urgent may run further into debt, so a search of the whole map starves nothing.
  enum Urgency { searching, confirming, following, keeping };
  [[nodiscard]] bool allows(Urgency urgency) const {
    return left_ > (aloft_ ? -kMost * static_cast<int>(urgency) / 4 : 0);
  }

 private:
  static constexpr double kAloft = 5;                         // m
  static constexpr double kAloftRate = 0.7, kLowRate = 0.12;  // for each second
  static constexpr double kFirst = 1.5, kMost = 24;

  double left_ = kFirst;
  bool aloft_ = false;
  std::optional<Nanoseconds> time_;
};

}  // namespace dunlin::map_matching
