#include <utility>

#include "bridge.hpp"
#include "commands/inspect/inspection.hpp"
#include "inspect_arguments.hpp"
#include "io/map_file/map_description.hpp"
#include "io/map_file/map_file.hpp"
#include "samples.hpp"
#include "ui/report/json.hpp"

namespace dunlin::python {
namespace {

/// Lenient, as for `inspect` and `convert`: it needs no IMU and no calibration.
std::unique_ptr<Log> open_log(const EnumWords& words) {
  const auto arguments = filled_from<LogArguments>(words);
  return std::make_unique<Log>(arguments.path, arguments.options(true));
}

class LogReader : Turns {
 public:
  explicit LogReader(const EnumWords& words) {
    in_turn([&] {
      log_ = open_log(words);
      try {
        place_camera(*log_);
      } catch (const InputError& error) {
        log_->warn("camera not placed", error.what());
      }
      log_->use_further_cameras(true);
    });
  }

  py::dict calibration() {
    return to_fields(in_turn([&] { return log_->calibration(); }));
  }

  void warnings(Messages& messages) {
    in_turn([&] { messages.add(log_->warnings()); });
  }

  py::bytearray rows(const std::string& name) {
    return to_bytes(in_turn([&] {
      const StreamKind kind = kind_named(name);
      std::vector<SampleRow> all;
      for (const Log::Rows source = log_->rows(kind); const std::optional<SampleRow> row = source();)
        all.push_back(to_row(to_measurement(kind, *row)).row);
      return all;
    }));
  }

  /// Returns the number of the pass that it begins.
  int rewind() {
    return in_turn([&] {
      log_->rewind();
      ahead_.reset();
      return ++pass_;
    });
  }

  /// A frame, or samples of one kind up to the next of another; None at the end.
  py::object next(int pass) {
    std::vector<SampleRow> samples;
    const std::optional<Measurement> first = in_turn([&] { return take(pass, samples); });
    if (!first) return py::none();
    if (const auto* frame = std::get_if<StampedImage>(&*first))
      return py::make_tuple("frame", to_bytes(frame->image.pixels), frame->time, frame->image.width,
                            frame->camera);
    if (const auto* frame = std::get_if<TrackedFrame>(&*first))
      return py::make_tuple("tracks", to_bytes(frame->points), frame->time, 0, frame->camera);
    return py::make_tuple(name_of(to_row(*first).kind), to_bytes(samples), 0, 0, 0);
  }

 private:
  std::optional<Measurement> take(int pass, std::vector<SampleRow>& samples) {
    constexpr std::size_t kMostSamples = 4096;  // of a log with only one sensor
    if (pass != pass_)
      throw std::runtime_error("a newer loop has rewound this Log. Open it twice for two loops.");
    std::optional<Measurement> first = ahead_ ? std::exchange(ahead_, std::nullopt) : log_->next();
    if (!first) return first;
    const auto [kind, row] = to_row(*first);
    if (kind == StreamKind::camera) return first;
    samples.push_back(row);
    while ((ahead_ = log_->next()) && ahead_->index() == first->index() && samples.size() < kMostSamples)
      samples.push_back(to_row(*ahead_).row);
    return first;
  }

  std::unique_ptr<Log> log_;
  std::optional<Measurement> ahead_;
  int pass_ = 0;
};

std::string inspect_log(const EnumWords& words) {
  const auto arguments = filled_from<InspectArguments>(words);
  return unlocked([&] {
    if (map_version_of(arguments.path())) return map_description_json(describe_map(arguments.path()));
    std::vector<std::string> notes;
    return description_json(arguments.description(notes));
  });
}

/// The files as `--calib` would lay them over a log that has none of its own.
py::dict read_calibration(const std::vector<std::string>& paths, Messages& warnings) {
  LogOptions options{.calibrations = {paths.begin(), paths.end()}, .lenient = true};
  // With detections, a camera is kept although the log has no frames.
  for (const std::string& path : paths)
    options.detections |= !read_calibration_file(YamlFile(path)).cameras.empty();
  Recording empty("the calibration");
  SensorChoice choice(empty, options);
  warnings.add(empty.warnings.messages());
  if (choice.calibration.camera) choice.calibration.camera->gives_frames = true;
  if (!choice.knows_rotation)
    warnings.add({"The files do not say how the camera is mounted. Set the camera's body_T_camera."});
  for (const CameraFile& file : choice.other_given_cameras()) {
    if (file.mounting <= CameraFile::Mounting::imu)
      choice.calibration.further_cameras.push_back(file.calibration);
  }
  return to_fields(choice.calibration);
}

}  // namespace

void bind_log(py::module_& module) {
  py::class_<LogReader>(module, "Log")
      .def(py::init<const EnumWords&>())
      .def("calibration", &LogReader::calibration)
      .def("warnings", &LogReader::warnings)
      .def("rows", &LogReader::rows)
      .def("rewind", &LogReader::rewind)
      .def("next", &LogReader::next);
  module.def("inspect", inspect_log);
  module.def("read_calibration", read_calibration);
}

}  // namespace dunlin::python
