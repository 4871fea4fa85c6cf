#include "report/run_summary.hpp"

#include <fmt/core.h>

#include "geometry/time.hpp"

namespace dunlin {

std::string gnss_sentence(const RunSummary& summary) {
  if (!summary.estimator.origin) return {};
  const auto [none, trusted, suspect, rejected] = summary.gnss_s;
  std::string sentence =
      fmt::format("Trusted for {:.1f} s, suspect for {:.1f} s, rejected for {:.1f} s, absent for {:.1f} s",
                  trusted, suspect, rejected, none);
  double taken_back_s = 0;
  for (const Rollback& rollback : summary.estimator.rollbacks)
    taken_back_s += to_seconds(rollback.to - rollback.from);
  if (!summary.estimator.rollbacks.empty())
    sentence += fmt::format("; {:.1f} s of fixes taken back", taken_back_s);
  return sentence + ".";
}

}  // namespace dunlin
