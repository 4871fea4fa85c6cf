// The ordinary thread that does for the real-time one whatever takes a lock, memory or the disk.
#pragma once

#include "commands/live/senders/status_text_sender.hpp"
#include "commands/live/shared_state.hpp"
#include "commands/live/tasks/preflight_relay.hpp"
#include "commands/live/tasks/stamp_order.hpp"
#include "commands/live/tasks/task.hpp"
#include "io/autopilot/repeat_filter.hpp"

namespace dunlin::live {

class RelayTask final : public Task {
 public:
  /// `log`, if there is one, is played in place of the autopilot's sensors.
  RelayTask(SharedState& shared, std::unique_ptr<MeasurementStream> log,
            const preflight::Installation& installation = {})
      : shared_(shared), log_(std::move(log)), preflight_(shared, installation) {}

  void wait() override;
  void turn() override;
  void finish() override { pass_on(); }

 private:
  void read_ahead();
  void pass_on();
  void pass_on(const Measurement& sample);
  void tell_ground_station();

  SharedState& shared_;
  std::unique_ptr<MeasurementStream> log_;
  PreflightRelay preflight_;
  StatusTextSender status_texts_;
  autopilot::RepeatFilter repeats_;
  std::array<StampOrder, std::variant_size_v<Measurement>> orders_;
  bool sensed_ = false;
};

}  // namespace dunlin::live
