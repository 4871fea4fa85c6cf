#include "estimation/visual_inertial/camera_selector.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace dunlin {
namespace {

constexpr int kLeastToSee = 10;          // points
constexpr double kAwaitedSeconds = 0.6;  // without a new picture, before a camera's landmarks are let go
constexpr double kBlindSeconds = 1.1;    // before that is told

}  // namespace

CameraSelector::CameraSelector(const Rig& rig) {
  for (int camera = 0; camera < rig.cameras(); ++camera) {
    pixel_angles_.push_back(rig.pixel_angle_of(camera));
    feeds_.push_back({FreezeDetector(pixel_angles_.back())});
    feeds_.back().spare_s = HUGE_VAL;
  }
}

void CameraSelector::reserve(int points) {
  for (Feed& feed : feeds_) {
    feed.freeze.reserve(points);
    feed.last.reserve(points);
  }
  seen_.reserve(points * static_cast<int>(feeds_.size()));
}

void CameraSelector::remember(const FrameSet& set) {
  for (std::size_t camera = 0; camera < feeds_.size(); ++camera) {
    if (!set.frames[camera].missing) feeds_[camera].last = set.frames[camera].sightings;
  }
}

void CameraSelector::select(const FrameSet& set, const FilterState& state, const VisualUpdate& visual,
                            const ImuSpan& imu, CameraSet dropped, double seconds,
                            std::vector<Event>& events) {
  const auto cameras = static_cast<int>(feeds_.size());
  CameraSet seeing;
  for (int camera = 0; camera < cameras; ++camera) {
    Feed& feed = feeds_[camera];
    const FrameInput& frame = set.frames[camera];
    feed.frozen =
        !frame.missing &&
        feed.freeze.frozen(frame, state, imu, visual.scene_inverse_depth(state.further.leader(camera)));
    feed.followed = frame.missing ? 0 : shared_points(feed.last, frame.sightings);
    if (!frame.missing) feed.last_followed = feed.followed;
    watch(camera, frame, state.time, seconds, events);
    seeing[camera] = feed.since_sight_s < kAwaitedSeconds;
  }
  shut_out_ = (seeing & ~dropped).any() ? dropped : CameraSet();

  points_ = 0;
  for (int camera = 0; camera < cameras; ++camera) {
    const Feed& feed = feeds_[camera];
    const bool fresh = !set.frames[camera].missing && !feed.frozen;
    const bool used = needed(camera, state, visual, seconds) && !shut_out_[camera];
    seen_.present[camera] = used && fresh;
    seen_.awaited[camera] = used && !fresh && feed.since_fresh_s < kAwaitedSeconds;
    if (used) points_ = std::max(points_, seen_.awaited[camera] ? feed.last_followed : feed.followed);
    if (used && seeing[camera] && (!seeing[steady_camera_] || shut_out_[steady_camera_]))
      steady_camera_ = camera;
  }
  merge(set, state);
}

void CameraSelector::watch(int camera, const FrameInput& frame, Nanoseconds now, double seconds,
                           std::vector<Event>& events) {
  Feed& feed = feeds_[camera];
  const bool fresh = !frame.missing && !feed.frozen, sees = fresh && feed.followed >= kLeastToSee;
  feed.since_frame_s += seconds;
  if (!frame.missing) feed.counts.add(now, std::exchange(feed.since_frame_s, 0), feed.frozen);
  feed.since_fresh_s = fresh ? 0 : feed.since_fresh_s + seconds;
  feed.since_sight_s = sees ? 0 : feed.since_sight_s + seconds;
  // With one camera, the health of the tracking says it all.
  if (feeds_.size() == 1) return;
  if (feed.told) feed.blind_s += seconds;
  if (sees && std::exchange(feed.told, false))
    events.push_back({now, "camera_resumed", fmt::format("camera {} sees again", camera)});
  if (feed.since_sight_s < kBlindSeconds || std::exchange(feed.told, true)) return;
  feed.blind_s += feed.since_sight_s;
  const char* why = feed.since_frame_s > kAwaitedSeconds   ? "gives no frames"
                    : feed.since_fresh_s > kAwaitedSeconds ? "repeats one frame while the vehicle moves"
                                                           : "has too few points to follow";
  events.push_back({now, "camera_dropped", fmt::format("camera {} {}", camera, why)});
}

// Where its baseline shows next to nothing, the second camera of a pair could only add its errors. So it
// waits until the first sees less than it does.
bool CameraSelector::needed(int camera, const FilterState& state, const VisualUpdate& visual,
                            double seconds) {
  constexpr double kLeastDisparity = 1.5, kLingerSeconds = 3;  // pixels, the first
  const int leader = state.further.leader(camera);
  if (leader == camera) return true;
  const Feed& first = feeds_[leader];
  const double baseline = state.further.link(camera).parent_T_camera.position.norm();
  const bool near = baseline * visual.scene_inverse_depth(leader) > kLeastDisparity * pixel_angles_[camera];
  const bool better = feeds_[camera].followed >= kLeastToSee &&
                      (first.frozen || shut_out_[leader] || 2 * first.followed < feeds_[camera].followed);
  double& spare_s = feeds_[camera].spare_s;
  spare_s = better ? 0 : spare_s + seconds;
  return near || spare_s < kLingerSeconds;
}

void CameraSelector::merge(const FrameSet& set, const FilterState& state) {
  seen_.points.clear();
  seen_.twins.clear();
  for (int camera = 0; camera < std::ssize(feeds_); ++camera) {
    if (!seen_.present[camera]) continue;
    const int leader = state.further.leader(camera);
    const bool paired = leader != camera && seen_.present[leader];
    for (const Sighting& sighting : set.frames[camera].sightings) {
      const bool twin = paired && find_sighting(set.frames[leader].sightings, sighting.id) != nullptr;
      (twin ? seen_.twins : seen_.points).push_back(sighting);
    }
  }
  for (Sightings* sightings : {&seen_.points, &seen_.twins}) {
    if (!std::ranges::is_sorted(*sightings, {}, &Sighting::id))
      std::ranges::sort(*sightings, {}, &Sighting::id);
  }
}

}  // namespace dunlin
