#include "ui/report/ground/object_record.hpp"

#include <fmt/format.h>

#include <Eigen/Cholesky>
#include <algorithm>

#include "core/geodesy/world_frame.hpp"
#include "ui/report/csv_text.hpp"
#include "ui/report/exports.hpp"
#include "ui/report/html/markup.hpp"
#include "ui/report/json.hpp"

namespace dunlin {
namespace {

/// XML has no way to write a control character, or a byte that is not UTF-8.
std::string xml_text(const std::string& text) {
  std::string valid = valid_utf8(text);
  std::ranges::replace_if(
      valid, [](unsigned char c) { return c < ' '; }, ' ');
  return escaped(valid);
}

struct ShapeOutline {
  std::vector<Geodetic> line, ring;
};

/// Empty if the object was never given a place.
ShapeOutline outline_of(const ObjectRecord::Track& track) {
  ShapeOutline outline;
  if (!track.last.place) return outline;
  for (const ObjectState& state : track.states()) {
    if (state.place) outline.line.push_back(for_export(*state.place, std::sqrt(state.covariance[8])));
  }
  const WorldFrame around(*track.last.place);
  for (const Vec2& point : error_ellipse(track.last))
    outline.ring.push_back(
        for_export(around.place_of({point.x(), point.y(), 0}), std::sqrt(track.last.covariance[8])));
  return outline;
}

}  // namespace

std::string_view name_of(ObjectMotion motion) {
  constexpr std::string_view kNames[] = {"standing", "straight", "turning"};
  return kNames[static_cast<int>(motion)];
}

std::string_view name_of(GroundSource source) {
  constexpr std::string_view kNames[] = {"terrain", "dem", "level"};
  return kNames[static_cast<int>(source)];
}

std::string object_row(const ObjectState& object) {
  const std::optional<Geodetic>& place = object.place;
  const auto& c = object.covariance;
  return fmt::format(
      "{},{},{},{:.3f},{:.3f},{:.3f},{:.3f},{:.3f},{:.2f},{:.2f},{:d},{},{}\n", object.time,
      csv_text(object.id),
      place ? fmt::format("{:.9f},{:.9f},{:.3f}", place->latitude_deg, place->longitude_deg, place->height)
            : ",,",
      fmt::join(object.velocity, ","), std::sqrt(c[0]), std::sqrt(c[4]), std::sqrt(c[8]),
      fmt::join(object.position, ","), object.u, object.v, object.confirmed, name_of(object.motion),
      name_of(object.ground));
}

std::vector<Vec2> error_ellipse(const ObjectState& object) {
  constexpr int kSides = 24;
  constexpr double kSigmas = 2.448;
  const Mat2 root = Mat2(Mat3::Map(object.covariance.data()).topLeftCorner<2, 2>()).llt().matrixL();
  std::vector<Vec2> points;
  // Anticlockwise from above, as GeoJSON wants it.
  for (int i = 0; i <= kSides; ++i) {
    const double angle = -2 * kPi * (i % kSides) / kSides;
    points.emplace_back(kSigmas * root * Vec2(std::cos(angle), std::sin(angle)));
  }
  return points;
}

std::vector<ObjectState> ObjectRecord::Track::states() const {
  std::vector<ObjectState> all = kept.items();
  if (all.back().time != last.time) all.push_back(last);
  return all;
}

void ObjectRecord::add(const ObjectState& object) {
  if (!object.confirmed) return;
  const auto [entry, fresh] = index_.try_emplace(object.id, tracks_.size());
  Track& track = fresh ? tracks_.emplace_back() : tracks_[entry->second];
  if (track.kept.due()) track.kept.keep(object);
  track.last = object;
  ++track.detections;
}

ObjectRecord ObjectRecord::only(const std::function<bool(const ObjectState&)>& wanted) const {
  ObjectRecord record;
  for (const Track& track : tracks_) {
    for (const ObjectState& state : track.states()) {
      if (wanted(state)) record.add(state);
    }
    if (record.index_.contains(track.last.id)) record.tracks_.back().detections = track.detections;
  }
  return record;
}

std::string ObjectRecord::geojson() const {
  std::vector<std::string> features;
  for (const Track& track : tracks_) {
    const auto [line, ring] = outline_of(track);
    if (line.empty()) continue;
    const ObjectState& last = track.last;
    const auto properties = [&](std::string_view part) {
      return fmt::format(
          R"("id": {}, "part": "{}", "timestamp_ns": {}, "v_north": {:.2f}, "v_east": {:.2f}, "motion": "{}")",
          json_string(last.id), part, last.time, last.velocity[0], last.velocity[1], name_of(last.motion));
    };
    features.push_back(geojson_feature(properties("track"), geojson_line(line)));
    features.push_back(geojson_feature(properties("last"), geojson_point(line.back())));
    features.push_back(geojson_feature(properties("ellipse"), geojson_polygon(ring)));
  }
  return geojson_file(features);
}

std::string ObjectRecord::kml() const {
  std::string placemarks;
  for (const Track& track : tracks_) {
    const auto [line, ring] = outline_of(track);
    if (line.empty()) continue;
    placemarks += fmt::format("<Placemark><name>{}</name><MultiGeometry>{}{}{}</MultiGeometry></Placemark>\n",
                              xml_text(track.last.id), kml_geometry("Point", {&line.back(), 1}, true),
                              line.size() > 1 ? kml_geometry("LineString", line, true) : "",
                              kml_geometry("LineString", ring, true));
  }
  return kml_file(placemarks);
}

}  // namespace dunlin
