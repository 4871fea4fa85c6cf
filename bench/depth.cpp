// dunlin_ground_depth SCENARIO SEED [KEY=VALUE...] prints, as CSV, how far each way to a new point's range is
// off, in metres, after each of its first views. The poses are the true ones, so that only the methods
// differ.
#include <fmt/core.h>

#include <map>

#include "core/sensors/camera_model.hpp"
#include "mapping/terrain/ground_view.hpp"
#include "sim/outdoor/files/scenario_file.hpp"
#include "sim/outdoor/simulation.hpp"
#include "sim/outdoor/worlds/world.hpp"

namespace dunlin {
namespace {

constexpr std::uint64_t kJudgedOneIn = 5;
constexpr int kMostViews = 16;

class Comparison {
 public:
  explicit Comparison(const sim::Simulation& simulation)
      : simulation_(simulation),
        lens_(simulation.true_calibration().camera.value()),
        mapper_(1 / lens_.focal_length(), false) {}

  void add(const TrackedFrame& frame) {
    const Transform camera = simulation_.true_camera_at(frame.time);
    mapper_.add(terrain::Vantage{frame.time});
    if (!mapper_.wants(camera.position)) return;
    std::vector<terrain::PointSighting> views;
    for (const auto& [id, u, v] : frame.points) {
      if (const std::optional<Vec2> seen = lens_.unproject({u, v}))
        views.push_back({id, {camera.position, (camera.rotation * lift(*seen)).normalized()}});
    }
    std::ranges::sort(views, {}, &terrain::PointSighting::id);
    mapper_.add(frame.time, camera.position, views);
    for (const terrain::Mapper::Track& track : mapper_.tracks()) {
      if (track.id % kJudgedOneIn == 0 && !track.closed && track.line.views() <= kMostViews) judge(track);
    }
  }

 private:
  struct Start {
    double truth;
    terrain::RangeEstimate guess;
  };

  void judge(const terrain::Mapper::Track& track) {
    const terrain::Sightline& line = track.line;
    if (line.views() == 1) {
      const terrain::Ray ray = line.ray();
      const auto truth =
          simulation_.world().cast({ray.origin, ray.direction}, simulation_.scenario().world.visibility);
      const std::optional<terrain::GroundPlane> ground = terrain::TerrainView(mapper_).along(ray);
      const std::optional<terrain::RangeEstimate> guess = ground ? ground->range_along(ray) : std::nullopt;
      if (truth && guess) starts_[track.id] = {*truth, *guess};
      return;
    }
    const auto start = starts_.find(track.id);
    if (start == starts_.end()) return;
    const auto [truth, guess] = start->second;
    const terrain::RangeEstimate own =
        line.triangulated(mapper_.noise()).value_or(terrain::RangeEstimate{HUGE_VAL, HUGE_VAL});
    fmt::print("{},{:.4f},{:.3f},{:.3f},{:.3f}\n", line.views(), own.share, own.length - truth,
               guess.length - truth, line.weighed(guess, mapper_.noise()).length - truth);
  }

  const sim::Simulation& simulation_;
  CameraModel lens_;
  terrain::Mapper mapper_;
  std::map<std::uint64_t, Start> starts_;
};

}  // namespace
}  // namespace dunlin

int main(int count, char** words) try {
  if (count < 3) throw dunlin::InputError("usage: dunlin_ground_depth SCENARIO SEED [KEY=VALUE...]");
  std::vector<std::string> changes(words + 3, words + count);
  changes.emplace_back("fast=true");
  dunlin::sim::Simulation simulation(dunlin::sim::load_scenario(words[1], changes), std::stoull(words[2]));
  dunlin::Comparison comparison(simulation);
  fmt::print("views,share,triangulation,surface,hypotheses\n");
  while (const auto measurement = simulation.next()) {
    if (const auto* frame = std::get_if<dunlin::TrackedFrame>(&*measurement)) comparison.add(*frame);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
