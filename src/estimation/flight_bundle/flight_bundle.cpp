#include "estimation/flight_bundle/flight_bundle.hpp"

#include "estimation/flight_bundle/window.hpp"

namespace dunlin::flight_bundle {
namespace {

/// The first `skipped` keyframes only lead in.
void adjust_stretch(std::span<const LoggedKeyframe> stretch, std::size_t skipped, const Transform& imu_T_body,
                    FlightAdjustment& all) {
  // In keyframes. Of each window, a lead-in and a look ahead are adjusted but not kept.
  constexpr std::size_t kKept = 240, kLeadIn = 10, kAhead = 30, kFewest = 10;
  if (stretch.size() < skipped + kFewest) return;
  const std::size_t links = stretch.size() - 1 - skipped, windows = (links + kKept - 1) / kKept;
  for (std::size_t i = 0; i < windows; ++i) {
    const std::size_t first = skipped + i * links / windows, last = skipped + (i + 1) * links / windows;
    const std::size_t begin = first - std::min(first, kLeadIn),
                      end = std::min(last + kAhead + 1, stretch.size());
    const WindowFit fit = adjust_window(stretch.subspan(begin, end - begin));
    if (!fit.trouble.empty()) {
      all.refusals.push_back({stretch[first].state.time, stretch[last].state.time, fit.trouble});
      continue;
    }
    std::vector<AdjustedKeyframe>& span = all.spans.emplace_back();
    for (std::size_t k = first; k <= last; ++k) {
      const KeyframeState& state = fit.states[k - begin];
      span.push_back(
          {state.time, state.world_T_imu * imu_T_body,
           state.velocity + state.world_T_imu.rotation * (skew(stretch[k].rate) * imu_T_body.position)});
    }
  }
}

}  // namespace

FlightAdjustment adjust(const KeyframeLog& log) {
  FlightAdjustment all;
  // After a break the filter goes on mending the motion across it, which the bundle knows nothing of.
  constexpr std::size_t kMending = 10;  // keyframes
  for (const Stretch& stretch : log.stretches())
    adjust_stretch(stretch, &stretch == log.stretches().data() ? 0 : kMending, log.imu_T_body(), all);
  return all;
}

}  // namespace dunlin::flight_bundle
