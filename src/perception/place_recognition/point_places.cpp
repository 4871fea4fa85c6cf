#include "perception/place_recognition/point_places.hpp"

#include <algorithm>

#include "perception/place_recognition/look_alikes.hpp"
#include "perception/place_recognition/look_budget.hpp"
#include "perception/place_recognition/pad_watch.hpp"
#include "perception/place_recognition/place_search.hpp"

namespace dunlin::place_recognition {
namespace {

constexpr std::size_t kLeastViewPoints = 40;
constexpr double kQuickLookSeconds = 0.3, kSlowLookSeconds = 1, kIdleLookSeconds = 2;

// A far scene is outdoors, where the ground's recogniser needs most of the time. So is a floor that is far
// below.
double work_per_second(double range, bool upright) {
  constexpr double kIndoors = 3.0, kOutdoors = 0.8, kFarWall = 15, kFarFloor = 3;
  return std::lerp(kIndoors, kOutdoors, std::clamp(range / (upright ? kFarWall : kFarFloor) - 1, 0.0, 1.0));
}

// Whether the estimator has the present view where a match has it, and not at a place that looks the same.
bool as_expected(const PlaceCandidate& candidate) {
  if (!candidate.verified || candidate.prior == nullptr || !candidate.prior->expected) return false;
  // However vague the prior, the next aisle must not pass for this one, or it would never be mapped.
  constexpr double kSigmas = 4, kSamePlace = 0.1, kFarthest = 0.3;  // the last two of the range
  const ViewOffset &expected = *candidate.prior->expected, &found = candidate.verified->match.offset;
  const double range = candidate.held->frustum.range().value_or(kAssumedRange);
  const double sigma = std::sqrt((expected.covariance + found.covariance).diagonal().head<3>().sum());
  return (found.position - expected.position).norm() <
         std::min(kSamePlace * range + kSigmas * sigma, kFarthest * range);
}

bool stands_in(const PlaceCandidate& candidate, bool present_ranged) {
  // More than the step between views, so that a way flown a little to one side adds none.
  constexpr double kRevisited = 1.4;
  if (present_ranged && !candidate.held->frustum.range()) return false;
  if (candidate.recent) return candidate.expected_separation < 1;
  return candidate.unchanged() && candidate.separation < kRevisited;
}

}  // namespace

class PointPlaces::Recogniser {
 public:
  explicit Recogniser(const CameraCalibration& camera)
      : maker_(camera), width_(camera.width), height_(camera.height) {}

  PlaceFindings look(const PlaceLook& look);

  ViewStore store;

 private:
  static bool retire(const PlaceSearch& search, const PlaceLook& look, const PointView& present,
                     std::vector<PlaceId>& dropped);
  double add_rivals(const PlaceLook& look, std::vector<PlaceMatch>& matches);
  static void drop_twins(const PlaceSearch& search, std::vector<PlaceId>& dropped);

