#include "perception/map_matching/ground_places.hpp"

#include <algorithm>
#include <utility>

#include "perception/map_matching/places/allowance.hpp"
#include "perception/map_matching/places/held_views.hpp"

namespace dunlin::map_matching {
namespace {

constexpr double kShortestPause = 0.25, kIdlePause = 0.5, kLongestPause = 2;  // s
constexpr double kKeptSeparation = 0.35;
// A prior guides the search if three of its sigmas are within this share of the shared ground, and this turn.
constexpr double kGuidedShare = 0.5, kGuidedTurn = radians(10);
constexpr double kRivalMargin = 0.08;  // of that ground: rivals must be seen even when the prior is sure
constexpr int kMissesToRetire = 2;
constexpr double kMissMemorySeconds = 30;

/// Until the view will have changed by a quarter or so.
double pause_for(const Scene& scene, double depth) {
  constexpr double kClimbedShare = 0.2, kTravelledShare = 0.3;
  constexpr double kSuddenSpeed = 0.5;  // m/s, that a hover can pick up in the pause
  const Vec3 velocity = scene.camera.rotation * scene.velocity;
  const double rate = std::max((std::abs(velocity.z()) + kSuddenSpeed) / kClimbedShare,
                               velocity.head<2>().norm() / kTravelledShare);
  return std::clamp(depth / rate, kShortestPause, kLongestPause);
}

/// Tracks and landmarks outlive the view in which they began, and until they have gone a match would only
/// repeat the odometry.
bool is_recent(const SitedView& sited, const PresentGround& ground) {
  constexpr double kLeastSeconds = 10, kLeastSpans = 1.5;
  const PlacePrior& prior = *sited.prior;
  const double span = std::max(span_of(ground.grid()), span_of(grid_of(sited.view())));
  const bool followed = !prior.saved && sited.radius < span;
  return followed && (prior.seconds_ago < kLeastSeconds || prior.travelled < kLeastSpans * span);
}

struct GuidedCandidate {
  const SitedView* sited;
  SharedGround shared;
  double cost = 0;
};

/// What may be compared at one look.
struct Candidates {
  std::vector<GuidedCandidate> guided;  // the best first
  std::vector<const SitedView*> vague;
};

// The best view gives the closest tie to the oldest part of the flight. A tilt moves the ground by the height
// that it was seen from, so that is the lowest one that the present picture can resolve.
double cost_of(const SitedView& sited, const SharedGround& shared, double farthest) {
  constexpr double kUsualTilt = 0.003, kUsualCells = 0.3, kAmpleCells = 72, kWorthOfAge = 2, kCostOfAMiss = 3;
  const double variance =
      square(kUsualTilt * depth_of(sited.view())) + square(kUsualCells * shared.grid.spacing());
  const double youth = sited.prior->saved ? 0 : 1 - sited.prior->travelled / farthest;
  // After one miss it is tried again, in case the fault was the moment's.
  return variance * (1 + kWorthOfAge * youth) * std::pow(kCostOfAMiss, sited.held->misses / 2 * 2) /
         (square(shared.share) * std::min(std::pow(shared.cells() / kAmpleCells, 4), 1.0));
}

Candidates find_candidates(std::span<const SitedView> views, const PresentGround& ground) {
  double farthest = 1;
  for (const SitedView& sited : views)
    farthest = std::max(farthest, sited.prior->saved ? 0 : sited.prior->travelled);
  const double own_span = span_of(ground.grid());
  const Vec2 centre = ground.grid().centre();
  Candidates candidates;
  for (const SitedView& sited : views) {
    const double span = span_of(grid_of(sited.view())), smaller = std::min(span, own_span);
    if (is_recent(sited, ground) || (sited.centre - centre).norm() - sited.radius > 0.7 * (span + own_span))
      continue;
    if (!(sited.radius < kGuidedShare * smaller && sited.turn_range < kGuidedTurn)) {
      if (smaller > kLeastTellingExtent) candidates.vague.push_back(&sited);
    } else if (const auto shared = ground.shared_with(sited.view(), sited.view_S_now);
               shared && sited.radius < kGuidedShare * shared->extent) {
      candidates.guided.push_back({&sited, *shared, cost_of(sited, *shared, farthest)});
    }
  }
  std::ranges::stable_sort(candidates.guided, {}, &GuidedCandidate::cost);
  return candidates;
}

}  // namespace

class GroundPlaces::Impl {
 public:
  explicit Impl(const CameraCalibration& camera) : rectifier_(camera) {}

