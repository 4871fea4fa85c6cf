#include "commands/run/replay.hpp"

#include <fmt/core.h>

#include <ctime>

#include "commands/inspect/inspection.hpp"
#include "commands/inspect/picture_check.hpp"
#include "commands/inspect/sample_checks.hpp"
#include "commands/run/batch_reader.hpp"
#include "commands/run/flight_shots.hpp"
#include "commands/run/flown_inputs.hpp"
#include "commands/run/object_results.hpp"
#include "commands/run/picture_maps.hpp"
#include "commands/run/refined_calibration.hpp"
#include "commands/run/tag_cameras.hpp"
#include "commands/run/truth_comparison.hpp"
#include "core/geometry/time.hpp"
#include "core/geometry/transform.hpp"
#include "dunlin/navigator.hpp"
#include "io/logs/edge_file.hpp"
#include "io/logs/site_file.hpp"
#include "io/logs/text/fields.hpp"
#include "io/map_file/map_output.hpp"
#include "mapping/visual_map/visual_map.hpp"
#include "ui/report/html/page.hpp"
#include "ui/report/run_files.hpp"
#include "ui/report/state_rows.hpp"

namespace dunlin {
namespace {

double thread_cpu_s() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + to_seconds(now.tv_nsec);
}

std::string flight_name(const std::filesystem::path& log) {
  const std::filesystem::path full = std::filesystem::canonical(log);
  return (full.filename() == "mav0" ? full.parent_path() : full).filename().string();
}

RunContents contents_of(const ReplayOptions& options) {
  const bool smoothed = options.settings.get("smoothing.enabled") != 0,
             in_site = options.map.site.has_value();
  return {.smoothed = smoothed,
          .terrain = smoothed && !in_site && options.settings.get("terrain.enabled") != 0,
          .objects = options.objects.any(),
          .report = options.report,
          .survey = in_site && options.settings.get("tags.survey_size_m") > 0,
          .mosaic = options.mosaic};
}

std::vector<std::string> choose_cameras(Log& log, const ReplayOptions& options) {
  std::vector<std::string> notes = place_camera(log);
  const bool on_gimbal = !options.objects.gimbal.empty() && options.objects.detector_calibration.empty();
  log.use_further_cameras(options.settings.get("camera.navigates") != 0 &&
                          options.settings.get("further.enabled") != 0 && !on_gimbal);
  return notes;
}

class Replay {
 public:
  Replay(const ReplayOptions& options, OutputFolder& outputs, MapOutput* map_output)
      : options_(options),
        map_output_(map_output),
        log_(options.log, options.inputs),
        flown_(options.afresh
                   ? nullptr
                   : FlownInputs::open(log_, options.inputs, options.settings, options.map, flown_notes_)),
        notes_(flown_ ? std::vector<std::string>() : choose_cameras(log_, options)),
        truth_(read_truth(outputs)),
        objects_(options.objects, log_, warnings_),
        photos_(options.photos, log_, !options.objects.gimbal.empty(), warnings_),
        tag_cameras_(log_, options.map.site && !flown_, warnings_),
        navigator_(
            flown_ ? flown_->added_to(objects_.calibration()) : tag_cameras_.added_to(objects_.calibration()),
            options.settings, options.map),
        files_(outputs, !options.map.site || options.map.site->origin_has_height) {
    notes_.insert(notes_.end(), flown_notes_.begin(), flown_notes_.end());
    if (flown_ && flown_->paces_background()) navigator_.hold_background();
    if (options.objects.any()) files_.expect_objects();
    if (options.mosaic && !log_.calibration().camera)
      throw InputError(fmt::format("{}: it has no camera, which --mosaic needs.", options.log.string()));
    if (options.report) record_.emplace(log_.calibration());
  }

