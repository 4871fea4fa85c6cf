#include "commands/run/flight_photos.hpp"

#include <fmt/core.h>

#include "commands/run/photo_times.hpp"
#include "core/geometry/time.hpp"
#include "io/footage/footage.hpp"
#include "ui/report/run_files.hpp"

namespace dunlin {
namespace {

std::vector<Nanoseconds> trigger_times(const Log& log) {
  std::vector<Nanoseconds> times;
  for (const Log::Rows rows = log.rows(StreamKind::trigger); const std::optional<SampleRow> row = rows();)
    times.push_back(row->time);
  return times;
}

}  // namespace

FlightPhotos::FlightPhotos(const PhotoOptions& options, const Log& log, bool on_gimbal, Warnings& warnings)
    : fixed_camera_(options.folder.empty() && !on_gimbal), camera_shift_(log.camera_shift()) {
  options.folder.empty() ? list_frames(log) : time_photos(options, log, warnings);
}

void FlightPhotos::list_frames(const Log& log) {
  const Stream* camera = log.choice()[StreamKind::camera];
  if (camera == nullptr || camera->usable() == 0 || camera->folder.empty()) return;
  for (Log::Frames frames(log, *camera); const std::optional<Nanoseconds> time = frames.next_time();) {
    const std::optional<StoredFrame> frame = frames.take();
    const auto* path = frame ? std::get_if<std::filesystem::path>(&frame->content) : nullptr;
    if (path == nullptr) break;
    photos_.push_back({path->filename().string(), *time});
  }
}

void FlightPhotos::time_photos(const PhotoOptions& options, const Log& log, Warnings& warnings) {
  constexpr double kShutterLagS = 0.1, kWholeSecondS = 0.5, kCameraClockS = 2;
  constexpr std::size_t kMostTriggers = 20'000;  // more are those of a video's frames
  const std::string name = options.folder.string();
  const Footage footage =
      is_footage(options.folder) ? open_footage(options.folder, {.lenient = true}) : Footage{};
  if (footage.kind != Footage::Kind::photos)
    throw InputError(fmt::format("--photos: there is no photo in {}.", name));
  given_ = footage.entries.size();
  std::vector<Nanoseconds> own;
  for (const Footage::Entry& entry : footage.entries) own.push_back(footage.taken.value_or(0) + entry.time);
  const std::vector<Nanoseconds> triggers = trigger_times(log);

  std::vector<std::optional<Nanoseconds>> times;
  if (!footage.taken && triggers.size() == given_) times.assign(triggers.begin(), triggers.end());
  if (!footage.taken && times.empty())
    throw InputError(
        fmt::format("{}: the photos have no times (EXIF), and the log has {} camera triggers for the {} of "
                    "them. Copy the originals from the camera's card.",
                    name, triggers.size(), given_));
  if (times.empty() && !options.start && triggers.size() < kMostTriggers)
    times = pair_with_triggers(own, triggers);
  if (!times.empty()) {
    time_sigma_s_ = kShutterLagS;
    note_ = "by the log's camera triggers";
  } else {
    const auto [from, to] = log.inertial()->span().value();
    const std::optional<Nanoseconds> shift =
        options.start ? *options.start - own.front() : zone_shift(own, from, to);
    if (!shift)
      throw InputError(
          fmt::format("{}: the photos' times do not fit the log's clock or its {} camera triggers in one way "
                      "only. Give the first "
                      "photo's time on that clock with --photo-start; the log runs from {:.1f} to {:.1f} s.",
                      name, triggers.size(), to_seconds(from), to_seconds(to)));
    for (const Nanoseconds time : own) times.emplace_back(time + *shift);
    time_sigma_s_ = options.start ? kWholeSecondS : kCameraClockS;
    note_ = options.start ? "from --photo-start"
                          : fmt::format("by the camera's clock, at UTC{:+g}", to_seconds(-*shift) / 3600);
    if (!options.start)
      warnings.add(
          fmt::format("{}: the camera's clock was taken to be right to {:g} s. If it is not, every photo is "
                      "misplaced along the path: give --photo-start.",
                      name, kCameraClockS));
  }
  for (std::size_t i = 0; i < given_; ++i) {
    if (times[i]) photos_.push_back({footage.entries[i].file, *times[i]});
  }
}

void FlightPhotos::write(std::span<const State> states, RunFiles& files, RunSummary& summary) const {
  constexpr double kLongestGapS = 1;
  const Summary& estimator = summary.estimator;
  // The log's own frames are stamped on the camera's clock.
  const Nanoseconds offset = given_ > 0 ? 0 : to_nanoseconds(estimator.time_offset_s) - camera_shift_;
  std::vector<PlacedPhoto> placed;
  for (const auto& [file, stamp] : photos_) {
    if (!estimator.origin || states.size() < 2) break;
    const Nanoseconds time = stamp + offset;
    const auto after = std::ranges::lower_bound(states.begin() + 1, states.end() - 1, time, {}, &State::time);
    const State& before = *(after - 1);
    const double gap_s = to_seconds(after->time - before.time),
                 share = to_seconds(time - before.time) / gap_s;
    if (!before.place || gap_s > kLongestGapS || !(std::abs(share - 0.5) < 1)) continue;
    Transform pose = interpolate(to_transform(before.world_T_body), to_transform(after->world_T_body), share);
    if (fixed_camera_) pose = pose * to_transform(estimator.body_T_camera);
    const Vec3 sigma =
        (to_vec(before.position_sigma).cwiseAbs2() + (time_sigma_s_ * to_vec(before.velocity)).cwiseAbs2())
            .cwiseSqrt();
    placed.push_back({file, pose.position, sigma,
                      fixed_camera_ && before.north_known ? std::optional(pose.rotation) : std::nullopt});
  }
  Warnings warnings;
  if (!placed.empty()) write_geo_txt(placed, *estimator.origin, files.open(kGeoName), warnings);
  if (given_ > 0 && !placed.empty())
    summary.notes.push_back(fmt::format("{} places {} photos, timed {}.", kGeoName, placed.size(), note_));
  if (placed.size() < given_)
    warnings.add(fmt::format("{} of the {} photos are not in {}: {}", given_ - placed.size(), given_,
                             kGeoName,
                             states.empty()     ? "that needs smoothing.enabled."
                             : estimator.origin ? "they have no trigger, or the flight had no position then."
                                                : "the flight was never placed on the Earth."));
  std::ranges::copy(warnings.messages(), std::back_inserter(summary.estimator.warnings));
}

}  // namespace dunlin
