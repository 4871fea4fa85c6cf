#include <fmt/core.h>

#include <thread>

#include "core/geometry/time.hpp"
#include "sim/fake_autopilot/fake_autopilot.hpp"
#include "sim/fake_autopilot/offboard.hpp"
#include "sim/fake_autopilot/queued_camera.hpp"
#include "sim/fake_autopilot/truth_log.hpp"
#include "sim/indoor/multirotor.hpp"
#include "sim/indoor/renderer.hpp"

namespace dunlin::fake_autopilot {
namespace {

class Indoors final : public FakeAutopilot {
 public:
  Indoors(const rehearsal::IndoorScene& scene, const occupancy::Airframe& airframe,
          const std::filesystem::path& truth)
      : airframe_(airframe),
        stage_(scene.building()),
        painter_(stage_, scene.seed),
        depth_painter_(stage_, scene.seed),
        vehicle_(scene.start_pose(airframe), scene.seed),
        firmware_(mavlink::kTypeQuadrotor, "px4-indoors", url),
        truth_(truth) {
    stage_.set_time(0);
    if (stage_.clearance(vehicle_.pose().position, airframe_) <= 0)
      throw InputError(
          "the simulated vehicle would start inside something, or outside the site. Change --from.");
    calibration = {.imu = rehearsal::Multirotor::imu_calibration(), .camera = rehearsal::front_camera()};
    depth_calibration = rehearsal::depth_camera();
    camera = std::make_unique<QueuedCamera>(pictures_);
    depth_camera = std::make_unique<QueuedCamera>(depths_);
    thread_ = std::jthread([this](const std::stop_token& stop) { run(stop); });
  }

  [[nodiscard]] bool ended() const override { return crashed_; }

  std::string finish() override {
    thread_ = {};
    return truth_.finish() +
           (crashed_ ? "The simulated vehicle hit something."
            : vehicle_.touched()
                ? "The simulated vehicle touched something overhead."
                : fmt::format("The simulated airframe came within {:.2f} m of something.", clearance_));
  }

 private:
  void run(const std::stop_token& stop) {
    constexpr Nanoseconds kTick = 5'000'000;
    constexpr int kTicksPerFrame = 10, kTicksPerDepth = 20;
    firmware_.boot(rehearsal::kStartTime);
    for (std::int64_t tick = 0; !stop.stop_requested() && !crashed_; ++tick) {
      const Nanoseconds now = rehearsal::kStartTime + tick * kTick;
      for (const mavlink::Packet& packet : firmware_.listen_until(now)) offboard_.hear(packet, now);
      const Setpoint setpoint = offboard_.step(now, vehicle_.on_floor(), firmware_);
      vehicle_.advance(now, to_seconds(kTick), setpoint, offboard_.estimate());
      firmware_.report(vehicle_.imu(now, to_seconds(kTick)));
      if (tick % kTicksPerFrame != 0) continue;
      offboard_.report(firmware_);
      expose(firmware_.host_time(now), tick % kTicksPerDepth == 0);
      truth_.add(now, vehicle_.pose());
      vehicle_.set_headroom(stage_.headroom(vehicle_.pose().position, airframe_));
      clearance_ = std::min(clearance_, stage_.clearance(vehicle_.pose().position, airframe_));
      crashed_ = clearance_ <= 0;
    }
  }

  void expose(Nanoseconds time, bool with_depth) {
    pictures_.push([this, time, body = vehicle_.pose()] {
      const CameraCalibration lens = rehearsal::front_camera();
      return cameras::CapturedFrame{
          .time = time, .content = painter_.picture(lens, body * to_transform(lens.body_T_camera), true)};
    });
    if (!with_depth) return;
    depths_.push([this, time, body = vehicle_.pose()] {
      const CameraCalibration lens = rehearsal::depth_camera();
      return cameras::CapturedFrame{
          .time = time,
          .content = DepthImage{0, lens.width, lens.height,
                                depth_painter_.depth(lens, body * to_transform(lens.body_T_camera))}};
    });
  }

  occupancy::Airframe airframe_;
  rehearsal::Building stage_;
  rehearsal::IndoorRenderer painter_, depth_painter_;
  rehearsal::Multirotor vehicle_;
  Firmware firmware_;
  Offboard offboard_;
  TruthLog truth_;
  Exposures pictures_{2}, depths_{1};
  double clearance_ = INFINITY;
  std::atomic<bool> crashed_ = false;
  std::jthread thread_;
};

}  // namespace

std::unique_ptr<FakeAutopilot> fly_indoors(const rehearsal::IndoorScene& scene,
                                           const occupancy::Airframe& airframe,
                                           const std::filesystem::path& truth) {
  return std::make_unique<Indoors>(scene, airframe, truth);
}

}  // namespace dunlin::fake_autopilot
