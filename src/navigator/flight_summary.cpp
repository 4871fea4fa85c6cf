// The part of FlightEstimator that gathers what each estimator has counted and found.
#include <fmt/core.h>

#include "navigator/flight_estimator.hpp"
#include "navigator/local/findings.hpp"

namespace dunlin {
namespace {

SourceSummary& source_named(Summary& summary, const char* name) {
  const auto found = std::ranges::find(summary.sources, name, &SourceSummary::name);
  return found != summary.sources.end() ? *found : summary.sources.emplace_back(SourceSummary{name});
}

void add_counts(SourceSummary& sum, const SourceSummary& more, std::int64_t given) {
  sum.fused += more.fused;
  sum.rejected += more.rejected;
  sum.unused = given - sum.fused - sum.rejected;
}

}  // namespace

void FlightEstimator::summarise_inertial(Summary& summary) const {
  Summary own = inertial_->estimator().summary();
  const SourceSummary fixes = source_named(own, "gnss");
  // Where no odometry has witnessed the flight, what this filter has to say stands for all of it.
  if (!world_.witnessed() && (inertial_led_ || (!camera_ && !site_))) {
    if (camera_)
      summary.warnings.push_back(fmt::format(
          "The camera did not navigate, so the IMU and {} carried the pose. Its odometry never started: {}",
          fixes.fused > 0 ? "GNSS" : "the measured velocity", summary.waiting_for));
    std::ranges::move(own.warnings, std::back_inserter(summary.warnings));
    if (!site_) summary.sources = own.sources;
    source_named(summary, "gnss") = {"gnss"};
    summary.waiting_for = own.waiting_for;
    summary.gnss_latency_s = own.gnss_latency_s;
    summary.velocity_delay_s = own.velocity_delay_s;
    if (map_.orthophoto && !camera_)
      summary.warnings.emplace_back("The orthophoto was not used: that takes a camera that navigates.");
  }
  summary.rollbacks.insert(summary.rollbacks.end(), own.rollbacks.begin(), own.rollbacks.end());
  std::ranges::stable_sort(summary.rollbacks, {}, &Rollback::to);
  add_counts(source_named(summary, "gnss"), fixes, fixes_given_);
  add_counts(source_named(summary, "landmarks"), inertial_->estimator().landmark_counts(), sightings_given_);
}

Summary FlightEstimator::summary() const {
  Summary summary = camera_ ? camera_->summary() : Summary{.frames = carried_ ? carried_->frames() : frames_};
  if (!camera_ && calibration_.camera) {
    summary.time_offset_s = calibration_.camera->time_offset_s;
    summary.body_T_camera = calibration_.camera->body_T_camera;
  }
  if (site_) site_->summarise(summary, !camera_);
  world_.summarise(summary);
  summarise_places(summary);
  summarise_inertial(summary);
  summary.origin = site_ ? map_.site->origin : origin();
  if (states_ > 0) summary.waiting_for.clear();

  std::vector<std::string>& warnings = summary.warnings;
  warn_of_landmarks(source_named(summary, "landmarks"), warnings);
  const SourceSummary& fixes = source_named(summary, "gnss");
  if (off_earth_ > 0) {
    warnings.push_back(fmt::format(
        "{} GNSS fixes or landmarks were not used: the site has no origin_coordinates to say where it is.",
        off_earth_));
  } else if (fixes.unused > nowhere_ && fixes.fused + fixes.rejected == 0 && states_ > 0 &&
             !trust_.barred()) {
    warnings.emplace_back(
        "No GNSS fix fell within the time that was tracked. Check that the fixes are stamped on the IMU's "
        "clock.");
  }
  if (nowhere_ > 0)
    warnings.push_back(fmt::format("{} GNSS fixes at latitude and longitude zero were not used.", nowhere_));
  // It may be the cause of every other warning.
  if (trust_.refuted_by_start()) {
    warnings.insert(warnings.begin(),
                    "The receiver's first fix is not where the start was stated to be, and the start was "
                    "believed. Check --start-near, latitude first.");
  } else if (trust_.shown() == GnssTrust::rejected) {
    warnings.insert(warnings.begin(),
                    fmt::format("The receiver still stood rejected at the end: {}.", trust_.reason()));
  }
  if (!ground_trouble_.empty()) warnings.push_back(ground_trouble_);
  std::erase_if(summary.sources, [](const SourceSummary& source) {
    return source.fused + source.rejected + source.unused == 0;
  });
  ground_mapper_.summarise(summary);
  history_.summarise(summary);
  return summary;
}

}  // namespace dunlin
