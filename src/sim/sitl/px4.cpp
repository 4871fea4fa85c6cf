#include "sim/sitl/px4.hpp"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include <cstring>

#include "io/logs/atomic_file.hpp"
#include "sim/sitl/child_process.hpp"
#include "sim/sitl/pseudo_terminal.hpp"
#include "sim/sitl/px4_sensors.hpp"
#include "sim/sitl/px4_startup.hpp"
#include "sim/sitl/thread_watch.hpp"

namespace dunlin::sitl {
namespace {

using autopilot::FileDescriptor;

/// A free TCP port on loopback, to which PX4 connects.
struct SimulatorPort {
  FileDescriptor listener{socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)};
  int number = 0;

  SimulatorPort() {
    sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    auto* any = reinterpret_cast<sockaddr*>(&address);
    socklen_t size = sizeof address;
    if (bind(listener.get(), any, size) != 0 || listen(listener.get(), 1) != 0 ||
        getsockname(listener.get(), any, &size) != 0)
      throw InputError(fmt::format("cannot listen on 127.0.0.1 for PX4: {}", std::strerror(errno)));
    number = ntohs(address.sin_port);
  }
};

/// PX4 names a lock and a socket in /tmp for its instance, and leaves them there when it is killed.
struct Px4Instance {
  std::string number = std::to_string(getpid());

  ~Px4Instance() {
    for (const char* name : {"/tmp/px4_lock-", "/tmp/px4-sock-"}) unlink((name + number).c_str());
  }
};

class Px4Sitl final : public SitlFirmware {
 public:
  explicit Px4Sitl(const FirmwareOptions& options)
      : log_(options.folder / "output.txt"), process_(command(options), options.folder, log_) {}

  // PX4's link keeps only the newest IMU sample, and its thread wakes when the clock moves. So the clock is
  // moved by a packet of its own, once the sample has been through the estimator and the controllers.
  Actuators step(const SensorStep& sensors) override {
    constexpr Nanoseconds kPeriod = 5'000'000, kBetweenCounts = 500'000'000;
    sensors_.add(sensors);
    if (sensors.time % kPeriod != 0) return motors_;
    if (!link_.open()) connect();
    if (!threads_ || !answered_ || sensors.time % kBetweenCounts == 0) threads_.emplace(process_.id());
    transmit(sensors_.take(sensors.time));
    await_motors();
    transmit(sensors_.tick(sensors.time + kPeriod));
    threads_->await_rest();
    return motors_;
  }

  autopilot::Line& companion() override { return companion_; }
  autopilot::Line& ground_station() override { return ground_; }

 private:
  [[nodiscard]] std::vector<std::string> command(const FirmwareOptions& options) const {
    AtomicFile script(options.folder / "startup.sh");
    script.write(px4_startup_script(options, {port_.number, companion_.device(), ground_.device()}));
    script.commit();
    std::vector<std::string> words{options.program.string(), "-d", "-i",
                                   instance_.number,         "-s", "startup.sh"};
    // What describes its parameters and events to a ground station.
    const std::filesystem::path data = options.program.parent_path().parent_path() / "etc";
    if (std::filesystem::is_directory(data / "extras")) words.push_back(data.string());
    return words;
  }

  void connect() {
    constexpr int kOn = 1;
    await_firmware(port_.listener.get(), process_, log_);
    link_ = FileDescriptor(accept4(port_.listener.get(), nullptr, nullptr, SOCK_CLOEXEC));
    port_.listener = FileDescriptor();
    setsockopt(link_.get(), IPPROTO_TCP, TCP_NODELAY, &kOn, sizeof kOn);
  }

  void transmit(std::string_view bytes) {
    if (TEMP_FAILURE_RETRY(::send(link_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL)) !=
        std::ssize(bytes))
      hung_up();
  }

  [[noreturn]] void hung_up() const {
    throw InputError(fmt::format("PX4 has exited. See {}", log_.string()));
  }

  /// Whether the motors' commands came.
  bool receive(int patience_ms) {
    pollfd input{link_.get(), POLLIN, 0};
    if (poll(&input, 1, patience_ms) <= 0) return false;
    std::array<char, 4096> bytes;
    const ssize_t size = recv(link_.get(), bytes.data(), bytes.size(), 0);
    if (size <= 0) hung_up();
    decoder_.add({bytes.data(), static_cast<std::size_t>(size)});
    bool came = false;
    while (const std::optional<mavlink::Packet> packet = decoder_.next()) {
      const std::optional<Actuators> motors = px4_actuators(*packet);
      motors_ = motors.value_or(motors_);
      came |= motors.has_value();
    }
    return came;
  }

  // It does not answer while it starts, which takes both our time and the computer's.
  void await_motors() {
    constexpr int kPatienceMs = 10, kMostUnanswered = 6000;
    bool came = receive(kPatienceMs);
    threads_->await_rest();
    came |= receive(0);
    answered_ |= came;
    unanswered_ = came ? 0 : unanswered_ + 1;
    if (unanswered_ > kMostUnanswered)
      throw InputError(fmt::format("PX4 does not drive the motors. See {}", log_.string()));
  }

  std::filesystem::path log_;
  SimulatorPort port_;
  PseudoTerminal companion_, ground_;
  Px4Instance instance_;
  ChildProcess process_;
  FileDescriptor link_;
  std::optional<ThreadWatch> threads_;
  Px4Sensors sensors_;
  mavlink::Decoder decoder_;
  Actuators motors_{};
  bool answered_ = false;
  int unanswered_ = 0;
};

}  // namespace

std::unique_ptr<SitlFirmware> start_px4(const FirmwareOptions& options) {
  return std::make_unique<Px4Sitl>(options);
}

}  // namespace dunlin::sitl
