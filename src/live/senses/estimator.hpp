// The thread that runs the Navigator.
#pragma once

#include "dunlin/navigator.hpp"
#include "exchange/exchange.hpp"
#include "live/board.hpp"
#include "live/senses/frame_budget.hpp"
#include "live/task.hpp"

namespace dunlin::live {

class Estimator final : public Task {
 public:
  /// `fleet` may be null. Throws InputError.
  Estimator(Board& board, Calibration calibration, Settings settings, Map map, exchange::Exchange* fleet);

  void turn() override;

 private:
  void digest(const Inbox::Item& item);
  void add_sample(const ImuSample& sample);
  bool admits_frame(Nanoseconds time, Nanoseconds arrived);
  void start_again(const std::string& reason);
  void hand_out(const Output& output);
  void show_picture();

  Board& board_;
  Calibration calibration_;
  Settings settings_;
  Map map_;
  exchange::Exchange* fleet_;
  std::optional<Navigator> navigator_;
  int epoch_ = 0;
  FrameBudget budget_;
  Progress progress_;
  std::int64_t skipped_ = 0;
  std::optional<Nanoseconds> last_sample_, last_frame_;
  Nanoseconds frame_period_ = 0, frame_delay_ = 0, last_blank_ = 0, summary_due_ = 0;
  bool placed_ = false;
  std::deque<SharedImage> pictures_;
};

}  // namespace dunlin::live
