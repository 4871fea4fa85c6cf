// What there is around the vehicle to see and to hit: a building, or open country.
#pragma once

#include "core/sensors/depth_image.hpp"
#include "sim/indoor/scene.hpp"
#include "sim/outdoor/sensors/source.hpp"
#include "sim/sitl/closed_loop_flight.hpp"

namespace dunlin::sitl {

/// Stamped since power-on.
using Picture = std::variant<StampedImage, DepthImage>;

/// Positions are north, east and down from the ground under the start.
class Scenery {
 public:
  virtual ~Scenery() = default;

  [[nodiscard]] virtual double ground_down(const Vec3& position) const = 0;
  /// From the airframe to the nearest thing but the ground, of those that it can hit.
  [[nodiscard]] virtual double clearance(const Vec3& position) const = 0;
  /// The next that has been taken by now. Call it after every step, until it gives none.
  virtual std::optional<Picture> next_picture() = 0;
  /// Null if the vehicle has none.
  [[nodiscard]] virtual std::unique_ptr<sim::SimulatedSensor> rangefinder() const { return nullptr; }

  Calibration calibration;  ///< as stated to dunlin
  std::optional<CameraCalibration> depth_camera;
  Transform world_T_ned;  ///< the world is the site's frame, indoors
};

// Both keep a reference to the flight, and throw InputError.
std::unique_ptr<Scenery> make_building(const rehearsal::IndoorScene& scene,
                                       const occupancy::Airframe& airframe, const ClosedLoopFlight& flight);
/// `path` is the scenario's, for which trees and buildings make way. It must outlive the result.
std::unique_ptr<Scenery> make_country(const sim::Scenario& scenario, std::uint64_t seed,
                                      const sim::PlannedFlight& path, const ClosedLoopFlight& flight);

}  // namespace dunlin::sitl
