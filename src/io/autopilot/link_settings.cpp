#include "io/autopilot/link_settings.hpp"

#include "core/geodesy/geoid.hpp"
#include "io/autopilot/key_file.hpp"

namespace dunlin::autopilot {

Autopilot::Options link_options(const Settings& settings, const std::optional<Site>& site) {
  const auto whole = [&](const char* key) { return static_cast<int>(settings.get(key)); };
  Autopilot::Options options{.system = whole("autopilot.system"),
                             .key = read_key(settings.text("autopilot.key_file")),
                             .imu_rate_hz = whole("autopilot.imu_rate_hz"),
                             .receiver = whole("autopilot.receiver"),
                             .steered = whole("autopilot.setpoints") != 0};
  if (!site) return options;
  std::optional<Geodetic> place = site->origin;
  if (place && !site->origin_has_height) place->height = 0;
  if (place && site->origin_has_height && has_geoid())
    place->height -= geoid_height(place->latitude_deg, place->longitude_deg);
  options.origin = {place, options.receiver == 0};
  return options;
}

}  // namespace dunlin::autopilot
