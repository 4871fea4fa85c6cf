#include "ui/console/views.hpp"

#include <nlohmann/json.hpp>

#include "core/geometry/rotation.hpp"
#include "io/logs/image_file.hpp"
#include "ui/console/http.hpp"
#include "ui/console/words.hpp"
#include "ui/pages/base64.hpp"
#include "ui/pages/shapes.hpp"
#include "ui/pages/shrink.hpp"

namespace dunlin::console {
namespace {

using pages::Json;
using pages::rounded;
using pages::shape_of;

Json shape_of(const Goal& goal) {
  return {{"position", shape_of(goal.position)}, {"heading_deg", rounded(goal.heading_deg, 1)}};
}

Json shape_of(const Blockage& blockage) {
  return {
      {"place", shape_of(blockage.place)}, {"from", shape_of(blockage.from)}, {"to", shape_of(blockage.to)}};
}

Json shape_of(const SourceView& source) {
  return {{"name", source.name},
          {"health", kHealthWords.at(static_cast<int>(source.health))},
          {"detail", source.detail}};
}

Json shape_of(const LocatedObject& object) {
  return {{"name", object.name},
          {"position", shape_of(object.position)},
          {"sigma", rounded(object.sigma)},
          {"place", object.place ? shape_of(*object.place) : Json()}};
}

Json shape_of(const CalibrationView& view) {
  Json coverage = Json::array(), quantities = Json::array();
  for (const double share : view.coverage) coverage.push_back(rounded(share));
  for (const auto& [name, unit, sigma, limit, motion] : view.quantities)
    quantities.push_back(
        {{"name", name}, {"unit", unit}, {"sigma", sigma}, {"limit", limit}, {"motion", motion}});
  return {{"seconds", rounded(view.seconds)}, {"enough", view.enough}, {"advice", view.advice},
          {"columns", view.columns},          {"coverage", coverage},  {"quantities", quantities}};
}

template <class Item, class... Rest>
Json shape_or_null(const std::optional<Item>& item, const Rest&... rest) {
  return item ? shape_of(*item, rest...) : Json();
}

template <class Item, class... Rest>
Json shapes_of(const std::vector<Item>& items, const Rest&... rest) {
  Json list = Json::array();
  for (const Item& item : items) list.push_back(shape_of(item, rest...));
  return list;
}

Json pose_shape(const State& state, Nanoseconds start) {
  Json pose = shape_of(state, start);
  pose["protection_m"] = state.protection ? Json(rounded(*state.protection)) : Json();
  pose["motion"] = kMotionWords.at(static_cast<int>(state.motion));
  pose["north_known"] = state.north_known;
  pose["in_map"] = state.in_map;
  const std::optional<FromHome>& home = state.from_home;
  pose["from_home"] =
      home ? Json{{"offset", shape_of(home->offset)}, {"sigma", rounded(home->sigma)}} : Json();
  return pose;
}

Json guidance_shape(const GuidanceView& guidance) {
  Json sectors = Json::array();
  for (const float range : guidance.sectors)
    sectors.push_back(!(range >= 0)       ? Json("unseen")
                      : std::isinf(range) ? Json("clear")
                                          : Json(rounded(range, 2)));
  return {{"enabled", guidance.enabled},
          {"control", kControlWords.at(static_cast<int>(guidance.control))},
          {"activity", guidance.activity},
          {"routing", kRoutingWords.at(static_cast<int>(guidance.routing))},
          {"facing", kFacingWords.at(static_cast<int>(guidance.facing))},
          {"senses", guidance.senses},
          {"radius", guidance.radius},
          {"goal", shape_or_null(guidance.goal)},
          {"home", shape_or_null(guidance.home)},
          {"route", shapes_of(guidance.route)},
          {"zones", shapes_of(guidance.zones)},
          {"blockages", shapes_of(guidance.blockages)},
          {"sectors", sectors},
          {"warning_distance", rounded(guidance.warning_distance)},
          {"critical_distance", rounded(guidance.critical_distance)},
          {"braked_for", shape_or_null(guidance.braked_for)}};
}

Json spread_over(const std::vector<Vector3>& points, std::size_t most) {
  const std::size_t count = std::min(points.size(), most);
  Json list = Json::array();
  for (std::size_t i = 0; i < count; ++i) list.push_back(shape_of(points[i * points.size() / count]));
  return list;
}

Json places_shape(const PlacesView& places) {
  constexpr std::size_t kMostPlaces = 300;
  return {
      {"saved", spread_over(places.saved, kMostPlaces)},
      {"new", spread_over(places.added, kMostPlaces)},
      {"recognised", spread_over(places.recognised, kMostPlaces)},
      {"way_home",
       places.way_home_seen ? Json{{"to", shape_of(places.home)}, {"seen", *places.way_home_seen}} : Json()}};
}

std::string versioned(Json document) {
  document["version"] = kApiVersion;
  return pages::to_text(document);
}

}  // namespace

std::string state_view(const Snapshot& snapshot, const Session& session) {
  const AutopilotView& autopilot = snapshot.autopilot;
  return versioned({{"scene", session.scene},
                    {"uptime_s", rounded(session.uptime_s)},
                    {"may_command", true},
                    {"time_s", pages::seconds_since(snapshot.start, snapshot.now)},
                    {"pose", snapshot.state ? pose_shape(*snapshot.state, snapshot.start) : Json()},
                    {"waiting_for", snapshot.waiting_for},
                    {"origin", shape_or_null(snapshot.origin)},
                    {"path", shapes_of(snapshot.path)},
                    {"sources", shapes_of(snapshot.sources)},
                    {"autopilot",
                     {{"name", autopilot.name},
                      {"armed", autopilot.armed},
                      {"following", autopilot.following},
                      {"mode", autopilot.mode},
                      {"failsafe", autopilot.failsafe},
                      {"landed", kLandedWords.at(static_cast<int>(autopilot.landed))}}},
                    {"preflight", preflight::to_json(snapshot.preflight)},
                    {"guidance", snapshot.guidance ? guidance_shape(*snapshot.guidance) : Json()},
                    {"calibration", shape_or_null(snapshot.calibration)},
                    {"tags_in_view", snapshot.tags_in_view},
                    {"objects", shapes_of(snapshot.objects)},
                    {"places", places_shape(snapshot.places)},
                    {"events", shapes_of(snapshot.events, snapshot.start)}});
}

std::string scene_view(const std::optional<Site>& site, const pages::Orthophoto* photo) {
  return versioned({{"site", shape_or_null(site)}, {"orthophoto", photo ? shape_of(*photo) : Json()}});
}

std::string voxels_view(const Voxels& voxels, const Mapped& map) {
  constexpr std::size_t kMostUnmapped = 10'000, kMostMapped = 4'000;
  constexpr double kDepthError = 0.2;  // m, at the far end of a depth camera's range
  std::vector<Vector3> mapped, unmapped;
  for (const auto& [forward, right, down] : voxels.centres) {
    const bool known = map.explains({forward, right, down}, kDepthError + voxels.size);
    (known ? mapped : unmapped).push_back({forward, right, down});
  }
  return versioned({{"size", voxels.size},
                    {"heading_deg", rounded(degrees(voxels.heading), 1)},
                    {"unmapped", spread_over(unmapped, kMostUnmapped)},
                    {"unmapped_total", unmapped.size()},
                    {"mapped", spread_over(mapped, kMostMapped)},
                    {"mapped_total", mapped.size()}});
}

std::string picture_view(const LivePicture& picture, Nanoseconds start) {
  constexpr int kLongestSide = 800, kQuality = 60;
  if (!picture.image || picture.image->image.pixels.empty()) return versioned({{"picture", nullptr}});
  const auto& [time, image, camera] = *picture.image;
  Json tracks = Json::array(), tags = Json::array();
  for (const TrackPoint& point : picture.tracks)
    tracks.push_back({point.id, rounded(point.u, 1), rounded(point.v, 1)});
  for (const TagSighting& tag : picture.tags) {
    Json corners = Json::array();
    for (const auto& [u, v] : tag.corners) corners.push_back({rounded(u, 1), rounded(v, 1)});
    tags.push_back({{"id", tag.id}, {"corners", corners}});
  }
  return versioned({{"picture",
                     {{"stamp", std::to_string(time)},
                      {"time_s", pages::seconds_since(start, time)},
                      {"width", image.width},
                      {"height", image.height},
                      {"image", pages::jpeg_url(encode_jpeg(pages::shrunk(image, kLongestSide), kQuality))},
                      {"tracks", tracks},
                      {"tags", tags}}}});
}

}  // namespace dunlin::console
