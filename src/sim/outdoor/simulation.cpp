#include "sim/outdoor/simulation.hpp"

#include <deque>
#include <utility>

#include "core/sensors/camera_pairs.hpp"
#include "sim/outdoor/renderer/point_tracks.hpp"
#include "sim/outdoor/renderer/renderer.hpp"
#include "sim/outdoor/sensors/aiding.hpp"
#include "sim/outdoor/sensors/camera.hpp"
#include "sim/outdoor/sensors/camera_rig.hpp"
#include "sim/outdoor/sensors/compass.hpp"
#include "sim/outdoor/sensors/gnss.hpp"
#include "sim/outdoor/sensors/imu.hpp"
#include "sim/outdoor/sensors/landmarks.hpp"
#include "sim/outdoor/sensors/rangefinder.hpp"
#include "sim/outdoor/worlds/map_grid.hpp"

namespace dunlin::sim {

namespace {

Scenario placed(Scenario scenario) {
  scenario.earth.origin = origin_of(scenario);
  return scenario;
}

}  // namespace

struct Simulation::Parts {
  /// A sensor, and its next measurement once that has been made.
  struct Channel {
    std::unique_ptr<SimulatedSensor> source;
    std::optional<Measurement> head;
    bool ended = false;
  };

  Parts(Scenario described, std::uint64_t random_seed)
      : scenario(placed(std::move(described))),
        seed(random_seed),
        flight(scenario, seed),
        world(scenario.world, flight, seed) {}

  void add(std::unique_ptr<SimulatedSensor> source) { channels.push_back({std::move(source)}); }

  /// For each camera in the order of their numbers.
  SimulatedCamera::Develop developer(const CameraCalibration& camera, int number, int threads) {
    if (scenario.fast) {
      PointTracks& tracks = point_tracks.emplace_back(scenario.tracks, camera, world, seed_of(number));
      if (const std::optional<int> leader = find_pairs(navigating_cameras(actual))[number])
        tracks.pair_with(point_tracks[*leader]);
      return [&tracks, number](Nanoseconds stamp, const Shot& shot) {
        return TrackedFrame{stamp, tracks.observe(shot), number};
      };
    }
    return [this, number, renderer = std::make_shared<Renderer>(camera, world, seed, threads)](
               Nanoseconds stamp, const Shot& shot) {
      return StampedImage{stamp, stamp < skip_before ? Image() : renderer->render(shot), number};
    };
  }

  [[nodiscard]] std::uint64_t seed_of(int camera) const {
    return camera == 0 ? seed : Random(seed, RandomStream::frames).at(camera).bits();
  }

  void add_further_camera(const CameraSpec& spec, int threads) {
    const CameraCalibration camera = true_camera(spec, flight.airframe_R_body());
    actual.further_cameras.push_back(camera);
    const auto number = static_cast<int>(actual.further_cameras.size());
    stated.further_cameras.push_back(stated_camera(spec, camera, seed_of(number)));
    add(std::make_unique<SimulatedCamera>(spec, GimbalSpec{}, camera.body_T_camera, flight, seed_of(number),
                                          developer(camera, number, threads)));
  }

  SimulatedCamera::Develop with_detector(const CameraCalibration& camera, SimulatedCamera::Develop develop) {
    return [this, inner = std::move(develop),
            detector = SimulatedDetector(scenario.objects, camera, world, seed)](Nanoseconds stamp,
                                                                                 const Shot& shot) mutable {
      if (std::optional<DetectedFrame> frame = detector.look(stamp, shot))
        detected.push_back(std::move(*frame));
      return inner(stamp, shot);
    };
  }

