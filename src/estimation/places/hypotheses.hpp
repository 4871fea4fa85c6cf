// Agreement over motion. Each match starts or supports an account of where the vehicle is, which the odometry
// carries to the next look. Look-alike places gain support together, so neither stands out.
#pragma once

#include <functional>

#include "estimation/places/place_filter.hpp"

namespace dunlin::places {

/// A match, with the place that it names.
struct Recognition {
  PlaceMatch match;
  PlacePose place;
  /// With no prior it counts only once matches have agreed over this distance.
  double least_span = 0;
};

/// With four degrees of freedom.
constexpr double kMatchGate = 25;

/// Whether a view from there should be recognised.
using Familiar = std::function<bool(const ViewPose&)>;

class Hypotheses {
 public:
  struct Leader {
    Recognition newest;
    int looks = 0;
    double span = 0;   ///< from its first match to its newest
    double score = 0;  ///< the sum of its matches' strengths, of which old ones fade
  };

  void step(const OdometryStep& from, const OdometryStep& to);
  /// For each look, with or without matches. `now` lends a new account the odometry's sigmas.
  void add(std::span<const Recognition> recognitions, const DriftFilter& now, const Familiar& familiar);
  void clear() { accounts_.clear(); }

  /// The account that the last look supported, if it has no rival worth the name.
  [[nodiscard]] std::optional<Leader> leader() const;

 private:
  struct Account {
    PlaceFilter filter{DriftFilter()};
    Leader support;
    Vec3 first = Vec3::Zero();
    double unsupported_s = 0, moved = 0;  // since the last match
    bool supported = false;
  };

  std::vector<Account> accounts_;  // the best first
};

}  // namespace dunlin::places
