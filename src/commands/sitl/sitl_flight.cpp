#include "commands/sitl/sitl_flight.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include "core/sensors/host_clock.hpp"
#include "io/logs/text/fields.hpp"
#include "sim/fake_autopilot/truth_log.hpp"
#include "sim/sitl/ardupilot.hpp"
#include "sim/sitl/mission_plan.hpp"
#include "sim/sitl/pilot.hpp"
#include "sim/sitl/px4.hpp"

namespace dunlin::sitl {
namespace {

constexpr Nanoseconds kTurn = 5'000'000;  // between the companion's and the pilot's

std::unique_ptr<SitlFirmware> start_firmware(const SitlOptions& sitl, const SitlWorld& world) {
  FirmwareOptions options = world.firmware_options();
  const FirmwareKind kind = firmware_kind(sitl.program);
  if ((kind == FirmwareKind::arduplane) != (options.vehicle == sim::VehicleKind::fixed_wing))
    throw InputError(
        kind == FirmwareKind::arduplane
            ? "ArduPlane needs a fixed wing's scenario, such as launch, and cannot fly in a site."
            : "that firmware is flown as a multirotor. Give a scenario such as round-trip.");
  options.program = std::filesystem::absolute(sitl.program);
  options.folder = sitl.folder / "firmware";
  options.parameters = sitl.parameters;
  std::filesystem::create_directory(options.folder);
  return kind == FirmwareKind::px4 ? start_px4(options) : start_ardupilot(options);
}

std::vector<std::string> read_all(autopilot::Line& line) {
  std::vector<std::string> datagrams;
  for (std::string_view bytes; !(bytes = line.read()).empty();) {
    datagrams.emplace_back(bytes);
    line.trust_sender(autopilot::Line::Trust::alone);
  }
  return datagrams;
}

class SitlFlight {
 public:
  explicit SitlFlight(SitlOptions& options)
      : options_(options),
        world_(std::move(options.world)),
        pilot_(
            world_.path() != nullptr ? plan_mission(*world_.path()) : std::vector<mavlink::MissionItemInt>(),
            options.piloted),
        ground_station_(options.ground_station.empty() ? nullptr
                                                       : autopilot::open_line(options.ground_station)),
        firmware_(start_firmware(options, world_)),
        truth_(options.folder / "truth.tum") {
    for (const autopilot::ParameterValue& parameter : options.parameters)
      pilot_.unconfirmed.push_back(parameter.name);
  }

  std::string run() {
    std::string failure;
    try {
      while (options_.go_on() && !ended()) take_turn();
    } catch (const InputError& error) {
      failure = error.what();
    }
    if (companion_) companion_->stop();
    const std::string unwritten = truth_.finish();
    if (!(failure + unwritten).empty()) throw InputError(failure + unwritten);
    for (const InjectedFault& fault : world_.faults_to_come())
      options_.companion.tell(
          fmt::format("warning: the flight ended before the fault '{}' began.", name_of(fault)));
    if (world_.crashed()) return "the simulated vehicle crashed.";
    if (!never_armed()) return {};
    return "the autopilot did not arm in three minutes. " + printable(pilot_.refusal());
  }

 private:
  [[nodiscard]] double seconds() const { return to_seconds(world_.time()); }
  [[nodiscard]] bool never_armed() const { return options_.piloted && !has_armed_ && seconds() > 180; }

  /// A plane's return never ends, so it is left to circle a few times.
  [[nodiscard]] bool ended() const {
    constexpr double kCircling = 90;
    const bool flown = options_.piloted && has_armed_ && world_.path() != nullptr && world_.has_flown() &&
                       (!pilot_.armed() || seconds() - back_home_.value_or(INFINITY) > kCircling);
    return flown || world_.crashed() || never_armed() ||
           (options_.longest_s > 0 && seconds() >= options_.longest_s);
  }

  void take_turn() {
    constexpr Nanoseconds kBetweenPoses = 50'000'000;
    do {
      actuators_ = firmware_->step(world_.step(actuators_));
    } while (world_.time() % kTurn != 0 && !world_.crashed());
    if (world_.time() % kBetweenPoses == 0) truth_.add(world_.time(), world_.true_pose());
    for (const Event& event : world_.take_events())
      options_.companion.tell(fmt::format("{:7.1f} s  world: {}: {}", seconds(), event.name, event.reason));
    serve_companion();
    serve_ground_station();
    if (options_.paced) keep_pace();
  }

  void serve_companion() {
    const LockstepTurn turn{world_.time(), read_all(firmware_->companion()), world_.take_pictures()};
    if (world_.companion_dead()) return companion_.reset();
    if (!companion_) {
      std::filesystem::path folder = options_.folder;
      if (++starts_ > 1) std::filesystem::create_directory(folder /= fmt::format("start-{}", starts_));
      companion_.emplace(options_.companion, world_.scenery(), folder);
    }
    const std::optional<std::vector<std::string>> sent = companion_->exchange(turn);
    if (!sent) throw InputError("the companion's process has exited.");
    for (const std::string& datagram : *sent) firmware_->companion().write(datagram);
  }

  void serve_ground_station() {
    constexpr double kNearHome = 200, kBooted = 20;
    autopilot::Line& radio = firmware_->ground_station();
    std::string heard;
    for (const std::string& datagram : read_all(radio)) {
      heard += datagram;
      if (ground_station_) ground_station_->write(datagram);
    }
    if (ground_station_) {
      for (const std::string& datagram : read_all(*ground_station_)) radio.write(datagram);
    }
    for (const std::string& packet : pilot_.step(seconds(), heard)) radio.write(packet);
    if (seconds() > kBooted && !pilot_.unconfirmed.empty())
      throw InputError(fmt::format("--param {}: the firmware has no such parameter.", pilot_.unconfirmed[0]));
    has_armed_ |= pilot_.armed();
    if (!back_home_ && pilot_.returning() && world_.distance_from_home() < kNearHome) back_home_ = seconds();
  }

  /// Time that a busy machine has lost is not made up for.
  void keep_pace() {
    constexpr Nanoseconds kSlack = 100'000'000;
    due_ = std::max(due_ + kTurn, host_now() - kSlack);
    sleep_until_host(due_);
  }

  SitlOptions& options_;
  SitlWorld world_;
  SimulatedPilot pilot_;
  std::unique_ptr<autopilot::Line> ground_station_;
  std::unique_ptr<SitlFirmware> firmware_;
  fake_autopilot::TruthLog truth_;
  std::optional<CompanionProcess> companion_;
  Actuators actuators_{};
  Nanoseconds due_ = 0;
  std::optional<double> back_home_;
  int starts_ = 0;
  bool has_armed_ = false;
};

}  // namespace

FirmwareKind firmware_kind(const std::filesystem::path& program) {
  const std::string name = program.filename().string();
  if (std::filesystem::is_directory(program) || access(program.c_str(), X_OK) != 0)
    throw InputError(
        fmt::format("{}: there is no program there. Give the path of arducopter, arduplane or px4, "
                    "as built for SITL.",
                    printable(program.string())));
  if (name.starts_with("arducopter")) return FirmwareKind::arducopter;
  if (name.starts_with("arduplane")) return FirmwareKind::arduplane;
  if (name.starts_with("px4")) return FirmwareKind::px4;
  throw InputError(
      fmt::format("{}: a firmware is known by its name, which must begin with arducopter, "
                  "arduplane or px4.",
                  printable(program.string())));
}

std::string fly(SitlOptions options) { return SitlFlight(options).run(); }

}  // namespace dunlin::sitl
