// A live flight's recording, in the order that its Navigator was given it and without the frames it dropped.
#pragma once

#include <map>

#include "commands/run/batch_reader.hpp"
#include "dunlin/map.hpp"
#include "dunlin/settings.hpp"
#include "io/logs/ros/input_order.hpp"

namespace dunlin {

/// The visual map that a flight with those recorded settings kept beside its recording; else an empty path.
std::filesystem::path flown_map_of(const std::filesystem::path& log, const std::string& settings);

class FlownInputs {
 public:
  /// Null if the log has no such notes, or if the options give it other inputs than it had. What the user
  /// should know is added to `notes`. The log must outlive it.
  static std::unique_ptr<FlownInputs> open(Log& log, const LogOptions& options, const Settings& settings,
                                           const Map& map, std::vector<std::string>& notes);

  /// With the cameras as the flight had them.
  [[nodiscard]] Calibration added_to(Calibration calibration) const;
  /// Whether the notes say when each match of the ground came in.
  [[nodiscard]] bool paces_background() const { return paces_background_; }

  Batch next();

 private:
  FlownInputs(Log& log, bool in_site, bool paces_background, bool same_tracker);

  [[nodiscard]] const Stream* camera_stream(int camera) const;
  void follow(const InputNote& note, Batch& batch);
  std::optional<Measurement> sample(const InputNote& note);
  std::optional<Measurement> frame(const InputNote& note);
  void add_tracker_result(const InputNote& frame, Batch& batch);
  void add_rest(Batch& batch);

  struct Results {
    Flown::TrackerResults read;
    std::optional<TrackerResult> head;
  };

  struct Channel {
    Log::Rows rows;
    std::optional<SampleRow> head;
  };

  Log& log_;
  const Flown& flown_;
  bool paces_background_;
  Spool::Reader order_;
  std::map<int, Channel> channels_;                  // by StreamKind
  std::vector<std::optional<Log::Frames>> cameras_;  // by number
  std::map<std::string_view, Nanoseconds> given_;    // the last stamp of each source
  std::vector<Results> tracker_results_;             // by camera; none if the frames are to be tracked again
  bool ended_ = false;
};

}  // namespace dunlin
