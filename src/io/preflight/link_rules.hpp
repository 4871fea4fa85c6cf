// What the link must carry, and how.
#pragma once

#include <deque>

#include "io/autopilot/stream_requests.hpp"
#include "io/autopilot/vehicle_status.hpp"
#include "io/preflight/installation.hpp"
#include "io/preflight/report.hpp"

namespace dunlin::preflight {

/// The streams' rates over the last few seconds.
class RateMeter {
 public:
  void add(const autopilot::StreamCounts& counts, Nanoseconds now);
  /// Of the streams that matter. Empty until it has watched for long enough.
  [[nodiscard]] std::vector<StreamRate> rates() const;

 private:
  std::deque<std::pair<Nanoseconds, autopilot::StreamCounts>> counts_;
};

std::vector<PreflightFinding> audit_rates(const std::vector<StreamRate>& rates,
                                          const autopilot::VehicleStatus& vehicle,
                                          const Installation& installation);
std::vector<PreflightFinding> audit_link(const Installation& installation);

}  // namespace dunlin::preflight