  RunSummary run() {
    read_through();
    write(timed([&] {
      objects_.feed(navigator_, std::numeric_limits<Nanoseconds>::max());
      navigator_.finish();
      return navigator_.take();
    }));
    std::vector<State> smoothed = timed([&] { return navigator_.smoothed(); });
    drop_non_finite(smoothed);
    write_edges();
    complete_summary();
    if (summary_.states == 0) return summary_;

    // It would have the first camera alone, which would then no longer fit the others.
    const bool refines = rig_is_sound_ && summary_.estimator.further_cameras.empty();
    if (const std::optional<std::string> yaml = refines ? refined_.yaml(log_) : std::nullopt)
      files_.open(kRefinedCalibrationName).write(*yaml);
    const PlaceMarks places = conclude_map(smoothed);
    files_.add_smoothed(smoothed);
    smoothed = frame().states(smoothed);
    const std::vector<TerrainPoint> points = timed([&] { return navigator_.terrain(smoothed); });
    const std::optional<Geodetic>& origin = summary_.estimator.origin;
    const terrain::HeightMap heights =
        origin || record_ || options_.mosaic ? terrain::make_height_map(points) : terrain::HeightMap();
    summary_.terrain_points = std::ssize(points);
    const ObjectRecord objects = write_objects(smoothed);
    files_.add_terrain(points, heights, origin);
    const PicturePage pictures = lay_pictures(smoothed, heights);
    photos_.write(smoothed, files_, summary_);
    std::optional<Site> site = options_.map.site;
    if (site) site->markers = navigator_.markers();
    if (contents_of(options_).survey) files_.open(kSurveyName).write(site_json(*site));
    if (record_)
      files_.open(kReportName)
          .write(report_page({flight_name(options_.log), summary_, *record_, smoothed, heights, objects,
                              options_.map.orthophoto.get(), site ? &*site : nullptr, places, &pictures}));
    files_.commit(summary_);
    if (!unsaved_.empty()) throw InputError(unsaved_ + " The other results were written.");
    return summary_;
  }

 private:
  void read_through() {
    BatchReader reader([this] { return flown_ ? flown_->next() : read_batch(log_); }, options_.threads > 1);
    for (Batch batch; !(batch = reader.next()).empty();) {
      process(batch);
      show_progress(batch.progress, 0);
    }
  }

  [[nodiscard]] RunFrame frame() const {
    return {summary_.estimator.origin, options_.map.site ? &*options_.map.site : nullptr};
  }

  TruthComparison read_truth(OutputFolder& outputs) {
    if (!options_.truth.empty()) return {options_.truth, warnings_};
    const std::filesystem::path own = log_.truth();
    if (own.empty() || !options_.report) return {};
    outputs.protect(own);
    try {
      return {own, warnings_};
    } catch (const InputError& error) {
      // Nobody asked for this file, so it must not stop the run.
      warnings_.add(fmt::format("The truth was not used. {}", error.what()));
      return {};
    }
  }

  template <class Work>
  std::invoke_result_t<Work> timed(Work work) {
    const double start = thread_cpu_s();
    auto result = work();
    summary_.cpu_s += thread_cpu_s() - start;
    return result;
  }

  void process(const Batch& batch) {
    const std::vector<Measurement>& measurements = batch.measurements;
    const auto feed_batch = [&] { batch.feed(navigator_, [&](const Measurement& next) { estimate(next); }); };
    if (measurements.empty()) return feed_batch();
    if (!log_start_) log_start_ = time_of(measurements.front());
    for (const Measurement& measurement : measurements)
      summary_.duration_s = std::max(summary_.duration_s, to_seconds(time_of(measurement) - *log_start_));
    const auto others = tag_cameras_.read(time_of(measurements.back()));
    write(timed([&] {
      objects_.feed(navigator_, time_of(measurements.back()));
      for (const auto& [camera, picture] : others) look_for_tags(camera, picture);
      feed_batch();
      return navigator_.take();
    }));
    if (camera_of(measurements.back()) == 0) pictures_.add(measurements.back());
    if (options_.report || options_.mosaic) shots_.add(measurements);
    if (record_) record_->add(measurements, navigator_.tracks());
  }

  void estimate(const Measurement& measurement) {
    try {
      feed(navigator_, measurement);
    } catch (const InputError& error) {
      throw InputError(
          fmt::format("{}: at time stamp {}: {}", options_.log.string(), time_of(measurement), error.what()));
    }
  }

  void look_for_tags(int camera, const StampedImage& picture) {
    Frame frame = picture.frame();
    frame.camera = camera;
    try {
      navigator_.add(frame);
    } catch (const InputError& error) {
      warnings_.add("tag camera", fmt::format("A frame of another camera was skipped: {}.", error.what()));
    }
  }

  void drop_non_finite(std::vector<State>& states) {
    std::erase_if(states, [&](const State& state) {
      if (is_finite(state)) return false;
      warnings_.add("not finite",
                    fmt::format("The estimate at {} s was not finite, and its row was left out.",
                                format_seconds(state.time)));
      return true;
    });
  }

