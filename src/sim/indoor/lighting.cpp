#include "sim/indoor/lighting.hpp"

#include "sim/outdoor/random.hpp"

namespace dunlin::rehearsal {
namespace {

constexpr double kLampPitch = 2.8, kLampReach = 6;

sim::Random generator_of_light(const Decor& decor) {
  return sim::Random(decor.seed, sim::RandomStream::exposure).at(static_cast<std::int64_t>(decor.light));
}

}  // namespace

CameraExposure exposure_for(const Decor& decor) {
  if (!decor.lifelike) return {};
  if (decor.light == 0) return {0.008, 120, 1.8};
  sim::Random random = generator_of_light(decor);
  return {random.uniform(0.01, 0.016), random.uniform(85, 135), random.uniform(1.8, 2.6)};
}

Lighting::Lighting(const Building& building)
    : decor_(building.decor()), floor_(building.site().floor), ceiling_(building.site().ceiling) {
  if (decor_.lifelike) solids_.emplace(building.still_site());
}

std::vector<Lighting::Lamp> Lighting::lamps_near(const site_map::Box& box) const {
  constexpr double kHighest = 3.5, kHung = 0.35;
  const sim::Random fittings(decor_.seed, sim::RandomStream::exposure), switches = generator_of_light(decor_);
  const Eigen::Array2i from = ((box.low.array() - kLampReach) / kLampPitch).floor().cast<int>(),
                       to = ((box.high.array() + kLampReach) / kLampPitch).floor().cast<int>();
  std::vector<Lamp> lamps;
  for (int row = from.x(); row <= to.x(); ++row) {
    for (int column = from.y(); column <= to.y(); ++column) {
      const auto somewhere = [&](sim::Random& random, double down) {
        return Vec3{kLampPitch * (row + random.uniform()), kLampPitch * (column + random.uniform()), down};
      };
      sim::Random fitting = fittings.at(-1).at(row).at(column), today = switches.at(row).at(column);
      const Vec3 overhead = somewhere(fitting, std::max(ceiling_ + kHung, floor_ - kHighest));
      if (decor_.light == 0) {
        lamps.push_back({overhead, today.uniform(2.5, 3.5), false});
        continue;
      }
      if (today.chance(0.5)) lamps.push_back({overhead, today.uniform(2, 8), true});
      if (!today.chance(0.25)) continue;
      const double down = floor_ - today.uniform(0.4, 2);
      lamps.push_back({somewhere(today, down), today.uniform(2, 7), false});
    }
  }
  return lamps;
}

std::vector<float> Lighting::on(std::span<const Vec3> points, const Vec3& normal) const {
  constexpr double kGamma = 2, kOffSurface = 0.01;
  if (!solids_)
    return std::vector(points.size(), static_cast<float>(0.9 + 0.1 * normal.dot(Vec3(0.6, 0.3, -0.7))));
  site_map::Box box;
  for (const Vec3& point : points) box.add(site_map::flat(point));
  std::vector<Lamp> lamps = lamps_near(box);
  std::erase_if(lamps, [&](const Lamp& lamp) { return normal.dot(lamp.position - points.front()) <= 0; });
  // What the walls throw back comes more from one side than another.
  const Vec3 side = generator_of_light(decor_).at(0).normal3().normalized();
  const double ambient = (decor_.light == 0 ? 0.35 : 0.15) * (1 + 0.4 * normal.dot(side));
  std::vector<float> factors;
  for (const Vec3& point : points) {
    double light = ambient;
    for (const Lamp& lamp : lamps) {
      const Vec3 toward = lamp.position - point;
      const double range = toward.norm();
      if (range >= kLampReach) continue;
      const double beam = lamp.shines_down ? std::clamp(3 * (-toward.z() / range - 0.35), 0.0, 1.0) : 1;
      const double direct = lamp.power * beam * normal.dot(toward) / range / (1 + square(range)) *
                            (1 - square(range / kLampReach));
      if (direct > 0 && !solids_->block(point + kOffSurface * normal, lamp.position)) light += direct;
    }
    factors.push_back(static_cast<float>(std::pow(light, 1 / kGamma)));
  }
  return factors;
}

}  // namespace dunlin::rehearsal
