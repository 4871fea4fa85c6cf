// Sightings of surveyed points. With no tracker nothing else holds the tilt, the velocity and the biases,
// so their pixels update the filter directly.
#pragma once

#include <deque>

#include "ins/bank.hpp"
#include "ins/journal.hpp"
#include "sensors/bearing.hpp"

namespace dunlin::ins {

class Landmarks {
 public:
  explicit Landmarks(double max_latency_s) : max_latency_(to_nanoseconds(max_latency_s)) {}

  void add(const Bearing& bearing);
  /// Moves what is due into the step. If the filter is missing or cannot use them, and they fix a pose by
  /// themselves, the step restarts from that. `anchored` says that GNSS is believed.
  void fill(Step& step, Journal& journal, const Bank* bank, bool anchored);
  /// Says what became of them.
  void settle(const Step& step, const Aided& aided);

  /// Of those that reached the filter.
  [[nodiscard]] const SourceSummary& counts() const { return counts_; }

 private:
  [[nodiscard]] bool needs_restart(const Step& step, const Bank* bank, bool anchored) const;

  Nanoseconds max_latency_;
  std::deque<Bearing> waiting_;
  PixelNoise noise_;
  int failures_ = 0;  // steps in a row in which most were rejected
  bool used_ = false;
  SourceSummary counts_{"landmarks"};
};

}  // namespace dunlin::ins
