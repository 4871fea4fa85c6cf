#include "commands/run/flight_shots.hpp"

#include "commands/run/footage_pictures.hpp"
#include "io/bitmaps/bitmap_codecs.hpp"
#include "io/footage/video/subtitled_video.hpp"
#include "io/logs/ffmpeg.hpp"
#include "mapping/terrain/camera_head.hpp"

namespace dunlin {
namespace {

/// With the rate that takes it to the next state, or from the one before.
terrain::Vantage vantage_of(std::span<const State> states, std::size_t index) {
  const State &before = states[index - (index > 0 ? 1 : 0)],
              &after = states[std::min(index + 1, states.size() - 1)];
  const Mat3 turn =
      to_rotation(before.world_T_body.rotation).transpose() * to_rotation(after.world_T_body.rotation);
  return {.time = states[index].time,
          .body = to_transform(states[index].world_T_body),
          .velocity = to_vec(states[index].velocity),
          .rate = log_rotation(turn) / std::max(to_seconds(after.time - before.time), 1e-3),
          .state = states[index]};
}

/// The path's scale is as doubtful as its speed, but a hover does not make it worse than it can be at a
/// start.
double scale_share(const State& state) {
  constexpr double kLeastShare = 0.005, kMostShare = 0.025;
  return std::clamp(
      to_vec(state.velocity_sigma).head<2>().maxCoeff() / (to_vec(state.velocity).norm() + 1e-9), kLeastShare,
      kMostShare);
}

/// `aim` is the sigma of a gimbal's angles.
mosaic::ShotErrors errors_of(const State& state, double heading_sigma, double aim, const Vec3& camera) {
  constexpr double kAgainstTerrain = 0.002;  // rad: the tilt wanders between the frames that mapped it
  Vec<7> sigmas;
  sigmas << to_vec(state.position_sigma), state.tilt_sigma, state.tilt_sigma, heading_sigma,
      scale_share(state);
  mosaic::ShotErrors errors{.with_terrain = sigmas.cwiseAbs2().asDiagonal(), .pivot = camera};
  errors.against_terrain.diagonal().tail<3>().setConstant(square(kAgainstTerrain) + square(aim));
  errors.pose = errors.with_terrain.topLeftCorner<6, 6>() + errors.against_terrain;
  return errors;
}

}  // namespace

void FlightShots::add(std::span<const Measurement> measurements) {
  for (const Measurement& measurement : measurements) {
    if (const auto* picture = std::get_if<StampedImage>(&measurement);
        picture != nullptr && picture->camera == 0)
      stamps_.push_back(picture->time);
  }
}

void FlightShots::add(const Output& output) {
  for (const StateEstimates& estimates : output.estimates) {
    const double sigma = radians(estimates.sigma[StateEstimates::attitude + 2]);
    if (std::isfinite(sigma))
      headings_.push_back({estimates.time, std::min(sigma, terrain::kUnknownHeading)});
  }
}

// As for a detection in hindsight: what was learnt of north later holds for the whole of the odometry.
double FlightShots::heading_sigma(const State& state) const {
  if (headings_.empty()) return terrain::kHindsightHeading;
  const double then =
      std::ranges::lower_bound(headings_.begin(), headings_.end() - 1, state.time, {}, &HeadingSigma::time)
          ->sigma;
  if (state.motion != MotionSource::camera) return then;
  return std::min(then, std::max(headings_.back().sigma, terrain::kHindsightHeading));
}

std::vector<mosaic::CameraShot> FlightShots::pose(std::span<const State> states, CameraCalibration camera,
                                                  std::span<const GimbalAngles> angles, Nanoseconds start) {
  constexpr Nanoseconds kFarthestState = 150'000'000;
  constexpr double kMemory = 2;  // s
  camera.mask.clear();
  terrain::CameraHead head(camera);
  terrain::Vantages vantages(kMemory);
  std::vector<mosaic::CameraShot> shots;
  posed_.clear();
  std::size_t next_state = 0, next_angles = 0;
  for (const Nanoseconds stamp : stamps_) {
    const Nanoseconds time = head.imu_time(stamp);
    while (next_state < states.size() && (vantages.empty() || vantages.newest().time < time))
      vantages.add(vantage_of(states, next_state++));
    while (next_angles < angles.size() && (next_angles == 0 || angles[next_angles - 1].time < time))
      head.add(angles[next_angles++]);
    if (vantages.empty()) break;
    const State& state = vantages.near(time).state;
    const bool adrift = state.tracking == Tracking::lost && state.motion != MotionSource::gnss;
    const std::optional<terrain::ExposurePose> exposure =
        adrift || std::abs(state.time - time) > kFarthestState ? std::nullopt : head.expose(time, vantages);
    if (!exposure) continue;
    posed_.push_back(stamp);
    shots.push_back({.seconds = to_seconds(stamp - start),
                     .lens = camera,
                     .world_T_camera = exposure->camera,
                     .errors = errors_of(state, heading_sigma(state), head.bias(), exposure->camera.position),
                     .swing = exposure->swing,
                     .shift = exposure->shift});
  }
  return shots;
}

// The log's own reader would decode every frame, and in grey.
mosaic::PictureSource FlightShots::video_source(const Log& log, const std::filesystem::path& video) const {
  return [this, &log, video](std::span<const std::size_t> shots, int side, const mosaic::PictureSink& sink) {
    const Stream& camera = *log.choice()[StreamKind::camera];
    FrameTimes times = log.frame_times(camera);
    Stream::Reader stamps(camera);
    std::vector<std::size_t> numbers;
    std::optional<SampleRow> stamp;
    for (std::size_t number = 0; numbers.size() < posed_.size() && (stamp = stamps.next()); ++number) {
      if (times(stamp->time) == posed_[numbers.size()]) numbers.push_back(number);
    }
    numbers.resize(posed_.size(), -1);
    Footage frames = open_bare_video(video, 1);
    // The calibration is of the frames as they are stored.
    const Orientation back{false, (4 - probe_streams(video).quarter_turns) % 4};
    pictures_of(frames, std::move(numbers))(shots, side, [&](std::size_t shot, Bitmap picture) {
      sink(shot, upright(std::move(picture), back));
    });
  };
}

mosaic::PictureSource FlightShots::source(const Log& log, const std::filesystem::path& video) const {
  const Stream* camera = log.choice()[StreamKind::camera];
  if (camera != nullptr && camera->name == video.filename() && std::filesystem::is_regular_file(video))
    return video_source(log, video);
  return [this, &log](std::span<const std::size_t> shots, int, const mosaic::PictureSink& sink) {
    Log::Frames frames(log, *log.choice()[StreamKind::camera]);
    for (const std::size_t shot : shots) {
      std::optional<StoredFrame> frame;
      while (frames.next_time() && *frames.next_time() <= posed_[shot]) frame = frames.take();
      if (!frame || frame->time != posed_[shot]) continue;
      mosaic::Bitmap picture;
      try {
        picture = to_bitmap(*frame);
      } catch (const InputError&) {
        continue;  // whoever asked counts what does not come
      }
      sink(shot, std::move(picture));
    }
  };
}

std::optional<double> take_off_level(std::span<const State> states) {
  constexpr double kAtRest = 0.5;  // m/s
  if (states.empty() || to_vec(states.front().velocity).norm() > kAtRest) return std::nullopt;
  return states.front().world_T_body.position[2];
}

}  // namespace dunlin
