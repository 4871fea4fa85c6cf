// The thread that turns depth, or a stereo pair, into the ring of distances that autopilots take.
#pragma once

#include "commands/live/shared_state.hpp"
#include "commands/live/tasks/task.hpp"
#include "dunlin/stereo.hpp"
#include "mapping/occupancy/scanner.hpp"

namespace dunlin::live {

/// The scan is in a level frame at the vehicle, with its nose along the first axis. Only what is within
/// `reach` above or below counts. A direction with no reading is unseen, never clear.
std::vector<float> sectors_of(const occupancy::Scan& scan, double reach);

class DepthTask final : public Task {
 public:
  /// `camera` is the stereo pair's own, if there is one. Throws InputError.
  DepthTask(SharedState& shared, const CameraCalibration& camera, std::optional<Stereo> stereo,
            const occupancy::Airframe& airframe);

  void wait() override { shared_.depth_inputs.wait(std::chrono::milliseconds(100)); }
  void turn() override;

 private:
  SharedDepth match_pair();

  SharedState& shared_;
  std::optional<Stereo> stereo_;
  occupancy::Scanner scanner_;
  occupancy::Scan scan_;
  double reach_;
  std::deque<SharedImage> pictures_[2];  // by Role
  Nanoseconds last_pair_ = 0;
};

}  // namespace dunlin::live
