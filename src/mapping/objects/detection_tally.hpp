// What became of a run's detections.
#pragma once

#include "dunlin/results.hpp"

namespace dunlin::objects {

class DetectionTally {
 public:
  void count(GroundSource located_on);
  /// Counts it, and gives the event that says so.
  Event refuse(Nanoseconds stamp, const Detection& detection, std::string_view reason);
  void summarise(Summary& summary) const;

 private:
  SourceSummary counts_{"detections"};
  std::int64_t on_level_ = 0;
  std::string first_refusal_;
};

}  // namespace dunlin::objects
