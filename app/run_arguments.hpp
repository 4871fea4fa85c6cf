// What `dunlin run` takes and does. The Python module's run() fills the same members from its keywords.
#pragma once

#include <fmt/core.h>

#include "commands/footage/footage_run.hpp"
#include "commands/run/flown_inputs.hpp"
#include "footage_arguments.hpp"
#include "input_paths.hpp"
#include "io/logs/settings_file.hpp"
#include "log_arguments.hpp"
#include "map_arguments.hpp"

namespace dunlin {

/// Where a run's messages go. They come before a NoResult too, and often explain it.
struct RunListener {
  std::function<void(double)> on_progress;
  MessageSink on_notes, on_warnings;
};

class RunArguments {
 public:
  void declare(Arguments& arguments) {
    log_.declare(arguments);
    footage_.declare(arguments);
    arguments.option("--photos", "DIR", photos_,
                     "Photos taken during the logged flight; geo.txt gets their positions");
    arguments.option("--photo-start", "SECONDS", photo_start_,
                     "The first one's time on the log's clock, if no trigger or clock gives it");
    arguments.required("--out", "DIR", out_, "Where the results go");
    map_.declare(arguments);
    arguments.option("--survey", "METRES", survey_,
                     "Adds tags of this size that the site map lacks, in DIR/surveyed-site.json");
    objects_.declare(arguments);
    arguments.flag("--mosaic", mosaic_,
                   "Lay the pictures on the terrain, as DIR/mosaic.tif, and map what was seen");
    arguments.option("--truth", "FILE", truth_,
                     "A TUM file to judge the result by; the estimator never sees it");
    arguments.option("--config", "FILE", config_, "A settings file; `dunlin config` prints one");
    arguments.repeatable("--set", "KEY=VALUE", assignments_, "Change one setting");
    arguments.integer("--threads", threads_, 1, 1024,
                      "At most this many threads (default 2); results do not change");
    arguments.flag("--afresh", afresh_,
                   "Ignore how a live recording was flown: its settings, order of inputs and dropped frames");
    arguments.flag("--no-report", no_report_, "Write no report.html");
  }

  [[nodiscard]] ReplayOptions options(const RunListener& listener) {
    const std::optional<std::string> flown = afresh_ ? std::nullopt : flown_settings_of(log_.path);
    const Settings settings =
        load_settings(config_, assignments_, flown ? without_paths(recorded_settings(*flown)) : Settings());
    log_.complete_from(settings);
    map_.complete_from(settings);
    if (flown && map_.places.empty()) map_.places = flown_map_of(log_.path, *flown);
    map_.check_saving(settings);
    ReplayOptions options{.log = log_.path,
                          .out = out_,
                          .given = InputPaths::of(*this),
                          .inputs = log_.options(false),
                          .objects = objects_.options(),
                          .settings = settings,
                          .map = map_.open(listener.on_warnings),
                          .map_file = map_.places,
                          .save_map = map_.save_to,
                          .truth = truth_,
                          .threads = static_cast<int>(threads_),
                          .report = !no_report_,
                          .mosaic = mosaic_,
                          .afresh = afresh_,
                          .on_progress = listener.on_progress};
    options.photos = photo_options();
    if (!map_.site.empty()) open_in_site(options);
    if (!survey_.empty() && map_.site.empty())
      throw InputError("--survey needs a site map to add to. Give --site too.");
    options.inputs.detections =
        !options.objects.detections.empty() && options.objects.detector_calibration.empty();
    return options;
  }

  /// Throws NoResult if tracking never starts.
  RunSummary run(const ReplayOptions& options, const RunListener& listener) const {
    const std::optional<FootageOptions> footage = footage_.options(log_.path, options.inputs);
    RunSummary summary = footage ? run_footage(options, for_footage(*footage)) : replay(options);
    listener.on_notes(summary.notes);
    listener.on_warnings(summary.estimator.warnings);
    if (!footage && !map_.dem.empty() && map_.ortho.empty() && !options.objects.any() && !summary.coverage)
      listener.on_warnings(
          {"--dem was not used: it serves --ortho, --detections, --follow and the pictures."});
    if (summary.states == 0)
      throw NoResult(fmt::format("{}: tracking never started: {}", log_.path, summary.estimator.waiting_for));
    return summary;
  }

 private:
  [[nodiscard]] PhotoOptions photo_options() const {
    if (photo_start_.empty()) return {photos_};
    if (photos_.empty()) throw InputError("--photo-start needs --photos.");
    const ParsedTime start = parse_time(photo_start_, TimeUnit::seconds);
    if (start.problem != nullptr) throw InputError(fmt::format("--photo-start {}.", start.problem));
    return {photos_, start.time};
  }

  [[nodiscard]] FootageOptions for_footage(FootageOptions footage) const {
    const ObjectOptions objects = objects_.options();
    FootageArguments::refuse_for_footage({{"--photos", !photos_.empty()},
                                          {"--site", !map_.site.empty()},
                                          {"--map", !map_.places.empty()},
                                          {"--save-map", !map_.save_to.empty()},
                                          {"--start-near", !map_.start_near.empty()},
                                          {"--gimbal", !objects.gimbal.empty()},
                                          {"--detector-calib", !objects.detector_calibration.empty()}});
    footage.threads = static_cast<int>(threads_);
    return footage;
  }

  void open_in_site(ReplayOptions& options) const {
    if (options.objects.any()) throw InputError("--site cannot be used with --detections or --follow.");
    if (survey_.empty()) return;
    options.settings.set("tags.survey_size_m", fmt::format("{}", option_tag_size("--survey", survey_)));
    options.settings.set("smoothing.enabled", "true");
  }

  LogArguments log_;
  FootageArguments footage_;
  std::string photos_, photo_start_;
  ObjectArguments objects_;
  MapArguments map_;
  std::string out_, truth_, config_, survey_;
  std::vector<std::string> assignments_;
  std::int64_t threads_ = ReplayOptions().threads;
  bool afresh_ = false, no_report_ = false, mosaic_ = false;
};

}  // namespace dunlin
