#include "estimation/photogrammetry/synthetic_video.hpp"

#include <Eigen/LU>

#include "core/geometry/time.hpp"
#include "core/sensors/sighting.hpp"
#include "estimation/photogrammetry/solution.hpp"
#include "support/random.hpp"

namespace dunlin::test {
namespace {

constexpr int kFilmWidth = 960, kFilmHeight = 540;
constexpr double kFilmFocal = 620, kFilmStep = 0.2;
const Geodetic kFilmOrigin{47, 8, 500};

double film_ground(const Vec3& at) { return 5 * std::sin(at.x() / 60) * std::cos(at.y() / 45 + 1); }

std::optional<Vec3> film_hit(const Vec3& from, const Vec3& ray) {
  if (ray.z() < 0.15 * ray.norm()) return std::nullopt;
  Vec3 at = from;
  for (int i = 0; i < 40; ++i) at += 0.6 * (film_ground(at) - at.z()) / ray.z() * ray;
  return at;
}

struct TrueCamera {
  Transform pose;
  CameraModel lens;
};

// A gimbal's horizon is a little off, and it wobbles.
TrueCamera true_camera(const FilmPlan& plan, double time_s) {
  const FilmedPose filmed = plan.path(time_s);
  const double focal = kFilmFocal * filmed.zoom, wobble = 0.05 * std::sin(2.1 * time_s);
  const Vec3 angles(0.4 + wobble, filmed.pitch_deg + wobble, filmed.yaw_deg);
  const Vec3 sway(std::sin(0.9 * time_s), std::cos(0.7 * time_s), std::sin(0.5 * time_s));
  return {{from_euler({radians(angles.x()), 0, radians(angles.z())}) *
               from_euler({0, radians(angles.y()), 0}) * gimbal_R_camera(),
           filmed.position + 0.08 * sway},
          CameraModel({kFilmWidth,
                       kFilmHeight,
                       focal,
                       focal,
                       482,
                       267,
                       Distortion::radial_tangential,
                       {-0.06, 0.02, 3e-4}})};
}

// Tracks creep and end, and a few follow things that move.
photogrammetry::VideoTracks film_tracks(const FilmPlan& plan, Random& random) {
  constexpr std::size_t kTracks = 150;
  struct FilmedTrack {
    std::uint64_t id;
    Vec3 position, velocity;
    Vec2 creep = Vec2::Zero();
  };
  photogrammetry::VideoTracks tracks(kFilmWidth);
  std::vector<FilmedTrack> alive;
  std::uint64_t ids = 0;
  for (int frame = 0; frame * kFilmStep < plan.seconds; ++frame) {
    const double time_s = frame * kFilmStep;
    const TrueCamera camera = true_camera(plan, time_s);
    if (plan.path(time_s).shot != plan.path(time_s - kFilmStep).shot) alive.clear();
    for (int tries = 0; alive.size() < kTracks && tries < 300; ++tries) {
      const Vec2 pixel(random.uniform(0, kFilmWidth - 1), random.uniform(0, kFilmHeight - 1));
      const auto hit =
          film_hit(camera.pose.position, camera.pose.rotation * lift(camera.lens.unproject(pixel).value()));
      if (hit)
        alive.push_back(
            {++ids, *hit, ids % 25 == 0 ? Vec3(random.normal(2), random.normal(2), 0) : Vec3::Zero()});
    }
    TrackedFrame tracked{to_nanoseconds(time_s)};
    std::erase_if(alive, [&](FilmedTrack& track) {
      const auto pixel = camera.lens.project_point(camera.pose.inverse() * track.position);
      if (!pixel || !camera.lens.contains(*pixel) || random.uniform(0, 1) < 0.01) return true;
      const Vec2 seen = *pixel + track.creep + random.vector<2>(0.2);
      tracked.points.push_back({track.id, seen.x(), seen.y()});
      track.creep += random.vector<2>(0.04);
      track.position += kFilmStep * track.velocity;
      return false;
    });
    tracks.add(tracked);
  }
  return tracks;
}

std::vector<Telemetry> film_subtitles(const FilmPlan& plan, Random& random) {
  const WorldFrame world(kFilmOrigin);
  const double kept = std::exp(-plan.fix_period_s / 60);
  const Vec3 offset(random.normal(1), random.normal(1), 0), sigma(1, 1, 0.5);
  Vec3 wander = sigma.cwiseProduct(random.vector());
  std::vector<Telemetry> track;
  Telemetry cue;
  for (int i = 0; i * 0.1 < plan.seconds; ++i) {
    const double time_s = i * 0.1, late_s = time_s - kFilmLagSeconds;
    if (i % std::lround(plan.fix_period_s / 0.1) == 0) {
      // An editor cuts the track with the picture.
      FilmedPose then = plan.path(late_s);
      if (then.shot != plan.path(time_s).shot)
        then.position = 2 * plan.path(time_s).position - plan.path(time_s + kFilmLagSeconds).position;
      wander = kept * wander + std::sqrt(1 - kept * kept) * sigma.cwiseProduct(random.vector());
      Vec3 position = (plan.receiver ? plan.receiver(time_s, then.position) : then.position) + offset +
                      wander + random.vector(0.1);
      position.head<2>() = plan.rounding * (position.head<2>() / plan.rounding).array().round();
      const Geodetic place = world.place_of(position);
      cue.place = StatedPlace{place.latitude_deg, place.longitude_deg, {}, {}, plan.rounding};
      cue.above_take_off = place.height - kFilmOrigin.height;
      if (plan.states_angles)
        cue.gimbal = {0.0, radians(then.pitch_deg + 0.6), radians(then.yaw_deg + plan.yaw_error_deg)};
      if (plan.states_focal) cue.focal_length = 0.95 * then.zoom * kFilmFocal / (1.25 * kFilmWidth);
    }
    cue.time = to_nanoseconds(time_s);
    track.push_back(cue);
  }
  return track;
}

template <int N>
double in_sigmas(const Vec<N>& error, const Mat<N>& covariance) {
  return std::sqrt(error.dot(covariance.inverse() * error));
}

void score_film(const FilmPlan& plan, FilmScore& score) {
  const Reconstruction& solved = score.solved;
  const Vec3 origin =
      WorldFrame(kFilmOrigin)
          .position_of({solved.origin.latitude_deg, solved.origin.longitude_deg, kFilmOrigin.height});
  for (const SolvedView& view : solved.views) {
    const TrueCamera truth = true_camera(plan, to_seconds(view.time));
    const Vec3 turn = log_rotation(view.world_T_camera.rotation * truth.pose.rotation.transpose());
    const double focal = std::abs(std::log(view.lens.fx / truth.lens.focal_length()));
    const Vec3 shift = origin + view.world_T_camera.position - truth.pose.position;
    score.by_pictures +=
        (view.placed_by == PlacedBy::pictures ? 1.0 : 0.0) / static_cast<double>(solved.views.size());
    score.position_sigmas =
        std::max(score.position_sigmas, in_sigmas<3>(shift, view.covariance.topLeftCorner<3, 3>()));
    score.attitude_sigmas =
        std::max(score.attitude_sigmas, in_sigmas<3>(turn, view.covariance.bottomRightCorner<3, 3>()));
    score.focal_sigmas = std::max(score.focal_sigmas, focal / view.focal_sigma);
    score.attitude_deg = std::max(score.attitude_deg, degrees(turn.norm()));
    score.focal_error = std::max(score.focal_error, focal);
  }
  std::vector<double> misses;
  double inside = 0;
  for (const SolvedPoint& point : solved.points) {
    const SolvedView& view = solved.views[point.view];
    const TrueCamera truth = true_camera(plan, to_seconds(view.time));
    const auto pixel = CameraModel(view.lens).project_point(view.world_T_camera.inverse() * point.position);
    const auto ray = pixel ? truth.lens.unproject(*pixel) : std::nullopt;
    const auto hit = ray ? film_hit(truth.pose.position, truth.pose.rotation * lift(*ray)) : std::nullopt;
    if (!hit) continue;
    const Vec3 error = origin + point.position - *hit;
    score.ground_rms += square(misses.emplace_back(error.head<2>().norm()));
    score.height_error += error.z();
    if (in_sigmas<3>(error, point.own + view.shared.at(point.position)) < 3.5) ++inside;
  }
  if (misses.empty()) return;
  const auto count = static_cast<double>(misses.size());
  score.ground_rms = std::sqrt(score.ground_rms / count);
  score.height_error /= count;
  score.ground_inside = inside / count;
}

}  // namespace

double eased(double time_s, double from_s, double to_s) {
  const double share = std::clamp((time_s - from_s) / (to_s - from_s), 0.0, 1.0);
  return share * share * (3 - 2 * share);
}

FilmScore solve_film(const FilmPlan& plan) { return solve_film(plan, plan); }

FilmScore solve_film(const FilmPlan& plan, const FilmPlan& other) {
  using namespace photogrammetry;
  Random random(plan.seed);
  const VideoTracks tracks = film_tracks(plan, random);
  const std::vector<Telemetry> subtitles = film_subtitles(other, random);
  const FlightFrame frame(subtitles, true);
  const TelemetryTrack track(subtitles, frame);
  Network network = video_network(tracks, track, kFilmWidth, kFilmHeight);
  FilmScore score{solve_network(network, {frame, {}, {}, &track, &tracks}, {})};
  score_film(plan, score);
  return score;
}

}  // namespace dunlin::test
