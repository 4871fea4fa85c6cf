#include "core/geometry/time.hpp"
#include "core/math/statistics.hpp"
#include "estimation/photogrammetry/solution.hpp"
#include "perception/tracking/tracker.hpp"

namespace dunlin {
namespace {

constexpr int kVideoFeatures = 400, kKeptFrameSide = 640;
constexpr double kKeptEvery = 0.25;                    // longer sides of travel
constexpr Nanoseconds kKeptNoOftener = 1'000'000'000;  // which bounds the memory

// The tracker needs a lens only to foresee a turn, so any will do.
CameraCalibration nominal_pinhole(const Frame& frame) {
  const double focal = 0.75 * std::max(frame.width, frame.height);
  return {frame.width, frame.height, focal, focal, (frame.width - 1) / 2.0, (frame.height - 1) / 2.0};
}

// How fast the picture turns about its middle, which a tracker's patches must follow.
double spin_rate(const std::vector<photogrammetry::TrackSighting>& sightings) {
  std::vector<double> rates;
  for (std::size_t i = 1; i < sightings.size() / 2; ++i) {
    const auto &a = sightings[i], &b = sightings[i - 1];
    const Eigen::Vector2f apart = a.pixel - b.pixel, flow = a.flow - b.flow;
    rates.push_back((apart.x() * flow.y() - apart.y() * flow.x()) / (apart.squaredNorm() + 1));
  }
  return median(rates);
}

}  // namespace

struct VideoSolver::VideoWork {
  std::vector<Telemetry> track;
  Map map;
  CameraCalibration pinhole;
  std::optional<FeatureTracker> tracker;
  std::optional<photogrammetry::VideoTracks> tracks;
  std::map<int, KeptPicture> kept;  // by frame
  double kept_at = -HUGE_VAL;
  Nanoseconds kept_time = 0;
};

VideoSolver::VideoSolver(std::vector<Telemetry> track, Map map)
    : work_(new VideoWork{std::move(track), std::move(map)}) {}

VideoSolver::~VideoSolver() = default;

void VideoSolver::add(const Frame& frame) {
  VideoWork& work = *work_;
  double interval_s = 1 / kFramesPerSecond, spin = 0;
  if (!work.tracker) {
    work.pinhole = nominal_pinhole(frame);
    work.tracker.emplace(work.pinhole, kVideoFeatures);
    work.tracks.emplace(std::max(frame.width, frame.height));
  } else {
    const photogrammetry::VideoFrame& last = work.tracks->frames().back();
    if (frame.time <= last.time || frame.width != work.pinhole.width || frame.height != work.pinhole.height)
      throw InputError("a video's frames must come in the order of time, and all at one size");
    interval_s = to_seconds(frame.time - last.time);
    spin = interval_s * spin_rate(last.sightings);
  }
  work.tracker->track(frame, yaw_rotation(spin), interval_s);
  if (!work.tracks->add(work.tracker->points()) || work.tracks->travel() < work.kept_at + kKeptEvery) return;
  if (!work.kept.empty() && frame.time < work.kept_time + kKeptNoOftener) return;
  work.kept_time = frame.time;
  work.kept.try_emplace(static_cast<int>(work.tracks->frames().size()) - 1, frame, kKeptFrameSide);
  work.kept_at = work.tracks->travel();
}

Reconstruction VideoSolver::solve(const SolverProgress& progress) {
  using namespace photogrammetry;
  VideoWork& work = *work_;
  const FlightFrame frame(work.track, true);
  if (!work.tracks) throw InputError("the video has no frames");
  const TelemetryTrack track(work.track, frame);
  Network network = video_network(*work.tracks, track, work.pinhole.width, work.pinhole.height);
  KeptPictures pictures;
  for (int index = 0; index < std::ssize(network.stations); ++index) {
    if (auto kept = work.kept.extract(network.stations[index].picture))
      pictures.emplace(index, std::move(kept.mapped()));
  }
  return solve_network(network, {frame, work.map, pictures, &track, &*work.tracks}, progress);
}

}  // namespace dunlin
