#include "perception/map_matching/ground_places.hpp"

#include <map>

#include "core/sensors/ground_evidence.hpp"
#include "perception/map_matching/matching/matcher.hpp"

namespace dunlin::map_matching {

class GroundPlaces::Impl {
 public:
  explicit Impl(const CameraCalibration& camera) : rectifier_(camera) {}

  PlaceFindings look(const PlaceLook& look) {
    constexpr double kSpacingDepths = 0.4, kShortestLoopSeconds = 20, kMostPlaces = 800;
    const std::optional<double> depth = usual_depth(look.scene.points);
    const auto surface = depth ? Surface::fit(look.scene.points, *depth) : std::nullopt;
    const auto patch = surface ? rectifier_.rectify(look.picture, look.scene, *surface) : std::nullopt;
    if (!patch) return {};
    PlaceFindings findings{.kept = look.may_keep && static_cast<double>(views.size()) < kMostPlaces};
    const PlacePrior* nearest = nullptr;
    double least = patch->extent();
    for (const PlacePrior& prior : look.priors) {
      if (!prior.expected || !views.contains(prior.id)) continue;
      const double apart = prior.expected->position.norm();
      if (apart < kSpacingDepths * *depth) findings.kept = false;
      if (apart > least || (!prior.saved && prior.seconds_ago < kShortestLoopSeconds)) continue;
      least = apart;
      nearest = &prior;
    }
    if (nearest != nullptr) compare(*patch, *nearest, findings.matches);
    if (findings.kept) views[look.id] = std::make_shared<GroundView>(patch->stored());
    return findings;
  }

  std::map<PlaceId, std::shared_ptr<const GroundView>> views;

 private:
  void compare(const GroundPatch& patch, const PlacePrior& prior, std::vector<PlaceMatch>& matches) const {
    const GroundPatch then(*views.at(prior.id));
    const ViewOffset& expected = *prior.expected;
    const double radius =
        0.1 * patch.extent() + 3 * std::sqrt(expected.covariance.topLeftCorner<2, 2>().trace());
    const double depth = patch.depth(patch.grid().centre());
    const double guess = (then.depth(then.grid().centre()) - expected.position.z()) / depth;
    if (!(guess > 0.5 && guess < 2)) return;
    const SearchArea area{{expected.position.head<2>(), expected.turn},
                          std::min(radius, 1.5 * patch.extent()),
                          3 * std::sqrt(expected.covariance(3, 3))};
    for (const Fit& fit : match(patch, then, area).fits) {
      if (fit.strength < kRecognisedStrength) continue;
      const auto& [shift, turn, scale] = fit.map_S_patch;
      const double below = then.depth(fit.map_S_patch * fit.focus);
      const double across = fit.covariance.topLeftCorner<2, 2>().trace() + square(2 * kTiltSigma * below) +
                            square(0.01 * shift.norm());
      const Vec<4> variances(across, across, square(0.02 * below),
                             fit.covariance(2, 2) + square(radians(0.2)));
      matches.push_back(
          {prior.id,
           {{shift.x(), shift.y(), below - scale * patch.depth(fit.focus)}, turn, variances.asDiagonal()},
           scale,
           0.02,
           fit.strength});
    }
  }

  Orthorectifier rectifier_;
};

GroundPlaces::GroundPlaces(const CameraCalibration& camera) : impl_(std::make_unique<Impl>(camera)) {}
GroundPlaces::GroundPlaces(GroundPlaces&&) noexcept = default;
GroundPlaces& GroundPlaces::operator=(GroundPlaces&&) noexcept = default;
GroundPlaces::~GroundPlaces() = default;

PlaceFindings GroundPlaces::look(const PlaceLook& look) { return impl_->look(look); }

void GroundPlaces::restore(PlaceId id, std::shared_ptr<const GroundView> view) {
  if (view && is_sound(*view)) impl_->views[id] = std::move(view);
}

std::shared_ptr<const GroundView> GroundPlaces::view(PlaceId id) const {
  const auto found = impl_->views.find(id);
  return found == impl_->views.end() ? nullptr : found->second;
}

}  // namespace dunlin::map_matching
