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

/// Horizontally.
double match_sigma(const Recognition& recognition);

/// How the vehicle has moved and turned since a match. Until that is enough, later matches may all be of one
/// thing, such as a cabinet that has been moved since.
struct Outlook {
  void step(const OdometryStep& from, const OdometryStep& to);
  [[nodiscard]] bool changed() const;

  Vec3 moved = Vec3::Zero();
  double turned = 0;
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
    double span = 0;                ///< from its first match to its newest
    double score = 0;               ///< the sum of its matches' strengths, of which old ones fade
    double least_sigma = HUGE_VAL;  ///< of its matches
    bool borne_out = false;         ///< by a match with another outlook than the first
  };
  struct Nearest {
    Leader support;
    double distance = 0, turn = 0;
    bool leads = false;  ///< the last look supported it, and any rival is much further off
  };

  void step(const OdometryStep& from, const OdometryStep& to);
  /// For each look, with or without matches. `now` lends a new account the odometry's sigmas.
  void add(std::span<const Recognition> recognitions, const DriftFilter& now, const Familiar& familiar);
  void clear() { accounts_.clear(); }

  /// The account that the last look supported, if it has no rival worth the name.
  [[nodiscard]] std::optional<Leader> leader() const;
  /// Of those with more than one look.
  [[nodiscard]] std::optional<Nearest> nearest(const ViewPose& estimate) const;

  /// Whether an account fits the match clearly better than an estimate that has that chi-square.
  [[nodiscard]] bool fits_better(const Recognition& recognition, double chi_square) const;
  /// Drops the accounts that the match speaks against. One that is too vague to tell speaks against none.
  void refute(const Recognition& recognition, double chi_square);

 private:
  struct Account {
    PlaceFilter filter{DriftFilter()};
    Leader support;
    Vec3 first = Vec3::Zero();
    double unsupported_s = 0, moved = 0;  // since the last match
    bool supported = false;
    Outlook outlook;  // since the first
  };

  std::vector<Account> accounts_;  // the best first
};

}  // namespace dunlin::places
