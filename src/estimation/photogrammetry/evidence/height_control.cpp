#include "estimation/photogrammetry/evidence/height_control.hpp"

#include <map>

#include "core/math/statistics.hpp"

namespace dunlin::photogrammetry {
namespace {

constexpr double kModelDatumSigma = 2;

}  // namespace

void add_take_off_control(Network& network, const MeasuredPoints& measured, const FlightFrame& frame) {
  constexpr std::size_t kPoints = 8, kFewest = 20;
  constexpr double kReliefShare = 0.3;  // of the depth, for each point
  constexpr double kCredibleSigmas = 2, kAnyLevel = 1000;
  for (const Station& station : network.stations) {
    std::vector<int> points = measured.firm(station, kFewest);
    if (!station.placed() || points.size() < kFewest) continue;
    std::vector<double> downs;
    for (const int index : points) downs.push_back(measured[index]->position.z());
    const double ground = median(downs), depth = ground - station.pose.position.z(),
                 height = -station.pose.position.z();
    // A longer lens would put the ground deeper. What no likely lens explains is a hill or a valley.
    const double focal_sigma = network.lenses[station.lens].sigma[FreeLens::kLogFocal];
    const bool credible = frame.at_take_off() && depth > 0 && height > 0 &&
                          std::abs(std::log(depth / height)) < kCredibleSigmas * std::hypot(focal_sigma, 0.1);
    if (!credible) {
      network.noise.datum[kTakeOffDown] = kAnyLevel;
      network.datum[kTakeOffDown] = ground;
    }
    points.resize(kPoints);
    for (const int index : points) {
      const double range = (measured[index]->position - station.pose.position).norm();
      network.points[index].controls.push_back(
          {kDown, 0, kReliefShare * std::max(range, height), -BlockVector::Unit(kTakeOffDown)});
    }
    return;
  }
}

ModelControl::ModelControl(const std::shared_ptr<const MapLayer>& model, const FlightFrame& frame)
    : frame_(frame), tiles_(model, frame.world()), flight_sigma_(frame.height_sigma()) {}

double ModelControl::down_at(const Vec3& position) const {
  const WorldFrame& world = frame_.world();
  const auto cell = map_matching::PlaneGrid::around(world.chart_position(position), 0,
                                                    std::max(tiles_.resolution(), 1.0), 1, 1);
  return position.z() + world.place_of(position).height - tiles_.sample(cell)(0, 0);
}

int ModelControl::add(Network& network, const MeasuredPoints& measured) {
  constexpr double kLeastCell = 40, kPointSigma = 3, kPlaceSigma = 3, kLowShare = 0.7;
  constexpr std::size_t kPerStation = 40, kFewestCells = 3;
  const double cell_size = std::max(kLeastCell, 2 * tiles_.resolution());
  std::map<std::pair<long, long>, std::map<int, double>> cells;  // points, and how far under the model
  for (const Station& station : network.stations) {
    for (const int index : measured.firm(station, kPerStation)) {
      const Vec3& position = measured[index]->position;
      if (const double under = position.z() - down_at(position); std::isfinite(under))
        cells[{std::lround(position.x() / cell_size), std::lround(position.y() / cell_size)}][index] = under;
    }
  }
  if (cells.size() < kFewestCells) return 0;
  std::vector<double> offsets;
  for (const auto& [cell, points] : cells) {
    // A low one, since a model may be of the bare earth, and trees stand on that.
    std::vector<double> unders;
    for (const auto& [index, under] : points) unders.push_back(under);
    const double under = offsets.emplace_back(quantile(unders, kLowShare));
    const int index =
        std::ranges::find_if(points, [&](const auto& each) { return each.second == under; })->first;
    const Vec3& position = measured[index]->position;
    const double down = position.z() - under, reach = std::hypot(kPlaceSigma, tiles_.resolution() / 2);
    double rough = 0;
    for (const Vec3& step : {Vec3(reach, 0, 0), Vec3(0, reach, 0)})
      rough = std::fmax(rough, std::abs(down_at(position + step) - down));
    network.points[index].controls.push_back(
        {kDown, down, std::hypot(kPointSigma, rough), -BlockVector::Unit(kModelDown)});
  }
  const double offset = network.datum[kModelDown] = median(offsets);
  // Heights that are further from the model's than they can be are above something else.
  if (std::abs(offset) > 3 * std::hypot(flight_sigma_, kModelDatumSigma)) flight_sigma_ = std::abs(offset);
  network.noise.datum[kModelDown] = std::hypot(flight_sigma_, kModelDatumSigma);
  holds_ = true;
  return static_cast<int>(cells.size());
}

ModelControl::OriginRise ModelControl::origin_rise(const Network& network) const {
  if (!holds_) return rise_by_take_off(network);
  const double gain = square(flight_sigma_) / (square(flight_sigma_) + square(kModelDatumSigma));
  return {gain * network.datum[kModelDown], std::sqrt(gain) * kModelDatumSigma, gain};
}

// The take-off was somewhere on the ground around the first picture.
ModelControl::OriginRise ModelControl::rise_by_take_off(const Network& network) const {
  constexpr double kReach = 300, kLeastSigma = 5;
  constexpr int kSteps = 4;
  const OriginRise stated{0, flight_sigma_};
  if (!frame_.at_take_off() || network.stations.empty()) return stated;
  std::vector<double> rises;
  for (int i = -kSteps; i <= kSteps; ++i) {
    for (int j = -kSteps; j <= kSteps; ++j) {
      if (const double down = down_at(kReach / kSteps * Vec3(i, j, 0)); std::isfinite(down))
        rises.push_back(-down);
    }
  }
  if (rises.empty()) return stated;
  const double rise = median(rises),
               sigma = std::hypot(kLeastSigma, (quantile(rises, 0.9) - quantile(rises, 0.1)) / 2);
  const double flight =
      std::abs(rise) > 3 * std::hypot(flight_sigma_, sigma) && flight_sigma_ > kLeastSigma / 2
          ? std::abs(rise)
          : flight_sigma_;
  const double gain = square(flight) / (square(flight) + square(sigma));
  return {gain * rise, std::sqrt(gain) * sigma};
}

}  // namespace dunlin::photogrammetry