  void write(Output output) {
    drop_non_finite(output.states);
    refined_.add(output);
    if (options_.report || options_.mosaic) shots_.add(output);
    for (const State& state : output.states) {
      files_.add(state);
      count(state);
      truth_.add(state);
      if (record_) record_->add(state);
    }
    for (const Event& event : output.events) {
      files_.add(event);
      located_.add(event);
      alarms_ += event.name == "imu_disagrees" ? 1 : 0;
      if (record_) record_->add(event);
    }
    for (const ObjectState& object : output.objects) {
      files_.add(object);
      located_.add(object);
    }
    for (const InnovationRecord& record : output.innovations) {
      files_.add(record);
      if (record_) record_->add(record);
    }
    for (StateEstimates& estimates : output.estimates) {
      estimates.value[StateEstimates::time_offset] += to_seconds(log_.camera_shift());
      files_.add(estimates);
      if (record_) record_->add(estimates);
    }
    edges_.insert(edges_.end(), output.edges.begin(), output.edges.end());
  }

  ObjectRecord write_objects(const std::vector<State>& smoothed) {
    if (!options_.objects.any()) return {};
    const std::vector<ObjectState> rows = timed([&] { return navigator_.smoothed_objects(smoothed); });
    if (!smoothed.empty()) files_.add_smoothed(rows);
    ObjectRecord objects = located_.best(rows, summary_.estimator);
    if (summary_.estimator.origin) files_.add_object_maps(objects);
    summary_.objects = located_.confirmed();
    if (const std::int64_t unplaced = summary_.objects - objects.confirmed(); unplaced > 0)
      summary_.estimator.warnings.push_back(fmt::format(
          "{} objects are not in the report or the maps: {}", unplaced,
          smoothed.empty() ? "they were seen before the first fix, or by fixes that were taken back. Leave "
                             "smoothing.enabled on to place them."
                           : "from the smoothed path, their lines of sight only graze the ground."));
    return objects;
  }

  PlaceMarks conclude_map(const std::vector<State>& smoothed) {
    const VisualMap* given = options_.map.places.get();
    const std::shared_ptr<const VisualMap> map = timed([&] { return navigator_.visual_map(smoothed); });
    summary_.places.tally = tally_of(*map, given);
    std::vector<std::string>& warnings = summary_.estimator.warnings;
    if (map_output_ != nullptr) {
      try {
        const auto [complete, message] = map_output_->save(*map, given);
        (complete ? summary_.places.saved : warnings.emplace_back()) = message;
      } catch (const InputError& error) {
        warnings.push_back(unsaved_ = error.what());
      }
    }
    return marks_of(in_flights_frame(*map, given, summary_.estimator.origin));
  }

  PicturePage lay_pictures(const std::vector<State>& smoothed, const terrain::HeightMap& heights) {
    const Calibration& given = objects_.calibration();
    if (!contents_of(options_).terrain || !given.camera || (!options_.mosaic && !options_.report)) return {};
    return map_pictures(
        {.shots = shots_.pose(smoothed, refined_.camera(given), objects_.angles(), log_start_.value_or(0)),
         .read = shots_.source(log_, options_.inputs.video.empty() ? options_.log : options_.inputs.video),
         .heights = heights,
         .origin = summary_.estimator.origin,
         .elevation = options_.map.elevation,
         .level = take_off_level(smoothed),
         .mosaic = options_.mosaic,
         .report = options_.report,
         .threads = options_.threads,
         .on_progress =
             [&](double share) {
               if (options_.mosaic) show_progress(1, share);
             },
         .mask = given.camera->mask},
        files_, summary_);
  }

  /// Of the flight, and of the mosaic after it.
  void show_progress(double flight, double mosaic) const {
    const double last = options_.mosaic ? 0.25 : 0;
    if (options_.on_progress) options_.on_progress((1 - last) * flight + last * mosaic);
  }

  void write_edges() {
    if (const std::optional<std::string> bytes = encode_edges(edges_)) {
      files_.open(kEdgeFileName).write(*bytes);
    } else if (!edges_.empty()) {
      warnings_.add(fmt::format("{} was not written: an edge is not finite, or there are over {}.",
                                kEdgeFileName, kMaxEdges));
    }
  }

  void count(const State& state) {
    if (summary_.states++ > 0) {
      const double seconds = to_seconds(state.time - last_.time);
      (counts_as_lost(last_.tracking == Tracking::lost, seconds) ? summary_.lost_s : summary_.tracked_s) +=
          seconds;
      summary_.gnss_s[static_cast<std::size_t>(state.gnss)] += seconds;
      summary_.path_m +=
          (to_vec(state.odometry_T_body.position) - to_vec(last_.odometry_T_body.position)).norm();
    }
    if (state.in_map && !last_.in_map)
      summary_.places.found_s = to_seconds(state.time - log_start_.value_or(0));
    summary_.places.from_home = state.from_home;
    summary_.troubled_states += state.tracking == Tracking::good ? 0 : 1;
    last_ = state;
  }

