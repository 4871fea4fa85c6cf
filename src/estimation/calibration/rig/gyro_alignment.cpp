#include "estimation/calibration/rig/gyro_alignment.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/Geometry>
#include <Eigen/LU>

#include "core/math/statistics.hpp"
#include "estimation/calibration/rig/lens_conversion.hpp"

namespace dunlin {
namespace {

// The focal length's logarithm and the centre are counted from the guess, in its focal lengths.
enum AlignedAt {
  kZoom,
  kShift,
  kBend = kShift + 2,
  kMount = kBend + 2,
  kLag = kMount + 3,
  kDrift,
  kAligned = kDrift + 3
};
using Aligned = Vec<kAligned>;

struct PixelRay {
  Vec3 bearing;
  Mat<3, 2> on_pixel;
};

struct FramePair {
  Nanoseconds from, to;
  std::vector<Vec2> pixels;  // each point's in the first frame, then in the second
  Vec3 travel = Vec3::UnitZ();
};

std::vector<FramePair> pairs_of(const std::vector<TrackedFrame>& frames, const ImuSpan& imu,
                                Nanoseconds offset) {
  constexpr Nanoseconds kApart = 280'000'000;
  constexpr std::size_t kMostPairs = 150, kLeastPoints = 12, kMostPoints = 50;
  std::vector<FramePair> pairs;
  for (std::size_t i = 0; i + 1 < frames.size(); i += frames.size() / kMostPairs + 1) {
    std::size_t j = i + 1;
    while (j + 1 < frames.size() && frames[j + 1].time - frames[i].time < kApart + kApart / 8) ++j;
    if (frames[i].time + offset < imu.first_time() || frames[j].time + offset > imu.last_time()) continue;
    std::vector<std::array<Vec2, 2>> shared;
    for (const TrackPoint& a : frames[i].points) {
      const auto b = std::ranges::lower_bound(frames[j].points, a.id, {}, &TrackPoint::id);
      if (b != frames[j].points.end() && b->id == a.id) shared.push_back({Vec2(a.u, a.v), Vec2(b->u, b->v)});
    }
    if (shared.size() < kLeastPoints) continue;
    FramePair& pair = pairs.emplace_back(frames[i].time, frames[j].time);
    const std::size_t count = std::min(shared.size(), kMostPoints);
    for (std::size_t n = 0; n < count; ++n)
      std::ranges::copy(shared[n * shared.size() / count], std::back_inserter(pair.pixels));
  }
  return pairs;
}

class EpipolarFit {
 public:
  EpipolarFit(const ImuSpan& imu, const CameraParameters& guess, bool holds_lens)
      : imu_(imu), guess_(guess), holds_lens_(holds_lens) {}

  [[nodiscard]] Lens pinhole(const Aligned& x) const {
    Lens lens = guess_.lens;
    lens.numbers.head<2>() *= std::exp(x[kZoom]);
    lens.numbers.segment<2>(2) += focal_length_of(guess_.lens) * x.segment<2>(kShift);
    return lens;
  }

  // The angle is r (1 + a u + b u^2), with u = r^2 / (1 + r^2). That spans pinholes and fisheyes, needs no
  // inverting, and stays tame where there are no points.
  [[nodiscard]] std::vector<PixelRay> rays(const std::vector<Vec2>& pixels, const Aligned& x) const {
    const Lens lens = pinhole(x);
    std::vector<PixelRay> all;
    all.reserve(pixels.size());
    for (const Vec2& pixel : pixels) {
      const Vec2 place = (pixel - centre_of(lens)).cwiseQuotient(lens.numbers.head<2>());
      const double r = std::max(place.norm(), 1e-9), u = r * r / (1 + r * r);
      const double gain = 1 + u * (x[kBend] + u * x[kBend + 1]), angle = r * gain;
      const double slope = gain + 2 * u * (1 - u) * (x[kBend] + 2 * u * x[kBend + 1]);
      const double sine = std::sin(angle), cosine = std::cos(angle);
      const Vec2 out = place / r;
      PixelRay& ray = all.emplace_back(Vec3(sine * out.x(), sine * out.y(), cosine));
      ray.on_pixel << slope * Vec3(cosine * out.x(), cosine * out.y(), -sine),
          sine / r * Vec3(-out.y(), out.x(), 0);
      ray.on_pixel /= focal_length_of(lens);
    }
    return all;
  }

  /// The a and b that are nearest to the guess.
  [[nodiscard]] Vec2 bend_of_guess(const std::vector<Vec2>& pixels) const {
    Mat2 normal = 1e-6 * Mat2::Identity();
    Vec2 gradient = Vec2::Zero();
    for (const Vec2& pixel : pixels) {
      const std::optional<Vec3> bearing = guess_.lens.unproject(pixel);
      if (!bearing) continue;
      const double r = (pixel - centre_of(guess_.lens)).cwiseQuotient(guess_.lens.numbers.head<2>()).norm();
      const double u = r * r / (1 + r * r);
      const Vec2 row(r * u, r * u * u);
      normal += row * row.transpose();
      gradient += row * (std::acos(bearing->z()) - r);
    }
    return normal.inverse() * gradient;
  }

