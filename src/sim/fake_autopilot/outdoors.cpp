#include <thread>

#include "core/sensors/host_clock.hpp"
#include "sim/fake_autopilot/fake_autopilot.hpp"
#include "sim/fake_autopilot/firmware.hpp"
#include "sim/fake_autopilot/queued_camera.hpp"
#include "sim/fake_autopilot/truth_log.hpp"
#include "sim/outdoor/simulation.hpp"

namespace dunlin::fake_autopilot {
namespace {

/// An autopilot's clock starts when it is switched on.
constexpr Nanoseconds kBootShift = sim::kStartTime - rehearsal::kStartTime;

sim::Scenario with_pictures(sim::Scenario scenario, bool pictures) {
  scenario.fast = !pictures;
  return scenario;
}

// The same flight is made twice, so that the samples never wait for a picture to be rendered.
class Outdoors final : public FakeAutopilot {
 public:
  Outdoors(const sim::Scenario& scenario, std::uint64_t seed, const std::filesystem::path& truth)
      : samples_(with_pictures(scenario, false), seed),
        frames_(with_pictures(scenario, true), seed),
        firmware_(scenario.vehicle.kind == sim::VehicleKind::multirotor ? mavlink::kTypeQuadrotor
                                                                        : mavlink::kTypeFixedWing,
                  "px4-outdoors", url),
        truth_(truth) {
    calibration = frames_.calibration();
    if (calibration.camera) camera = std::make_unique<QueuedCamera>(pictures_);
    firmware_.boot(rehearsal::kStartTime);
    firmware_.set_mode(true, false);
    renderer_ = std::jthread([this](const std::stop_token& stop) { render(stop); });
    sender_ = std::jthread([this](const std::stop_token& stop) { send(stop); });
  }

  [[nodiscard]] bool ended() const override { return ended_; }

  std::string finish() override {
    renderer_ = {};
    sender_ = {};
    return truth_.finish();
  }

 private:
  void send(const std::stop_token& stop) {
    constexpr int kSamplesPerTruth = 10;
    int samples = 0;
    for (std::optional<Measurement> next; !stop.stop_requested() && (next = samples_.next());) {
      const Nanoseconds time = std::clamp(time_of(*next), samples_.start_time(), samples_.end_time());
      std::visit([](auto& measurement) { measurement.time -= kBootShift; }, *next);
      firmware_.listen_until(time - kBootShift);
      firmware_.report(*next);
      if (std::holds_alternative<ImuSample>(*next) && samples++ % kSamplesPerTruth == 0)
        truth_.add(time - kBootShift, samples_.truth(time).world_T_body);
    }
    ended_ = true;
  }

  void render(const std::stop_token& stop) {
    for (std::optional<Measurement> next; !stop.stop_requested() && (next = frames_.next());) {
      auto* picture = camera_of(*next) == 0 ? std::get_if<StampedImage>(&*next) : nullptr;
      constexpr Nanoseconds kTooLate = 100'000'000;
      frames_.skip_pictures_before(host_now() - firmware_.host_time(0) + kBootShift - kTooLate);
      if (picture == nullptr || picture->image.pixels.empty()) continue;
      const Nanoseconds time = firmware_.host_time(picture->time - kBootShift);
      while (!stop.stop_requested() && host_now() < time)
        sleep_until_host(std::min(time, host_now() + 100'000'000));
      pictures_.push([time, image = std::move(picture->image)] {
        return cameras::CapturedFrame{.time = time, .content = image};
      });
    }
  }

  sim::Simulation samples_, frames_;
  Firmware firmware_;
  TruthLog truth_;
  Exposures pictures_{4};
  std::atomic<bool> ended_ = false;
  std::jthread renderer_, sender_;
};

}  // namespace

std::unique_ptr<FakeAutopilot> fly_scenario(const sim::Scenario& scenario, std::uint64_t seed,
                                            const std::filesystem::path& truth) {
  return std::make_unique<Outdoors>(scenario, seed, truth);
}

}  // namespace dunlin::fake_autopilot
