#include "estimation/visual_inertial/aiding/rangefinder.hpp"

namespace dunlin {
namespace {

constexpr int kGround = at::kSensors + kGroundLevel;
constexpr double kShortestRange = 0.15;  // m; a sensor that is too near reports its own minimum
constexpr double kLeastBeamDown = 0.7;   // the cosine of its angle from the vertical
constexpr double kRangeNoise = 0.02;     // m
constexpr double kRangeShare = 0.002;    // of the distance
constexpr double kRangeLatency = 0.03;   // s; unknown, and so an error while climbing
constexpr double kUnknownGround = 100;   // m
constexpr double kGroundSlope = 0.2;     // sigma
constexpr double kSlopeLength = 20;      // m; a slope lasts about this far
constexpr double kSlopeSeconds = 10;     // and at a crawl, its error adds up for this long
constexpr double kSameSpot = 0.02;       // of the distance; the airframe's rocking moves the spot that much
constexpr double kSmallestSpot = 0.05;   // m
constexpr double kNewGround = 0.15;      // of the distance; about the landmarks' spacing
constexpr double kNewHeight = 1.3;       // a factor
constexpr int kMissesForAStep = 2;       // one alone is a stray echo
constexpr Nanoseconds kSettling = 1'000'000'000;  // after a step
constexpr int kMostDisagreements = 6;

}  // namespace

void measure_range(const FilterState& state, const Transform& imu_T_sensor, double distance, double sigma) {
  const Transform sensor = state.pose * imu_T_sensor;
  const Vec3 beam = sensor.rotation.col(2);
  const double predicted = (state.sensors[kGroundLevel] - sensor.position.z()) / beam.z();
  const double gain = 1 / (beam.z() * sigma);
  state.rows.clear();
  state.rows.measure(Vec<1>((distance - predicted) / sigma),
                     on(at::kAttitude, gain * skew(sensor.position + predicted * beam).row(2)),
                     on(at::kPosition + 2, -gain), on(kGround, gain));
}

// The height of the point (spot x, spot y, ground level) over the plane: sum of weight * normal . (it -
// landmark).
void measure_ground(const FilterState& state, const Vec3& imu_spot, const LocalSurface& surface) {
  const Mat<1, 3> normal = Mat<1, 3>(-surface.slope.x(), -surface.slope.y(), 1) / surface.sigma;
  const Vec3 spot = state.pose * imu_spot, ground(spot.x(), spot.y(), state.sensors[kGroundLevel]);
  Rows& rows = state.rows;
  rows.clear();
  const auto add = [&](int index, const Mat<1, 3>& values) {
    for (int axis = 0; axis < 3; ++axis) rows.add_term(index + axis, values[axis]);
  };
  const Mat<1, 3> level(normal.x(), normal.y(), 0);
  add(at::kAttitude, -level * skew(spot));
  add(at::kPosition, level);
  rows.add_term(kGround, normal.z());
  double residual = 0;
  for (const auto& [index, weight] : std::span(surface.supports).first(surface.count)) {
    const Landmark& landmark = state.landmarks[index];
    const Transform anchor = state.anchor(landmark);
    const Vec3 position = landmark_position(state, index);
    Mat3 on_point;
    on_point << anchor.rotation.leftCols<2>(), anchor.position - position;
    add(at::clone(landmark.anchor), weight * normal * skew(position));
    add(at::clone(landmark.anchor) + 3, -weight * normal);
    add(state.landmark_at(index), -weight / landmark.point.z() * normal * on_point);
    residual += weight * normal.dot(position - ground);
  }
  rows.end_row(-1, residual);
}

void GroundProfile::add(double level, double distance, double noise) {
  constexpr double kNoiseSigmas = 2, kLargestStep = 0.15;
  const auto [low, high] = std::minmax(before_[0], before_[1]);
  const double median = std::clamp(level, low, high);  // of three, which drops a stray echo
  const double step = std::abs(median - std::exchange(median_, median)) - kNoiseSigmas * noise;
  step_ = std::clamp(step / distance, step_, kLargestStep);
  before_ = {level, before_[0]};
}

// Where steps are common, a smooth stretch may well be one roof or one crown that the tracks have missed.
double GroundProfile::take_clutter() {
  constexpr double kUsualShare = 0.4;
  usual_step_.add(step_);
  return std::hypot(std::exchange(step_, 0), kUsualShare * usual_step_.mean());
}

Rangefinder::Rangefinder(const Transform& imu_T_sensor)
    : AidSource("rangefinder"), imu_T_sensor_(imu_T_sensor), roughness_(kRangeNoise), noise_(kRangeNoise) {}

bool Rangefinder::doubted() const { return disagreements_ >= kMostDisagreements; }

void Rangefinder::add(FilterState& state, const RangeSample& sample, std::vector<Event>& events) {
  const Vec3 beam = state.pose.rotation * imu_T_sensor_.rotation.col(2);
  // A sensor that is stuck, or at either end of its range, repeats itself exactly.
  const bool repeated = sample.distance == std::exchange(last_distance_, sample.distance);
  if (repeated || sample.distance < kShortestRange || beam.z() < kLeastBeamDown) return count_unused();

  const bool running = active() || doubted();
  const double seconds = running ? std::max(interval_s(state.time), 0.0) : 1;
  const Mat3 origin_R_keyframe = yaw_rotation(-state.origin.heading);
  travel_ += seconds * (origin_R_keyframe * state.velocity);
  const Spot spot{travel_ + sample.distance * (origin_R_keyframe * beam), sample.distance};
  if (!running) profile_.begin(spot.place.z());
  if (!active() && !doubted()) {
    start(state.time, events);
    forget_ground(state, spot.distance);
  }
  profile_.add(spot.place.z(), spot.distance, std::hypot(noise_, kRangeShare * spot.distance));

  Innovation outcome = follow_ground(state, spot);
  if (outcome.fused) {
    noise_ = roughness_.add(spot.place.z(), seconds);
    if (state.time >= unsettled_until_) outcome = compare_with_landmarks(state, spot).value_or(outcome);
  }
  // Until the landmarks agree again, a range moves nothing but the ground's level.
  if (doubted()) outcome = disagreement_;
  outcome.time = state.time;
  record(outcome);
}

void Rangefinder::forget_ground(FilterState& state, double distance) const {
  state.sensors[kGroundLevel] = (state.pose * (imu_T_sensor_ * Vec3(0, 0, distance))).z();
  state.covariance.restart(kGround, square(kUnknownGround));
}

Innovation Rangefinder::follow_ground(FilterState& state, const Spot& spot) {
  double moved = (spot.place - walked_.place).head<2>().norm();
  if (moved > std::max(kSameSpot * spot.distance, kSmallestSpot)) {
    const double length = std::min(kSlopeSeconds * state.velocity.head<2>().norm(), kSlopeLength);
    state.covariance.add(kGround, square(kGroundSlope) * moved * std::max(moved, length));
    walked_ = spot;
    moved = 0;
  }
  // The edge of a roof or a tree goes into the ground's level, and not into the vehicle's height.
  if (misses_ >= kMissesForAStep) unsettled_until_ = state.time + kSettling;
  if (state.time < unsettled_until_ || doubted()) forget_ground(state, spot.distance);

  const double sigma =
      Vec<4>(noise_, kRangeShare * spot.distance, kRangeLatency * state.velocity.z(), kGroundSlope * moved)
          .norm();
  measure_range(state, imu_T_sensor_, spot.distance, sigma);
  const Innovation innovation = gate<1>(state, sigma);
  misses_ = innovation.fused ? 0 : misses_ + 1;
  if (innovation.fused) state.update(state.rows);
  return innovation;
}

// The same ground has the same error, so it is compared once.
std::optional<Innovation> Rangefinder::compare_with_landmarks(FilterState& state, const Spot& spot) {
  const auto [nearer, farther] = std::minmax(spot.distance, compared_.distance);
  if ((spot.place - compared_.place).head<2>().norm() < kNewGround * spot.distance &&
      farther < kNewHeight * nearer)
    return std::nullopt;
  const Vec3 imu_spot = imu_T_sensor_ * Vec3(0, 0, spot.distance);
  auto surface = fit_local_surface(state, (state.pose * imu_spot).head<2>(), spot.distance);
  if (!surface) return std::nullopt;
  compared_ = spot;
  surface->sigma = std::hypot(surface->sigma, spot.distance * profile_.take_clutter());
  measure_ground(state, imu_spot, *surface);
  Innovation innovation = gate<1>(state, surface->sigma);
  innovation.value = -innovation.value;  // as for a range: positive when the echo is from beyond the surface
  disagreements_ = innovation.fused ? 0 : disagreements_ + 1;
  if (innovation.fused) {
    state.update(state.rows);
  } else {
    disagreement_ = innovation;
  }
  return innovation;
}

}  // namespace dunlin
