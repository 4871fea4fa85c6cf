#include "estimation/calibration/rig/cross_validation.hpp"

#include <numeric>

namespace dunlin {

std::optional<CrossValidation> cross_validate(const RigBundle& bundle) {
  constexpr int kStretches = 8;
  std::vector<int> sums = bundle.tracks.sightings_by_keyframe(static_cast<int>(bundle.keyframes.size()));
  std::partial_sum(sums.begin(), sums.end(), sums.begin());
  const auto boundary = [&](int stretch) {
    return static_cast<int>(std::ranges::upper_bound(sums, sums.back() * stretch / kStretches) -
                            sums.begin());
  };

  CrossValidation result{{}, std::vector<std::vector<PixelMiss>>(bundle.rig.cameras.size())};
  Eigen::MatrixXd steps(bundle.rig.size(), kStretches);
  for (int stretch = 0; stretch < kStretches; ++stretch) {
    RigBundle rest = bundle, held_out = bundle;
    rest.tracks.keep(boundary(stretch), boundary(stretch + 1), false);
    BandSystem system = rest.visual_system();
    const std::optional<BandSystem::Reduced> reduced = rest.reduce(system, rest.noise);
    if (!reduced) return std::nullopt;
    steps.col(stretch) = reduced->step;

    held_out.tracks.keep(boundary(stretch), boundary(stretch + 1), true);
    held_out.rig = bundle.rig.stepped(reduced->step);
    if (!held_out.adjust({.iterations = 2, .reweighs = false, .holds_rig = true})) return std::nullopt;
    for (std::size_t camera = 0; camera < result.misses.size(); ++camera) {
      const std::vector<PixelMiss> misses = held_out.tracks.misses(camera);
      result.misses[camera].insert(result.misses[camera].end(), misses.begin(), misses.end());
    }
  }
  steps.colwise() -= Eigen::VectorXd(steps.rowwise().mean());
  result.scatter = (kStretches - 1.0) / kStretches * steps.lazyProduct(steps.transpose());
  return result;
}

}  // namespace dunlin
