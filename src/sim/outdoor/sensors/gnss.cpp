#include "sim/outdoor/sensors/gnss.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

namespace dunlin::sim {
namespace {

constexpr double kWhiteShare = 0.2;  // of the position's sigma; the rest wanders
constexpr double kReflectionTimeS = 3;

constexpr double kDefaultGapS = 20, kDefaultJumpM = 50, kDefaultDragSpeed = 1, kDefaultReplayLagS = 20;
constexpr double kDefaultHeightErrorM = 40, kDefaultMultipathM = 8;
constexpr double kDragBuildUpS = 5;  // a careful spoofer lets the velocity grow too

}  // namespace

GnssReceiver::GnssReceiver(const GnssSpec& spec, const TrueFlight& flight, std::uint64_t seed)
    : spec_(spec),
      flight_(flight),
      ticker_(spec.rate_hz, 0, flight, spec.latency_s),
      random_(seed, RandomStream::gnss),
      wander_(random_.at(0), spec.correlation_s),
      reflections_(Random(seed, RandomStream::gnss_fault), kReflectionTimeS) {}

GnssReceiver::Solution GnssReceiver::antenna(double t) const {
  const TrueMotion motion = flight_.motion(t);
  const Vec3 arm = flight_.airframe_R_body().transpose() * to_vec(spec_.lever_arm);
  return {motion.world_T_body * arm,
          motion.velocity + motion.world_T_body.rotation * motion.turn_rate.cross(arm)};
}

bool GnssReceiver::scheduled(double t) const {
  if (spec_.times.empty() && spec_.intervals.empty()) return true;
  const auto nearest_tick = [&](double time) {
    return std::round(time * spec_.rate_hz) == std::round(t * spec_.rate_hz);
  };
  return contains(spec_.intervals, t) || std::ranges::any_of(spec_.times, nearest_tick);
}

std::optional<GnssReceiver::Solution> GnssReceiver::with_fault(double t, const Solution& error) {
  const auto honest = [&](double time) -> Solution {
    const Solution exact = antenna(time);
    return {exact.position + error.position, exact.velocity + error.velocity};
  };
  Solution fix = honest(t);
  const double since = t - spec_.onset_s;
  const double duration_s =
      spec_.fault_duration_s.value_or(spec_.fault == GnssFault::gap ? kDefaultGapS : HUGE_VAL);
  if (since < 0 || since >= duration_s) return fix;

  const Vec3 away = yaw_rotation(radians(spec_.fault_bearing_deg)).col(0);
  const auto size = [&](double usual) { return spec_.fault_size.value_or(usual); };
  switch (spec_.fault) {
    case GnssFault::none:
      break;
    case GnssFault::lost:
    case GnssFault::gap:
      return std::nullopt;
    case GnssFault::jump:
      fix.position += size(kDefaultJumpM) * away;
      break;
    case GnssFault::drag_off: {
      const double building = std::min(since, kDragBuildUpS);
      const Vec3 pull = size(kDefaultDragSpeed) * building / kDragBuildUpS * away;
      fix.position += pull * (since - building / 2);
      fix.velocity += pull;
      break;
    }
    case GnssFault::frozen:
      frozen_ = frozen_.value_or(fix.position);
      return Solution{*frozen_, Vec3::Zero()};
    case GnssFault::replayed:
      return honest(t - std::min(size(kDefaultReplayLagS), spec_.onset_s));
    case GnssFault::height_only:
      fix.position.z() -= size(kDefaultHeightErrorM);
      break;
    case GnssFault::multipath:
      fix.position += size(kDefaultMultipathM) * reflections_.advance_to(t);
      break;
  }
  return fix;
}

std::optional<Measurement> GnssReceiver::next() {
  const Vec3 sigma(spec_.sigma_horizontal, spec_.sigma_horizontal, spec_.sigma_vertical);
  while (const std::optional<double> t = ticker_.next()) {
    const Vec3 unit_error =
        std::sqrt(1 - square(kWhiteShare)) * wander_.advance_to(*t) + kWhiteShare * random_.normal3();
    const Solution error{sigma.cwiseProduct(unit_error), spec_.sigma_speed * random_.normal3()};
    if (!scheduled(*t)) continue;
    const std::optional<Solution> solution = with_fault(*t, error);
    if (!solution) continue;

    const Vec3 geodetic = flight_.earth().to_geodetic(solution->position);
    GnssFix fix{stamp_at(*t + spec_.latency_s), geodetic.x(), geodetic.y(), geodetic.z()};
    fix.sigma_horizontal = spec_.sigma_horizontal;
    fix.sigma_vertical = spec_.sigma_vertical;
    if (!spec_.position_only) {
      fix.has_velocity = true;
      fix.velocity = to_array(flight_.earth().local_R_world(solution->position) * solution->velocity);
      fix.sigma_speed = spec_.sigma_speed;
    }
    return fix;
  }
  return std::nullopt;
}

}  // namespace dunlin::sim
