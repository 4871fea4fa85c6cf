// What is known of the ground's height. It settles what the pictures cannot: from straight above, the focal
// length against the depth; and flying sideways, the pitch.
#pragma once

#include "estimation/photogrammetry/bundle/focal_hold.hpp"
#include "estimation/photogrammetry/bundle/measured_points.hpp"
#include "estimation/photogrammetry/evidence/flight_frame.hpp"
#include "perception/map_matching/tile_cache.hpp"

namespace dunlin::photogrammetry {

/// Takes the first ground in view to be roughly level; and quite level, if nothing else gives the pitch.
void add_level_control(Network& network, const MeasuredPoints& measured);
/// Level ground is the best guess, but the covariances must allow for a hillside.
void doubt_level_control(Network& network);

/// How deep the first ground that each lens sees would be, if it were level with the take-off.
std::vector<DepthHint> take_off_hints(const Network& network, const MeasuredPoints& measured);

/// An elevation model, whose heights differ from the flight's by an unknown offset.
class ModelControl {
 public:
  ModelControl(const std::shared_ptr<const MapLayer>& model, const FlightFrame& frame);

  /// How deep the model has the ground, by the stated altitudes.
  [[nodiscard]] std::vector<DepthHint> hints(const Network& network, const MeasuredPoints& measured) const;
  /// Holds some points to the model. Returns how many.
  int add(Network& network, const MeasuredPoints& measured);

  /// How much higher the origin is than was stated.
  struct OriginRise {
    double value = 0, sigma = 0;
    double datum_sigma = 0;  ///< of the model itself, as a whole
    double on_datum = 0;     ///< how it moves with the network's offset; 0 if no points were held
  };
  [[nodiscard]] OriginRise origin_rise(const Network& network) const;

  /// How far down the model is at a position, with the stated origin. NaN where it has no data.
  [[nodiscard]] double down_at(const Vec3& position) const;
  [[nodiscard]] const std::string& trouble() const { return tiles_.trouble(); }

 private:
  [[nodiscard]] OriginRise rise_by_take_off(const Network& network) const;

  const FlightFrame& frame_;
  map_matching::TileCache tiles_;
  double flight_sigma_;
  double geoid_;        // of a model that does not say what its heights are above; else 0
  double datum_sigma_;  // for not knowing that
  bool holds_ = false;
};

}  // namespace dunlin::photogrammetry
