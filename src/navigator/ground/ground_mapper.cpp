#include "navigator/ground/ground_mapper.hpp"

#include <algorithm>
#include <utility>

#include "core/sensors/stage.hpp"

namespace dunlin {
namespace {

constexpr double kVantageMemory = 5;  // s; a detector may take this long
constexpr double kViewSigmaPx = 0.4;
constexpr Nanoseconds kSameMoment = 5'000'000, kLongestWait = 10'000'000'000;
constexpr std::size_t kMostFrameTimes = 1000, kMostWaitingFrames = 64, kMostWaitingDetections = 10'000;
constexpr const char* kBeforeTracking = "tracking had not begun";

}  // namespace

GroundMapper::GroundMapper(const Calibration& calibration, const Settings& settings, const Map& map)
    : mapping_(settings.get("terrain.enabled") != 0),
      head_(calibration.camera),
      detector_head_(calibration.detector_camera),
      vantages_(kVantageMemory),
      mapper_(head_ ? 1 / head_->lens().focal_length() : 0,
              mapping_ && head_ && settings.get("smoothing.enabled") != 0),
      datum_(map.elevation, head_ && !mapping_ ? 1 / head_->lens().focal_length() : 0),
      spotter_(datum_.elevation(), settings.get("smoothing.enabled") != 0) {}

void GroundMapper::join(terrain::Vantage& vantage, bool anew) {
  if (anew && began_) {
    const Transform here = vantages_.newest().body_after(to_seconds(vantage.time - vantages_.newest().time));
    const Mat3 turn = yaw_rotation(heading_between(vantage.body.rotation, here.rotation));
    local_T_source_ = Transform{turn, here.position - turn * vantage.body.position};
    steadier_.reset();
    // No track is triangulated across the seam.
    (mapping_ || datum_.scout() == nullptr ? mapper_ : *datum_.scout()).add(vantage.time, here.position, {});
  }
  if (!local_T_source_) return;
  vantage.body = *local_T_source_ * vantage.body;
  vantage.velocity = local_T_source_->rotation * vantage.velocity;
  vantage.gyro.reset();  // the axes are no longer the world's
}

void GroundMapper::add(terrain::Vantage vantage, bool anew) {
  if (!head_ && !detector_head_) return;
  join(vantage, anew);
  if (!steadier_ && vantage.gyro && !frames_.empty())
    steadier_.emplace(kViewSigmaPx / head_->lens().focal_length(), head_->jitter());
  if (steadier_) steadier_->steady(vantage);
  began_ = began_.value_or(vantage.time);
  vantages_.add(vantage);
  mapper_.add(vantage);
  datum_.add(vantage, mapper_);
  spotter_.add(vantage);
  catch_up();
  spotter_.expire(vantage.time - to_nanoseconds(kVantageMemory), output_);
}

void GroundMapper::add(const FrameInput& frame, const StampedImage& picture, const TrackedFrame& points) {
  const InStage stage(Stage::terrain);
  if (frame_times_.size() == kMostFrameTimes) frame_times_.pop_front();
  frame_times_.push_back(frame);
  if (frames_.size() == kMostWaitingFrames) frames_.pop_front();
  if (mapping_ || datum_.scout() != nullptr) frames_.push_back(frame);
  if (Detections found = following_.look(picture, points, output_.events); !found.items.empty())
    queue({std::move(found), true});
}

void GroundMapper::add(const Detections& detections) {
  if (detections.items.empty()) return;
  queue({detections, !detector_head_});
  catch_up();
}

void GroundMapper::add(const GimbalAngles& angles) {
  for (std::optional<terrain::CameraHead>* head : {&head_, &detector_head_}) {
    if (*head) (*head)->add(angles);
  }
}

void GroundMapper::queue(Waiting waiting) {
  const Nanoseconds time = waiting.detections.time;
  const auto at =
      std::ranges::upper_bound(detections_, time, {}, [](const Waiting& w) { return w.detections.time; });
  if (at != detections_.begin() && (at - 1)->detections.time == time &&
      (at - 1)->own_camera == waiting.own_camera) {
    std::ranges::move(waiting.detections.items, std::back_inserter((at - 1)->detections.items));
  } else {
    detections_.insert(at, std::move(waiting));
  }
  while (detections_.size() > kMostWaitingDetections ||
         (!began_ && detections_.front().detections.time < time - kLongestWait)) {
    spotter_.refuse(detections_.front().detections,
                    began_ ? "too many frames are waiting for a pose" : kBeforeTracking, output_);
    detections_.pop_front();
  }
}

// A state is never stamped before its frame.
bool GroundMapper::reached(Nanoseconds stamp, const terrain::CameraHead& head) const {
  return began_ && std::max(stamp, head.imu_time(stamp)) <= vantages_.newest().time + kSameMoment;
}

const terrain::CameraHead& GroundMapper::head_of(const Waiting& waiting) const {
  return (waiting.own_camera ? head_ : detector_head_).value();
}

void GroundMapper::catch_up() {
  for (; !frames_.empty() && reached(frames_.front().stamp, *head_); frames_.pop_front())
    map(frames_.front());
  for (; !detections_.empty() && reached(detections_.front().detections.time, head_of(detections_.front()));
       detections_.pop_front())
    spot(detections_.front());
}

void GroundMapper::map(const FrameInput& frame) {
  const Nanoseconds time = head_->imu_time(frame.time);
  if (time < vantages_.oldest().time - kSameMoment) return;
  const std::optional<terrain::ExposurePose> exposure = head_->expose(time, vantages_);
  terrain::Mapper& mapper = mapping_ ? mapper_ : *datum_.scout();
  if (!exposure || !mapper.wants(exposure->camera.position)) return;
  views_.clear();
  // With no pose to go by, every track ends.
  if (vantages_.near(time).state.tracking != Tracking::lost) {
    for (const Sighting& sighting : frame.sightings)
      views_.push_back({sighting.id, exposure->ray(sighting.ray, sighting.row_phase)});
  }
  if (steadier_) {
    const Mat3 turn = steadier_->add(exposure->camera.position, views_);
    vantages_.turn(turn);
    for (terrain::PointSighting& view : views_) view.ray.direction = turn * view.ray.direction;
  }
  mapper.add(time, exposure->camera.position, views_);
}

void GroundMapper::spot(const Waiting& waiting) {
  constexpr Nanoseconds kLongestGap = 1'500'000'000;
  const Detections& detections = waiting.detections;
  const terrain::CameraHead& head = head_of(waiting);
  const auto frame = std::ranges::lower_bound(frame_times_, detections.time, {}, &FrameTime::stamp);
  const bool on_frame = waiting.own_camera && frame != frame_times_.end() && frame->stamp == detections.time;
  const Nanoseconds time = head.imu_time(on_frame ? frame->time : detections.time);
  const Nanoseconds latest = std::max(time, detections.time) + kSameMoment;
  const std::optional<terrain::ExposurePose> exposure = head.expose(time, vantages_);
  const char* refusal =
      latest < *began_                                 ? kBeforeTracking
      : latest < vantages_.oldest().time               ? "it came too late, after its pose had been let go"
      : vantages_.near(time).time - time > kLongestGap ? "it falls in a gap between the frames"
      : !exposure                                      ? "the gimbal gave no angles near its time"
                                                       : nullptr;
  if (refusal != nullptr) return spotter_.refuse(detections, refusal, output_);
  spotter_.add(detections, time, {head, *exposure, vantages_.newest(), mapper_}, output_);
}

void GroundMapper::finish() {
  for (const Waiting& waiting : std::exchange(detections_, {}))
    spotter_.refuse(waiting.detections, began_ ? "it is later than the last pose" : kBeforeTracking, output_);
  mapper_.finish();
}

std::optional<Mat3> GroundMapper::body_R_camera(Nanoseconds time) const {
  return head_.value().body_R_camera(time, began_ ? vantages_.body_at(time).rotation : Mat3::Identity());
}

void GroundMapper::take(Output& output) {
  std::ranges::move(output_.events, std::back_inserter(output.events));
  output_.events.clear();
  output.objects = std::exchange(output_.objects, {});
}

void GroundMapper::summarise(Summary& summary) const {
  const SourceSummary& points = mapper_.counts();
  if (points.fused + points.rejected + points.unused > 0) summary.sources.push_back(points);
  datum_.summarise(summary);
  spotter_.summarise(summary);
  following_.summarise(summary);
}

}  // namespace dunlin
