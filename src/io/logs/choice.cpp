#include "io/logs/choice.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/geometry/transform.hpp"
#include "io/logs/folder/readers.hpp"
#include "io/logs/text/fields.hpp"
#include "io/logs/video.hpp"

namespace dunlin {
namespace {

using enum StreamKind;
constexpr int kGivenRank = -1;

/// A topic may be named without its leading slash, or by the camera that a compressed topic belongs to.
bool answers_to(const Stream& stream, std::string_view name) {
  const auto bare = [](std::string_view text) { return text.substr(text.starts_with('/') ? 1 : 0); };
  return !name.empty() &&
         (bare(stream.name) == bare(name) || bare(stream.name) == std::string(bare(name)) + "/compressed");
}

/// A bag may hold one camera twice: raw, and packed or rectified.
bool same_camera(const CameraCalibration& a, const CameraCalibration& b) {
  constexpr double kSamePlace = 0.002, kSameAim = radians(5);
  const Transform between = to_transform(a.body_T_camera).inverse() * to_transform(b.body_T_camera);
  return between.position.norm() < kSamePlace && log_rotation(between.rotation).norm() < kSameAim;
}

CameraCalibration further_calibration(const SensorChoice& choice, const Stream& stream) {
  std::optional<CameraFile> file = choice.calibration_of(stream);
  if (!file || file->mounting > CameraFile::Mounting::imu)
    throw InputError("that takes a calibration with its mount. Give one with --calib.");
  if (!stream.folder.empty() && std::filesystem::exists(stream.folder / "mask.png"))
    read_mask(stream.folder / "mask.png", file->calibration);
  return file->calibration;
}

/// A receiver's file in any format that dunlin reads.
void read_given_fixes(const std::filesystem::path& path, Recording& recording) {
  Stream& fixes = recording.stream(path.filename(), gnss, kGivenRank);
  if (is_table(path)) return read_sample_table(path, fixes, recording);
  Recording other(path);
  read_recording(path, other);
  const SensorChoice choice(other, {.lenient = true});
  for (const std::string& warning : other.warnings.messages()) recording.warnings.add(warning);
  if (choice[gnss] == nullptr) return recording.warnings.add(path.string() + ": there is no fix in it.");
  for (Stream::Reader rows(*choice[gnss]); const std::optional<SampleRow> row = rows.next();) fixes.add(*row);
}

}  // namespace

SensorChoice::SensorChoice(Recording& recording, const LogOptions& options) : recording_(recording) {
  CalibrationFile given;
  for (const std::filesystem::path& path : options.calibrations) {
    CalibrationFile file = read_calibration_file(YamlFile(path), &recording.warnings);
    if (!file.cameras.empty()) given_cameras_ = std::move(file.cameras);
    if (file.imu) given.imu = file.imu;
    if (file.gnss) given.gnss = file.gnss;
    if (file.body_T_rangefinder) given.body_T_rangefinder = file.body_T_rangefinder;
    if (!file.imu_topic.empty()) given.imu_topic = file.imu_topic;
  }
  choose_imu(options, given.imu_topic);
  const Stream* inertial = (*this)[imu];
  calibration.imu = given.imu                                    ? *given.imu
                    : inertial && recording.read_imu_calibration ? recording.read_imu_calibration(*inertial)
                                                                 : ImuCalibration{};
  calibration.gnss = given.gnss                        ? *given.gnss
                     : recording.read_gnss_calibration ? recording.read_gnss_calibration()
                                                       : GnssCalibration{};

  if (!options.gnss.empty()) read_given_fixes(options.gnss, recording);
  if (!options.landmarks.empty())
    read_sample_table(options.landmarks,
                      recording.stream(options.landmarks.filename(), landmarks, kGivenRank), recording);
  if (options.use_gnss) choose(gnss, "", "", nullptr);
  for (const StreamKind kind : kSampleKinds) {
    if (kind != imu && kind != gnss) choose(kind, "", "", nullptr);
  }
  choose(trigger, "", "", nullptr);
  const Stream* rangefinder = (*this)[kKindOf<RangeSample>];
  if (given.body_T_rangefinder) {
    calibration.body_T_rangefinder = *given.body_T_rangefinder;
  } else if (rangefinder != nullptr && recording.read_rangefinder_mount) {
    calibration.body_T_rangefinder = recording.read_rangefinder_mount(*rangefinder);
  }
  choose_camera(options);
  calibrate_camera(options);
  notes_.insert(notes_.end(), recording.notes.begin(), recording.notes.end());
}

const Stream* SensorChoice::choose(StreamKind kind, const std::string& wanted, const std::string& preferred,
                                   const char* flag) {
  const Stream* best = nullptr;
  std::vector<std::string> names;
  // Among equals, one that is clearly faster wins, and else the first by name.
  const auto merit = [&](const Stream& stream) {
    const bool given = stream.rank == kGivenRank, usable = stream.usable() > 0 || !stream.refusal.empty();
    return std::tuple(answers_to(stream, wanted), given, usable, answers_to(stream, preferred), -stream.rank);
  };
  const auto beats = [&](const Stream& a, const Stream& b) {
    constexpr double kClearly = 1.3;
    if (merit(a) != merit(b)) return merit(a) > merit(b);
    const auto more = [&](const Stream& x, const Stream& y) {
      return static_cast<double>(x.usable()) > kClearly * static_cast<double>(y.usable());
    };
    return more(a, b) || (!more(b, a) && a.name < b.name);
  };
  for (const Stream& stream : recording_.streams) {
    if (stream.kind != kind || stream.raw) continue;
    names.push_back(printable(stream.name));
    if (best == nullptr || beats(stream, *best)) best = &stream;
  }
  if (!wanted.empty() && (best == nullptr || !answers_to(*best, wanted))) {
    throw InputError(fmt::format("{}: it has no {} named '{}'. It has: {}.", recording_.name, name_of(kind),
                                 printable(wanted),
                                 names.empty() ? "none" : fmt::format("{}", fmt::join(names, ", "))));
  }
  if (best != nullptr && !best->refusal.empty()) throw InputError(best->refusal);
  if (flag != nullptr && names.size() > 1 && wanted.empty() && best->rank != kGivenRank)
    notes_.push_back(fmt::format("The {} is {}, of: {}. {} chooses another.",
                                 kind == imu ? "IMU" : name_of(kind), printable(best->name),
                                 fmt::join(names, ", "), flag));
  return chosen_[static_cast<std::size_t>(kind)] = best;
}

void SensorChoice::choose_imu(const LogOptions& options, const std::string& preferred) {
  const auto named = [&](StreamKind kind) {
    return std::ranges::any_of(recording_.streams,
                               [&](const Stream& s) { return s.kind == kind && answers_to(s, options.imu); });
  };
  const bool halves = named(gyro) || named(accel);
  const Stream* whole = halves ? nullptr : choose(imu, options.imu, preferred, "--imu");
  constexpr double kFastEnough = 50;  // Hz
  const bool usable = whole != nullptr && whole->usable() > 0;
  if (usable && (whole->rate_hz() > kFastEnough || !options.imu.empty())) return;
  const std::size_t notes_before = notes_.size();
  const Stream *turning = choose(gyro, named(gyro) ? options.imu : "", "", "--imu"),
               *feeling = choose(accel, named(accel) ? options.imu : "", "", nullptr);
  const std::size_t to_beat = usable ? 2 * whole->usable() : 0;
  if (turning != nullptr && feeling != nullptr && std::min(turning->usable(), feeling->usable()) > to_beat) {
    if (usable)
      notes_.push_back(fmt::format("The IMU is {} with {}, which are faster than {}. --imu chooses another.",
                                   printable(turning->name), printable(feeling->name),
                                   printable(whole->name)));
    chosen_[static_cast<std::size_t>(imu)] = nullptr;
    return;
  }
  notes_.resize(notes_before);
  chosen_[static_cast<std::size_t>(gyro)] = chosen_[static_cast<std::size_t>(accel)] = nullptr;
  if (usable) return;
  chosen_[static_cast<std::size_t>(imu)] = nullptr;
  if (options.lenient) return;
  if (recording_.imu_table.empty())
    throw InputError(
        fmt::format("{}: it has no IMU with both a gyro and an accelerometer, which a run needs. dunlin "
                    "inspect lists what it holds.",
                    recording_.name));
  throw InputError(fmt::format(
      whole != nullptr
          ? fmt::runtime("{}: there are no rows in it. Export the IMU's samples again.")
          : fmt::runtime("{}: the file is missing. Every log needs it; is this the right folder?"),
      recording_.imu_table.string()));
}

void SensorChoice::choose_camera(const LogOptions& options) {
  if (!options.video.empty()) read_video(options.video, recording_);
  one_camera_ = !options.camera.empty() || !options.video.empty();
  if (options.camera == "none") return;
  const Stream* chosen =
      choose(camera, options.camera, given_cameras_.empty() ? "" : given_cameras_.front().topic, "--camera");
  if (chosen == nullptr || chosen->usable() > 0 || (*this)[landmarks] != nullptr || options.detections)
    return;
  const bool oversized = chosen->fault.find("limit") != std::string::npos;
  if (!chosen->fault.empty() && (oversized || !options.lenient))
    throw InputError(fmt::format("{}: {}: {}. Choose another camera, or none, with --camera.",
                                 recording_.name, printable(chosen->name), chosen->fault));
  if (!chosen->open_frames && !options.lenient)
    throw InputError(fmt::format("{}: the file is missing. List the frames in it: time stamp, file name.",
                                 (chosen->folder / "data.csv").string()));
}

CameraFile SensorChoice::on_body(CameraFile file) const {
  if (file.mounting == CameraFile::Mounting::imu)
    file.calibration.body_T_camera =
        to_pose(to_transform(calibration.imu.body_T_imu) * to_transform(file.calibration.body_T_camera));
  return file;
}

std::vector<CameraFile> SensorChoice::other_given_cameras() const {
  std::vector<CameraFile> files;
  for (std::size_t i = 1; i < given_cameras_.size(); ++i) files.push_back(on_body(given_cameras_[i]));
  return files;
}

std::optional<CameraFile> SensorChoice::calibration_of(const Stream& stream) const {
  const bool main = &stream == (*this)[camera];
  auto own = std::ranges::find_if(given_cameras_, [&](const CameraFile& file) {
    return answers_to(stream, file.topic) || answers_to(stream, file.name);
  });
  if (own == given_cameras_.end() && main) own = given_cameras_.begin();
  if (own == given_cameras_.end() && !stream.read_calibration) return std::nullopt;
  CameraFile file = on_body(own != given_cameras_.end() ? *own : stream.read_calibration());
  if (stream.mask.width == file.calibration.width && stream.mask.height == file.calibration.height)
    file.calibration.mask = stream.mask.pixels;
  return file;
}

std::vector<FurtherStream> SensorChoice::choose_further_cameras() {
  const Stream* first = (*this)[camera];
  if (one_camera_ || first == nullptr || first->usable() == 0 || !calibration.camera) return {};
  std::vector<const Stream*> others;
  for (const Stream& stream : recording_.streams) {
    if (stream.kind != camera || stream.raw || &stream == first) continue;
    if (stream.usable() > 0) {
      others.push_back(&stream);
    } else {
      recording_.warnings.add(fmt::format("{} does not navigate: {}.", printable(stream.name),
                                          stream.fault.empty() ? "it has no frames" : stream.fault));
    }
  }
  std::ranges::sort(others, {}, [](const Stream* stream) { return std::tie(stream->rank, stream->name); });

  std::vector<FurtherStream> chosen;
  std::string numbers = fmt::format("0 is {}", printable(first->name));
  for (const Stream* stream : others) {
    try {
      const CameraCalibration own = further_calibration(*this, *stream);
      const auto repeats = [&](const FurtherStream& other) { return same_camera(other.calibration, own); };
      if (same_camera(*calibration.camera, own) || std::ranges::any_of(chosen, repeats))
        throw InputError("its mount is another camera's, so it is taken for a copy of that one.");
      if (chosen.size() == kMaxTagCameras)
        throw InputError(fmt::format("at most {} cameras do.", 1 + kMaxTagCameras));
      chosen.push_back({stream, own});
      numbers += fmt::format(", {} is {}", chosen.size(), printable(stream->name));
    } catch (const InputError& error) {
      recording_.warnings.add(fmt::format("{} does not navigate: {}", printable(stream->name), error.what()));
    }
  }
  if (chosen.empty()) return chosen;
  std::erase_if(notes_, [](const std::string& note) { return note.starts_with("The camera is "); });
  notes_.push_back(
      fmt::format("{} cameras navigate: {}. --camera picks one alone.", chosen.size() + 1, numbers));
  return chosen;
}

void SensorChoice::calibrate_camera(const LogOptions& options) {
  const bool sightings = (*this)[landmarks] != nullptr || options.detections;
  const Stream unseen("cam0", camera, 0);
  const Stream* stream = (*this)[camera];
  if (stream == nullptr && !sightings) {
    if ((!given_cameras_.empty() || !options.mask.empty()) && options.camera != "none")
      recording_.warnings.add(recording_.name +
                              ": it has no camera, so the camera's calibration or mask was not used.");
    return;
  }
  std::optional<CameraFile> file = calibration_of(stream != nullptr ? *stream : unseen);
  if (!file && !given_cameras_.empty()) file = given_cameras_.front();
  if (!file) {
    const std::string place = stream == nullptr ? recording_.name
                              : stream->folder.empty()
                                  ? fmt::format("{}: {}", recording_.name, printable(stream->name))
                                  : (stream->folder / "sensor.yaml").string();
    const std::string message = place +
                                ": the camera's calibration is missing. Give one with --calib, or leave the "
                                "camera out with --camera none.";
    if (!options.lenient) throw InputError(message);
    return recording_.warnings.add(message);
  }
  if (file->mounting == CameraFile::Mounting::missing && options.video.empty() && !options.lenient)
    throw InputError(fmt::format(
        "{}: the key 'T_BS' is missing. Add it; dunlin inspect finds the rotation that fits.", file->file));
  knows_rotation =
      file->mounting == CameraFile::Mounting::body || file->mounting == CameraFile::Mounting::imu;
  CameraCalibration& own = calibration.camera.emplace(file->calibration);
  own.gives_frames = !sightings || (stream != nullptr && stream->usable() > 0);
  const std::filesystem::path mask = !options.mask.empty() || stream == nullptr || stream->folder.empty()
                                         ? options.mask
                                         : stream->folder / "mask.png";
  if (!options.mask.empty() || std::filesystem::exists(mask)) read_mask(mask, own);
}

}  // namespace dunlin