  PlaceFindings look(const PlaceLook& look);

  HeldViews views;

 private:
  /// What the steps of one look share.
  struct Visit {
    const PlaceLook& look;
    PresentGround ground;
    std::vector<SitedView> sited;
    PlaceFindings findings;
    std::optional<GroundPatch> patch;
    std::optional<Signature> signature;
  };

  [[nodiscard]] bool is_new(const Visit& visit) const;
  bool describe(Visit& visit);
  bool compare(Visit& visit, const SitedView& sited, const SearchArea& area, bool vouched);
  void follow_priors(Visit& visit, std::span<const GuidedCandidate> candidates);
  void retrieve(Visit& visit, std::span<const SitedView* const> candidates);
  void keep(Visit& visit);
  void forget(Visit& visit);

  Orthorectifier rectifier_;
  SearchAllowance allowance_;
  std::optional<Nanoseconds> saved_matched_;  // when a saved view last did, where it was expected
  double highest_ = 0;                        // that it has tried to keep a view from
  std::array<double, 2> scales_{1, 1};        // of the last match, to an own view and to a saved one
  bool retrieved_ = false;                    // at the last try
  bool astray_ = false;                       // at the last look, nothing was where it was expected
};

PlaceFindings GroundPlaces::Impl::look(const PlaceLook& look) {
  allowance_.advance(look.picture.time);
  const std::optional<double> depth = usual_depth(look.scene.points);
  if (!depth) return {.next_look_s = kIdlePause};
  const double pause = pause_for(look.scene, *depth);
  const bool rung = *depth > highest_ * std::exp2(kKeptSeparation) && look.may_keep;
  const std::optional<Footprint> footprint = rung || allowance_.allows(SearchAllowance::keeping)
                                                 ? rectifier_.footprint(look.scene, *depth)
                                                 : std::nullopt;
  if (!footprint) return {.next_look_s = std::max(pause, kIdlePause)};

  Visit visit{look, {rectifier_, look, *depth, *footprint}, views.site(look.priors), {.next_look_s = pause}};
  Candidates candidates = allowance_.allows(SearchAllowance::following)
                              ? find_candidates(visit.sited, visit.ground)
                              : Candidates{};
  if (!allowance_.allows(retrieved_ ? SearchAllowance::confirming : SearchAllowance::searching))
    candidates.vague.clear();
  if (candidates.guided.empty() && candidates.vague.empty() && !is_new(visit)) return visit.findings;
  allowance_.spend(SearchAllowance::kSurvey);
  if (!visit.ground.survey()) return {.next_look_s = kLongestPause};
  allowance_.note_depth(*depth);

  follow_priors(visit, candidates.guided);
  // The priors may be wrong, and sure of it.
  const bool astray = !candidates.guided.empty() && visit.findings.matches.empty();
  if (std::exchange(astray_, astray) && astray) {
    candidates.vague.clear();
    for (const SitedView& sited : visit.sited) {
      if (!is_recent(sited, visit.ground)) candidates.vague.push_back(&sited);
    }
  } else if (!visit.findings.matches.empty()) {
    // Where one is placed the priors will soon narrow. That says nothing of a map that is not yet found.
    std::erase_if(candidates.vague,
                  [](const SitedView* sited) { return sited->prior->expected.has_value(); });
  }
  retrieve(visit, candidates.vague);
  if (is_new(visit)) keep(visit);
  forget(visit);
  return std::move(visit.findings);
}

// A saved view stands in for one of this flight only while the saved ones match, and never above the pad:
// the way home must not rest on them.
bool GroundPlaces::Impl::is_new(const Visit& visit) const {
  constexpr double kStillMatching = 2.5 * kLongestPause;
  if (!visit.look.may_keep) return false;
  const double span = span_of(visit.ground.grid());
  const Vec2 centre = visit.ground.grid().centre();
  const auto first =
      std::ranges::find(visit.sited, false, [](const SitedView& sited) { return sited.prior->saved; });
  const bool saved_serve = first != visit.sited.end() && first->centre.norm() > span && saved_matched_ &&
                           to_seconds(visit.look.picture.time - *saved_matched_) < kStillMatching;
  return std::ranges::none_of(visit.sited, [&](const SitedView& sited) {
    return sited.radius < span && (!sited.prior->saved || (saved_serve && sited.held->misses == 0)) &&
           (sited.centre - centre).norm() < span &&
           separation(sited.centre - centre, span, span_of(grid_of(sited.view()))) < kKeptSeparation;
  });
}

bool GroundPlaces::Impl::describe(Visit& visit) {
  if (visit.patch) return true;
  allowance_.spend(SearchAllowance::kPatch);
  visit.patch = visit.ground.patch();
  if (visit.patch && visit.patch->extent() > kLeastTellingExtent) {
    allowance_.spend(SearchAllowance::kSignature);
    visit.signature.emplace(*visit.patch);
  }
  return visit.patch.has_value();
}

bool GroundPlaces::Impl::compare(Visit& visit, const SitedView& sited, const SearchArea& area, bool vouched) {
  const auto [matches, refinements] = visit.ground.compare(sited.view(), area, vouched);
  allowance_.spend(SearchAllowance::kSearch + refinements * SearchAllowance::kRefinement);
  for (const PlaceMatch& each : matches) visit.findings.matches.emplace_back(each).place = sited.prior->id;
  if (matches.empty()) return false;
  sited.held->misses = sited.held->sure_misses = 0;
  scales_[sited.prior->saved ? 1 : 0] = matches.front().scale;
  return true;
}

// One view is enough, but the way home rests on this flight's, and the map's frame on the saved ones.
void GroundPlaces::Impl::follow_priors(Visit& visit, std::span<const GuidedCandidate> candidates) {
  constexpr int kMostTries = 2;
  constexpr double kSureShare = 0.1, kWellShared = 0.5, kSameHeight = 0.6;  // the last in octaves
  const Nanoseconds now = visit.look.picture.time;
  for (const bool saved : {false, true}) {
    // The flight may have been placed in the map by a pad that only looks the same.
    const bool vouched = !saved || saved_matched_;
    int tries = 0;
    for (const auto& [sited, shared, cost] : candidates) {
      if (sited->prior->saved != saved || (!vouched && shared.extent < kLeastTellingExtent)) continue;
      if (tries == kMostTries ||
          !allowance_.allows(tries == 0 ? SearchAllowance::following : SearchAllowance::searching))
        break;
      ++tries;
      SearchArea area{sited->view_S_now, sited->radius + kRivalMargin * shared.extent, sited->turn_range};
      // A search copes with a few percent. Each view has the scale of its own time, so both are tried in
      // turn.
      if (sited->held->misses % 2 == 0) area.guess.scale = scales_[saved ? 1 : 0];
      if (compare(visit, *sited, area, vouched)) {
        if (saved) saved_matched_ = now;
        break;
      }
      HeldView& held = *sited->held;
      ++held.misses;
      held.last_miss = now;
      if (saved && visit.look.may_keep && sited->radius < kSureShare * shared.extent &&
          shared.share > kWellShared &&
          std::abs(std::log2(depth_of(*held.view) / visit.ground.depth())) < kSameHeight)
        ++held.sure_misses;
    }
  }
}

// The best of each part of the map is compared, so that a twin elsewhere comes out as a rival.
void GroundPlaces::Impl::retrieve(Visit& visit, std::span<const SitedView* const> candidates) {
  constexpr std::size_t kMostCompared = 3;
  constexpr std::ptrdiff_t kNeighbours = 4;  // views each way, in the order in which they were kept
  constexpr double kSearchedShare = 0.12;    // of the shared ground
  // The estimator believes nothing before a second look, so that one should not wait.
  const bool confirming = std::exchange(retrieved_, false);
  if (candidates.empty() || span_of(visit.ground.grid()) < kLeastTellingExtent ||
      !allowance_.allows(confirming ? SearchAllowance::confirming : SearchAllowance::searching) ||
      !describe(visit) || !visit.signature)
    return;
  allowance_.spend(SearchAllowance::kProposal * static_cast<double>(candidates.size()));
  std::vector<std::pair<Proposal, const SitedView*>> proposals;
  for (const SitedView* sited : candidates) {
    if (const auto proposal = visit.signature->propose(sited->held->signature))
      proposals.emplace_back(*proposal, sited);
  }
  std::ranges::stable_sort(proposals, std::greater{}, [](const auto& each) { return each.first.votes; });
  std::vector<const SitedView*> matched;
  std::size_t compared = 0;
  for (const auto& [proposal, sited] : proposals) {
    if (compared == kMostCompared || 2 * proposal.votes < proposals.front().first.votes) break;
    if (std::ranges::any_of(
            matched, [at = sited](const SitedView* other) { return std::abs(other - at) <= kNeighbours; }))
      continue;
    const std::optional<SharedGround> shared = visit.ground.shared_with(sited->view(), proposal.view_S_patch);
    if (!shared || shared->extent < kLeastTellingExtent) continue;
    ++compared;
    if (compare(visit, *sited, {proposal.view_S_patch, kSearchedShare * shared->extent}, false))
      matched.push_back(sited);
  }
  retrieved_ = !matched.empty();
  if (!retrieved_) return;
  // The priors were to blame, and not the ground.
  for (const SitedView& sited : visit.sited) sited.held->misses = sited.held->sure_misses = 0;
}

void GroundPlaces::Impl::keep(Visit& visit) {
  highest_ = std::max(highest_, visit.ground.depth());
  if (!describe(visit)) return;
  GroundView view = visit.ground.view_of(*visit.patch);
  if (visit.signature) view.signature = visit.signature->stored(visit.patch->grid());
  if (!is_sound(view)) return;
  views.add(visit.look.id, std::make_shared<const GroundView>(std::move(view)));
  visit.findings.kept = true;
}

// A saved view is retired only once another has matched, where it was expected, soon after the misses. Dusk,
// fog or a wrong position would otherwise wipe the map.
void GroundPlaces::Impl::forget(Visit& visit) {
  constexpr int kMostThinned = 3;
  const Nanoseconds now = visit.look.picture.time;
  const auto drop = [&](PlaceId id) {
    std::erase_if(visit.sited, [&](const SitedView& sited) { return sited.prior->id == id; });
    views.remove(id);
    visit.findings.dropped.push_back(id);
  };
  std::vector<PlaceId> changed;
  for (const SitedView& sited : visit.sited) {
    HeldView& held = *sited.held;
    if (to_seconds(now - held.last_miss) > kMissMemorySeconds) held.misses = held.sure_misses = 0;
    if (held.sure_misses >= kMissesToRetire && saved_matched_ == now) changed.push_back(sited.prior->id);
  }
  std::ranges::for_each(changed, drop);
  // One that has just matched is still needed, to make sense of the match.
  std::erase_if(visit.sited, [&](const SitedView& sited) {
    return std::ranges::count(visit.findings.matches, sited.prior->id, &PlaceMatch::place) > 0;
  });
  for (int i = 0; i < kMostThinned; ++i) {
    const std::optional<PlaceId> spare = views.spare(visit.sited);
    if (!spare) break;
    drop(*spare);
  }
}

GroundPlaces::GroundPlaces(const CameraCalibration& camera) : impl_(std::make_unique<Impl>(camera)) {}
GroundPlaces::GroundPlaces(GroundPlaces&&) noexcept = default;
GroundPlaces& GroundPlaces::operator=(GroundPlaces&&) noexcept = default;
GroundPlaces::~GroundPlaces() = default;

PlaceFindings GroundPlaces::look(const PlaceLook& look) { return impl_->look(look); }

void GroundPlaces::restore(PlaceId id, std::shared_ptr<const GroundView> view) {
  if (view && is_sound(*view)) impl_->views.add(id, std::move(view));
}

std::shared_ptr<const GroundView> GroundPlaces::view(PlaceId id) const { return impl_->views.find(id); }

}  // namespace dunlin::map_matching
