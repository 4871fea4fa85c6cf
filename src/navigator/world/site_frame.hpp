// Between a site's frame and the Earth.
#pragma once

#include "dunlin/site.hpp"
#include "navigator/state_frames.hpp"

namespace dunlin {

/// Two accounts of one state. Inverse variances weigh them, but they share the odometry's errors, so the
/// sigma is only the better one's. The attitude is the first's, unless the second is better and knows north.
void mix(State& state, const State& tags, const State& world);

class SiteFrame {
 public:
  /// How well a site's coordinates and bearing are usually known.
  static constexpr double kOriginSigma = 2, kBearingSigma = radians(3);

  explicit SiteFrame(const Site& site);

  [[nodiscard]] bool on_earth() const { return origin_.has_value(); }
  /// Where the site does not state its height, a state that has a place shows it.
  void tie_heights(const State& placed, const std::optional<State>& located);
  /// With the height that is stated or has been shown, if there is one.
  [[nodiscard]] const Geodetic& origin() const { return origin_.value(); }
  [[nodiscard]] bool has_height() const { return height_sigma_ < HUGE_VAL; }
  /// A state in the site's frame, in the world frame at `origin()`.
  [[nodiscard]] State to_earth(State located) const;

  /// Puts `state` in the site's frame, from the tags' word and from its own if it has a place in the world
  /// frame at `world`. False if there is neither.
  bool blend(State& state, const std::optional<State>& located, const std::optional<Geodetic>& world) const;

 private:
  std::optional<Geodetic> origin_;
  Mat3 ned_R_site_;
  double height_sigma_;  // of the origin's height, against the world estimate's
};

}  // namespace dunlin
