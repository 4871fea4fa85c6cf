#include "commands/footage/footage_run.hpp"

#include <fmt/format.h>

#include <ctime>

#include "commands/footage/footage_detections.hpp"
#include "commands/footage/footage_objects.hpp"
#include "commands/footage/footage_path.hpp"
#include "commands/footage/footage_shots.hpp"
#include "commands/footage/footage_terrain.hpp"
#include "commands/run/picture_maps.hpp"
#include "commands/run/truth_comparison.hpp"
#include "core/geometry/time.hpp"
#include "ui/report/html/page.hpp"
#include "ui/report/run_files.hpp"
#include "ui/report/state_rows.hpp"

namespace dunlin {
namespace {

/// Of the progress bar.
double solving_share(const ReplayOptions& options) { return options.mosaic ? 0.55 : 0.85; }

RunContents footage_contents(const ReplayOptions& options) {
  return {.cameras = true,
          .smoothed = true,
          .terrain = options.settings.get("terrain.enabled") != 0,
          .objects = options.objects.any(),
          .report = options.report,
          .mosaic = options.mosaic,
          .coverage = true};
}

/// A lens that the user has calibrated outranks whatever the drone states.
void apply_calibrations(const ReplayOptions& options, Footage& footage) {
  constexpr double kSameShape = 0.01;
  for (const std::filesystem::path& path : options.inputs.calibrations) {
    const std::vector<CameraFile> cameras = read_calibration_file(YamlFile(path), &footage.warnings).cameras;
    if (cameras.empty()) continue;
    const CameraCalibration& lens = cameras.front().calibration;
    for (const Footage::Entry& entry : footage.entries) {
      if (std::abs(1.0 * lens.width * entry.height / lens.height / entry.width - 1) > kSameShape)
        throw InputError(
            fmt::format("{}: it is for pictures of {} x {}, and these are {} x {}, which is another shape.",
                        path.string(), lens.width, lens.height, entry.width, entry.height));
    }
    for (Telemetry& telemetry : footage.track) telemetry.lens = lens;
  }
}

const char* event_name(SolverFinding::Kind kind) {
  using enum SolverFinding::Kind;
  constexpr std::pair<SolverFinding::Kind, const char*> kNames[] = {
      {wrong_yaw, "wrong_yaw"}, {unmatched, "picture_unmatched"}, {cut, "video_cut"}, {zoom, "zoomed"}};
  const auto* named = std::ranges::find(kNames, kind, &std::pair<SolverFinding::Kind, const char*>::first);
  return named == std::end(kNames) ? "footage_finding" : named->second;
}

class FootageRun {
 public:
  FootageRun(const ReplayOptions& options, Footage& footage, OutputFolder& outputs)
      : options_(options),
        footage_(footage),
        truth_(options.truth.empty() ? TruthComparison() : TruthComparison(options.truth, footage.warnings)),
        detections_(gather_detections(options.objects, footage, output_.events)),
        posed_(footage, options.map, [this](double share) { progress(solving_share(options_) * share); }),
        files_(outputs) {}

  RunSummary run() {
    const Reconstruction& solved = posed_.solved();
    FootagePath path = make_path(footage_, posed_);
    std::erase_if(path.states, [](const State& state) { return !is_finite(state); });
    report_findings();
    summarise(path);
    if (path.states.empty()) return summary_;

    std::vector<terrain::CloudPoint> cloud = cloud_of(solved);
    const ObjectRecord objects = write_objects(cloud);
    const std::vector<TerrainPoint> points = terrain::tidy(std::move(cloud));
    const terrain::HeightMap heights = terrain::make_height_map(points);
    if (footage_contents(options_).terrain) write_terrain(points, heights);
    write_path(path.states);
    const PicturePage pictures = lay_pictures(heights);
    summary_.cpu_s = static_cast<double>(std::clock() - began_) / CLOCKS_PER_SEC;
    std::ranges::copy(footage_.warnings.messages(), std::back_inserter(summary_.estimator.warnings));
    if (options_.report) {
      const std::string name = std::filesystem::canonical(footage_.path).filename().string();
      files_.open(kReportName)
          .write(report_page({name,
                              summary_,
                              record_,
                              path.states,
                              heights,
                              objects,
                              options_.map.orthophoto.get(),
                              nullptr,
                              {},
                              &pictures}));
    }
    progress(1);
    files_.commit(summary_);
    return summary_;
  }

 private:
  void progress(double share) const {
    if (options_.on_progress) options_.on_progress(share);
  }

  PicturePage lay_pictures(const terrain::HeightMap& heights) {
    auto [shots, read] = shots_of(footage_, posed_);
    return map_pictures(
        {.shots = std::move(shots),
         .read = std::move(read),
         .heights = heights,
         .origin = posed_.solved().origin,
         .elevation = options_.map.elevation,
         .level = posed_.solved().take_off_down,
         .finer_model_leads = true,
         .mosaic = options_.mosaic,
         .coverage = true,
         .report = options_.report,
         .threads = options_.threads,
         .on_progress = [&](double share) { progress(std::lerp(solving_share(options_), 1, share)); }},
        files_, summary_);
  }

