#include "objects/roster.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "geometry/time.hpp"
#include "objects/assignment.hpp"

namespace dunlin::objects {
namespace {

constexpr int kHitsToConfirm = 4, kSurprisesToRestart = 3;
constexpr double kMissedFrames = 2.5;                    // end a track that is not confirmed
constexpr double kCoastSeconds = 6, kStandSeconds = 30;  // and one that is
constexpr double kStrangerDensity = 2e-5;                // of new and false detections, per square metre
constexpr double kGateChiSquare = 25;

}  // namespace

void Roster::expire(Nanoseconds time, std::vector<Event>& events) {
  tracks_.remove_if([&](const Track& track) {
    const bool standing = track.models.motion() == ObjectMotion::standing;
    const double patience = std::max(kMissedFrames * frame_period_s_, !track.confirmed ? 0
                                                                      : standing       ? kStandSeconds
                                                                                       : kCoastSeconds);
    const double unseen = to_seconds(time - track.last_seen);
    if (unseen <= patience) return false;
    if (track.confirmed)
      events.push_back(
          {time, "object_ended", fmt::format("object {} has not been seen for {:.0f} s", track.id, unseen)});
    by_id_.erase(track.id);
    return true;
  });
}

void Roster::associate(bool confirmed, std::span<const Seen> seen, std::vector<Track*>& owners) {
  std::vector<std::size_t> open;
  for (std::size_t i = 0; i < seen.size(); ++i) {
    if (owners[i] == nullptr && seen[i].id.empty()) open.push_back(i);
  }
  std::vector<Track*> candidates;
  std::vector<double> gains;
  for (Track& track : tracks_) {
    if (track.confirmed != confirmed || std::ranges::find(owners, &track) != owners.end()) continue;
    for (const std::size_t i : open) {
      const auto [density, chi_square] = track.models.compare(seen[i].located);
      gains.push_back(chi_square < kGateChiSquare ? std::log1p(density / kStrangerDensity) - std::numbers::ln2
                                                  : -1);
    }
    const auto own = gains.end() - std::ssize(open);
    if (std::any_of(own, gains.end(), [](double gain) { return gain > 0; })) {
      candidates.push_back(&track);
    } else {
      gains.erase(own, gains.end());
    }
  }
  const std::vector<int> chosen =
      best_assignment(Eigen::MatrixXd::Map(gains.data(), std::ssize(open), std::ssize(candidates)));
  for (std::size_t i = 0; i < open.size(); ++i) {
    if (chosen[i] != kUnassigned) owners[open[i]] = candidates[chosen[i]];
  }
}

Roster::Track& Roster::begin(Nanoseconds time, const Seen& seen) {
  std::string id = seen.id;
  while (id.empty() || by_id_.contains(id)) id = std::to_string(next_number_++);
  Track& track = tracks_.emplace_back(Track{id, MotionModels(seen.located), time, time, !seen.id.empty()});
  by_id_[id] = &track;
  return track;
}

void Roster::update(Track& track, const Seen& seen, std::vector<Event>& events) {
  const double chi_square = track.models.compare(seen.located).chi_square;
  if (track.hits > kHitsToConfirm) noise_.add(chi_square);
  // Only a detection with an id can be outside the gate. One is a slip; several mean that the track is wrong.
  track.surprises = chi_square < kGateChiSquare ? 0 : track.surprises + 1;
  if (track.surprises == kSurprisesToRestart) {
    track.models = MotionModels(seen.located);
    track.surprises = 0;
  } else {
    track.models.update(
        {seen.located.position, std::max(chi_square / kGateChiSquare, 1.0) * seen.located.covariance});
  }
  track.last_seen = track.time;
  if (++track.hits < kHitsToConfirm || std::exchange(track.confirmed, true)) return;
  events.push_back({track.time, "object_confirmed",
                    fmt::format("object {} has been seen {} times", track.id, track.hits)});
}

std::vector<const Roster::Track*> Roster::add(Nanoseconds time, std::span<const Seen> seen,
                                              std::vector<Event>& events) {
  // Frames with no detections are not given, so the period rises slowly and falls at once.
  constexpr double kRise = 1.2, kLongestPeriod = 2;
  if (last_frame_ && time > *last_frame_)
    frame_period_s_ = std::min({to_seconds(time - *last_frame_), kRise * frame_period_s_, kLongestPeriod});
  last_frame_ = time;
  expire(time, events);

  const auto bring_up = [&](Track& track) {
    track.models.predict(to_seconds(time - std::exchange(track.time, time)));
  };
  std::vector<Track*> owners(seen.size());
  for (std::size_t i = 0; i < seen.size(); ++i) {
    if (const auto known = by_id_.find(seen[i].id); known != by_id_.end())
      bring_up(*(owners[i] = known->second));
  }
  if (std::ranges::any_of(seen, [](const Seen& each) { return each.id.empty(); })) {
    std::ranges::for_each(tracks_, bring_up);
    // Believed tracks choose first, or a stray detection would start a rival that steals from one.
    for (const bool confirmed : {true, false}) associate(confirmed, seen, owners);
  }
  for (std::size_t i = 0; i < seen.size(); ++i) {
    if (owners[i] != nullptr) update(*owners[i], seen[i], events);
  }
  // Named ones first, so that no number is handed out that this frame uses.
  for (const bool named : {true, false}) {
    for (std::size_t i = 0; i < seen.size(); ++i) {
      if (owners[i] == nullptr && seen[i].id.empty() != named) owners[i] = &begin(time, seen[i]);
    }
  }
  return {owners.begin(), owners.end()};
}

}  // namespace dunlin::objects
