// Chooses a flight's world frame and the heights to go by, and puts what the drone stated into that frame.
#pragma once

#include <span>

#include "core/geodesy/world_frame.hpp"
#include "estimation/photogrammetry/bundle/network.hpp"

namespace dunlin::photogrammetry {

class FlightFrame {
 public:
  /// Throws InputError if nothing has a position.
  FlightFrame(std::span<const Telemetry> telemetry, bool video);

  [[nodiscard]] const WorldFrame& world() const { return world_; }
  /// Of the origin's height over the ellipsoid.
  [[nodiscard]] double height_sigma() const { return heights_.sigma; }
  /// Whether the origin is at the level of the take-off.
  [[nodiscard]] bool at_take_off() const { return heights_.at_take_off; }

  /// With no rates and no zoom.
  [[nodiscard]] StatedPose stated(const Telemetry& telemetry) const;

 private:
  struct HeightChoice {
    bool barometric = false;  // the heights above the take-off are used, and not the altitudes
    bool at_take_off = false;
    double geoid = 0, origin = 0, sigma = 0;
  };

  static HeightChoice choose_heights(std::span<const Telemetry> telemetry, const StatedPlace& first,
                                     bool video);
  FlightFrame(std::span<const Telemetry> telemetry, const StatedPlace& first, bool video);

  HeightChoice heights_;
  WorldFrame world_;
};

/// The logarithm of the focal length that is stated, or else of the zoom.
std::optional<double> stated_magnification(const Telemetry& telemetry);

}  // namespace dunlin::photogrammetry
