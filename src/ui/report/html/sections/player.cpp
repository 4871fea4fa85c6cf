// The data for web/src/report/player.ts, which takes its place when scripts run.
#include <nlohmann/json.hpp>

#include "core/math/statistics.hpp"
#include "io/logs/image_file.hpp"
#include "ui/pages/base64.hpp"
#include "ui/pages/shapes.hpp"
#include "ui/pages/shrink.hpp"
#include "ui/report/html/markup.hpp"
#include "ui/report/html/sections.hpp"

namespace dunlin {
namespace {

using pages::Json;
using pages::rounded;

/// Evenly spaced, with the first and the last.
template <class Item>
std::vector<Item> at_most(std::size_t count, std::vector<Item> items) {
  if (items.size() <= count) return items;
  std::vector<Item> kept;
  for (std::size_t i = 0; i < count; ++i) kept.push_back(items[i * (items.size() - 1) / (count - 1)]);
  return kept;
}

Json player_pictures(const FlightRecord& record) {
  constexpr int kLongestSide = 400, kQuality = 50;
  Json pictures = Json::array();
  if (record.image_width() == 0) return pictures;
  for (const SampleFrame& frame : record.frames()) {
    Json tracks = Json::array(), image;
    for (const std::vector<TrackPoint>& trail : frame.trails)
      tracks.push_back({trail[0].id, std::lround(trail[0].u), std::lround(trail[0].v)});
    if (!frame.picture.pixels.empty())
      image = pages::jpeg_url(encode_jpeg(pages::shrunk(frame.picture, kLongestSide), kQuality));
    pictures.push_back({{"time_s", rounded(record.seconds(frame.time))},
                        {"width", record.image_width()},
                        {"height", record.image_height()},
                        {"image", image},
                        {"tracks", tracks},
                        {"tags", Json::array()}});
  }
  return pictures;
}

Json player_objects(const ReportData& data) {
  constexpr std::size_t kMostObjects = 40, kMostSightings = 16;
  Json objects = Json::array();
  for (const ObjectRecord::Track& track : data.objects.tracks()) {
    if (objects.size() == kMostObjects) break;
    Json& sightings = objects.emplace_back(Json::array());
    for (const ObjectState& state : at_most(kMostSightings, track.states())) {
      sightings.push_back({{"time_s", rounded(data.record.seconds(state.time))},
                           {"name", state.id},
                           {"position", pages::shape_of(state.position)},
                           {"sigma", rounded(std::sqrt(std::max(state.covariance[0], state.covariance[4])))},
                           {"place", nullptr}});
    }
  }
  return objects;
}

Json player_terrain(const terrain::HeightMap& map) {
  constexpr int kMostCells = 96;  // along a side
  if (map.rows == 0) return {};
  const int step = (std::max(map.rows, map.columns) + kMostCells - 1) / kMostCells;
  Json downs = Json::array();
  for (int row = 0; row < map.rows; row += step) {
    for (int column = 0; column < map.columns; column += step)
      downs.push_back(rounded(-map.heights[row * map.columns + column], 2));
  }
  const Vec2 first = map.middle_of(0, 0);
  return {{"first", {first.x(), first.y()}},
          {"spacing", step * map.spacing},
          {"columns", (map.columns + step - 1) / step},
          {"downs", downs}};
}

Json ground_level(const terrain::HeightMap& map) {
  std::vector<double> known = known_heights(map);
  return known.empty() ? Json() : Json(rounded(-quantile(known, 0.5)));
}

Json player_orthophoto(const ReportData& data, const std::vector<State>& states) {
  constexpr int kPixels = 1024;
  const std::optional<Geodetic>& origin = data.summary.estimator.origin;
  if (data.orthophoto == nullptr || !origin) return {};
  std::vector<Vector3> path;
  for (const State& state : states) path.push_back(state.world_T_body.position);
  const auto photo = pages::draw_orthophoto(*data.orthophoto, *origin, pages::Square::around(path), kPixels);
  return photo ? pages::shape_of(*photo) : Json();
}

}  // namespace

std::string player_section(const ReportData& data) {
  constexpr std::size_t kMostPoses = 1000;
  const std::vector<State> states = at_most(kMostPoses, data.causal_path());
  if (states.size() < 2) return {};
  Json poses = Json::array(), events = Json::array();
  for (const State& state : states) poses.push_back(pages::shape_of(state, data.record.start()));
  for (const Event& event : data.record.events())
    events.push_back(pages::shape_of(event, data.record.start()));
  const Json recording{{"site", data.site ? pages::shape_of(*data.site) : Json()},
                       {"orthophoto", player_orthophoto(data, states)},
                       {"terrain", player_terrain(data.heights)},
                       {"ground", ground_level(data.heights)},
                       {"poses", std::move(poses)},
                       {"events", std::move(events)},
                       {"pictures", player_pictures(data.record)},
                       {"objects", player_objects(data)}};
  return data_script("recording", pages::to_text(recording));
}

}  // namespace dunlin
