#include "perception/place_recognition/place_search.hpp"

#include <algorithm>

#include "perception/place_recognition/look_budget.hpp"

namespace dunlin::place_recognition {
namespace {

constexpr double kRecentSeconds = 10;
constexpr double kMatchableSeparation = 3;
constexpr int kLeastVotes = 8;

bool near_by_prior(const PlaceCandidate& candidate) {
  return candidate.expected_separation.value_or(kMatchableSeparation) < kMatchableSeparation;
}

}  // namespace

bool PlaceCandidate::unchanged() const {
  constexpr double kUsualShare = 0.2;
  return verified && verified->found_share > kUsualShare;
}

PlaceSearch::PlaceSearch(ViewStore& store, const ViewMaker& maker, const PointView& present,
                         std::span<const PlacePrior> priors)
    : maker_(maker), present_(present), frustum_(present) {
  candidates_.reserve(store.views().size());
  for (StoredView& held : store.views()) candidates_.push_back({&held});
  weigh_priors(priors);
  if (std::ranges::all_of(candidates_, &PlaceCandidate::recent)) return;
  for (const ViewPoint& point : present.points) descriptors_[present.upright].push_back(point.descriptor);
  retrieve(store);
  // A saved view ties the flight to the map, and so to its own past as well.
  if (!search_among(true)) search_among(false);
}

void PlaceSearch::weigh_priors(std::span<const PlacePrior> priors) {
  constexpr double kLoosestStep = 0.3, kLoosestTurn = radians(15);  // sigmas; the first in ranges
  std::array<bool, 2> any{}, placed{};
  auto prior = priors.begin();
  for (PlaceCandidate& candidate : candidates_) {
    while (prior != priors.end() && prior->id < candidate.held->id) ++prior;
    if (prior != priors.end() && prior->id == candidate.held->id) candidate.prior = &*prior;
    any[candidate.saved()] = true;
    if (candidate.prior == nullptr || !prior->expected) continue;
    placed[prior->saved] = true;
    candidate.recent = !prior->saved && prior->seconds_ago < kRecentSeconds;
    const ViewOffset& expected = *prior->expected;
    const double range = candidate.held->frustum.range().value_or(kAssumedRange);
    const bool tight = expected.covariance.diagonal().head<3>().maxCoeff() < square(kLoosestStep * range) &&
                       expected.covariance(3, 3) < square(kLoosestTurn);
    if (tight || candidate.recent)
      candidate.expected_separation =
          separation(candidate.held->frustum, frustum_, expected.position, expected.turn);
  }
  unplaced_ = any != placed;
}

std::span<const Descriptor> PlaceSearch::descriptors(bool upright, bool both_sizes) {
  std::vector<Descriptor>& all = descriptors_[upright];
  const std::size_t wanted = (both_sizes ? 2 : 1) * present_.points.size();
  while (all.size() < wanted) {
    const std::vector<Descriptor> more = maker_.describe(upright, !all.empty());
    all.insert(all.end(), more.begin(), more.end());
    work_ += LookBudget::kDescribeWork;
  }
  return std::span(all).first(wanted);
}

void PlaceSearch::retrieve(const ViewStore& store) {
  // A camera that is tilted about that far has views of both kinds.
  constexpr double kEitherKind = radians(20);
  const bool either =
      std::abs(off_vertical(to_transform(present_.view_T_camera)) - kUprightFrom) < kEitherKind;
  std::vector<ViewIndex::Votes> votes = store.blank_votes();
  for (const bool upright : {false, true}) {
    const auto wanted = [&](const PlaceCandidate& one) {
      return !one.recent && one.held->view->upright == upright;
    };
    if ((upright != present_.upright && !either) || std::ranges::none_of(candidates_, wanted)) continue;
    store.index().vote(descriptors(upright, unplaced_), upright, votes);
    work_ += LookBudget::kVoteWork * (unplaced_ ? 2 : 1) *
             (1 + 9.0 * static_cast<double>(votes.size()) / ViewStore::kMostViews);
  }
  for (PlaceCandidate& candidate : candidates_) candidate.votes = votes[candidate.held->slot];
}

// The best view of each stretch of the way comes before any second view of one, so that places which look
// alike are all heard.
std::vector<PlaceCandidate*> PlaceSearch::ranked(bool saved) {
  constexpr float kRivalShare = 0.5F;  // of the best score
  const auto score = [&](std::size_t i) {
    if (i >= candidates_.size()) return 0.0F;
    const PlaceCandidate& one = candidates_[i];
    return one.recent || one.saved() != saved || one.votes.points < kLeastVotes ? 0 : one.votes.score;
  };
  float best = 0;
  for (std::size_t i = 0; i < candidates_.size(); ++i) best = std::max(best, score(i));
  std::vector<std::pair<float, PlaceCandidate*>> order;
  for (std::size_t i = 0; i < candidates_.size(); ++i) {
    if (!(score(i) > kRivalShare * best)) continue;
    const bool peak = score(i) >= score(i - 1) && score(i) >= score(i + 1);
    order.emplace_back(-score(i) - (peak ? best : 0), &candidates_[i]);
  }
  std::ranges::sort(order);
  std::vector<PlaceCandidate*> ranking;
  for (const auto& [rank, candidate] : order) ranking.push_back(candidate);
  return ranking;
}

bool PlaceSearch::try_candidate(PlaceCandidate& candidate) {
  // From this near, the points are about the size that they were.
  constexpr double kSameSize = 0.8;
  const bool both_sizes = candidate.expected_separation.value_or(kSameSize) >= kSameSize;
  const PointView& view = *candidate.held->view;
  candidate.tried = true;
  candidate.verified = verify(view, present_, descriptors(view.upright, both_sizes));
  work_ += LookBudget::kVerifyWork * (both_sizes ? 1.5 : 1);
  if (candidate.verified && !(candidate.verified->match.strength >= kRecognisedStrength))
    candidate.verified.reset();
  if (!candidate.verified) return false;
  PlaceMatch& match = candidate.verified->match;
  match.place = candidate.held->id;
  candidate.separation =
      separation(candidate.held->frustum, frustum_, match.offset.position, match.offset.turn);
  return true;
}

// True if one was recognised.
bool PlaceSearch::search_among(bool saved) {
  PlaceCandidate* expected = nullptr;
  for (PlaceCandidate& one : candidates_) {
    if (one.recent || one.saved() != saved || !near_by_prior(one)) continue;
    if (expected == nullptr || one.expected_separation < expected->expected_separation) expected = &one;
  }
  bool found = expected != nullptr && try_candidate(*expected);
  bool settled = found && expected->unchanged();

  // Where the estimator has no idea, every rival must be heard before it chooses.
  int tries = expected != nullptr ? 2 : 5, failures = 2;
  for (PlaceCandidate* one : ranked(saved)) {
    if (one->tried || (settled && near_by_prior(*one))) continue;
    const bool matched = try_candidate(*one);
    found = found || matched;
    settled = settled || (near_by_prior(*one) && one->unchanged());
    if (--tries == 0 || (!matched && --failures == 0)) break;
  }
  return found;
}

}  // namespace dunlin::place_recognition
