#include <fmt/core.h>

#include "log_arguments.hpp"
#include "logs/settings_file.hpp"
#include "logs/text/fields.hpp"
#include "map_arguments.hpp"
#include "replay/replay.hpp"
#include "report/run_files.hpp"

namespace dunlin {
namespace {

RunSummary replay_with_progress(ReplayOptions options) {
  ProgressBar bar;
  options.on_progress = [&](double share) { bar.show(share); };
  return replay(options);
}

void print_summary(const RunSummary& summary, const ReplayOptions& options) {
  fmt::print(stderr, "Tracked {:.1f} s of {:.1f} s, over {:.1f} m.\n", summary.tracked_s, summary.duration_s,
             summary.path_m);
  if (const std::optional<double> cpu = summary.cpu_ms_per_frame()) {
    fmt::print(stderr,
               "{} frames, {:.2f} ms of CPU each. Camera: time offset {:.1f} ms, rotation corrected by "
               "{:.2f} deg.\n",
               summary.estimator.frames, *cpu, 1e3 * summary.estimator.time_offset_s,
               summary.camera_correction_deg.value_or(0));
  }
  if (const std::string gnss = gnss_sentence(summary); !gnss.empty()) fmt::print(stderr, "GNSS: {}\n", gnss);
  if (const std::string ground = ground_sentence(summary); !ground.empty())
    fmt::print(stderr, "Ground: {}\n", ground);
  if (const SourceSummary* tags = find_source(summary, "tags"))
    fmt::print(stderr, "Tags: {} sightings were used, and {} refused.\n", tags->fused, tags->rejected);
  if (summary.terrain_points > 0) fmt::print(stderr, "Terrain: {} points.\n", summary.terrain_points);
  if (const SourceSummary* seen = find_source(summary, "detections"))
    fmt::print(stderr, "Objects: {}, from {} detections; {} more were refused.\n", summary.objects,
               seen->fused, seen->rejected);
  if (summary.evaluation)
    fmt::print(stderr, "Error against the truth: {:.3f} m RMS.\n", summary.evaluation->ate_m);
  fmt::print(stderr, "Results: {}\n", options.out.string());
  if (options.map.site && options.settings.get("tags.survey_size_m") > 0)
    fmt::print(stderr, "Survey:  {}\n", (options.out / kSurveyName).string());
  if (options.report) fmt::print(stderr, "Report:  {}\n", (options.out / kReportName).string());
}

class RunCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    log_.declare(arguments);
    arguments.required("--out", "DIR", out_, "Where the results go");
    map_.declare(arguments);
    arguments.option("--survey", "METRES", survey_,
                     "Adds tags of this size that the site map lacks, in DIR/surveyed-site.json");
    objects_.declare(arguments);
    arguments.option("--truth", "FILE", truth_,
                     "A TUM file to judge the result by; the estimator never sees it");
    arguments.option("--config", "FILE", config_, "A settings file; `dunlin config` prints one");
    arguments.repeatable("--set", "KEY=VALUE", assignments_, "Change one setting");
    arguments.integer("--threads", threads_, 1, 1024,
                      "At most this many threads (default 2); results do not change");
    arguments.flag("--no-report", no_report_, "Write no report.html");
  }

  void execute() override {
    if (out_.empty()) throw InputError("--out is empty. Give the folder for the results.");
    ReplayOptions options{.log = log_.path,
                          .out = out_,
                          .inputs = log_.options(false),
                          .objects = objects_.options(),
                          .settings = load_settings(config_, assignments_),
                          .map = map_.open(),
                          .truth = truth_,
                          .threads = static_cast<int>(threads_),
                          .report = !no_report_};
    if (!map_.site.empty()) open_in_site(options);
    if (!survey_.empty() && map_.site.empty())
      throw InputError("--survey needs a site map to add to. Give --site too.");
    options.inputs.detections =
        !options.objects.detections.empty() && options.objects.detector_calibration.empty();
    const RunSummary summary = replay_with_progress(options);
    print_notes(summary.notes);
    print_warnings(summary.estimator.warnings);
    if (!map_.dem.empty() && map_.ortho.empty() && !options.objects.any())
      print_warnings({"--dem was not used: it serves --ortho, --detections and --follow."});
    if (summary.states == 0) {
      throw NoResult(fmt::format("{}: tracking never started: {}", log_.path, summary.estimator.waiting_for));
    }
    print_summary(summary, options);
  }

 private:
  void open_in_site(ReplayOptions& options) const {
    if (options.objects.any()) throw InputError("--site cannot be used with --detections or --follow.");
    if (survey_.empty()) return;
    options.settings.set("tags.survey_size_m", fmt::format("{}", option_tag_size("--survey", survey_)));
    options.settings.set("smoothing.enabled", "true");
  }

  LogArguments log_;
  ObjectArguments objects_;
  MapArguments map_;
  std::string out_, truth_, config_, survey_;
  std::vector<std::string> assignments_;
  std::int64_t threads_ = ReplayOptions().threads;
  bool no_report_ = false;
};

const Registration<RunCommand> registration("run", "Turn a recorded flight into a trajectory and a report");

}  // namespace
}  // namespace dunlin
