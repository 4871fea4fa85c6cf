#include "estimation/photogrammetry/evidence/height_control.hpp"

#include <map>

#include "core/math/statistics.hpp"

namespace dunlin::photogrammetry {
namespace {

constexpr double kModelDatumSigma = 2;
constexpr double kHillyShare = 0.3, kLevelShare = 0.03;  // a point's sigma from the level, over its range

// Flying along its own x axis, a camera could have any pitch.
bool flies_sideways(const Network& network, const Station& first) {
  constexpr double kOffLine = 0.15, kWander = 3;
  const Vec3 right = first.pose.rotation.col(0);
  return std::ranges::all_of(network.stations, [&](const Station& other) {
    const Vec3 way = other.pose.position - first.pose.position;
    return other.group != first.group ||
           (!other.stated.value[kPitch] && (skew(right) * way).norm() < kWander + kOffLine * way.norm() &&
            (other.pose.rotation.col(0) - right).norm() < kOffLine);
  });
}

// A longer lens stretches the scene along the camera's axis, and the scale then keeps the travel as long as
// it was. This is how the ground's depth below the camera changes, both as logarithms.
double depth_on_focal(const Network& network, const Station& station, const TiePoint& point) {
  const Vec3 axis = station.pose.rotation.col(2);
  const Vec3 travel = network.stations[point.seen.back().station].pose.position -
                      network.stations[point.seen.front().station].pose.position;
  return square(axis.z()) - square(axis.dot(travel.normalized()));
}

// For each lens, by the first station that can tell. `true_down` gives the ground's at a position, and
// `sigma` its error at a range.
template <class Down, class Sigma>
std::vector<DepthHint> hints_by(const Network& network, const MeasuredPoints& measured, const Down& true_down,
                                const Sigma& sigma) {
  constexpr double kLowest = 10, kLeastSlope = 0.4;
  constexpr std::size_t kPoints = 200, kFewest = 20;
  std::vector<DepthHint> hints;
  for (const Station& station : network.stations) {
    if (!station.placed() || std::ranges::find(hints, station.lens, &DepthHint::lens) != hints.end())
      continue;
    std::vector<double> ratios, sigmas, slopes;
    for (const int index : measured.firm(station, kPoints)) {
      const Vec3 seen = measured[index]->position - station.pose.position;
      const double depth = true_down(measured[index]->position) - station.pose.position.z();
      if (!(depth > kLowest && seen.z() > 0)) continue;
      ratios.push_back(std::log(depth / seen.z()));
      sigmas.push_back(sigma(seen.norm() * depth / seen.z()) / depth);
      slopes.push_back(depth_on_focal(network, station, network.points[index]));
    }
    if (const double slope = median(slopes); ratios.size() >= kFewest && std::abs(slope) > kLeastSlope)
      hints.push_back({station.lens, median(ratios) / slope, median(sigmas) / std::abs(slope)});
  }
  return hints;
}

}  // namespace

void add_level_control(Network& network, const MeasuredPoints& measured) {
  constexpr std::size_t kPoints = 8, kFewest = 20;

  for (const Station& station : network.stations) {
    std::vector<int> points = measured.firm(station, kFewest);
    if (!station.placed() || points.size() < kFewest) continue;
    points.resize(kPoints);
    const double share = flies_sideways(network, station) ? kLevelShare : kHillyShare;
    for (const int index : points) {
      const Vec3& position = measured[index]->position;
      network.datum[kGroundDown] += position.z() / kPoints;
      network.points[index].controls.push_back(
          {kDown, 0, share * (position - station.pose.position).norm(), -BlockVector::Unit(kGroundDown)});
    }
    return;
  }
}

void doubt_level_control(Network& network) {
  for (TiePoint& point : network.points) {
    for (GroundControl& control : point.controls) {
      if (control.on_datum[kGroundDown] != 0 && point.local.z() > 0)
        control.sigma = std::max(control.sigma, kHillyShare / point.local.z());
    }
  }
}

std::vector<DepthHint> take_off_hints(const Network& network, const MeasuredPoints& measured) {
  constexpr double kLeastRelief = 4, kReliefShare = 0.1;
  return hints_by(
      network, measured, [](const Vec3&) { return 0.0; },
      [&](double range) { return std::hypot(kLeastRelief, kReliefShare * range); });
}

ModelControl::ModelControl(const std::shared_ptr<const MapLayer>& model, const FlightFrame& frame)
    : frame_(frame),
      tiles_(model, frame.world()),
      flight_sigma_(frame.height_sigma()),
      geoid_(model->unstated_datum().value_or(MapLayer::UnstatedDatum{}).geoid),
      datum_sigma_(std::abs(geoid_) / 2) {}

std::vector<DepthHint> ModelControl::hints(const Network& network, const MeasuredPoints& measured) const {
  constexpr double kTrees = 3;
  return hints_by(
      network, measured, [&](const Vec3& position) { return down_at(position); },
      [&](double) { return std::hypot(flight_sigma_, datum_sigma_, std::hypot(kModelDatumSigma, kTrees)); });
}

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
  // Most models that do not say are above the sea, as this one was read.
  constexpr double kEllipsoidOdds = 0.25;
  const double as_read = median(offsets), variance = square(flight_sigma_) + square(kModelDatumSigma);
  const double ellipsoid =
      1 / (1 + std::exp((square(as_read - geoid_) - square(as_read)) / (2 * variance)) / kEllipsoidOdds);
  const double correction = ellipsoid > 0.5 ? geoid_ : 0;
  datum_sigma_ = std::abs(geoid_) * std::sqrt(std::min(ellipsoid, 1 - ellipsoid));
  for (TiePoint& point : network.points) {
    for (GroundControl& control : point.controls) control.value -= correction * control.on_datum[kModelDown];
  }
  const double offset = network.datum[kModelDown] = as_read - correction;
  // Heights that are further from the model's than they can be are above something else.
  if (std::abs(offset) > 3 * std::hypot(flight_sigma_, kModelDatumSigma)) flight_sigma_ = std::abs(offset);
  network.noise.datum[kModelDown] = std::hypot(flight_sigma_, kModelDatumSigma);
  holds_ = true;
  return static_cast<int>(cells.size());
}

ModelControl::OriginRise ModelControl::origin_rise(const Network& network) const {
  if (!holds_) return rise_by_take_off(network);
  const double gain = square(flight_sigma_) / (square(flight_sigma_) + square(kModelDatumSigma));
  return {gain * network.datum[kModelDown], std::sqrt(gain) * kModelDatumSigma, gain * datum_sigma_, gain};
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
  return {gain * rise, std::sqrt(gain) * sigma, gain * datum_sigma_};
}

}  // namespace dunlin::photogrammetry
