// The views that are remembered, in bounded memory.
#pragma once

#include <map>
#include <memory>

#include "perception/map_matching/places/present_ground.hpp"
#include "perception/map_matching/places/signature.hpp"

namespace dunlin::map_matching {

struct HeldView {
  std::shared_ptr<const GroundView> view;
  Signature signature;
  int misses = 0;       ///< since it last matched
  int sure_misses = 0;  ///< those of them where nothing but a change of the ground is to blame
  Nanoseconds last_miss = 0;
};

/// A held view, and what the estimator believes of it at one look.
struct SitedView {
  const PlacePrior* prior;
  HeldView* held;
  /// The rest mean something only if `prior->expected` is there.
  PlaneSimilarity view_S_now;
  Vec2 centre = Vec2::Zero();                  ///< in the present view's axes
  double radius = HUGE_VAL, turn_range = kPi;  ///< three sigmas

  [[nodiscard]] const GroundView& view() const { return *held->view; }
};

/// How far apart two views are: 1 where a third is shared, or one is from twice as high.
double separation(const Vec2& between, double span, double other_span);

class HeldViews {
 public:
  static constexpr std::size_t kMostBytes = 24'000'000;

  void add(PlaceId id, std::shared_ptr<const GroundView> view);
  void remove(PlaceId id);
  [[nodiscard]] std::shared_ptr<const GroundView> find(PlaceId id) const;

  /// Those that have a prior, by rising id.
  std::vector<SitedView> site(std::span<const PlacePrior> priors);
  /// If they take too much room, the one that would be missed least.
  [[nodiscard]] std::optional<PlaceId> spare(std::span<const SitedView> sited) const;

 private:
  std::map<PlaceId, HeldView> views_;
  std::size_t bytes_ = 0;
};

}  // namespace dunlin::map_matching
