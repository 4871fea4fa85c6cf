#include "estimation/visual_inertial/initialisation/visual_terms.hpp"

#include <map>

#include "core/math/statistics.hpp"

namespace dunlin {
namespace {

constexpr double kInflation = 2.0;  // for errors that last from frame to frame
constexpr double kCauchyWidth = 4;  // of the mean square, over the typical one
constexpr double kFailed = 1e8;

}  // namespace

double TrackMisfits::noise() const {
  std::vector<double> values = mean_squares;
  return std::max(std::sqrt(median(values)), 0.3);
}

double TrackMisfits::cost(double noise) const {
  constexpr double kWorst = 100;
  double sum = 0;
  for (std::size_t i = 0; i < freedom.size(); ++i) {
    sum += freedom[i] * kCauchyWidth *
           std::log1p(std::min(mean_squares[i] / square(noise), kWorst) / kCauchyWidth);
  }
  return sum / square(kInflation);
}

double TrackMisfits::inlier_share() const {
  const double limit = square(4 * noise());
  const auto inliers =
      std::ranges::count_if(mean_squares, [&](double value) { return value < limit && value < kFailed; });
  return static_cast<double>(inliers) / std::max<double>(1, static_cast<double>(mean_squares.size()));
}

VisualTerms::VisualTerms(StartFrames frames, int budget) {
  std::map<std::uint64_t, TrackFit> by_id;
  for (int k = 0; k < std::ssize(frames); ++k) {
    // Whichever cameras these are, here they are 0 and 1.
    for (Sighting sighting : *frames[k].sightings) {
      sighting.camera = 0;
      TrackFit& track = by_id[sighting.id];
      track.add_view(k, sighting);
      const Sighting* twin = frames[k].twins ? find_sighting(*frames[k].twins, sighting.id) : nullptr;
      if (twin != nullptr) track.add_twin(k, {twin->id, twin->ray, twin->whiten, twin->row_phase, 1});
    }
  }
  std::erase_if(by_id, [](const auto& entry) { return entry.second.clones() < 3; });
  double total = 0, allowed = 0;
  for (const auto& [id, track] : by_id) total += track.views();
  for (auto& [id, track] : by_id) {
    allowed += track.views() * budget / total;
    if (allowed <= 0) continue;
    allowed -= track.views();
    tracks_.push_back(std::move(track));
  }
}

TrackMisfits VisualTerms::add(const BundleEstimate& estimate, std::span<const CameraPose> cameras,
                              const FurtherCameras& partner, double inverse_depth, double noise,
                              Dense& normal) {
  // The velocity that carried the partner's views is taken as it stands, so its columns are left out below.
  const int poses = BundleEstimate::pose_at(estimate.count()), used = poses + partner.states();
  const int columns = used + (estimate.partner ? LinkColumns::kVelocity : 0) + 1;
  const auto index = [&](int column) {
    return column < poses ? column : estimate.partner_at() + column - poses;
  };
  Dense own(columns, columns);
  eliminated_.reset(3 * static_cast<int>(tracks_.size()), columns);
  TrackMisfits misfits;
  std::vector<double> inverse_depths;
  for (TrackFit& track : tracks_) {
    misfits.freedom.push_back(track.freedom());
    if (!track.triangulate(cameras, estimate.optics, inverse_depth, kInflation * noise, &partner)) {
      misfits.mean_squares.push_back(kFailed);
      continue;
    }
    const double relative = track.misfit() * square(kInflation) / track.freedom();
    misfits.mean_squares.push_back(relative * square(noise));
    track.reweight(1 / (1 + relative / kCauchyWidth));
    track.accumulate(own, columns, eliminated_, 3 * static_cast<int>(inverse_depths.size()));
    inverse_depths.push_back(track.point().z());
  }
  subtract_gram(eliminated_, 3 * static_cast<int>(inverse_depths.size()), 0, columns, own);
  for (int row = 0; row < used; ++row) {
    for (int column = row; column < used; ++column) normal[index(row)][index(column)] += own[row][column];
    normal[index(row)][estimate.size()] += own[row][columns - 1];
  }
  misfits.inverse_depth = median(inverse_depths);
  return misfits;
}

}  // namespace dunlin
