#include "perception/place_recognition/look_alikes.hpp"

#include <algorithm>

#include "perception/place_recognition/look_budget.hpp"
#include "perception/place_recognition/verification.hpp"

namespace dunlin::place_recognition {
namespace {

// Other views of the same place are among them, which does no harm: they put the vehicle where this one does.
std::vector<PlaceMatch> find_look_alikes(ViewStore& store, PlaceId last_saved, const StoredView& of,
                                         double& work) {
  constexpr std::size_t kMostTried = 12;
  constexpr int kFewestVotes = 8;
  constexpr double kAlikeShare = 0.2;
  std::vector<Descriptor> descriptors;
  for (const ViewPoint& point : of.view->points) descriptors.push_back(point.descriptor);
  std::vector<ViewIndex::Votes> votes = store.blank_votes();
  store.index().vote(descriptors, of.view->upright, votes);
  std::vector<const StoredView*> others;
  for (const StoredView& held : store.views()) {
    if (held.id != of.id && held.id <= last_saved && votes[held.slot].points >= kFewestVotes)
      others.push_back(&held);
  }
  std::ranges::stable_sort(others, std::greater(),
                           [&](const StoredView* held) { return votes[held->slot].score; });
  others.resize(std::min(others.size(), kMostTried));
  work = LookBudget::kVoteWork + LookBudget::kVerifyWork * static_cast<double>(others.size());
  std::vector<PlaceMatch> alike;
  for (const StoredView* other : others) {
    const std::optional<VerifiedView> verified = verify(*other->view, *of.view, descriptors);
    if (verified && verified->match.strength >= kRecognisedStrength && verified->found_share > kAlikeShare)
      alike.emplace_back(verified->match).place = other->id;
  }
  return alike;
}

ViewOffset chained(const ViewOffset& first, const ViewOffset& then) {
  // So wide that another view of the same place does not pass for a rival.
  constexpr double kWidening = 4;
  const Vec3 lever = yaw_rotation(first.turn) * then.position;
  Mat<4> on_first = Mat<4>::Identity(), on_then = Mat<4>::Identity();
  on_first.topRightCorner<3, 1>() = skew(Vec3::UnitZ()) * lever;
  on_then.topLeftCorner<3, 3>() = yaw_rotation(first.turn);
  return {first.position + lever, wrap_angle(first.turn + then.turn),
          kWidening * (on_first * first.covariance * on_first.transpose() +
                       on_then * then.covariance * on_then.transpose())};
}

}  // namespace

double LookAlikes::add_rivals(ViewStore& store, PlaceId last_saved, const PlaceMatch& match,
                              std::vector<PlaceMatch>& rivals) {
  double work = 0;
  const auto [alike, fresh] = known_.try_emplace(match.place);
  if (fresh) alike->second = find_look_alikes(store, last_saved, *store.find(match.place), work);
  for (const PlaceMatch& other : alike->second) {
    if (std::ranges::count(rivals, other.place, &PlaceMatch::place) == 0)
      rivals.push_back({.place = other.place,
                        .offset = chained(other.offset, match.offset),
                        .strength = std::min(other.strength, match.strength)});
  }
  return work;
}

}  // namespace dunlin::place_recognition
