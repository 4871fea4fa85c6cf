// What the report needs to remember of a run.
#pragma once

#include <span>
#include <vector>

#include "dunlin/results.hpp"
#include "ui/pages/recognition_runs.hpp"
#include "ui/report/diagnostic_record.hpp"
#include "ui/report/fix_record.hpp"
#include "ui/report/frame_sampler.hpp"

namespace dunlin {

class FlightRecord {
 public:
  /// A time over which a Tracking or a GnssTrust kept one value.
  struct Span {
    Nanoseconds from = 0, to = 0;
    std::size_t value = 0;
  };

  struct MapLook {
    Nanoseconds time = 0;
    bool accepted = false;
  };

  explicit FlightRecord(const Calibration& calibration);

  /// Measurements that the Navigator has been given, and its tracks after them.
  void add(std::span<const Measurement> measurements, const TrackedFrame& tracks);
  void add(const State& state);
  void add(const Event& event);
  void add(const InnovationRecord& record) { diagnostics_.add(record); }
  void add(const StateEstimates& estimates) { diagnostics_.add(estimates); }

  /// Of the log's first measurement.
  [[nodiscard]] Nanoseconds start() const { return start_.value_or(0); }
  /// Since then.
  [[nodiscard]] double seconds(Nanoseconds time) const;
  /// Thinned, but with the first and the last.
  [[nodiscard]] std::vector<State> states() const;
  /// Not thinned, so that no lapse is missed.
  [[nodiscard]] const std::vector<Span>& tracking() const { return tracking_; }
  [[nodiscard]] const std::vector<Span>& trust() const { return trust_; }
  [[nodiscard]] const std::vector<ReportedFix>& fixes() const { return fixes_.fixes(); }
  [[nodiscard]] const std::vector<MapLook>& map_looks() const { return map_looks_.items(); }
  /// When a remembered place was recognised.
  [[nodiscard]] const std::vector<Nanoseconds>& recognitions() const { return recognitions_.items(); }
  /// The first few hundred, apart from those of single map fixes, objects and detections. Of a run of
  /// recognised places, only the first.
  [[nodiscard]] const std::vector<Event>& events() const { return events_; }
  [[nodiscard]] std::size_t event_count() const { return event_count_; }
  [[nodiscard]] const std::vector<SampleFrame>& frames() const { return frames_.samples(); }
  [[nodiscard]] const DiagnosticRecord& diagnostics() const { return diagnostics_; }
  [[nodiscard]] int image_width() const { return image_width_; }
  [[nodiscard]] int image_height() const { return image_height_; }

 private:
  static constexpr std::size_t kMaxStates = 4096, kMaxEvents = 300, kMaxMapLooks = 1024;

  int image_width_, image_height_;
  std::optional<Nanoseconds> start_;
  Thinned<State> states_{kMaxStates};
  State last_;
  std::vector<Span> tracking_, trust_;
  FixRecord fixes_;
  Thinned<MapLook> map_looks_{kMaxMapLooks};
  Thinned<Nanoseconds> recognitions_{kMaxMapLooks};
  RecognitionRuns recognition_runs_;
  std::vector<Event> events_;
  std::size_t event_count_ = 0;
  FrameSampler frames_;
  DiagnosticRecord diagnostics_;
};

}  // namespace dunlin
