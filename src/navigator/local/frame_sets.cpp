#include "navigator/local/frame_sets.hpp"

#include <algorithm>
#include <utility>

namespace dunlin {
namespace {

constexpr Nanoseconds kUsualPeriod = 50'000'000;
constexpr Nanoseconds kLongestSilence = 150'000'000;  // that is waited out
constexpr Nanoseconds kLongestWait = 90'000'000;   // of the leading camera's frames, for one that should ride
constexpr Nanoseconds kOldestRider = 250'000'000;  // the IMU must carry its pose this far
constexpr Nanoseconds kBetweenSets = 2'000'000;
constexpr int kLeaderBits = 60;  // ids are told apart by their cameras from this bit on

}  // namespace

FrameSets::FrameSets(std::span<const CameraCalibration> cameras, const Transform& imu_T_body, const Rig& rig)
    : first_offset_(to_nanoseconds(rig.mount.time_offset_s)) {
  feeds_.reserve(cameras.size());
  for (int number = 0; number < std::ssize(cameras); ++number) {
    const CameraCalibration& camera = cameras[number];
    const bool paired = number > 0 && rig.further[number - 1].link.paired;
    feeds_.push_back(
        {FrontEnd(camera, {imu_T_body * to_transform(camera.body_T_camera), camera.time_offset_s}, rig.points,
                  number),
         paired ? rig.further[number - 1].link.parent : number,
         to_nanoseconds(camera.time_offset_s) - first_offset_});
    if (paired) feeds_.back().swap_check.emplace(rig.further[number - 1], rig.points);
  }
}

void FrameSets::note_arrival(int camera, std::optional<Nanoseconds> now) {
  constexpr int kSmoothing = 8;
  CameraFeed& feed = feeds_[camera];
  const Nanoseconds time = feed.front_end.next_time(feed.front_end.waiting() - 1);
  // At first every camera is taken to be about to give a frame.
  for (std::size_t i = 0; !newest_ && i < feeds_.size(); ++i) {
    feeds_[i].period = kUsualPeriod;
    feeds_[i].last = time - kUsualPeriod;
  }
  if (std::exchange(feed.heard, true))
    feed.period += (std::min(time - feed.last, 4 * feed.period) - feed.period) / kSmoothing;
  feed.last = time;
  newest_ = std::max(time, newest_.value_or(time));
  heard_at_ = now.value_or(time);
}

std::optional<Nanoseconds> FrameSets::next_time(int camera) const {
  const FrontEnd& own = feeds_[camera].front_end;
  for (std::size_t i = 0; i < own.waiting(); ++i) {
    if (feeds_.size() == 1 || !last_set_ || own.next_time(i) > *last_set_ + kBetweenSets)
      return own.next_time(i);
  }
  return std::nullopt;
}

bool FrameSets::waiting() const {
  for (int camera = 0; camera < std::ssize(feeds_); ++camera) {
    if (next_time(camera)) return true;
  }
  return false;
}

std::optional<Nanoseconds> FrameSets::overdue() const {
  if (std::ranges::none_of(feeds_, [](const CameraFeed& feed) { return feed.front_end.full(); }))
    return std::nullopt;
  for (int lead = 0; lead < std::ssize(feeds_); ++lead) {
    if (const auto time = next_time(lead)) return *time + (feeds_.size() > 1 ? feeds_[lead].period / 4 : 0);
  }
  return std::nullopt;
}

// A frame this much later than the leading one still counts as taken with it.
Nanoseconds FrameSets::tolerance(int lead, int camera) const {
  return std::min({feeds_[lead].period, feeds_[camera].period, kUsualPeriod}) / 4;
}

std::optional<int> FrameSets::ready(Nanoseconds time) const {
  if (!newest_) return std::nullopt;
  const bool patient = !finished_ && time - heard_at_ < kLongestSilence;
  for (int camera = 0; camera < std::ssize(feeds_); ++camera) {
    if (next_time(camera)) return complete(camera, time, patient) ? std::optional(camera) : std::nullopt;
    const CameraFeed& feed = feeds_[camera];
    if (patient && *newest_ - feed.last < std::min(5 * feed.period / 2, kLongestSilence)) break;
  }
  return std::nullopt;
}

bool FrameSets::complete(int lead, Nanoseconds time, bool patient) const {
  const Nanoseconds own = next_time(lead).value();
  if (own > time) return false;
  for (int camera = 0; camera < std::ssize(feeds_); ++camera) {
    if (camera == lead) continue;
    const CameraFeed& feed = feeds_[camera];
    const Nanoseconds latest = own + tolerance(lead, camera);
    const bool due = feed.last + feed.period <= latest && own - feed.last < 5 * feed.period / 2;
    if (due && patient && feeds_[lead].last - own < kLongestWait) return false;
    for (std::size_t i = 0; i < feed.front_end.waiting() && feed.front_end.next_time(i) <= latest; ++i) {
      if (feed.front_end.next_time(i) > time) return false;
    }
  }
  return true;
}

// Every frame is tracked, though only each camera's newest is used.
void FrameSets::pop(int lead, const ImuHistory& imu, FrameSet& set, TrackerTap& tap) {
  const Nanoseconds time = next_time(lead).value();
  for (int camera = 0; camera < std::ssize(feeds_); ++camera) {
    FrontEnd& own = feeds_[camera].front_end;
    const int leader = feeds_[camera].leader;
    const bool led = leader != camera && !set.frames[leader].missing && !set.frames[leader].repeated;
    const Nanoseconds latest = time + (camera == lead ? 0 : tolerance(lead, camera));
    FrameInput& frame = set.frames[camera];
    frame.missing = true;
    while (own.ready(latest)) {
      const bool used =
          (own.waiting() == 1 || own.next_time(1) > latest) && time - own.next_time() <= kOldestRider;
      own.pop(imu, frame, &tap, used && led ? &feeds_[leader].front_end : nullptr);
      frame.missing = !used;
    }
    if (frame.missing) frame.sightings.clear();
    if (camera > 0 && !frame.missing) make_common(camera, set);
    if (leader != camera) withhold_if_swapped(camera, set);
  }
  static_cast<FrameTime&>(set) = set.frames[lead];
  last_set_ = time;
}

void FrameSets::make_common(int camera, FrameSet& set) const {
  const CameraFeed& feed = feeds_[camera];
  FrameInput& frame = set.frames[camera];
  frame.stamp += feed.shift;
  frame.time += feed.shift;
  // Frames with one stamp were taken together, whatever each camera's own clock was fitted to be.
  const FrameInput& parent = set.frames[feed.leader != camera ? feed.leader : 0];
  if (!parent.missing && parent.stamp == frame.stamp) static_cast<FrameTime&>(frame) = parent;
  for (Sighting& sighting : frame.sightings) {
    sighting.camera = camera;
    sighting.id ^= static_cast<std::uint64_t>(feed.leader) << kLeaderBits;
  }
  if (!std::ranges::is_sorted(frame.sightings, {}, &Sighting::id))
    std::ranges::sort(frame.sightings, {}, &Sighting::id);
}

void FrameSets::withhold_if_swapped(int camera, FrameSet& set) {
  CameraFeed& feed = feeds_[camera];
  FrameInput& frame = set.frames[camera];
  SwapCheck& check = feed.swap_check.value();
  check.add(set.frames[feed.leader], frame, feeds_[feed.leader].front_end.camera(), feed.front_end.camera());
  if (!check.swapped()) return;
  swapped_.set(camera);
  frame.missing = true;
  frame.sightings.clear();
}

void FrameSets::beware_of_traffic() {
  for (CameraFeed& feed : feeds_) feed.front_end.beware_of_traffic();
}

}  // namespace dunlin