  /// The camera is checked against the IMU only after a run that went badly, because that takes a second
  /// pass.
  Findings check_input() {
    constexpr std::int64_t kTroubledInOne = 20, kManyAlarms = 3;
    Findings findings;
    check_streams(log_, findings);
    constexpr double kStandingPath = 1;  // m
    check_imu(log_, summary_.states > 0 && summary_.path_m < kStandingPath, findings);
    const SourceSummary* camera = find_source(summary_, "camera");
    const bool baffled = std::ranges::any_of(summary_.estimator.warnings, [](const std::string& warning) {
      return warning.starts_with("The pictures and the IMU kept disagreeing");
    });
    const bool troubled = baffled || alarms_ >= kManyAlarms ||
                          kTroubledInOne * summary_.troubled_states >= summary_.states ||
                          2 * summary_.states < summary_.estimator.frames ||
                          (camera != nullptr && kTroubledInOne * camera->rejected > camera->fused);
    const bool carried =
        summary_.states > 0 && (options_.settings.get("camera.navigates") == 0 ||
                                !log_.calibration().camera || log_.calibration().camera->on_gimbal);
    troubled && !carried ? check_camera(log_, findings) : pictures_.report(findings);
    return findings;
  }

  void complete_summary() {
    summary_.estimator = navigator_.summary();
    summary_.estimator.time_offset_s += to_seconds(log_.camera_shift());
    summary_.notes = log_.choice().notes();
    summary_.notes.insert(summary_.notes.end(), notes_.begin(), notes_.end());
    if (const std::optional<CameraCalibration>& camera = log_.calibration().camera) {
      const Mat3 given = to_rotation(camera->body_T_camera.rotation);
      const Mat3 refined = to_rotation(summary_.estimator.body_T_camera.rotation);
      summary_.camera_correction_deg = degrees(log_rotation(given.transpose() * refined).norm());
    }
    truth_.conclude(frame(), summary_, warnings_);
    std::vector<std::string>& all = summary_.estimator.warnings;
    if (!log_.further_cameras().empty()) log_.use_further_cameras(false);
    const Findings findings = check_input();
    rig_is_sound_ = std::ranges::none_of(findings, is_gross);
    // What the filter made of an IMU with wrong axes or units is no finding.
    if (!rig_is_sound_)
      std::erase_if(all, [](const std::string& warning) {
        return warning.find("This was corrected") != std::string::npos;
      });
    for (const std::vector<std::string>& more : {log_.warnings(), findings, warnings_.messages()}) {
      all.insert(all.end(), more.begin(), more.end());
    }
  }

  const ReplayOptions& options_;
  MapOutput* map_output_;  // null if none is wanted
  std::string unsaved_;    // why the map could not be written
  Warnings warnings_;
  std::int64_t alarms_ = 0;
  bool rig_is_sound_ = true;
  Log log_;
  std::vector<std::string> flown_notes_;
  std::unique_ptr<FlownInputs> flown_;  // null unless a live flight is repeated
  std::vector<std::string> notes_;
  PictureCheck pictures_;
  TruthComparison truth_;
  ObjectFeed objects_;
  FlightPhotos photos_;
  TagCameras tag_cameras_;
  Navigator navigator_;
  RunFiles files_;
  ObjectResults located_;
  RefinedCalibration refined_;
  FlightShots shots_;
  std::vector<Edge> edges_;
  std::optional<FlightRecord> record_;

  RunSummary summary_;
  std::optional<Nanoseconds> log_start_;
  State last_;
};

}  // namespace

RunSummary replay(const ReplayOptions& options) {
  if (options.mosaic && !contents_of(options).terrain)
    throw InputError(
        "--mosaic lays the pictures on the terrain, so it needs terrain.enabled and smoothing.enabled, and "
        "no --site.");
  const OutputPlan plan = run_outputs(contents_of(options));
  OutputFolder outputs(options.out, plan, options.given);
  std::optional<MapOutput> map_output;
  if (!options.save_map.empty()) {
    for (const std::vector<std::string>& names : {plan.names, plan.outdated}) {
      if (std::ranges::any_of(names, [&](const std::string& name) {
            return is_same_file(options.save_map, options.out / name);
          }))
        throw InputError(fmt::format("{}: that is the name of another result. Give the map one of its own.",
                                     options.save_map.string()));
    }
    map_output.emplace(options.save_map, options.map_file);
  }
  return Replay(options, outputs, map_output ? &*map_output : nullptr).run();
}

}  // namespace dunlin
