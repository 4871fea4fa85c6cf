// How wrong the estimate was, and how wrong it believed it might be.
#include <fmt/core.h>

#include <cmath>

#include "report/html/chart.hpp"
#include "report/html/markup.hpp"
#include "report/html/sections.hpp"

namespace dunlin {

std::string error_section(const ReportData& data) {
  if (!data.summary.evaluation) return {};
  const Evaluation& evaluation = *data.summary.evaluation;
  const Series series[] = {
      make_series("distance from the truth", "red", evaluation.points, [&](const ComparedPoint& p) {
        return ChartPoint{data.record.seconds(p.time), p.error_m};
      })};
  const std::string note = fmt::format("After the best rigid alignment: {} RMS, {} at worst.",
                                       format_length(evaluation.ate_m), format_length(evaluation.ate_max_m));
  return card("Error", note, time_chart(series, data.summary.duration_s, "m"), Width::half);
}

std::string sigma_section(const ReportData& data) {
  const std::vector<State> states = data.record.states();
  const Series series[] = {
      make_series("vertical", "green", states,
                  [&](const State& s) {
                    return ChartPoint{data.record.seconds(s.time), s.position_sigma[2]};
                  }),
      make_series("horizontal", "blue", states, [&](const State& s) {
        return ChartPoint{data.record.seconds(s.time), std::hypot(s.position_sigma[0], s.position_sigma[1])};
      })};
  return card("Uncertainty", "One sigma of the position, as the estimator reported it.",
              time_chart(series, data.summary.duration_s, "m"), Width::half);
}

}  // namespace dunlin
