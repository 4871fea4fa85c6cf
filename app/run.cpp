#include <fmt/core.h>

#include "run_arguments.hpp"
#include "ui/report/run_files.hpp"

namespace dunlin {
namespace {

void print_summary(const RunSummary& summary, const ReplayOptions& options) {
  fmt::print(stderr, "Tracked {:.1f} s of {:.1f} s, over {:.1f} m.{}\n", summary.tracked_s,
             summary.duration_s, summary.path_m,
             summary.lost_s > 0 ? fmt::format(" Lost for {:.1f} s.", summary.lost_s) : "");
  if (const SourceSummary* pictures = find_source(summary, "pictures")) {
    fmt::print(stderr, "Pictures: {} were posed by their points, and {} by the drone's telemetry alone.\n",
               pictures->fused, pictures->rejected);
  } else if (const std::optional<double> cpu = summary.cpu_ms_per_frame()) {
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
  if (const std::string places = places_sentence(summary); !places.empty())
    fmt::print(stderr, "Places: {}\n", places);
  if (summary.terrain_points > 0) fmt::print(stderr, "Terrain: {} points.\n", summary.terrain_points);
  if (summary.coverage) fmt::print(stderr, "Seen: {}\n", coverage_sentence(*summary.coverage));
  if (summary.mosaic) fmt::print(stderr, "Mosaic: {}\n", mosaic_sentence(*summary.mosaic));
  if (const SourceSummary* seen = find_source(summary, "detections"))
    fmt::print(stderr, "Objects: {}, from {} detections; {} more were refused.\n", summary.objects,
               seen->fused, seen->rejected);
  if (const std::string error = error_sentence(summary); !error.empty())
    fmt::print(stderr, "Error against the truth: {}\n", error);
  fmt::print(stderr, "Results: {}\n", options.out.string());
  if (options.map.site && options.settings.get("tags.survey_size_m") > 0)
    fmt::print(stderr, "Survey:  {}\n", (options.out / kSurveyName).string());
  if (!summary.places.saved.empty()) fmt::print(stderr, "Map:     {}\n", summary.places.saved);
  if (options.report) fmt::print(stderr, "Report:  {}\n", (options.out / kReportName).string());
}

class RunCommand final : public Command {
 public:
  void declare(Arguments& arguments) override { arguments_.declare(arguments); }

  void execute() override {
    std::optional<ProgressBar> bar(std::in_place);
    const RunListener listener{.on_progress = [&](double share) { bar->show(share); },
                               .on_notes =
                                   [&](const std::vector<std::string>& notes) {
                                     bar.reset();  // they come once the work is done
                                     print_notes(notes);
                                   },
                               .on_warnings = print_warnings};
    const ReplayOptions options = arguments_.options(listener);
    print_summary(arguments_.run(options, listener), options);
  }

 private:
  RunArguments arguments_;
};

const Registration<RunCommand> run_command("run", "Turn a recorded flight into a trajectory and a report");

}  // namespace
}  // namespace dunlin
