#include "navigator/places/world_by_places.hpp"

#include "estimation/world_filter/odometry_errors.hpp"

namespace dunlin {
namespace {

using Prior = WorldFilter::Prior;

/// A drag is under way for long before it can be felt.
constexpr Nanoseconds kUnseenDrag = 60'000'000'000;

struct Reference {
  Prior then;
  ViewOffset offset;  // in true metres
  Nanoseconds time = 0;
};

/// The better of two headings of the present step.
void take_better_heading(Prior& best, double heading, double sigma) {
  if (sigma > kLostHeading || (best.heading_sigma > 0 && best.heading_sigma <= sigma)) return;
  best.heading = wrap_angle(heading);
  best.heading_sigma = sigma;
}

Prior carried(const Reference& reference, const Prior& headed) {
  const auto& [then, offset, time] = reference;
  Prior own{.heading = then.heading, .heading_sigma = then.heading_sigma};
  if (headed.heading_sigma > 0)
    take_better_heading(own, headed.heading - offset.turn,
                        std::sqrt(square(headed.heading_sigma) + offset.covariance(3, 3)));
  const Vec3 way = yaw_rotation(own.heading) * offset.position;
  const bool aimed = own.heading_sigma > 0;
  const double across = offset.covariance.diagonal().head<2>().maxCoeff() +
                        way.head<2>().squaredNorm() * (aimed ? square(own.heading_sigma) : 1);
  return {then.position + (aimed ? way : Vec3(0, 0, way.z())),
          (then.sigma.cwiseAbs2() + Vec3(across, across, offset.covariance(2, 2))).cwiseSqrt(),
          headed.heading, headed.heading_sigma};
}

std::vector<Prior> carry_all(std::span<const Reference> references, const std::optional<Prior>& now) {
  Prior headed = now.value_or(Prior{});
  for (const auto& [then, offset, time] : references) {
    if (then.heading_sigma > 0)
      take_better_heading(headed, then.heading + offset.turn,
                          std::sqrt(square(then.heading_sigma) + offset.covariance(3, 3)));
  }
  std::vector<Prior> priors;
  for (const Reference& reference : references) priors.push_back(carried(reference, headed));
  return priors;
}

// Near the pad, the pad itself is taken, though later fixes made other places surer: that is where the
// autopilot has its home.
std::optional<Prior> best_of(std::span<const Prior> priors, std::span<const Reference> references) {
  constexpr double kNear = 1.1, kWorthOfAge = 2;
  if (priors.empty()) return std::nullopt;
  Prior surest = std::ranges::min(priors, {}, level_sigma);
  for (std::size_t i = 0; i < priors.size(); ++i) {
    if (level_sigma(priors[i]) <
        std::min(kNear * level_sigma(references[i].then), kWorthOfAge * level_sigma(surest)))
      return priors[i];
  }
  return surest;
}

}  // namespace

WorldByPlaces world_by_places(std::span<const RememberedPlace* const> references,
                              const places::PlaceFilter& filter, const places::DriftFilter& later,
                              const WorldBelief& now, std::span<const Rollback> rollbacks) {
  std::vector<Reference> believed, alone;
  for (const RememberedPlace* place : references) {
    ViewOffset offset = filter.expect(later, place->pose);
    if (offset.covariance(3, 3) > square(kLostHeading)) continue;
    offset.position *= 1 + place->pose.pose[places::at::kScale];
    offset.covariance.topLeftCorner<3, 3>() +=
        filter.covariance_of(place->pose)(places::at::kScale, places::at::kScale) * offset.position *
        offset.position.transpose();
    const Nanoseconds time = place->place.time;
    if (place->world.believed && !spoils(rollbacks, time, kUnseenDrag))
      believed.push_back({*place->world.believed, offset, time});
    if (place->world.alone) alone.push_back({*place->world.alone, offset, time});
  }

  WorldByPlaces result;
  std::vector<Prior> priors = carry_all(believed, now.believed);
  for (std::size_t i = 0; now.believed && i < priors.size(); ++i) {
    const double chi_square = (priors[i].position - now.believed->position).head<2>().squaredNorm() /
                              (square(level_sigma(priors[i])) + square(level_sigma(*now.believed)));
    if (!result.witness || chi_square > result.witness->chi_square)
      result.witness = {priors[i], believed[i].time, chi_square};
  }
  result.best.alone = best_of(carry_all(alone, now.alone), alone);
  std::ranges::copy(carry_all(alone, now.believed), std::back_inserter(priors));
  believed.insert(believed.end(), alone.begin(), alone.end());
  result.best.believed = best_of(priors, believed);
  return result;
}

}  // namespace dunlin
