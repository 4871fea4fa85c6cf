#include "estimation/photogrammetry/evidence/video_tracks.hpp"

#include <map>

#include "core/geometry/time.hpp"
#include "core/math/statistics.hpp"

namespace dunlin::photogrammetry {
namespace {

const TrackSighting* find_track(const VideoFrame& frame, std::uint64_t track) {
  const auto found = std::ranges::lower_bound(frame.sightings, track, {}, &TrackSighting::track);
  return found != frame.sightings.end() && found->track == track ? &*found : nullptr;
}

// How far each track that two frames share has moved.
std::vector<double> track_moves(const VideoFrame& from, const VideoFrame& to) {
  std::vector<double> moves;
  for (const TrackSighting& now : to.sightings) {
    if (const TrackSighting* then = find_track(from, now.track))
      moves.push_back((now.pixel - then->pixel).norm());
  }
  return moves;
}

// Leaves enough for a resection, of those that the keyframe before has.
void thin_sightings(VideoFrame& frame, const VideoFrame& keyframe) {
  constexpr std::size_t kEnough = 80;
  std::vector<TrackSighting> known, kept;
  for (const TrackSighting& each : frame.sightings) {
    if (find_track(keyframe, each.track) != nullptr) known.push_back(each);
  }
  kept.resize(std::min(kEnough, known.size()));
  for (std::size_t i = 0; i < kept.size(); ++i) kept[i] = known[i * known.size() / kept.size()];
  frame.sightings = std::move(kept);
}

}  // namespace

bool VideoTracks::add(const TrackedFrame& tracked) {
  constexpr double kKeyMove = 0.08, kSomeMove = 0.015;  // longer sides
  constexpr double kMovingSeconds = 1.5, kStillSeconds = 5, kShortestSeconds = 0.25;
  constexpr double kLeastKept = 0.6, kCutKept = 0.15;
  constexpr std::size_t kFewestTracks = 12;
  VideoFrame now{tracked.time, true, frames_.empty()};
  for (const TrackPoint& point : tracked.points)
    now.sightings.push_back({point.id, Vec2(point.u, point.v).cast<float>(), Eigen::Vector2f::Zero()});
  std::ranges::sort(now.sightings, {}, &TrackSighting::track);
  if (frames_.empty()) {
    frames_.push_back(std::move(now));
    return true;
  }

  VideoFrame& last = frames_.back();
  const auto interval_s = static_cast<float>(std::max(to_seconds(now.time - last.time), 1e-3));
  for (TrackSighting& before : last.sightings) {
    const auto found = std::ranges::lower_bound(now.sightings, before.track, {}, &TrackSighting::track);
    if (found == now.sightings.end() || found->track != before.track) continue;
    found->flow = (found->pixel - before.pixel) / interval_s;
    if (before.flow.isZero()) before.flow = found->flow;
  }
  const std::size_t followed = track_moves(last, now).size();
  const bool had_tracks = last.sightings.size() >= kFewestTracks;
  now.after_cut = followed < std::max<double>(kFewestTracks, kCutKept * last.sightings.size());
  const auto kept_from_keyframe = [&] {
    return track_moves(frames_[keyframe_], now).size() / (frames_[keyframe_].sightings.size() + 1e-9);
  };
  // Before many tracks end at once, the last frame that has them all is worth keeping.
  if (keyframe_ + 1 < frames_.size()) {
    last.keyframe = had_tracks && kept_from_keyframe() < kLeastKept / 2;
    if (last.keyframe) {
      keyframe_ = frames_.size() - 1;
    } else {
      thin_sightings(last, frames_[keyframe_]);
    }
  }

  std::vector<double> moves = track_moves(frames_[keyframe_], now);
  const double move = quantile(moves, 0.75) / longer_side_,
               since_s = to_seconds(now.time - frames_[keyframe_].time);
  const bool key = now.sightings.size() >= kFewestTracks &&
                   ((since_s > kShortestSeconds && (move > kKeyMove || kept_from_keyframe() < kLeastKept)) ||
                    move > 2 * kKeyMove || since_s > (move > kSomeMove ? kMovingSeconds : kStillSeconds) ||
                    (now.after_cut && !last.after_cut));
  if (key) {
    keyframe_ = frames_.size();
    travel_ += now.after_cut && !last.after_cut ? 1 : move;
  }
  frames_.push_back(std::move(now));
  return key;
}

void VideoTracks::add_points(Network& network) const {
  // A point joins all the stations that see it, at a cost of their number squared. So a long track becomes
  // several points, which also bounds how far it has crept. They do not all end together.
  constexpr std::size_t kLongest = 14;
  std::map<std::uint64_t, std::size_t> open;
  for (int station = 0; station < std::ssize(network.stations); ++station) {
    for (const TrackSighting& each : frames_[network.stations[station].picture].sightings) {
      const auto [entry, fresh] = open.try_emplace(each.track, network.points.size());
      if (fresh) network.points.push_back({.track = each.track});
      const ImagePoint seen{station, each.pixel, each.flow};
      std::vector<ImagePoint>& list = network.points[entry->second].seen;
      list.push_back(seen);
      if (list.size() < kLongest - each.track % (kLongest / 3)) continue;
      entry->second = network.points.size();
      network.points.push_back({.seen = {seen}, .track = each.track});
    }
  }
  std::erase_if(network.points, [](const TiePoint& point) { return point.seen.size() < 2; });
  network.index_points();
}

}  // namespace dunlin::photogrammetry
