// Drives a Navigator through its public API alone. The sensors are made up here: a vehicle sways
// sideways in front of a wall of points. With a real camera, add a dunlin::Frame in place of the points.
#include <cmath>
#include <cstdio>
#include <dunlin/navigator.hpp>

namespace {

constexpr double kFocal = 400, kCentreX = 319.5, kCentreY = 239.5;

// One metre to the right and back, and its acceleration.
double sway(double t) { return std::sin(1.5 * t); }
double sway_acceleration(double t) { return -1.5 * 1.5 * sway(t); }

dunlin::TrackedFrame see_wall(dunlin::Nanoseconds time, double right) {
  dunlin::TrackedFrame frame{time, {}};
  for (std::uint64_t id = 0; id < 120; ++id) {
    const auto row = static_cast<int>(id / 12), column = static_cast<int>(id % 12);
    const double ahead = 6 + std::sin(7.0 * static_cast<double>(id));
    frame.points.push_back({id, kCentreX + kFocal * (0.5 * (column - 5.5) - right) / ahead,
                            kCentreY + kFocal * 0.5 * (row - 4.5) / ahead});
  }
  return frame;
}

}  // namespace

int main() {
  dunlin::Calibration calibration;
  calibration.camera = {
      .width = 640, .height = 480, .fx = kFocal, .fy = kFocal, .cx = kCentreX, .cy = kCentreY};
  calibration.camera->body_T_camera.rotation = {0.5, 0.5, 0.5, 0.5};  // looking forward
  dunlin::Navigator navigator(calibration);

  double start = NAN, error = NAN;
  for (int tick = 0; tick <= 2000; ++tick) {
    const dunlin::Nanoseconds time = tick * 5'000'000LL;
    const double t = tick * 0.005;
    navigator.add(dunlin::ImuSample{time, {0, 0, 0}, {0, sway_acceleration(t), -9.81}});
    if (tick % 10 == 0) navigator.add(see_wall(time, sway(t)));

    const dunlin::Output output = navigator.take();
    for (const dunlin::Event& event : output.events)
      std::printf("%s: %s\n", event.name.c_str(), event.reason.c_str());
    for (const dunlin::State& state : output.states) {
      const double truth = sway(1e-9 * static_cast<double>(state.time));
      if (std::isnan(start)) start = truth;
      error = state.world_T_body.position[1] - (truth - start);
    }
  }
  std::printf("after 10 s the estimate is %.3f m off\n", error);
  return std::abs(error) < 0.05 ? 0 : 1;
}