  [[nodiscard]] Mat3 mount(const Aligned& x) const {
    return exp_rotation(x.segment<3>(kMount)) * guess_.imu_T_camera.rotation;
  }

  /// second_R_first
  [[nodiscard]] Mat3 turn(const FramePair& pair, const Aligned& x) const {
    const Nanoseconds offset = to_nanoseconds(guess_.time_offset_s + x[kLag]);
    const Mat3 imu_R_camera = mount(x);
    return imu_R_camera.transpose() *
           imu_.turn(pair.from + offset, pair.to + offset, x.segment<3>(kDrift)).transpose() * imu_R_camera;
  }

  /// Sampson's distances, in pixels. In angles, a longer lens would always fit better.
  static Eigen::ArrayXd misses(const std::vector<PixelRay>& rays, const Mat3& turn, const Vec3& travel) {
    constexpr double kNearEpipole = 1e-3;
    const Mat3 essential = skew(travel) * turn;
    Eigen::ArrayXd all(rays.size() / 2);
    for (Eigen::Index i = 0; i < all.size(); ++i) {
      const PixelRay &a = rays[2 * i], &b = rays[2 * i + 1];
      const Vec3 line = essential * a.bearing, back = essential.transpose() * b.bearing;
      all[i] = b.bearing.dot(line) / std::sqrt((b.on_pixel.transpose() * line).squaredNorm() +
                                               (a.on_pixel.transpose() * back).squaredNorm() +
                                               kNearEpipole * a.on_pixel.squaredNorm());
    }
    return all;
  }

  [[nodiscard]] Eigen::ArrayXd misses(const FramePair& pair, const Aligned& x) const {
    return misses(rays(pair.pixels, x), turn(pair, x), pair.travel);
  }

  [[nodiscard]] double cost(const Eigen::ArrayXd& all) const {
    return square(kCauchy) / 2 * (all / (kCauchy * sigma_px)).square().log1p().sum();
  }

  /// Takes the travel that a linear fit gives, if that is better than the one it has.
  void seek_travel(FramePair& pair, const Aligned& x) const {
    const std::vector<PixelRay> seen = rays(pair.pixels, x);
    const Mat3 turned = turn(pair, x);
    double least = cost(misses(seen, turned, pair.travel));
    Eigen::ArrayXd last = Eigen::ArrayXd::Zero(std::ssize(seen) / 2);
    for (int round = 0; round < 3; ++round) {
      Mat3 planes = Mat3::Zero();
      for (Eigen::Index i = 0; i < last.size(); ++i) {
        const Vec3 normal = (turned * seen[2 * i].bearing).cross(seen[2 * i + 1].bearing);
        planes += normal * normal.transpose() / (1 + square(last[i] / sigma_px));
      }
      const Vec3 travel = Eigen::SelfAdjointEigenSolver<Mat3>().computeDirect(planes).eigenvectors().col(0);
      last = misses(seen, turned, travel);
      if (const double now = cost(last); now < least) std::tie(least, pair.travel) = std::pair(now, travel);
    }
  }

  /// The pair's part of the normal equations, with its travel eliminated, and the gradient as a last column.
  /// Returns how the travel follows a step, in the same form.
  Mat<3, kAligned + 1> linearise(const FramePair& pair, const Aligned& x, Mat<kAligned + 1>& normal) const {
    constexpr double kProbe = 1e-5;
    const std::vector<PixelRay> seen = rays(pair.pixels, x);
    const Mat3 turned = turn(pair, x);
    const Eigen::ArrayXd here = misses(seen, turned, pair.travel);
    Mat<3, 2> across;
    across << pair.travel.unitOrthogonal(), pair.travel.cross(pair.travel.unitOrthogonal());
    Eigen::MatrixXd rows = Eigen::MatrixXd::Zero(here.size(), kAligned + 3);
    for (int i = holds_lens_ ? kMount : 0; i < kAligned; ++i) {
      const Aligned probe = x + kProbe * Aligned::Unit(i);
      rows.col(i) = ((i < kMount ? misses(rays(pair.pixels, probe), turned, pair.travel)
                                 : misses(seen, turn(pair, probe), pair.travel)) -
                     here) /
                    kProbe;
    }
    rows.col(kAligned) = here;
    for (int i = 0; i < 2; ++i)
      rows.col(kAligned + 1 + i) =
          (misses(seen, turned, pair.travel + kProbe * across.col(i)) - here) / kProbe;
    rows.array().colwise() /= (square(sigma_px) + (here / kCauchy).square()).sqrt();
    const Mat<kAligned + 3> gram = rows.transpose().lazyProduct(rows);
    // In a turn on the spot the travel is anything, so it is damped.
    const Mat<2, kAligned + 1> follows = -(gram.bottomRightCorner<2, 2>() + 4 * Mat2::Identity()).inverse() *
                                         gram.bottomLeftCorner<2, kAligned + 1>();
    normal += gram.topLeftCorner<kAligned + 1, kAligned + 1>() +
              gram.topRightCorner<kAligned + 1, 2>().lazyProduct(follows);
    return across.lazyProduct(follows);
  }

