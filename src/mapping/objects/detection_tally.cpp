#include "mapping/objects/detection_tally.hpp"

#include <fmt/core.h>

namespace dunlin::objects {

void DetectionTally::count(GroundSource located_on) {
  ++counts_.fused;
  on_level_ += located_on == GroundSource::level ? 1 : 0;
}

Event DetectionTally::refuse(Nanoseconds stamp, const Detection& detection, std::string_view reason) {
  if (counts_.rejected++ == 0) first_refusal_ = reason;
  return {
      stamp, "detection_refused",
      fmt::format("the detection {}at ({:.1f}, {:.1f}) was refused: {}",
                  detection.id.empty() ? "" : "of " + detection.id + " ", detection.u, detection.v, reason)};
}

void DetectionTally::summarise(Summary& summary) const {
  if (counts_.fused + counts_.rejected == 0) return;
  summary.sources.push_back(counts_);
  if (counts_.rejected > 0) {
    summary.warnings.push_back(
        fmt::format("{} of {} detections were refused, the first because {}. Each has an event.",
                    counts_.rejected, counts_.fused + counts_.rejected, first_refusal_));
  }
  if (on_level_ > 0) {
    summary.warnings.push_back(
        fmt::format("{} detections were placed on ground that was assumed to be level. An elevation model "
                    "would place them better.",
                    on_level_));
  }
}

}  // namespace dunlin::objects
