#include "mapping/terrain/attitude_smoother.hpp"

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <algorithm>

#include "core/math/statistics.hpp"

namespace dunlin::terrain {
namespace {

constexpr double kFirstBiasSigma = 0.01, kTurnWalk = 4e-4,
                 kBiasWalk = 3e-5;     // rad/s, and per root of a second
constexpr double kRateShare = 0.005;   // of a turn: the gyro's scale error
constexpr double kCarrierMemory = 10;  // s; the carrier's errors last about this long
constexpr double kRestartSigmas = 6, kWidestHeading = 0.5;
constexpr double kLeastParallax = 0.04;  // rad, between frames that are compared
constexpr std::size_t kFewestPairs = 12;

struct Pair {
  Vec3 first, second;
};

std::vector<Pair> pairs_of(std::span<const PointSighting> earlier, std::span<const PointSighting> later) {
  std::vector<Pair> pairs;
  for (const auto& [id, ray] : later) {
    const auto first = std::ranges::lower_bound(earlier, id, {}, &PointSighting::id);
    if (first != earlier.end() && first->id == id) pairs.push_back({first->ray.direction, ray.direction});
  }
  return pairs;
}

double usual_parallax(std::span<const Pair> pairs) {
  std::vector<double> angles;
  for (const auto& [first, second] : pairs) angles.push_back((second - first).norm());
  return median(angles);
}

}  // namespace

double coplanarity(const Vec3& baseline, const Vec3& first, const Vec3& second, Vec<6>& gradient) {
  gradient << first.cross(second.cross(baseline)), second.cross(baseline.cross(first));
  return baseline.dot(first.cross(second));
}

void AttitudeSmoother::restart(const Vantage& vantage) {
  attitude_ = vantage.body.rotation;
  bias_ = vantage.gyro.value() - vantage.rate;
  covariance_.setZero();
  covariance_.diagonal().head<6>() << Vec2::Constant(square(vantage.tilt_sigma)),
      square(std::min(vantage.heading_sigma, kWidestHeading)), Vec3::Constant(square(kFirstBiasSigma));
  kept_.clear();
}

void AttitudeSmoother::follow(const Vantage& vantage, double seconds) {
  const Vec3 turn = seconds * (vantage.gyro.value() - bias_);
  attitude_ = renormalised(attitude_ * exp_rotation(turn));
  covariance_.middleRows<3>(kTurn) -= seconds * attitude_.lazyProduct(covariance_.middleRows<3>(kBias));
  covariance_.middleCols<3>(kTurn) -=
      seconds * covariance_.middleCols<3>(kBias).lazyProduct(attitude_.transpose());
  covariance_.diagonal().segment<3>(kTurn).array() +=
      seconds * (square(kTurnWalk) + (kRateShare / seconds * turn).squaredNorm());
  covariance_.diagonal().segment<3>(kBias).array() += seconds * square(kBiasWalk);

  const Vec3 miss = log_rotation(vantage.body.rotation * attitude_.transpose());
  const Vec3 theirs = Vec3(vantage.tilt_sigma, vantage.tilt_sigma, vantage.heading_sigma).cwiseAbs2();
  const Mat3 own = covariance_.topLeftCorner<3, 3>();
  if (!(miss.cwiseAbs2().cwiseQuotient(theirs + own.diagonal()).maxCoeff() < square(kRestartSigmas)))
    return restart(vantage);
  const Mat<kErrors, 3> gain = covariance_.leftCols<3>().lazyProduct(
      Mat3(own + Mat3((kCarrierMemory / seconds * theirs).asDiagonal())).inverse());
  covariance_ -= gain.lazyProduct(covariance_.topRows<3>()).eval();
  correct(gain * miss);
}

void AttitudeSmoother::steady(Vantage& vantage) {
  if (time_ && vantage.time > *time_) {
    follow(vantage, to_seconds(vantage.time - *time_));
  } else {
    restart(vantage);
  }
  time_ = vantage.time;
  course_sigma_ = vantage.scale_sigma;
  vantage.body.rotation = attitude_;
  vantage.rate = vantage.gyro.value() - bias_;
  // Until the ground has been seen to move, the heading may be anything.
  const double heading_sigma = std::sqrt(covariance_(2, 2));
  if (heading_sigma < kWidestHeading / 4)
    vantage.heading_sigma = std::min(vantage.heading_sigma, std::hypot(heading_sigma, course_sigma_));
}

void AttitudeSmoother::correct(const Vec<kErrors>& error) {
  attitude_ = exp_rotation(error.segment<3>(kTurn)) * attitude_;
  bias_ += error.segment<3>(kBias);
  const Mat3 turn = exp_rotation(error.segment<3>(kKept));
  for (PointSighting& view : kept_) view.ray.direction = turn * view.ray.direction;
}

// An iterated update on the turns of the two frames. The baseline's own error is a turn of both.
Vec<AttitudeSmoother::kErrors> AttitudeSmoother::compare(const Vec3& baseline,
                                                         std::span<const PointSighting> views) {
  constexpr int kRounds = 5;
  constexpr double kOutlierSigmas = 2.5;
  const std::vector<Pair> pairs = pairs_of(kept_, views);
  const Mat<6> spread =
      covariance_.bottomRightCorner<6, 6>() + square(2 * course_sigma_) * Mat3::Identity().replicate<2, 2>();
  Vec<6> turns = Vec<6>::Zero(), weighed = turns;
  Mat<6> information = Mat<6>::Zero(), kept_share = information;
  std::vector<Vec<6>> rows(pairs.size());
  std::vector<double> misses(pairs.size()), sizes(pairs.size());
  double noise = 0;
  for (int round = 0; round < kRounds; ++round) {
    const Mat3 first = exp_rotation(turns.head<3>()), second = exp_rotation(turns.tail<3>());
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      const double miss = coplanarity(baseline, first * pairs[i].first, second * pairs[i].second, rows[i]);
      const double length = rows[i].norm() + view_sigma_;
      rows[i] /= length;
      sizes[i] = std::abs(misses[i] = miss / length);
    }
    noise = std::max(kMedianToSigma * median(sizes), view_sigma_);
    Vec<6> pull = Vec<6>::Zero();
    information.setZero();
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      const Vec<6> weighted = rows[i] / (square(noise) + square(misses[i] / kOutlierSigmas));
      information += weighted * rows[i].transpose();
      pull += weighted * (rows[i].dot(turns) - misses[i]);
    }
    kept_share = Mat<6>(Mat<6>::Identity() + information.lazyProduct(spread)).inverse();
    weighed = kept_share * pull;
    turns = spread * weighed;
  }
  const Mat<kErrors, 6> shared = covariance_.rightCols<6>();
  const Mat<kErrors, 6> gain = shared.lazyProduct(Mat<6>(kept_share.lazyProduct(information)));
  const Mat<kErrors> next = covariance_ - gain.lazyProduct(shared.transpose());
  covariance_ = (next + next.transpose()) / 2;
  return shared * weighed;
}

Mat3 AttitudeSmoother::add(const Vec3& camera, std::span<const PointSighting> views) {
  const std::vector<Pair> pairs = pairs_of(kept_, views);
  const Vec3 baseline = camera - kept_camera_;
  const bool comparable = pairs.size() >= kFewestPairs && baseline.norm() > 0;
  if (comparable && usual_parallax(pairs) < kLeastParallax) return Mat3::Identity();

  const auto copy = [&](int from, int to) {
    covariance_.middleRows<3>(to) = covariance_.middleRows<3>(from);
    covariance_.middleCols<3>(to) = covariance_.middleCols<3>(from);
  };
  copy(kTurn, kNew);
  covariance_.diagonal().segment<3>(kNew).array() += square(frame_sigma_);
  Vec<kErrors> error = comparable ? compare(baseline.normalized(), views) : Vec<kErrors>::Zero();
  copy(kNew, kKept);
  error.segment<3>(kKept) = error.segment<3>(kNew);
  kept_.assign(views.begin(), views.end());
  kept_camera_ = camera;
  correct(error);
  return exp_rotation(error.segment<3>(kTurn));
}

}  // namespace dunlin::terrain
