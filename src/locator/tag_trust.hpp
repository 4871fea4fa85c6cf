// Decides whether a tag that does not fit is in the wrong place, or the vehicle is. Tags vote.
#pragma once

#include <deque>
#include <set>

#include "dunlin/results.hpp"
#include "locator/placement.hpp"

namespace dunlin::locator {

class TagTrust {
 public:
  void accepted(int id, Nanoseconds time);
  /// Also for every view before the vehicle has been placed.
  void refused(const View& view);

  /// Tags that the others have just outvoted. They are not used again.
  std::vector<int> convict();
  [[nodiscard]] const std::set<int>& convicted() const { return convicted_; }

  /// A pose on which the refused tags agree, if they outvote those that fit. With `adrift`, one is enough.
  std::optional<Placement> overrule(const Markers& markers, Nanoseconds now, const Drift& drift, bool adrift);

 private:
  struct Dissent {
    std::deque<View> views;
    Nanoseconds since = 0;
    int count = 0;
  };
  [[nodiscard]] std::ptrdiff_t support_since(Nanoseconds time, int except) const;

  std::map<int, Nanoseconds> accepted_;  // since the last placement, and when last
  std::map<int, Dissent> dissent_;
  std::set<int> convicted_;
  std::optional<Nanoseconds> last_try_;
};

}  // namespace dunlin::locator
