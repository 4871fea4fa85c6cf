// The thread that turns depth, or a stereo pair, into the ring of distances that autopilots take.
#pragma once

#include "dunlin/stereo.hpp"
#include "live/board.hpp"
#include "live/task.hpp"
#include "obstacles/scanner.hpp"

namespace dunlin::live {

/// The scan is in a level frame at the vehicle, with its nose along the first axis. Only what is within
/// `reach` above or below counts. A direction with no reading is unseen, never clear.
std::vector<float> sectors_of(const obstacles::Scan& scan, double reach);

class DepthWatch final : public Task {
 public:
  /// `camera` is the stereo pair's own, if there is one. Throws InputError.
  DepthWatch(Board& board, const CameraCalibration& camera, std::optional<Stereo> stereo,
             const obstacles::Airframe& airframe);

  void turn() override;

 private:
  SharedDepth match_pair();

  Board& board_;
  std::optional<Stereo> stereo_;
  obstacles::Scanner scanner_;
  obstacles::Scan scan_;
  double reach_;
  std::deque<SharedImage> pictures_[2];  // by Role
  Nanoseconds last_pair_ = 0;
};

}  // namespace dunlin::live
