// Where the vehicle went, and how fast.
#include <cmath>

#include "report/html/chart.hpp"
#include "report/html/markup.hpp"
#include "report/html/sections.hpp"

namespace dunlin {
namespace {

/// The truth, the smoothed and the causal positions, whichever exist, through `view(time, position)`.
template <class View>
std::vector<Series> position_series(const ReportData& data, View view) {
  const auto of_state = [&](const State& s) { return view(s.time, s.world_T_body.position); };
  std::vector<Series> series;
  if (data.summary.evaluation) {
    series.push_back(make_series("truth, aligned", "grey", data.summary.evaluation->points,
                                 [&](const ComparedPoint& p) { return view(p.time, p.truth); }));
  }
  if (!data.smoothed.empty()) series.push_back(make_series("smoothed", "amber", data.smoothed, of_state));
  series.push_back(make_series("estimate", "blue", data.record.states(), of_state));
  return series;
}

}  // namespace

std::string path_section(const ReportData& data) {
  const auto series = position_series(data, [](Nanoseconds, const Vector3& p) {
    return ChartPoint{p[1], p[0]};
  });
  const char* note = data.summary.estimator.origin
                         ? "From above. The dot is the start."
                         : "From above. “North” is the heading at the start, which is the dot.";
  return "<div class='tall'>" + card("Path", note, plan_chart(series, "east (m)", "north (m)"), Width::half) +
         "</div>";
}

std::string height_section(const ReportData& data) {
  const auto series = position_series(data, [&](Nanoseconds time, const Vector3& p) {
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