  /// Such as "DJI_0024.JPG, DJI_0025.JPG", or "12.0 s to 14.5 s".
  [[nodiscard]] std::string names_of(const std::vector<int>& views) const {
    constexpr std::size_t kMostNamed = 12;
    const auto entry = [&](int view) { return footage_.entries[posed_.entries()[view]]; };
    if (footage_.kind == Footage::Kind::video) {
      const std::string from = fmt::format("{:.1f} s", to_seconds(entry(views.front()).time));
      return views.size() == 1 ? from
                               : fmt::format("{} to {:.1f} s", from, to_seconds(entry(views.back()).time));
    }
    std::vector<std::string> names;
    for (const int view : std::span(views).first(std::min(views.size(), kMostNamed)))
      names.push_back(entry(view).file);
    return fmt::format(
        "{}{}", fmt::join(names, ", "),
        views.size() > kMostNamed ? fmt::format(" and {} more", views.size() - kMostNamed) : "");
  }

  void report_findings() {
    summary_.notes = footage_.notes;
    for (const auto& [kind, warning, text, views] : posed_.solved().findings) {
      const std::string whole = views.empty() ? text : fmt::format("{}: {}", names_of(views), text);
      (warning ? summary_.estimator.warnings : summary_.notes).push_back(whole);
      if (!views.empty())
        output_.events.push_back({posed_.solved().views[views.front()].time, event_name(kind), whole});
    }
  }

  void summarise(const FootagePath& path) {
    Summary& estimator = summary_.estimator;
    const std::vector<State>& states = path.states;
    estimator.frames = std::ssize(footage_.entries);
    estimator.body_T_camera = path.body_T_camera;
    estimator.origin = posed_.solved().origin;
    summary_.states = std::ssize(states);
    summary_.duration_s = to_seconds(footage_.entries.back().time);
    summary_.troubled_states =
        std::ranges::count_if(states, [](const State& state) { return state.tracking != Tracking::good; });
    const std::int64_t unposed = estimator.frames - summary_.states;
    estimator.sources.push_back(
        {"pictures", summary_.states - summary_.troubled_states, summary_.troubled_states, unposed});
    if (states.empty()) {
      estimator.waiting_for = "no picture has a position, or shares points with one that has";
      return;
    }
    if (unposed > 0)
      estimator.warnings.push_back(
          fmt::format("{} of the {} pictures have no pose, and so no row.", unposed, estimator.frames));
    for (std::size_t i = 1; i < states.size(); ++i)
      summary_.path_m +=
          (to_vec(states[i].world_T_body.position) - to_vec(states[i - 1].world_T_body.position)).norm();
    summary_.tracked_s = to_seconds(states.back().time - states.front().time);
    summary_.gnss_s[static_cast<std::size_t>(GnssTrust::trusted)] = summary_.tracked_s;
    output_.events.insert(
        output_.events.begin(),
        {states.front().time, "started", "the pictures were posed together with the drone's telemetry"});
  }

  ObjectRecord write_objects(std::span<const terrain::CloudPoint> cloud) {
    ObjectRecord record;
    if (!options_.objects.any()) return record;
    const auto is_absolute = [](const Telemetry& telemetry) {
      return telemetry.altitude && telemetry.datum != AltitudeDatum::barometric;
    };
    std::optional<ModelGround> model;
    if (options_.map.elevation)
      model.emplace(options_.map.elevation, posed_.solved(), cloud,
                    std::ranges::any_of(footage_.track, is_absolute));
    if (model && !model->presumption().empty()) footage_.warnings.add(model->presumption());
    locate_objects(detections_, footage_, posed_, PixelCaster(posed_.solved(), cloud, std::move(model)),
                   output_, summary_.estimator);
    files_.expect_objects();
    for (const ObjectState& object : output_.objects) {
      files_.add(object);
      record.add(object);
    }
    files_.add_smoothed(output_.objects);
    files_.add_object_maps(record);
    summary_.objects = record.confirmed();
    return record;
  }

  /// The files give heights on the Earth, so their sigmas hold the origin's too.
  void write_terrain(std::vector<TerrainPoint> points, terrain::HeightMap heights) {
    const double of_origin = posed_.solved().origin_height_sigma;
    for (TerrainPoint& point : points) point.covariance[8] += square(of_origin);
    for (float& sigma : heights.sigmas) sigma = std::hypot(sigma, static_cast<float>(of_origin));
    summary_.terrain_points = std::ssize(points);
    files_.add_terrain(points, heights, posed_.solved().origin);
  }

  /// Nothing here is causal, so the smoothed files repeat the others, for the tools that look for them.
  void write_path(std::span<const State> states) {
    for (const State& state : states) {
      files_.add(state);
      truth_.add(state);
      record_.add(state);
    }
    files_.add_smoothed(states);
    std::ranges::stable_sort(output_.events, {}, &Event::time);
    for (const Event& event : output_.events) {
      files_.add(event);
      record_.add(event);
    }
    truth_.conclude({posed_.solved().origin, nullptr}, summary_, footage_.warnings);
    write_cameras(footage_, posed_, files_.open(kCamerasName));
    write_geo_txt(placed_photos(footage_, posed_), posed_.solved().origin, files_.open(kGeoName),
                  footage_.warnings);
  }

  std::clock_t began_ = std::clock();
  const ReplayOptions& options_;
  Footage& footage_;
  Output output_;
  TruthComparison truth_;
  std::vector<Detections> detections_;
  PosedFootage posed_;
  RunFiles files_;
  FlightRecord record_{Calibration{}};
  RunSummary summary_;
};

}  // namespace

RunSummary run_footage(const ReplayOptions& options, const FootageOptions& footage_options) {
  OutputFolder outputs(options.out, run_outputs(footage_contents(options)), options.given);
  Footage footage = open_footage(options.log, footage_options);
  for (const std::filesystem::path& file : footage.files) outputs.protect(file);
  apply_calibrations(options, footage);
  return FootageRun(options, footage, outputs).run();
}

}  // namespace dunlin
