#include "commands/run/geo_txt.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/geodesy/world_frame.hpp"
#include "core/sensors/telemetry.hpp"
#include "io/logs/text/fields.hpp"

namespace dunlin {

void write_geo_txt(std::span<const PlacedPhoto> photos, const Geodetic& origin, AtomicFile& file,
                   Warnings& warnings) {
  const WorldFrame world(origin);
  // Its angles are those of a level body whose camera looks down, with the nose at the top of the picture.
  const Mat3 camera_R_body = (from_euler({0, -kPi / 2, 0}) * gimbal_R_camera()).transpose();
  file.write("EPSG:4326\n");
  for (const PlacedPhoto& photo : photos) {
    std::string name = photo.file;
    std::ranges::replace_if(
        name, [](unsigned char c) { return c <= ' '; }, '_');
    if (name != photo.file)
      warnings.add("geo.txt",
                   fmt::format("geo.txt cannot hold a space, so '{}' is '{}' there. Rename the photo so.",
                               printable(photo.file), printable(name)));
    const Geodetic place = world.place_of(photo.position);
    const Vec3 angles_deg = photo.world_R_camera
                                ? Vec3(degrees(1) * to_euler(world.world_R_ned(place).transpose() *
                                                             *photo.world_R_camera * camera_R_body))
                                : Vec3::Constant(NAN);
    file.write(fmt::format("{} {:.9f} {:.9f} {:.3f} {:.3f} {:.3f} {:.3f} {:.3f} {:.3f}\n", name,
                           place.longitude_deg, place.latitude_deg, place.height, angles_deg.z(),
                           angles_deg.y(), angles_deg.x(), photo.sigma.head<2>().maxCoeff(),
                           photo.sigma.z()));
  }
}

}  // namespace dunlin