  Scenario scenario;
  std::uint64_t seed;
  PlannedFlight flight;
  World world;
  Calibration stated, actual;
  Nanoseconds skip_before = 0;
  const Imu* imu = nullptr;
  const SimulatedCamera* shooter = nullptr;
  std::vector<DetectedFrame> detected;
  std::deque<PointTracks> point_tracks;
  std::vector<Channel> channels;  // at equal times, the earlier channel goes first
};

Simulation::Simulation(const Scenario& scenario, std::uint64_t seed, int threads)
    : parts_(std::make_unique<Parts>(scenario, seed)) {
  Parts& parts = *parts_;
  const TrueFlight& flight = parts.flight;
  auto imu = std::make_unique<Imu>(scenario.imu, flight, seed);
  parts.imu = imu.get();
  parts.stated.imu = parts.actual.imu = imu->calibration();
  parts.add(std::move(imu));
  if (scenario.baro.enabled) parts.add(make_barometer(scenario.baro, flight, origin()[2], seed));
  if (scenario.airspeed.enabled) parts.add(make_airspeed_sensor(scenario.airspeed, flight, seed));
  if (scenario.compass.enabled) parts.add(make_compass(scenario.compass, flight, seed));
  if (scenario.rangefinder.enabled) {
    parts.add(make_rangefinder(scenario.rangefinder, flight, parts.world, seed));
    parts.stated.body_T_rangefinder = parts.actual.body_T_rangefinder =
        to_pose(body_T_rangefinder(scenario.rangefinder, flight));
  }
  if (scenario.velocity.enabled) parts.add(make_velocity_device(scenario.velocity, flight, seed));
  if (scenario.gnss.enabled) parts.add(std::make_unique<GnssReceiver>(scenario.gnss, flight, seed));
  parts.stated.gnss.antenna = parts.actual.gnss.antenna =
      to_array(flight.airframe_R_body().transpose() * to_vec(scenario.gnss.lever_arm));
  if (scenario.camera.enabled) {
    const CameraCalibration& camera =
        parts.actual.camera.emplace(true_camera(scenario.camera, flight.airframe_R_body()));
    parts.stated.camera = stated_camera(scenario.camera, camera, seed);
    parts.stated.camera->gives_frames = scenario.camera.frames;
    if (scenario.landmarks.enabled)
      parts.add(make_landmark_spotter(scenario, camera, flight, parts.world, seed));
    parts.stated.camera->on_gimbal = scenario.gimbal.enabled;
    if (!scenario.camera.frames) return;
    auto shooter = std::make_unique<SimulatedCamera>(
        scenario.camera, scenario.gimbal, camera.body_T_camera, flight, seed,
        parts.with_detector(camera, parts.developer(camera, 0, threads)));
    parts.shooter = shooter.get();
    release_objects(scenario, *shooter, seed, parts.world);
    parts.add(std::move(shooter));
    for (const CameraSpec& further : scenario.further_cameras) {
      if (further.enabled) parts.add_further_camera(further, threads);
    }
  }
}

Simulation::~Simulation() = default;

std::optional<Measurement> Simulation::next() {
  Parts::Channel* first = nullptr;
  Nanoseconds earliest = 0;
  for (Parts::Channel& channel : parts_->channels) {
    if (!channel.head && !channel.ended) channel.head = channel.source->next();
    channel.ended = !channel.head;
    if (!channel.head) continue;
    const Nanoseconds arrival = time_of(*channel.head) + to_nanoseconds(channel.source->delay_s());
    if (!first || arrival < earliest) {
      first = &channel;
      earliest = arrival;
    }
  }
  return first ? std::exchange(first->head, std::nullopt) : std::nullopt;
}

void Simulation::skip_pictures_before(Nanoseconds time) { parts_->skip_before = time; }

Truth Simulation::truth(Nanoseconds time) const {
  const double t = flight_seconds(time);
  const TrueMotion motion = parts_->flight.motion(t);
  return {motion.world_T_body, motion.velocity, parts_->flight.wind(t), parts_->imu->gyro_bias(t),
          parts_->imu->accel_bias(t)};
}

Transform Simulation::true_camera_at(Nanoseconds time) const {
  return parts_->shooter->shot_at(flight_seconds(time)).world_T_camera;
}

std::vector<GimbalAngles> Simulation::gimbal_angles() const {
  return gimbal_readings(parts_->scenario.gimbal, parts_->flight, parts_->seed);
}

const std::vector<DetectedFrame>& Simulation::detected() const { return parts_->detected; }
const Calibration& Simulation::calibration() const { return parts_->stated; }
const Calibration& Simulation::true_calibration() const { return parts_->actual; }
Nanoseconds Simulation::end_time() const { return stamp_at(parts_->scenario.duration_s); }
const Vector3& Simulation::origin() const { return parts_->flight.earth().origin(); }
Vec3 Simulation::to_geodetic(const Vec3& position) const {
  return parts_->flight.earth().to_geodetic(position);
}
const Scenario& Simulation::scenario() const { return parts_->scenario; }
std::uint64_t Simulation::seed() const { return parts_->seed; }
const World& Simulation::world() const { return parts_->world; }

}  // namespace dunlin::sim
