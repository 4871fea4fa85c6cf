// The sensors that give one number or one vector: barometer, airspeed and another device's velocity.
#pragma once

#include <memory>

#include "sim/motion/flight.hpp"
#include "sim/sensors/source.hpp"

namespace dunlin::sim {

std::unique_ptr<Source> make_barometer(const BaroSpec& spec, const Flight& flight, double origin_height,
                                       std::uint64_t seed);
std::unique_ptr<Source> make_airspeed_sensor(const AirspeedSpec& spec, const Flight& flight,
                                             std::uint64_t seed);
std::unique_ptr<Source> make_velocity_device(const VelocitySpec& spec, const Flight& flight,
                                             std::uint64_t seed);

}  // namespace dunlin::sim
