#include "commands/run/flown_inputs.hpp"

#include <fmt/core.h>

#include <utility>

#include "core/geometry/time.hpp"
#include "io/logs/ros/flight_format.hpp"
#include "io/logs/settings_file.hpp"
#include "io/logs/text/fields.hpp"
#include "io/map_file/map_file.hpp"

namespace dunlin {

std::filesystem::path flown_map_of(const std::filesystem::path& log, const std::string& settings) {
  std::error_code absent;
  std::filesystem::path map =
      (std::filesystem::is_directory(log, absent) ? log : log.parent_path()) / kFlownMapName;
  if (recorded_settings(settings).text("map.places").empty() || !std::filesystem::exists(map, absent))
    map.clear();
  return map;
}

std::unique_ptr<FlownInputs> FlownInputs::open(Log& log, const LogOptions& options, const Settings& settings,
                                               const Map& map, std::vector<std::string>& notes) {
  if (!log.recording().flown) return nullptr;
  const Settings flown = recorded_settings(log.recording().flown->settings);
  for (const auto& [key, given, what, option] :
       {std::tuple("map.site", map.site.has_value(), "site map", "--site"),
        {"map.ortho", map.orthophoto != nullptr, "orthophoto", "--ortho"},
        {"map.dem", map.elevation != nullptr, "elevation model", "--dem"},
        {"map.places", map.places != nullptr, "visual map", "--map"}}) {
    if (!given && !flown.text(key).empty())
      notes.push_back(
          fmt::format("It was flown with the {} {}. Give that with {}, or the states will differ.", what,
                      printable(std::filesystem::path(flown.text(key)).filename().string()), option));
  }
  if (!options.gnss.empty() || !options.landmarks.empty() || !options.video.empty() ||
      !options.camera.empty() || (map.site && flown.text("map.site").empty())) {
    notes.emplace_back(
        "The inputs are not those of the flight, so they are taken by their stamps, with every frame.");
    return nullptr;
  }
  notes.emplace_back(
      "The flight is repeated as it was flown: its settings, its order of inputs and its dropped frames. "
      "--afresh ignores those.");
  const bool matched =
      !flown.text("map.ortho").empty() == (map.orthophoto != nullptr) &&
      (flown.get("ground.loops") != 0 || map.orthophoto || (map.places && !flown.text("map.places").empty()));
  const bool same_tracker = options.calibrations.empty() && options.mask.empty() &&
                            settings.get("tracker.features") == flown.get("tracker.features");
  return std::unique_ptr<FlownInputs>(new FlownInputs(log, map.site.has_value(), matched, same_tracker));
}

FlownInputs::FlownInputs(Log& log, bool in_site, bool paces_background, bool same_tracker)
    : log_(log),
      flown_(log.recording().flown.value()),
      paces_background_(paces_background),
      order_(flown_.order) {
  cameras_.resize(std::min(flown_.cameras.size(),
                           in_site ? flown_.cameras.size() : std::size_t{1} + flown_.further_cameras));
  for (int camera = 0; camera < std::ssize(cameras_); ++camera) {
    if (const Stream* stream = camera_stream(camera)) cameras_[camera].emplace(log, *stream);
  }
  if (!same_tracker || !flown_.open_tracker_results) return;
  for (int camera = 0; camera <= flown_.further_cameras; ++camera) {
    Results& results = tracker_results_.emplace_back(Results{flown_.open_tracker_results(camera)});
    results.head = results.read();
  }
}

const Stream* FlownInputs::camera_stream(int camera) const {
  const std::string folder = fmt::format("/{}/", flight_format::kCameras[camera].name);
  for (const Stream& stream : log_.recording().streams) {
    if (stream.kind == StreamKind::camera && stream.usable() > 0 && stream.name.starts_with(folder))
      return &stream;
  }
  return nullptr;
}

Calibration FlownInputs::added_to(Calibration calibration) const {
  calibration.tag_cameras.clear();
  for (int camera = 0; camera < std::ssize(cameras_); ++camera) {
    const Stream* stream = camera_stream(camera);
    // The log has the first camera's already, with what the options changed, unless it gave nothing.
    if (camera == 0 && (stream != nullptr || (calibration.camera && !calibration.camera->gives_frames)))
      continue;
    const std::optional<CameraFile> file =
        stream != nullptr ? log_.choice().calibration_of(*stream) : std::nullopt;
    const CameraCalibration own = (file ? *file : flown_.cameras[camera]()).calibration;
    if (camera == 0) {
      calibration.camera = own;
    } else {
      (camera <= flown_.further_cameras ? calibration.further_cameras : calibration.tag_cameras)
          .push_back(own);
    }
  }
  return calibration;
}

std::optional<Measurement> FlownInputs::sample(const InputNote& note) {
  const auto kind = static_cast<StreamKind>(note.number);
  const auto [found, first] = channels_.try_emplace(note.number);
  auto& [rows, head] = found->second;
  if (first) rows = log_.rows(kind), head = rows();
  while (head && head->time < note.time) head = rows();
  if (!head || head->time != note.time) return std::nullopt;
  return to_measurement(kind, *std::exchange(head, rows()));
}

std::optional<Measurement> FlownInputs::frame(const InputNote& note) {
  std::optional<Log::Frames>& frames = cameras_[note.number];
  while (frames && frames->next_time() && *frames->next_time() < note.time) frames->take();
  std::optional<StoredFrame> stored =
      frames && frames->next_time() == note.time ? frames->take() : std::nullopt;
  if (!stored) return std::nullopt;
  if (auto* points = std::get_if<std::vector<TrackPoint>>(&stored->content))
    return TrackedFrame{note.time, std::move(*points), note.number};
  try {
    return StampedImage{note.time, to_grey(*stored), note.number};
  } catch (const InputError& error) {
    log_.warn("unreadable frame",
              fmt::format("{}: the frame was skipped. {}", frames->place(), error.what()));
    return std::nullopt;
  }
}

void FlownInputs::add_tracker_result(const InputNote& frame, Batch& batch) {
  if (frame.number >= std::ssize(tracker_results_)) return;
  auto& [read, head] = tracker_results_[frame.number];
  while (head && head->time < frame.time) head = read();
  if (head && head->time == frame.time)
    batch.asides.push_back({batch.measurements.size(), *std::exchange(head, read())});
}

void FlownInputs::follow(const InputNote& note, Batch& batch) {
  using enum InputNote::What;
  ended_ = note.what == end;
  if (note.what == background) batch.asides.push_back({batch.measurements.size()});
  if (note.what == background || ended_) return;
  const bool is_frame = note.what == InputNote::What::frame;
  if (is_frame ? note.number >= std::ssize(cameras_)
               : note.number == static_cast<int>(StreamKind::gnss) && !log_.recording().use_gnss)
    return;
  given_[note.source()] = note.time;
  std::optional<Measurement> measurement = is_frame ? this->frame(note) : this->sample(note);
  if (!measurement)
    return log_.warn(
        "not recorded",
        fmt::format("{}: the flight used an input of {} at {} s that is not in the recording, so "
                    "the states differ from there on.",
                    log_.recording().name, note.source(), format_seconds(note.time)));
  if (is_frame) add_tracker_result(note, batch);
  if (!is_frame || note.number <= flown_.further_cameras)
    return batch.measurements.push_back(std::move(*measurement));
  if (auto* picture = std::get_if<StampedImage>(&*measurement))
    batch.asides.push_back(
        {batch.measurements.size(), Batch::Aside::TagFrame{note.number, std::move(*picture)}});
}

// The program was killed, or its estimator hung. What it never got to is taken by its stamps.
void FlownInputs::add_rest(Batch& batch) {
  while (!batch.full()) {
    std::optional<Measurement> measurement = log_.next();
    ended_ = !measurement;
    if (ended_) return;
    const InputNote note = InputNote::of(*measurement);
    const auto last = given_.find(note.source());
    if (last != given_.end() && note.time <= last->second) continue;
    if (note.what == InputNote::What::frame) {
      if (cameras_.empty() || !cameras_[0]) continue;
      batch.asides.push_back({batch.measurements.size()});
    }
    batch.measurements.push_back(std::move(*measurement));
  }
}

Batch FlownInputs::next() {
  Batch batch;
  while (!ended_ && !batch.full()) {
    const std::optional<SampleRow> row = order_.next();
    row ? follow({static_cast<InputNote::What>(row->values[0]), static_cast<int>(row->values[1]), row->time},
                 batch)
        : add_rest(batch);
  }
  const auto span = log_.inertial() != nullptr ? log_.inertial()->span() : std::nullopt;
  batch.progress = 1;
  if (span && (*span)[1] > (*span)[0] && !batch.measurements.empty())
    batch.progress = std::clamp(
        to_seconds(time_of(batch.measurements.back()) - (*span)[0]) / to_seconds((*span)[1] - (*span)[0]),
        0.0, 1.0);
  return batch;
}

}  // namespace dunlin
