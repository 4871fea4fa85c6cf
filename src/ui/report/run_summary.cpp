#include "ui/report/run_summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/geometry/time.hpp"

namespace dunlin {

const SourceSummary* find_source(const RunSummary& summary, std::string_view name) {
  const std::vector<SourceSummary>& sources = summary.estimator.sources;
  const auto found = std::ranges::find(sources, name, &SourceSummary::name);
  return found == sources.end() ? nullptr : &*found;
}

bool had_gnss(const RunSummary& summary) {
  const SourceSummary* gnss = find_source(summary, "gnss");
  return summary.estimator.origin && gnss != nullptr && gnss->fused + gnss->rejected > 0;
}

std::string error_sentence(const RunSummary& summary) {
  if (!summary.evaluation) return {};
  std::string aligned = fmt::format("{:.3f} m RMS aligned (se3).", summary.evaluation->ate_m);
  if (!summary.unaligned) return aligned;
  return fmt::format("{:.3f} m RMS unaligned{}; {}", summary.unaligned->ate_m,
                     summary.unaligned->vertical_m ? "" : ", on the level", aligned);
}

std::string ground_sentence(const RunSummary& summary) {
  std::string sentence;
  for (const auto& [name, things] :
       {std::pair("map", "map fixes"), {"landmarks", "sightings of landmarks"}, {"loops", "loops"}}) {
    if (const SourceSummary* source = find_source(summary, name))
      sentence += fmt::format("{}{} {} accepted and {} refused", sentence.empty() ? "" : "; ", source->fused,
                              things, source->rejected);
  }
  return sentence.empty() ? sentence : sentence + ".";
}

std::string places_sentence(const RunSummary& summary) {
  const auto& [tally, found_s, from_home, saved] = summary.places;
  if (tally.given + tally.added == 0) return {};
  std::string sentence = "It remembers " + describe(tally);
  if (tally.given > 0)
    sentence += tally.found && found_s ? fmt::format("; found in the map after {:.1f} s", *found_s)
                                       : "; not found in the map";
  if (from_home)
    sentence += fmt::format("; it ended {:.2f} m from home, with a sigma of {:.2f} m",
                            std::hypot(from_home->offset[0], from_home->offset[1]), from_home->sigma);
  return sentence + ".";
}

std::string gnss_sentence(const RunSummary& summary) {
  if (!had_gnss(summary)) return {};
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
