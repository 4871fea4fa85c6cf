#include "sim/sitl/sitl_world.hpp"

#include <fmt/core.h>

#include "sim/outdoor/sensors/aiding.hpp"
#include "sim/outdoor/sensors/compass.hpp"
#include "sim/outdoor/worlds/map_grid.hpp"

namespace dunlin::sitl {
namespace {

constexpr Nanoseconds kPictureDelay = 30'000'000;  // the readout, the driver and the tracker's work

sim::Scenario indoor_scenario(const rehearsal::IndoorScene& scene) {
  sim::Scenario scenario{.vehicle = {.kind = sim::VehicleKind::multirotor,
                                     .heading_deg = scene.start_heading_deg + scene.site.heading_deg},
                         .wind = {.speed = 0, .gusts = 0.2},
                         .imu = {.gyro_vibration = 0.01, .accel_vibration = 0.3}};
  if (const std::optional<Geodetic>& origin = scene.site.origin)
    scenario.earth.origin = {origin->latitude_deg, origin->longitude_deg, origin->height};
  return scenario;
}

/// An autopilot gives its IMU in the airframe's axes, and both firmwares' simulators have a flat Earth.
WorldOptions completed(WorldOptions options) {
  constexpr double kUsualGnssDelay = 0.1;
  sim::Scenario& scenario = options.scenario;
  if (options.indoors) scenario = indoor_scenario(*options.indoors);
  if (scenario.gimbal.enabled) throw InputError("gimbal.enabled: `dunlin sitl` has no gimbal.");
  scenario.earth = {sim::origin_of(scenario), false, kStandardGravity};
  scenario.imu.mount_deg = {};
  scenario.imu.rate_hz = 1 / to_seconds(kPhysicsStep);
  scenario.baro.rate_hz = scenario.compass.rate_hz = 50;
  sim::GnssSpec& gnss = scenario.gnss;
  gnss.delay_s += std::exchange(gnss.latency_s, 0);
  if (gnss.delay_s == 0) gnss.delay_s = kUsualGnssDelay;
  return options;
}

std::unique_ptr<sim::PlannedFlight> plan_path(WorldOptions& options) {
  if (options.indoors) return nullptr;
  auto path = std::make_unique<sim::PlannedFlight>(options.scenario, options.seed);
  const std::optional<double> lift_off_s = path->plan().lift_off_s;
  if (!lift_off_s)
    throw InputError(
        "the scenario's path begins in the air, and an autopilot must take off. Begin vehicle.path with "
        "'rest', 'spin-up' and 'takeoff' or 'launch', as the scenarios round-trip and launch do.");
  // When the autopilot will lift off is not known.
  sim::GnssSpec& gnss = options.scenario.gnss;
  if (gnss.fault != sim::GnssFault::none)
    options.faults.push_back({InjectedFault::Kind::gnss, std::exchange(gnss.fault, sim::GnssFault::none),
                              gnss.fault_size, gnss.onset_s - *lift_off_s});
  return path;
}

sim::Scenario open_ended(sim::Scenario scenario) {
  constexpr double kDay = 86400;
  scenario.duration_s = kDay;
  return scenario;
}

/// In the standard atmosphere.
double air_density(double height) { return 1.225 * std::pow(1 - 2.25577e-5 * height, 4.25588); }

}  // namespace

SitlWorld::SitlWorld(WorldOptions options)
    : options_(completed(std::move(options))),
      path_(plan_path(options_)),
      flight_(open_ended(options_.scenario), options_.seed),
      scenery_(options_.indoors ? make_building(*options_.indoors, options_.airframe, flight_)
                                : make_country(options_.scenario, options_.seed, *path_, flight_)),
      imu_(options_.scenario.imu, flight_, options_.seed) {
  constexpr double kOutdoorLeg = 0.2;
  const sim::VehicleSpec& vehicle = options_.scenario.vehicle;
  vehicle_ = vehicle.kind == sim::VehicleKind::fixed_wing
                 ? make_fixed_wing(radians(vehicle.heading_deg))
                 : make_quadrotor(radians(vehicle.heading_deg),
                                  options_.indoors ? options_.airframe.half_height : kOutdoorLeg);
  flight_.add(*vehicle_);
  imu_.next();
  add_sensors();
}

void SitlWorld::add_sensors() {
  const sim::Scenario& scenario = options_.scenario;
  const std::uint64_t seed = options_.seed;
  const auto add = [&](std::unique_ptr<sim::SimulatedSensor> sensor) {
    if (sensor) feeds_.push_back({std::move(sensor)});
  };
  feeds_.reserve(8);
  add(sim::make_barometer(scenario.baro, flight_, flight_.earth().origin()[2], seed));
  add(sim::make_compass(scenario.compass, flight_, seed));
  add(scenery_->rangefinder());
  if (scenario.vehicle.kind == sim::VehicleKind::fixed_wing)
    add(sim::make_airspeed_sensor(scenario.airspeed, flight_, seed));
  if (options_.indoors) return;
  auto receiver = std::make_unique<sim::GnssReceiver>(scenario.gnss, flight_, seed);
  receiver_ = receiver.get();
  add(std::move(receiver));
}

FirmwareOptions SitlWorld::firmware_options() const {
  const sim::Scenario& scenario = options_.scenario;
  const auto [latitude, longitude, height] = flight_.earth().origin();
  return {.vehicle = scenario.vehicle.kind,
          .indoors = options_.indoors.has_value(),
          .origin = {latitude, longitude, height},
          .heading_deg = scenario.vehicle.heading_deg,
          .rangefinder = scenario.rangefinder.enabled,
          .gnss_delay_s = scenario.gnss.delay_s};
}

double SitlWorld::distance_from_home() const { return vehicle_->body().ned_T_body.position.head<2>().norm(); }

SensorStep SitlWorld::step(const Actuators& actuators) {
  const RigidBody& body = vehicle_->body();
  const Vec3 position = body.ned_T_body.position, velocity = body.velocity;
  vehicle_->advance(actuators,
                    {flight_.wind(to_seconds(time_)), air_density(flight_.earth().origin()[2] - position.z()),
                     scenery_->ground_down(position)});
  time_ += kPhysicsStep;
  flight_.add(*vehicle_);
  watch_contact(velocity);
  inject_faults();
  take_shots();
  SensorStep sensors{.time = time_, .ned_T_body = body.ned_T_body, .velocity = body.velocity};
  read_sensors(sensors);
  return sensors;
}

void SitlWorld::watch_contact(const Vec3& velocity) {
  constexpr Nanoseconds kHop = 300'000'000, kBetweenChecks = 20'000'000;
  constexpr double kFatalSink = 3, kUpset = 0.5;
  const Transform& pose = vehicle_->body().ned_T_body;
  if (vehicle_->supported()) {
    last_supported_ = time_;
    if (std::exchange(airborne_, false))
      say("touch_down", fmt::format("at {:.2f} m/s down and {:.2f} m/s across, {:.2f} m from home",
                                    velocity.z(), velocity.head<2>().norm(), distance_from_home()));
    crashed_ = velocity.z() > kFatalSink || pose.rotation(2, 2) < kUpset;
    if (crashed_) say("crash", "it hit the ground");
  } else if (!airborne_ && time_ - last_supported_ > kHop) {
    airborne_ = true;
    lift_off_ = lift_off_.value_or(time_);
    say("lift_off", "it has left the ground");
  }
  if (time_ % kBetweenChecks == 0 && scenery_->clearance(pose.position) <= 0) {
    crashed_ = true;
    say("crash", "it hit the building");
  }
}

void SitlWorld::inject_faults() {
  constexpr double kUsualCover = 5, kUsualRestart = 1;
  std::erase_if(options_.faults, [&](const InjectedFault& fault) {
    if (!lift_off_ || to_seconds(time_ - *lift_off_) < fault.after_s || distance_from_home() < fault.beyond_m)
      return false;
    if (fault.kind == InjectedFault::Kind::cover)
      covered_until_ = time_ + to_nanoseconds(fault.size.value_or(kUsualCover));
    if (fault.kind == InjectedFault::Kind::kill)
      dead_until_ = time_ + std::max(to_nanoseconds(fault.size.value_or(kUsualRestart)), 10 * kPhysicsStep);
    if (fault.kind == InjectedFault::Kind::gnss && receiver_ != nullptr)
      receiver_->begin_fault(fault.gnss, fault.size, to_seconds(time_));
    say("fault_begins", fmt::format("{}, {:.0f} m from home", name_of(fault), distance_from_home()));
    return true;
  });
}

void SitlWorld::read_sensors(SensorStep& sensors) {
  sensors.imu = std::get<ImuSample>(imu_.next().value());
  sensors.imu.time = time_;
  for (auto& [sensor, waiting] : feeds_) {
    while (std::optional<Measurement> reading = sensor->next()) {
      std::visit([](auto& value) { value.time -= sim::kStartTime; }, *reading);
      // Its cover stays on until the launch, so that the autopilot can find its zero.
      if (auto* pitot = std::get_if<AirspeedSample>(&*reading); pitot != nullptr && last_supported_ == time_)
        pitot->true_airspeed = 0;
      waiting.push_back(std::move(*reading));
    }
    for (; !waiting.empty() && time_of(waiting.front()) + to_nanoseconds(sensor->delay_s()) <= time_;
         waiting.pop_front())
      sensors.others.push_back(std::move(waiting.front()));
  }
}

void SitlWorld::take_shots() {
  constexpr int kDarkLevels = 4;
  while (std::optional<Picture> picture = scenery_->next_picture()) {
    if (auto* frame = std::get_if<StampedImage>(&*picture); frame != nullptr && time_ < covered_until_) {
      sim::Random noise = sim::Random(options_.seed, sim::RandomStream::pixels).at(time_);
      for (std::uint8_t& pixel : frame->image.pixels) pixel = noise.bits() % kDarkLevels;
    }
    pictures_.emplace_back(time_ + kPictureDelay, std::move(*picture));
  }
}

std::vector<Picture> SitlWorld::take_pictures() {
  std::vector<Picture> arrived;
  for (; !pictures_.empty() && pictures_.front().first <= time_; pictures_.pop_front())
    arrived.push_back(std::move(pictures_.front().second));
  return arrived;
}

}  // namespace dunlin::sitl
