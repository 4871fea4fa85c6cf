// A vehicle on a path, with an odometry that drifts and a recogniser that knows the truth, give or take.
#pragma once

#include <functional>
#include <map>

#include "navigator/places/place_estimator.hpp"
#include "support/random.hpp"

namespace dunlin::test {

class Wander {
 public:
  static constexpr double kStep = 0.2, kMatchSigma = 0.05, kTurnSigma = 0.003;
  using Path = std::function<Vec3(double)>;

  /// The saved map's places are where it says.
  Wander(Path path, unsigned seed, const std::shared_ptr<const VisualMap>& saved = nullptr)
      : estimator(saved, true), path_(std::move(path)), random_(seed) {
    if (!saved) return;
    for (const MapPlace& place : saved->places) views_[place.id] = place.map_T_view;
    keeps = false;
    odometry_heading_ = 2;
  }

  /// A look each second.
  void fly(double until_s) {
    for (; ticks_ * kStep < until_s; ++ticks_) {
      advance();
      if (ticks_ % 5 == 0) look();
      if (ticks_ % 5 == lateness) estimator.end_look(found_, out);
    }
  }
  /// The odometry starts again, and knows nothing of the last.
  void lose_odometry() {
    odometry_heading_ += 2;
    step_.pose.position += Vec3(30, -20, 0);
    lost_ = true;
  }

  [[nodiscard]] Vec3 truth() const { return path_(to_seconds(step_.time)); }
  [[nodiscard]] double home_error() const {
    return (to_vec(estimator.reckoning().value().from_home.offset) - truth() + path_(0)).head<2>().norm();
  }
  [[nodiscard]] double home_sigma() const { return estimator.reckoning().value().from_home.sigma; }
  [[nodiscard]] double map_error() const {
    return (estimator.in_saved_map().value().frame_T_body.position - truth()).norm();
  }
  [[nodiscard]] std::ptrdiff_t count(const char* event) const {
    return std::ranges::count(out.events, event, &Event::name);
  }

  PlaceEstimator estimator;
  Output out;
  double reach = 3;  ///< within which a place is recognised
  bool keeps = true, by_points_below = false;
  int lateness = 0;  ///< of the findings, in steps
  /// The shifts by which the place looks the same, which may or may not include none.
  std::function<std::vector<Vec3>(const Vec3&)> looks_like = [](const Vec3&) {
    return std::vector<Vec3>{Vec3::Zero()};
  };
  /// How many times the usual sigma a match from there states.
  std::function<double(const Vec3&)> vagueness = [](const Vec3&) { return 1.0; };

 private:
  void advance() {
    const double t = ticks_ * kStep, kept = std::exp(-kStep / 4);
    slip_ = kept * slip_ + random_.vector(0.02 * std::sqrt(1 - kept * kept));
    odometry_heading_ += kStep * turn_rate_;
    const Vec3 moved = ticks_ > 0 ? Vec3((1 + scale_) * (path_(t) - truth()) + kStep * slip_) : Vec3::Zero();
    const Mat3 turn = yaw_rotation(odometry_heading_);
    const bool lost = std::exchange(lost_, false);
    step_ = {.time = to_nanoseconds(t),
             .pose = {turn, step_.pose.position + turn * moved},
             .velocity = turn * moved / kStep,
             .scale_sigma = 0.01,
             .slip_sigma = {0.02, 0.02},
             .turn_rate_sigma = 2e-4,
             .gap_sigma = lost ? 50.0 : 0,
             .gap_heading_sigma = lost ? kPi : 0};
    estimator.add(step_, false);
  }

  void look() {
    const PlaceTask task = estimator.begin_look({}, true);
    const Transform here{yaw_rotation(-odometry_heading_), truth()};
    found_ = {};
    for (const Vec3& shift : looks_like(here.position)) {
      const auto apart = [&](const PlacePrior& prior) {
        const bool recent = !prior.saved && prior.seconds_ago < 15;
        return recent ? HUGE_VAL : (views_[prior.id].position - here.position - shift).norm();
      };
      const auto nearest = std::ranges::min_element(task.priors, {}, apart);
      if (nearest == task.priors.end() || apart(*nearest) > reach) continue;
      const Transform offset =
          views_[nearest->id].inverse() * Transform{here.rotation, here.position + shift};
      const Vec<4> sigma =
          vagueness(here.position) * Vec<4>(kMatchSigma, kMatchSigma, kMatchSigma, kTurnSigma);
      found_.by_ground.matches.push_back(
          {.place = nearest->id,
           .offset = {offset.position + random_.vector(kMatchSigma / 2),
                      heading_between(Mat3::Identity(), offset.rotation) + kTurnSigma / 2 * random_.normal(),
                      sigma.cwiseAbs2().asDiagonal()},
           .strength = 20});
    }
    found_.downward = by_points_below;
    if (by_points_below) std::swap(found_.by_points, found_.by_ground);
    if (!keeps || !found_.by_ground.matches.empty()) return;
    found_.ground = std::make_shared<map_matching::GroundView>();
    views_[task.id] = here;
  }

  Path path_;
  Random random_;
  double scale_ = 0.007 * random_.normal(), turn_rate_ = 1.4e-4 * random_.normal(), odometry_heading_ = 0;
  Vec3 slip_ = Vec3::Zero();
  int ticks_ = 0;
  bool lost_ = false;
  OdometryStep step_;
  std::map<PlaceId, Transform> views_;
  RecognisedPlaces found_;
};

}  // namespace dunlin::test