  ViewMaker maker_;
  int width_, height_;
  LookBudget budget_;
  PadWatch pad_;
  LookAlikes look_alikes_;
};

// Saved views that were in plain sight and did not match. True if one was missed, and needs another look.
bool PointPlaces::Recogniser::retire(const PlaceSearch& search, const PlaceLook& look,
                                     const PointView& present, std::vector<PlaceId>& dropped) {
  constexpr int kMostMisses = 2;
  constexpr double kSharpRate = 0.7;  // rad/s; a faster turn may have blurred the picture
  bool doubted = false;
  for (const PlaceCandidate& candidate : search.candidates()) {
    StoredView& held = *candidate.held;
    held.recognised = held.recognised || as_expected(candidate);
    const bool in_plain_sight = look.may_keep && candidate.expected_separation.value_or(1) < 1 &&
                                look.scene.rate.norm() < kSharpRate &&
                                2 * present.points.size() > held.view->points.size();
    if (!candidate.saved() || !candidate.tried || held.recognised || !in_plain_sight) continue;
    if (++held.misses >= kMostMisses) {
      dropped.push_back(held.id);
    } else {
      doubted = true;
    }
  }
  return doubted;
}

// Views that were kept only because the flight had not yet been found in the map.
void PointPlaces::Recogniser::drop_twins(const PlaceSearch& search, std::vector<PlaceId>& dropped) {
  const std::span<const PlaceCandidate> all = search.candidates();
  for (const PlaceCandidate& own : all) {
    if (!own.held->twin || !own.expected_separation) continue;
    const auto twin =
        std::ranges::find(all, *own.held->twin, [](const PlaceCandidate& one) { return one.held->id; });
    if (twin == all.end() || !twin->expected_separation) continue;
    own.held->twin.reset();
    const ViewOffset &from_twin = *twin->prior->expected, &from_own = *own.prior->expected;
    const double turn = from_twin.turn - from_own.turn;
    constexpr double kSamePlace = 1.6;
    if (separation(twin->held->frustum, own.held->frustum,
                   from_twin.position - yaw_rotation(turn) * from_own.position, turn) < kSamePlace)
      dropped.push_back(own.held->id);
  }
}

// For the strongest matches that could place the flight. Returns the work.
double PointPlaces::Recogniser::add_rivals(const PlaceLook& look, std::vector<PlaceMatch>& matches) {
  constexpr std::size_t kStrongest = 2;
  PlaceId last_saved = 0;
  for (const PlacePrior& prior : look.priors) last_saved = prior.saved ? prior.id : last_saved;
  double work = 0;
  for (std::size_t i = 0, count = std::min(matches.size(), kStrongest); i < count; ++i) {
    const PlaceMatch match = matches[i];
    const auto prior = std::ranges::find(look.priors, match.place, &PlacePrior::id);
    if (prior != look.priors.end() && prior->saved && !prior->expected &&
        store.find(match.place)->view->upright)
      work += look_alikes_.add_rivals(store, last_saved, match, matches);
  }
  return work;
}

PlaceFindings PointPlaces::Recogniser::look(const PlaceLook& look) {
  const Frame& picture = look.picture;
  if (const std::optional<double> wait_s = budget_.too_early(picture.time)) return {.next_look_s = *wait_s};
  pad_.add(look);
  if (picture.pixels == nullptr || picture.width != width_ || picture.height != height_ || pad_.high())
    return {.next_look_s = kIdleLookSeconds};

  PointView present = maker_.make(picture, look.scene);
  const std::optional<double> range = ViewFrustum(present).range();
  const double rate = work_per_second(range.value_or(kAssumedRange), present.upright);
  if (present.points.size() < kLeastViewPoints || !well_formed(present))
    return {.next_look_s = budget_.spend(picture.time, LookBudget::kViewWork, rate, kSlowLookSeconds / 2)};

  const PlaceSearch search(store, maker_, present, look.priors);
  PlaceFindings findings;
  bool covered = false;
  const PlaceCandidate* twin = nullptr;
  for (const PlaceCandidate& candidate : search.candidates()) {
    const bool would_place = candidate.saved() && !candidate.prior->expected;
    if (candidate.verified && !(would_place && pad_.only_the_pad(*candidate.held->view, present)))
      findings.matches.push_back(candidate.verified->match);
    if (!stands_in(candidate, range.has_value())) continue;
    covered = covered || candidate.recent || as_expected(candidate);
    if (would_place && (twin == nullptr || candidate.separation < twin->separation)) twin = &candidate;
  }
  std::ranges::stable_sort(findings.matches, std::greater{}, &PlaceMatch::strength);
  const double more_work = add_rivals(look, findings.matches);
  const bool doubted = retire(search, look, present, findings.dropped);
  drop_twins(search, findings.dropped);

  // As soon as the view will have changed by half a step, and sooner while something is undecided.
  constexpr double kStepShare = 0.12, kSwing = 0.25;  // of the range; rad
  const double pace = std::max(look.scene.velocity.norm() / (kStepShare * range.value_or(kAssumedRange)),
                               look.scene.rate.head<2>().norm() / kSwing);
  const double wanted_s =
      doubted || search.unplaced()
          ? kQuickLookSeconds
          : std::max(kSlowLookSeconds / std::max(pace * kSlowLookSeconds, 1.0), kQuickLookSeconds);
  findings.next_look_s =
      budget_.spend(picture.time, LookBudget::kViewWork + search.work() + more_work, rate, wanted_s);

  // The candidates point into the store, so it changes last.
  const std::optional<PlaceId> twin_id = twin != nullptr ? std::optional(twin->held->id) : std::nullopt;
  for (const PlaceId id : findings.dropped) store.remove(id);
  findings.kept = look.may_keep && !covered;
  if (findings.kept) store.add(look.id, std::make_shared<const PointView>(std::move(present))).twin = twin_id;
  store.thin(findings.dropped);
  std::erase_if(findings.matches,
                [&](const PlaceMatch& match) { return store.find(match.place) == nullptr; });
  return findings;
}

PointPlaces::PointPlaces(const CameraCalibration& camera)
    : recogniser_(std::make_unique<Recogniser>(camera)) {}
PointPlaces::PointPlaces(PointPlaces&&) noexcept = default;
PointPlaces& PointPlaces::operator=(PointPlaces&&) noexcept = default;
PointPlaces::~PointPlaces() = default;

PlaceFindings PointPlaces::look(const PlaceLook& look) { return recogniser_->look(look); }

void PointPlaces::restore(PlaceId id, std::shared_ptr<const PointView> view) {
  if (view) recogniser_->store.add(id, std::move(view));
}

std::shared_ptr<const PointView> PointPlaces::view(PlaceId id) const {
  const StoredView* held = recogniser_->store.find(id);
  return held != nullptr ? held->view : nullptr;
}

}  // namespace dunlin::place_recognition
