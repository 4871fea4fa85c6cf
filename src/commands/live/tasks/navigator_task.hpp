// The thread that runs the Navigator.
#pragma once

#include "commands/live/shared_state.hpp"
#include "commands/live/tasks/frame_budget.hpp"
#include "commands/live/tasks/task.hpp"
#include "dunlin/navigator.hpp"
#include "io/fleet_link/fleet_link.hpp"
#include "io/logs/ros/input_order.hpp"
#include "ui/pages/recognition_runs.hpp"

namespace dunlin::live {

class NavigatorTask final : public Task {
 public:
  /// `fleet` may be null. Throws InputError.
  NavigatorTask(SharedState& shared, const Calibration& calibration, const Settings& settings, const Map& map,
                fleet_link::FleetLink* fleet);

  void wait() override { shared_.inbox.wait(std::chrono::milliseconds(100)); }
  void turn() override;
  void finish() override;

 private:
  void digest(const MeasurementQueue::Item& item);
  /// Gives the Navigator one input, and notes it unless it is refused.
  template <class Input>
  void give(const Input& input, const InputNote& note);
  bool admits_frame(int camera, Nanoseconds time, Nanoseconds arrived);
  bool admits_tag_picture(const TagPicture& picture, Nanoseconds arrived);
  void report_progress();
  void hand_out(const Output& output);
  void show_picture();
  void tell(const Event& event);
  void hand_out_places();

  SharedState& shared_;
  bool in_site_;
  fleet_link::FleetLink* fleet_;
  Navigator navigator_;
  std::vector<InputNote> order_;  // not recorded yet
  PublishedState published_;
  FrameBudget budget_;
  std::array<Nanoseconds, 1 + kMaxTagCameras> last_tag_pictures_{};
  NavigatorStatus progress_;
  std::int64_t skipped_ = 0;
  Nanoseconds summary_due_ = 0;
  Nanoseconds places_given_ = 0;  // on the flight's clock
  RecognitionRuns recognition_runs_;
  bool placed_ = false, in_map_ = false;
  std::deque<SharedImage> pictures_;
};

}  // namespace dunlin::live
