#include "commands/footage/footage_path.hpp"

#include <fmt/format.h>

#include "core/geodesy/world_frame.hpp"
#include "core/geometry/time.hpp"
#include "core/math/statistics.hpp"
#include "io/footage/stated_values.hpp"
#include "ui/report/csv_text.hpp"

namespace dunlin {
namespace {

Mat3 world_R_gimbal(const SolvedView& view) {
  return view.world_T_camera.rotation * gimbal_R_camera().transpose();
}

Vec3 position_sigma(const SolvedView& view, const PosedFootage& posed) {
  const Vec3 of_origin = square(posed.solved().origin_height_sigma) * Vec3::UnitZ();
  return (view.covariance.diagonal().head<3>().cwiseMax(0) + of_origin).cwiseSqrt();
}

double usual_pitch(const Reconstruction& solved) {
  constexpr double kMostOff = radians(80);  // the body's angles are singular at 90
  std::vector<double> pitches;
  for (const SolvedView& view : solved.views) {
    if (view.placed_by != PlacedBy::nothing) pitches.push_back(gimbal_joints(world_R_gimbal(view)).y());
  }
  return std::max(std::min(median(pitches), quantile(pitches, 0) + kMostOff),
                  quantile(pitches, 1) - kMostOff);
}

/// From the views on either side, and never across a cut.
Vec3 velocity_at(const std::vector<SolvedView>& views, Nanoseconds time) {
  constexpr Nanoseconds kReach = 250'000'000;
  auto last = std::ranges::lower_bound(views.begin(), views.end() - 1, time, {}, &SolvedView::time),
       first = last;
  const auto joined = [](auto later) {
    return !later->after_cut && later->placed_by != PlacedBy::nothing &&
           (later - 1)->placed_by != PlacedBy::nothing;
  };
  while (first != views.begin() && first->time > time - kReach && joined(first)) --first;
  while (last + 1 != views.end() && last->time < time + kReach && joined(last + 1)) ++last;
  if (first == last) return Vec3::Zero();
  return (last->world_T_camera.position - first->world_T_camera.position) /
         to_seconds(last->time - first->time);
}

}  // namespace

FootagePath make_path(const Footage& footage, const PosedFootage& posed) {
  constexpr double kKnownNorth = 0.3;  // rad
  const WorldFrame world(posed.solved().origin);
  const Transform body_T_camera{from_euler({0, usual_pitch(posed.solved()), 0}) * gimbal_R_camera()};
  FootagePath path{to_pose(body_T_camera)};
  for (const Footage::Entry& entry : footage.entries) {
    const std::optional<SolvedView> view = posed.at(entry.time);
    if (!view) continue;
    const Vec<6> sigmas = view->covariance.diagonal().cwiseMax(0).cwiseSqrt();
    const bool by_pictures = view->placed_by == PlacedBy::pictures;
    State& state = path.states.emplace_back();
    state.time = entry.time;
    state.odometry_T_body = state.world_T_body = to_pose(view->world_T_camera * body_T_camera.inverse());
    state.odometry_velocity = state.velocity = to_array(velocity_at(posed.solved().views, entry.time));
    state.position_sigma = to_array(position_sigma(*view, posed));
    state.place = world.place_of(view->world_T_camera.position);
    state.tracking = by_pictures ? Tracking::good : Tracking::degraded;
    state.motion = by_pictures ? MotionSource::camera : MotionSource::gnss;
    state.gnss = GnssTrust::trusted;
    state.tilt_sigma = sigmas.segment<2>(3).maxCoeff();
    state.north_known = sigmas[5] < kKnownNorth;
  }
  return path;
}

void write_cameras(const Footage& footage, const PosedFootage& posed, AtomicFile& file) {
  const WorldFrame world(posed.solved().origin);
  file.write(
      "timestamp_ns,frame,file,placed_by,latitude,longitude,height_m,gimbal_roll_deg,gimbal_pitch_deg,"
      "gimbal_yaw_deg,sigma_tilt_deg,sigma_yaw_deg,fx,fy,cx,cy,k1,k2,p1,p2,k3\n");
  for (std::size_t i = 0; i < footage.entries.size(); ++i) {
    const Footage::Entry& entry = footage.entries[i];
    const std::optional<SolvedView> view = posed.at(entry.time);
    if (!view) continue;
    const Geodetic place = world.place_of(view->world_T_camera.position);
    const Vec3 sigmas_deg = degrees(1) * view->covariance.diagonal().tail<3>().cwiseMax(0).cwiseSqrt();
    const CameraCalibration& lens = view->lens;
    file.write(fmt::format(
        "{},{},{},{},{:.9f},{:.9f},{:.3f},{:.3f},{:.3f},{:.3f},{:.2f},{:.6f}\n", entry.time, i + 1,
        csv_text(entry.file), view->placed_by == PlacedBy::pictures ? "pictures" : "telemetry",
        place.latitude_deg, place.longitude_deg, place.height,
        fmt::join(to_array(degrees(1) * gimbal_joints(world_R_gimbal(*view))), ","),
        sigmas_deg.head<2>().maxCoeff(), sigmas_deg.z(),
        fmt::join(std::array{lens.fx, lens.fy, lens.cx, lens.cy}, ","), fmt::join(lens.coefficients, ",")));
  }
}

std::vector<PlacedPhoto> placed_photos(const Footage& footage, const PosedFootage& posed) {
  std::vector<PlacedPhoto> photos;
  for (std::size_t i = 0; i < footage.entries.size(); ++i) {
    const Footage::Entry& entry = footage.entries[i];
    if (const std::optional<SolvedView> view = posed.at(entry.time))
      photos.push_back({entry.file.empty() ? fmt::format("{:06}.jpg", i + 1) : entry.file,
                        view->world_T_camera.position, position_sigma(*view, posed),
                        view->world_T_camera.rotation});
  }
  return photos;
}

}  // namespace dunlin
