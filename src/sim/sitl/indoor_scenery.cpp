#include "sim/indoor/renderer.hpp"
#include "sim/sitl/scenery.hpp"

namespace dunlin::sitl {
namespace {

class IndoorScenery final : public Scenery {
 public:
  IndoorScenery(const rehearsal::IndoorScene& scene, const occupancy::Airframe& airframe,
                const ClosedLoopFlight& flight)
      : flight_(flight), airframe_(airframe), building_(scene.building()), renderer_(building_, scene.seed) {
    if (building_.clearance(scene.start_pose(airframe).position, airframe) <= 0)
      throw InputError(
          "the simulated vehicle would start inside something, or outside the site. Change --from.");
    world_T_ned = {yaw_rotation(-radians(scene.site.heading_deg)),
                   site_map::raised(scene.start, scene.site.floor)};
    calibration.camera = rehearsal::front_camera();
    depth_camera = rehearsal::depth_camera();
  }

  [[nodiscard]] double ground_down(const Vec3& /*position*/) const override { return 0; }
  [[nodiscard]] double clearance(const Vec3& position) const override {
    return building_.clearance(world_T_ned * position, airframe_);
  }

  std::optional<Picture> next_picture() override {
    if (const std::optional<double> t = pictures_.next()) {
      const CameraCalibration& lens = *calibration.camera;
      return StampedImage{to_nanoseconds(*t), renderer_.picture(lens, site_T_camera(lens, *t), true)};
    }
    const std::optional<double> t = depths_.next();
    if (!t) return std::nullopt;
    const CameraCalibration& lens = *depth_camera;
    return DepthImage{to_nanoseconds(*t), lens.width, lens.height,
                      renderer_.depth(lens, site_T_camera(lens, *t))};
  }

 private:
  [[nodiscard]] Transform site_T_camera(const CameraCalibration& lens, double t) const {
    return world_T_ned * flight_.motion(t).world_T_body * to_transform(lens.body_T_camera);
  }

  const ClosedLoopFlight& flight_;
  occupancy::Airframe airframe_;
  rehearsal::Building building_;
  rehearsal::IndoorRenderer renderer_;
  sim::Ticker pictures_{20, 0, flight_}, depths_{10, 0, flight_};
};

}  // namespace

std::unique_ptr<Scenery> make_building(const rehearsal::IndoorScene& scene,
                                       const occupancy::Airframe& airframe, const ClosedLoopFlight& flight) {
  return std::make_unique<IndoorScenery>(scene, airframe, flight);
}

}  // namespace dunlin::sitl
