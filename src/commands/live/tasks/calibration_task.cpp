#include "commands/live/tasks/calibration_task.hpp"

#include "core/threads/priority.hpp"
#include "estimation/calibration/lens/lens_fit.hpp"

namespace dunlin::live {

CalibrationTask::CalibrationTask(SharedState& shared, const ImuCalibration& imu,
                                 const CameraCalibration& camera)
    : shared_(shared), guide_(imu, camera) {
  shared_.progress.edit(
      [](NavigatorStatus& status) { status.summary.waiting_for = "the rig is being calibrated"; });
  publish();
}

void CalibrationTask::turn() {
  constexpr Nanoseconds kStale = 500'000'000, kBetweenFits = 2'000'000'000;
  constexpr int kNicer = 3;  // the recording comes first
  for (const MeasurementQueue::Item& item : shared_.inbox.take()) {
    const auto* measurement = std::get_if<Measurement>(&item.content);
    if (measurement != nullptr && camera_of(*measurement).value_or(0) == 0) guide_.add(*measurement);
    const auto* picture = std::get_if<SharedImage>(&item.content);
    // The recording has the frames that are passed over here.
    if (picture == nullptr || (*picture)->frame().camera != 0 || host_now() - item.arrived > kStale) continue;
    guide_.add(**picture);
    if (const TrackedFrame* points = guide_.newest_points()) shared_.picture.set({*picture, points->points});
  }
  if (coming_.valid() && coming_.wait_for(std::chrono::seconds(0)) == std::future_status::ready)
    hear(coming_.get());
  if (!coming_.valid() && host_now() >= due_) {
    due_ = host_now() + kBetweenFits;
    coming_ = std::async(std::launch::async, [judge = guide_.judgement()] {
      yield_to_the_flight(kNicer);
      return judge();
    });
  }
  publish();
}

void CalibrationTask::hear(GuideVerdict verdict) {
  if (verdict.advice != verdict_.advice) shared_.say("calibration", verdict.advice);
  verdict_ = std::move(verdict);
}

void CalibrationTask::publish() {
  console::CalibrationView view{guide_.seconds(), verdict_.enough, verdict_.advice, kCoverageColumns,
                                guide_.coverage()};
  for (const Observability& each : verdict_.quantities)
    view.quantities.push_back(
        {std::string(each.name), std::string(each.unit), each.sigma, each.limit, each.motion});
  shared_.calibration.set(std::move(view));
}

}  // namespace dunlin::live
