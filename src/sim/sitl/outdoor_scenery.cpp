#include "sim/outdoor/renderer/renderer.hpp"
#include "sim/outdoor/sensors/camera.hpp"
#include "sim/outdoor/sensors/camera_rig.hpp"
#include "sim/outdoor/sensors/rangefinder.hpp"
#include "sim/sitl/scenery.hpp"

namespace dunlin::sitl {
namespace {

class OutdoorScenery final : public Scenery {
 public:
  OutdoorScenery(const sim::Scenario& scenario, std::uint64_t seed, const sim::PlannedFlight& path,
                 const ClosedLoopFlight& flight)
      : flight_(flight), rangefinder_(scenario.rangefinder), seed_(seed), world_(scenario.world, path, seed) {
    calibration.gnss.antenna = scenario.gnss.lever_arm;
    calibration.body_T_rangefinder = to_pose(sim::body_T_rangefinder(rangefinder_, flight));
    if (!scenario.camera.enabled) return;
    const CameraCalibration lens = sim::true_camera(scenario.camera, Mat3::Identity());
    calibration.camera = sim::stated_camera(scenario.camera, lens, seed);
    renderer_.emplace(lens, world_, seed, 1);
    camera_.emplace(scenario.camera, scenario.gimbal, lens.body_T_camera, flight, seed,
                    [this](Nanoseconds stamp, const sim::Shot& shot) {
                      return StampedImage{stamp - sim::kStartTime, renderer_->render(shot)};
                    });
  }

  [[nodiscard]] double ground_down(const Vec3& position) const override {
    return world_.ground_down(position.head<2>());
  }
  [[nodiscard]] double clearance(const Vec3& /*position*/) const override { return INFINITY; }

  std::optional<Picture> next_picture() override {
    std::optional<Measurement> frame = camera_ ? camera_->next() : std::nullopt;
    if (!frame) return std::nullopt;
    return std::get<StampedImage>(std::move(*frame));
  }

  [[nodiscard]] std::unique_ptr<sim::SimulatedSensor> rangefinder() const override {
    return rangefinder_.enabled ? sim::make_rangefinder(rangefinder_, flight_, world_, seed_) : nullptr;
  }

 private:
  const ClosedLoopFlight& flight_;
  sim::RangefinderSpec rangefinder_;
  std::uint64_t seed_;
  sim::World world_;
  std::optional<sim::Renderer> renderer_;
  std::optional<sim::SimulatedCamera> camera_;
};

}  // namespace

std::unique_ptr<Scenery> make_country(const sim::Scenario& scenario, std::uint64_t seed,
                                      const sim::PlannedFlight& path, const ClosedLoopFlight& flight) {
  return std::make_unique<OutdoorScenery>(scenario, seed, path, flight);
}

}  // namespace dunlin::sitl
