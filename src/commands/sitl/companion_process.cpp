#include "commands/sitl/companion_process.hpp"

#include <deque>

#include "core/sensors/host_clock.hpp"

namespace dunlin::sitl {
namespace {

class LockstepLine final : public autopilot::Line {
 public:
  [[nodiscard]] int descriptor() const override { return -1; }
  std::string_view read() override {
    last_ = std::exchange(heard, {});
    return last_;
  }
  bool write(std::string_view bytes) override { return sent.emplace_back(bytes), true; }
  [[nodiscard]] const std::string& trouble() const override { return trouble_; }

  std::string heard;
  std::vector<std::string> sent;

 private:
  std::string last_, trouble_;
};

class LockstepCamera final : public cameras::Camera {
 public:
  std::optional<cameras::CapturedFrame> next() override {
    if (frames.empty()) return std::nullopt;
    cameras::CapturedFrame frame = std::move(frames.front());
    frames.pop_front();
    return frame;
  }
  void hint(const cameras::Hints& /*hints*/) override {}
  [[nodiscard]] std::string trouble() const override { return {}; }
  [[nodiscard]] std::int64_t lost() const override { return 0; }

  std::deque<cameras::CapturedFrame> frames;
};

/// The companion's devices, all fed from the channel.
class LockstepDevices {
 public:
  LockstepDevices(LockstepChannel& channel, const Scenery& scenery, live::LiveOptions& options)
      : channel_(channel) {
    auto line = std::make_unique<LockstepLine>();
    line_ = line.get();
    options.lockstep_line = std::move(line);
    options.rig.calibration = scenery.calibration;
    const auto add = [](const std::optional<CameraCalibration>& lens,
                        std::optional<live::CameraInput>& input) {
      auto camera = lens ? std::make_unique<LockstepCamera>() : nullptr;
      LockstepCamera* kept = camera.get();
      if (lens) input = live::CameraInput{*lens, std::move(camera)};
      return kept;
    };
    camera_ = add(scenery.calibration.camera, options.rig.main);
    depth_ = add(scenery.depth_camera, options.rig.depth);
  }

  /// Answers the last turn, and waits for the next. False if there will be none.
  bool next_turn() {
    if (std::exchange(answer_due_, true) && !channel_.send({.datagrams = std::exchange(line_->sent, {})}))
      return false;
    std::optional<LockstepTurn> turn = channel_.receive();
    if (!turn) return false;
    lockstep_time = kHostAtPowerOn + turn->time;
    for (const std::string& datagram : turn->datagrams) line_->heard += datagram;
    for (Picture& picture : turn->pictures) {
      if (auto* frame = std::get_if<StampedImage>(&picture)) {
        camera_->frames.push_back({.time = kHostAtPowerOn + frame->time, .content = std::move(frame->image)});
      } else {
        auto& depth = std::get<DepthImage>(picture);
        depth_->frames.push_back({.time = kHostAtPowerOn + depth.time, .content = std::move(depth)});
      }
    }
    return true;
  }

  static constexpr Nanoseconds kHostAtPowerOn = 100'000'000'000;

 private:
  LockstepChannel& channel_;
  LockstepLine* line_;
  LockstepCamera *camera_, *depth_;
  bool answer_due_ = false;
};

int run_companion(const CompanionOptions& companion, const Scenery& scenery,
                  const std::filesystem::path& folder, LockstepChannel& channel) {
  lockstep_time = LockstepDevices::kHostAtPowerOn;
  live::LiveOptions options{.settings = companion.settings,
                            .map = companion.map,
                            .map_output = companion.map_output,
                            .backdrop = companion.backdrop,
                            .folder = folder,
                            .needs_console = companion.needs_console,
                            .tell = companion.tell};
  LockstepDevices devices(channel, scenery, options);
  options.go_on = [&] { return devices.next_turn(); };
  try {
    live::fly(std::move(options));
    return 0;
  } catch (const std::exception& error) {
    companion.tell(std::string("dunlin: ") + error.what());
    return 2;
  }
}

}  // namespace

CompanionProcess::CompanionProcess(const CompanionOptions& options, const Scenery& scenery,
                                   const std::filesystem::path& folder)
    : process_([&] {
        ends_.first.close();
        return run_companion(options, scenery, folder, ends_.second);
      }) {
  ends_.second.close();
}

std::optional<std::vector<std::string>> CompanionProcess::exchange(const LockstepTurn& turn) {
  std::optional<LockstepTurn> answer = ends_.first.send(turn) ? ends_.first.receive() : std::nullopt;
  if (!answer) return std::nullopt;
  return std::move(answer->datagrams);
}

void CompanionProcess::stop() {
  ends_.first.close();
  process_.wait();
}

}  // namespace dunlin::sitl
