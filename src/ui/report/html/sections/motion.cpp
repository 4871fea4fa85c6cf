// Where the vehicle went, and how fast.
#include <cmath>

#include "core/geometry/transform.hpp"
#include "ui/report/html/chart.hpp"
#include "ui/report/html/markup.hpp"
#include "ui/report/html/sections.hpp"

namespace dunlin {
namespace {

/// Fixes that are much farther from the path than it is wide would shrink it to a dot.
class PlottedFixes {
 public:
  explicit PlottedFixes(const ReportData& data) {
    constexpr double kLeastReach = 200;  // m
    const RunFrame frame = data.frame();
    if (!frame.on_earth()) return;
    Eigen::Array3d low = Eigen::Array3d::Constant(HUGE_VAL), high = -low;
    for (const State& state : data.causal_path()) {
      low = low.min(to_vec(state.world_T_body.position).array());
      high = high.max(to_vec(state.world_T_body.position).array());
    }
    const double reach = std::max((high - low).maxCoeff(), kLeastReach);
    for (const ReportedFix& fix : data.record.fixes()) {
      const Vec3 position = frame.position_of(fix.place);
      if ((position.array() < low - reach).any() || (position.array() > high + reach).any()) {
        some_left_out = true;
      } else {
        (fix.trust > GnssTrust::trusted ? doubted : others).emplace_back(fix.time, to_array(position));
      }
    }
  }

  std::vector<std::pair<Nanoseconds, Vector3>> doubted, others;
  bool some_left_out = false;
};

/// The truth, the fixes, and the smoothed and causal positions, whichever exist, through `view(time,
/// position)`.
template <class View>
std::vector<Series> position_series(const ReportData& data, const PlottedFixes& fixes, View view) {
  const auto of_state = [&](const State& s) { return view(s.time, s.world_T_body.position); };
  std::vector<Series> series;
  if (data.summary.unaligned) {
    Series& truth = series.emplace_back(Series{"truth", "grey"});
    for (const auto& [time, pose] : data.summary.unaligned->truth) {
      if (const double seconds = data.record.seconds(time);
          seconds >= 0 && seconds <= data.summary.duration_s)
        truth.points.push_back(view(time, pose.position));
    }
  } else if (data.summary.evaluation) {
    series.push_back(make_series("truth, aligned", "grey", data.summary.evaluation->points,
                                 [&](const ComparedPoint& p) { return view(p.time, p.truth); }));
  }
  const auto add_fixes = [&](std::string_view label, std::string_view colour, const auto& chosen) {
    if (chosen.empty()) return;
    series.push_back(
        make_series(label, colour, chosen, [&](const auto& fix) { return view(fix.first, fix.second); }));
    series.back().dots = true;
  };
  add_fixes("GNSS", "violet", fixes.others);
  add_fixes("GNSS, doubted", "red", fixes.doubted);
  if (!data.smoothed.empty()) series.push_back(make_series("smoothed", "amber", data.smoothed, of_state));
  series.push_back(make_series("estimate", "blue", data.causal_path(), of_state));
  return series;
}

}  // namespace

std::string path_section(const ReportData& data) {
  const PlottedFixes fixes(data);
  const auto series = position_series(data, fixes, [](Nanoseconds, const Vector3& p) {
    return ChartPoint{p[1], p[0]};
  });
  const bool late = data.causal_path().size() < data.record.states().size();
  std::string note =
      data.site != nullptr ? "From above, in the site's frame. The dot is the start."
      : data.summary.places.tally.found
          ? "From above, in the visual map's frame. The dot is where the estimate begins in it."
      : late ? "From above. The estimate is drawn from the first fix on, which is the dot."
      : data.summary.estimator.origin ? "From above. The dot is the start."
                                      : "From above. “North” is the heading at the start, which is the dot.";
  if (fixes.some_left_out) note += " Some fixes lie too far away to be drawn.";
  const std::string chart = data.site != nullptr ? plan_chart(series, "right (m)", "forward (m)")
                                                 : plan_chart(series, "east (m)", "north (m)");
  return "<div class='tall'>" + card("Path", note, chart, Width::half) + "</div>";
}

std::string height_section(const ReportData& data) {
  const auto series = position_series(data, PlottedFixes(data), [&](Nanoseconds time, const Vector3& p) {
    return ChartPoint{data.record.seconds(time), -p[2]};
  });
  return card("Height", "", time_chart(series, data.summary.duration_s, "above the origin (m)"), Width::half);
}

std::string speed_section(const ReportData& data) {
  const std::vector<State> states = data.record.states();
  const Series series[] = {
      make_series("climb", "green", states,
                  [&](const State& s) {
                    return ChartPoint{data.record.seconds(s.time), -s.velocity[2]};
                  }),
      make_series("over the ground", "blue", states, [&](const State& s) {
        return ChartPoint{data.record.seconds(s.time), std::hypot(s.velocity[0], s.velocity[1])};
      })};
  return card("Speed", "", time_chart(series, data.summary.duration_s, "m/s"), Width::half);
}

}  // namespace dunlin
