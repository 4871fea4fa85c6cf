#include "navigator/local/front_end.hpp"

#include <algorithm>
#include <string_view>
#include <utility>

#include "core/sensors/stage.hpp"
#include "estimation/visual_inertial/filter/propagation.hpp"

namespace dunlin {
namespace {

constexpr std::size_t kMaxWaiting = 64;
constexpr std::uint64_t kIdsForEachCamera = std::uint64_t{1} << 48;
constexpr double kGivenSigmaPixels = 0.4;  // a first guess; the filter learns the real one

}  // namespace

FrontEnd::FrontEnd(const CameraCalibration& calibration, const CameraMount& mount, int features, int camera)
    : camera_(calibration),
      mask_(calibration),
      imu_R_camera_(mount.imu_T_camera.rotation),
      imu_R_last_camera_(imu_R_camera_),
      position_(mount.imu_T_camera.position),
      offset_(to_nanoseconds(mount.time_offset_s)),
      tracker_(calibration, features, 1 + kIdsForEachCamera * camera),
      points_{.camera = camera} {
  points_.points.reserve(features);
}

FrontEnd::Waiting* FrontEnd::enqueue(Nanoseconds time) {
  if ((newest_stamp_ && time <= *newest_stamp_) || waiting_ == kMaxWaiting) return nullptr;
  newest_stamp_ = time;
  if (waiting_ == queue_.size()) queue_.emplace_back();
  Waiting& waiting = queue_[waiting_++];
  waiting.picture.time = time;
  waiting.picture.image.pixels.clear();
  return &waiting;
}

bool FrontEnd::add(const Frame& frame) {
  const InStage stage(Stage::following);
  Waiting* waiting = enqueue(frame.time);
  if (waiting == nullptr) return false;
  Image& image = waiting->picture.image;
  image.width = frame.width;
  image.height = frame.height;
  image.pixels.reserve(static_cast<std::size_t>(frame.width) * frame.height);
  for (int y = 0; y < frame.height; ++y) {
    const std::uint8_t* row = frame.pixels + y * frame.stride;
    image.pixels.insert(image.pixels.end(), row, row + frame.width);
  }
  return true;
}

bool FrontEnd::add(const TrackedFrame& frame) {
  const InStage stage(Stage::following);
  Waiting* waiting = enqueue(frame.time);
  if (waiting == nullptr) return false;
  waiting->given.points.reserve(points_.points.capacity());
  waiting->given = frame;
  return true;
}

bool FrontEnd::full() const { return waiting_ == kMaxWaiting; }

// Some rows stand for the picture: a sensor's noise changes every one of them.
bool FrontEnd::repeats(const Waiting& waiting) {
  constexpr int kRowStep = 8;
  const Image& image = waiting.picture.image;
  std::size_t hash = 0;
  const auto mix = [&](const void* bytes, std::size_t size) {
    hash = 31 * hash + std::hash<std::string_view>()({static_cast<const char*>(bytes), size});
  };
  if (image.pixels.empty())
    mix(waiting.given.points.data(), waiting.given.points.size() * sizeof(TrackPoint));
  for (std::size_t at = 0; at < image.pixels.size(); at += std::size_t{kRowStep} * image.width)
    mix(&image.pixels[at], image.width);
  return std::exchange(last_hash_, hash) == hash;
}

bool FrontEnd::ready(Nanoseconds time) const { return waiting_ > 0 && next_time() <= time; }

void FrontEnd::track(const Frame& frame, const FrameInput& input, const ImuHistory& imu,
                     const FrontEnd* leader) {
  const ImuSpan samples = imu.covering(input.stamp + offset_);
  const Nanoseconds before = last_time_.value_or(input.time - 1);
  const Mat3 turn =
      samples.empty() ? Mat3::Identity() : samples.turn(before + offset_, input.time + offset_, Vec3::Zero());
  std::optional<FeatureTracker::Leader> beside;
  if (leader != nullptr && leader->last_time_ && !samples.empty()) {
    const Nanoseconds own = input.time + offset_, other = *leader->last_time_ + leader->offset_;
    const Mat3 since = turn_between(imu.covering(std::max(own, other)), own, other, Vec3::Zero());
    beside.emplace(FeatureTracker::Leader{leader->tracker_,
                                          Transform{imu_R_camera_, position_}.inverse() * Transform{since} *
                                              Transform{leader->imu_R_camera_, leader->position_}});
  }
  tracker_.track(frame, imu_R_camera_.transpose() * turn.transpose() * imu_R_last_camera_,
                 to_seconds(input.time - before), beside ? &*beside : nullptr);
  last_time_ = input.time;
  imu_R_last_camera_ = imu_R_camera_;
  points_.time = tracker_.points().time;
  points_.points = tracker_.points().points;
}

void FrontEnd::pop(const ImuHistory& imu, FrameInput& input, TrackerTap* tap, const FrontEnd* leader) {
  const InStage stage(Stage::following);
  const Waiting& waiting = queue_[0];
  static_cast<FrameTime&>(input) = clock_.add(waiting.picture.time);
  input.repeated = repeats(waiting);

  if (waiting.picture.image.pixels.empty()) {
    points_ = waiting.given;
    convert_points(input.sightings);
  } else if (tap != nullptr && tap->recall(input, points_)) {
    last_time_ = input.time;
  } else if (input.repeated && !tracker_.sightings().empty()) {
    points_.time = input.stamp;
    input.sightings = tracker_.sightings();
  } else {
    track(waiting.picture.frame(), input, imu, leader);
    input.sightings = tracker_.sightings();
  }
  if (tap != nullptr && !waiting.picture.image.pixels.empty()) tap->keep(input, points_);
  std::rotate(queue_.begin(), queue_.begin() + 1, queue_.end());
  --waiting_;
}

void FrontEnd::convert_points(Sightings& sightings) const {
  sightings.clear();
  for (const TrackPoint& point : points_.points) {
    const Vec2 pixel(point.u, point.v);
    if (!mask_.allows(pixel)) continue;
    if (const auto sighting =
            make_sighting(camera_, point.id, pixel, square(kGivenSigmaPixels) * Mat2::Identity()))
      sightings.push_back(*sighting);
  }
  std::ranges::sort(sightings, {}, &Sighting::id);
  const auto same = [](const Sighting& a, const Sighting& b) { return a.id == b.id; };
  sightings.erase(std::unique(sightings.begin(), sightings.end(), same), sightings.end());
}

}  // namespace dunlin