  double sigma_px = 3;

 private:
  static constexpr double kCauchy = 2.5;  // sigmas

  ImuSpan imu_;
  CameraParameters guess_;
  bool holds_lens_;
};

}  // namespace

std::optional<GyroAlignment> align_to_gyro(const CameraObservations& observations, const ImuSpan& imu,
                                           const CameraParameters& guess, const AlignmentOptions& options) {
  constexpr std::size_t kLeastPairs = 10;
  constexpr int kMostIterations = 30, kMostHalvings = 5;
  // Pairs share frames and tracks, and the model is a rough one, so the data are worth this much less.
  constexpr double kRedundancy = 25;
  std::vector<FramePair> pairs = pairs_of(observations.frames, imu, to_nanoseconds(guess.time_offset_s));
  if (pairs.size() < kLeastPairs) return std::nullopt;
  const std::vector<Vec2> pixels = observations.some_pixels();
  EpipolarFit fit(imu, guess, options.holds_lens);
  Aligned mean = Aligned::Zero(), sigmas;
  mean.segment<2>(kBend) = fit.bend_of_guess(pixels);
  sigmas << 0.3, 0.04, 0.04, 0.3, 0.3, Vec3::Constant(options.rotation_sigma), 0.05, Vec3::Constant(0.05);
  const Aligned weights = kRedundancy * sigmas.cwiseAbs2().cwiseInverse();
  const auto total = [&](const std::vector<FramePair>& all, const Aligned& at) {
    double sum = weights.dot((at - mean).cwiseAbs2()) / 2;
    for (const FramePair& pair : all) sum += fit.cost(fit.misses(pair, at));
    return sum;
  };

  Aligned x = mean;
  Mat<kAligned> information;
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    std::vector<double> sizes;
    for (FramePair& pair : pairs) {
      fit.seek_travel(pair, x);
      for (const double miss : fit.misses(pair, x)) sizes.push_back(std::abs(miss));
    }
    fit.sigma_px = std::max(kMedianToSigma * median(sizes), 0.02);
    Mat<kAligned + 1> normal = Mat<kAligned + 1>::Zero();
    std::vector<Mat<3, kAligned + 1>> follows;
    for (const FramePair& pair : pairs) follows.push_back(fit.linearise(pair, x, normal));
    information = normal.topLeftCorner<kAligned, kAligned>() + Mat<kAligned>(weights.asDiagonal());
    const Aligned step =
        -information.llt().solve(normal.col(kAligned).head<kAligned>() + weights.cwiseProduct(x - mean));

    const double cost = total(pairs, x);
    double gain = 0;
    for (int halvings = 0; halvings < kMostHalvings && !(gain > 0); ++halvings) {
      const double share = std::ldexp(1.0, -halvings);
      std::vector<FramePair> moved = pairs;
      for (std::size_t i = 0; i < moved.size(); ++i)
        moved[i].travel =
            (moved[i].travel + share * follows[i].lazyProduct(step.homogeneous().eval())).normalized();
      gain = cost - total(moved, x + share * step);
      if (gain > 0) std::tie(x, pairs) = std::pair(Aligned(x + share * step), std::move(moved));
    }
    if (!(gain > 1e-3 * cost)) break;
  }

  GyroAlignment result{guess, x.segment<3>(kDrift), {}, fit.sigma_px};
  result.camera.imu_T_camera.rotation = fit.mount(x);
  result.camera.time_offset_s += x[kLag];
  if (!options.holds_lens) {
    std::vector<PixelBearing> rays;
    for (const PixelRay& ray : fit.rays(pixels, x)) rays.push_back({pixels[rays.size()], ray.bearing});
    result.camera.lens = refit_lens(fit.pinhole(x), {}, rays);
  }
  Mat<parameter_at::kCameraSize, kAligned> on_aligned = Mat<parameter_at::kCameraSize, kAligned>::Zero();
  on_aligned.block<2, 1>(0, kZoom) = result.camera.lens.numbers.head<2>();
  on_aligned.block<2, 2>(2, kShift) = focal_length_of(guess.lens) * Mat2::Identity();
  on_aligned.block<3, 3>(parameter_at::kRotation, kMount) = left_jacobian(x.segment<3>(kMount));
  on_aligned(parameter_at::kOffset, kLag) = 1;
  result.covariance =
      kRedundancy * on_aligned.lazyProduct(information.llt().solve(on_aligned.transpose()).eval());
  // The model of the lens is itself this far from a wide pinhole.
  constexpr double kModelShare = 0.015;
  result.covariance += square(kModelShare) * on_aligned.col(kZoom) * on_aligned.col(kZoom).transpose();
  return result;
}

}  // namespace dunlin
