#include "io/footage/video/subtitles.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/geometry/time.hpp"
#include "io/logs/text/fields.hpp"
#include "io/logs/text/line_reader.hpp"

namespace dunlin {
namespace {

constexpr std::size_t kMostCues = 1'000'000;  // over four hours at 60 frames a second

std::optional<double> cue_angle(std::string_view text) { return number_within(text, -720, 720); }

std::optional<double> cue_length(std::string_view text) {
  constexpr double kFoot = 0.3048, kFarthest = 1e5;
  const std::optional<double> length = number_within(text, -kFarthest, kFarthest);
  return length && text.ends_with("ft") ? std::optional(kFoot * *length) : length;
}

/// A list is of pitch, roll and yaw.
StatedAngles listed_angles(const Cue& cue, std::string_view name) {
  return stated_angles(cue_angle(cue.value({name}, 1)), cue_angle(cue.value({name}, 0)),
                       cue_angle(cue.value({name}, 2)));
}

void read_angles(const Cue& cue, Telemetry& telemetry) {
  telemetry.gimbal = cue.values.contains("gpry")
                         ? listed_angles(cue, "gpry")
                         : stated_angles(cue_angle(cue.value({"gbroll", "gimbalroll"})),
                                         cue_angle(cue.value({"gbpitch", "gimbalpitch"})),
                                         cue_angle(cue.value({"gbyaw", "gimbalyaw"})));
  telemetry.body = cue.values.contains("fpry") ? listed_angles(cue, "fpry")
                                               : stated_angles(cue_angle(cue.value({"droneroll", "roll"})),
                                                               cue_angle(cue.value({"dronepitch", "pitch"})),
                                                               cue_angle(cue.value({"droneyaw", "yaw"})));
}

/// Older aircraft write whole numbers: 240 for 24 mm, and 10000 for no zoom.
void read_optics(const Cue& cue, Telemetry& telemetry) {
  constexpr double kShortestInTenths = 100, kZoomUnit = 10'000, kMostZoom = 1000;
  if (const std::optional<StatedNumber> focal = leading_number(cue.value({"focallen", "focallength"}))) {
    const double mm = focal->value / (focal->step == 1 && focal->value >= kShortestInTenths ? 10 : 1);
    if (mm > 5 && mm < 5000) telemetry.focal_length = mm / kFullFrameDiagonalMm;
  }
  if (const auto zoom = number_within(cue.value({"dzoomratio", "dzoom"}), 1, kZoomUnit * kMostZoom))
    telemetry.zoom = *zoom / (*zoom > kMostZoom ? kZoomUnit : 1);
}

double metres_between(const StatedPlace& a, const StatedPlace& b) {
  return kMetresPerDegree *
         std::hypot(a.latitude_deg - b.latitude_deg, std::remainder(a.longitude_deg - b.longitude_deg, 360) *
                                                         std::cos(radians(a.latitude_deg)));
}

}  // namespace

bool is_subtitles(std::string_view start) {
  constexpr int kFirstLines = 8;
  const std::string text = TextDecoder().decode(start);
  std::size_t at = 0;
  for (int line = 0; line < kFirstLines && (at = text.find_first_not_of("\r\n", at)) != text.npos; ++line) {
    const std::size_t end = text.find_first_of("\r\n", at);
    if (begin_cue(std::string_view(text).substr(at, end - at))) return true;
    at = end;
  }
  return false;
}

void SubtitleReader::add(std::string_view line) {
  if (!trimmed(line).empty()) last_line_ = trimmed(line);
  if (std::optional<Cue> next = begin_cue(line)) {
    close_cue();
    cue_ = std::move(next);
  } else if (cue_) {
    cue_->read(line);
  }
}

void SubtitleReader::read_place(const Cue& cue, Telemetry& telemetry) {
  const auto latitude = leading_number(cue.value({"latitude", "lat"})),
             longitude = leading_number(cue.value({"longitude", "longtitude", "lon", "lng"}));
  const auto listed = [&](std::size_t member) { return cue.value({"gps", "rtk"}, member); };
  const auto first = parse_degrees(listed(0)), second = parse_degrees(listed(1));
  track_.has_coordinates |= latitude || !listed(0).empty();
  if (latitude && longitude) telemetry.place = stated_place(*latitude, *longitude);
  if (telemetry.place || !first || !second) return;
  // With no unit, the third is the number of satellites.
  if (const std::optional<double> altitude = cue_length(listed(2));
      altitude && *altitude != 0 && listed(2).find_first_of("mM") != std::string_view::npos)
    telemetry.altitude = altitude;
  if (const std::size_t letter = listed(0).find_first_of("NSEW"); letter != std::string_view::npos) {
    const bool latitude_first = listed(0)[letter] == 'N' || listed(0)[letter] == 'S';
    telemetry.place = latitude_first ? stated_place(*first, *second) : stated_place(*second, *first);
    return;
  }
  if (!stated_place(*first, *second) && !stated_place(*second, *first)) return;
  UnnamedFix& fix = unnamed_.emplace_back(UnnamedFix{cue.start, *first, *second});
  unnamed_cues_.push_back(track_.cues.size());
  const auto home_first = leading_number(cue.value({"home"}, 0)),
             home_second = leading_number(cue.value({"home"}, 1));
  if (home_first && home_second) fix.home = Vec2(home_first->value, home_second->value);
  fix.from_home = cue_length(cue.value({"d"}));
  if (cue.value({"hs"}).ends_with("m/s")) fix.speed = number_within(cue.value({"hs"}), 0, 100);
  fix.matrice_style = listed(2).ends_with('M');
}

void SubtitleReader::close_cue() {
  if (!cue_) return;
  const Cue cue = *std::exchange(cue_, std::nullopt);
  if (!track_.cues.empty() && cue.start <= track_.cues.back().time) {
    return warnings_.add("cue order", fmt::format("{}: the cue at {:.3f} s is out of order, and was skipped.",
                                                  name_, to_seconds(cue.start)));
  }
  if (cue.broken_off) {
    return warnings_.add("cut cue", fmt::format("{}: the cue at {:.3f} s is cut short, and was skipped.",
                                                name_, to_seconds(cue.start)));
  }
  if (track_.cues.size() == kMostCues)
    throw InputError(fmt::format("{}: the limit is {} cues. Split the video.", name_, kMostCues));
  fewest_values_ = track_.cues.empty() ? cue.values.size() : std::min(fewest_values_, cue.values.size());
  Telemetry telemetry{.time = cue.start};
  read_place(cue, telemetry);
  telemetry.above_take_off = cue_length(cue.value({"relalt", "barometer", "hb", "h"}));
  if (const auto altitude = cue_length(cue.value({"absalt", "altitude"}))) telemetry.altitude = altitude;
  read_angles(cue, telemetry);
  read_optics(cue, telemetry);
  track_.cues.push_back(telemetry);
  track_.end = std::max(cue.start, cue.end);
  if (!track_.date && cue.date) track_.date = *cue.date - cue.start;
}

void SubtitleReader::place_unnamed(CoordinateOrder order) {
  if (unnamed_.empty()) return;
  const OrderVerdict verdict = order == CoordinateOrder::by_content
                                   ? judge_order(unnamed_)
                                   : OrderVerdict{order == CoordinateOrder::latitude_first, true};
  for (std::size_t i = 0; i < unnamed_.size(); ++i) {
    const UnnamedFix& fix = unnamed_[i];
    track_.cues[unnamed_cues_[i]].place =
        verdict.latitude_first ? stated_place(fix.first, fix.second) : stated_place(fix.second, fix.first);
  }
  if (verdict.certain) return;
  const UnnamedFix& fix = unnamed_.front();
  warnings_.add(
      fmt::format("{}: the order of its coordinates is ambiguous. The latitude was taken to be {}, since {}. "
                  "If the flight "
                  "was not there, give --gps-order {}.",
                  name_, (verdict.latitude_first ? fix.first : fix.second).value,
                  verdict.latitude_first ? "a Matrice, whose dialect this is, writes it first"
                                         : "aircraft with this dialect write it second",
                  verdict.latitude_first ? "lon-lat" : "lat-lon"));
}

/// Some aircraft count the digital zoom in the focal length, and those change it whenever they zoom.
void SubtitleReader::apply_zoom() {
  int together = 0, apart = 0;
  for (std::size_t i = 1; i < track_.cues.size(); ++i) {
    const Telemetry &before = track_.cues[i - 1], &now = track_.cues[i];
    if (before.zoom != now.zoom) ++(before.focal_length != now.focal_length ? together : apart);
  }
  for (Telemetry& cue : track_.cues) {
    if (cue.focal_length && cue.zoom && together <= apart) *cue.focal_length *= *cue.zoom;
  }
}

/// A damaged digit puts one cue far from both its neighbours.
void SubtitleReader::drop_leaps() {
  constexpr double kFastest = 150, kSlackS = 2;  // m/s; a fix is repeated for up to a second
  std::vector<Telemetry*> placed;
  for (Telemetry& cue : track_.cues) {
    if (cue.place) placed.push_back(&cue);
  }
  const auto leaps = [&](std::size_t a, std::size_t b) {
    return metres_between(*placed[a]->place, *placed[b]->place) >
           kFastest * (kSlackS + std::abs(to_seconds(placed[a]->time - placed[b]->time)));
  };
  std::vector<Telemetry*> wild;
  for (std::size_t i = 0; i < placed.size() && placed.size() > 2; ++i) {
    const std::size_t a = i > 0 ? i - 1 : 2, b = i + 1 < placed.size() ? i + 1 : i - 2;
    if (leaps(i, a) && leaps(i, b) && !leaps(a, b)) wild.push_back(placed[i]);
  }
  for (Telemetry* cue : wild) {
    cue->place.reset();
    warnings_.add("leap",
                  fmt::format("{}: the position at {:.3f} s is far from those around it, and was not used.",
                              name_, to_seconds(cue->time)));
  }
}

SubtitleTrack SubtitleReader::finish(bool ended, CoordinateOrder order) {
  // Editors leave the last line unended too, so it is cut only if something is missing, or may be.
  const bool cut_cue = cue_ && (cue_->broken_off || cue_->values.size() < fewest_values_);
  const bool cut_heading = !ended && last_line_.find_first_not_of("0123456789:,. ->") == std::string::npos;
  track_.cut_short = cue_ && (cut_cue || cut_heading);
  if (cut_cue) cue_.reset();
  if (track_.cut_short) warnings_.add(name_ + ": it is cut short, and its last cue was skipped.");
  close_cue();
  place_unnamed(order);
  apply_zoom();
  drop_leaps();
  return std::move(track_);
}

SubtitleTrack read_subtitles(const std::filesystem::path& path, CoordinateOrder order, Warnings& warnings) {
  SubtitleReader reader(path.string(), warnings);
  bool ended = true;
  for (LineReader lines(path); lines.next(); ended = lines.terminated()) reader.add(lines.line());
  return reader.finish(ended, order);
}

}  // namespace dunlin
