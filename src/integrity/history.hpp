// The recent past of the global solution, so that a receiver's fixes can be taken out of it again.
#pragma once

#include <deque>

#include "integrity/solution.hpp"

namespace dunlin {

class History {
 public:
  struct Checkpoint {
    Nanoseconds time;  ///< no later fix is in it
    GlobalFilter filter;
    Receiver receiver;
    std::int64_t fixes, updates;  ///< fused so far
  };

  /// Keeps a checkpoint if one is due.
  void save(const Solution& solution, const Witness& witness, std::int64_t fixes);
  /// For an update that was applied at that step.
  void record(const GroundUpdate& update, Witness::Index index) { updates_.emplace_back(update, index); }

  /// Drops the checkpoints after `cut`. Returns the last one left, carried to step `to` with all that the
  /// ground has said since, and no fix.
  Solution rewind(Nanoseconds cut, const Witness& witness, Witness::Index to);

  [[nodiscard]] const std::deque<Checkpoint>& checkpoints() const { return checkpoints_; }

 private:
  std::deque<Checkpoint> checkpoints_;
  std::deque<std::pair<GroundUpdate, Witness::Index>> updates_;
  std::int64_t forgotten_ = 0;  // updates
};

}  // namespace dunlin
