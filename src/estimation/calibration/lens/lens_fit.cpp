#include "estimation/calibration/lens/lens_fit.hpp"

#include <fmt/core.h>

#include <Eigen/LU>
#include <numeric>

#include "core/math/statistics.hpp"
#include "estimation/calibration/lens/first_guess.hpp"
#include "estimation/calibration/lens/verdict.hpp"

namespace dunlin {
namespace {

using namespace lens_fitting;

constexpr std::size_t kFewestViews = 3;
/// No detector is better than this, though a rendered picture may make it seem so.
constexpr double kLeastNoisePx = 0.03;

BoardView board_view(const CalibrationTarget& target, const TargetDetection& detection, std::size_t source) {
  const Vec3 middle = target.corner(target.corner_count() - 1) / 2;
  BoardView view{source};
  for (const TargetCorner& corner : detection.corners) {
    const Vec3 point = target.corner(corner.id);
    const double x = point.x() / middle.x() - 1, y = point.y() / middle.y() - 1;
    view.points.push_back({point, Vec3(1 - x * x, 1 - y * y, x * y), corner.pixel});
  }
  return view;
}

std::ptrdiff_t inliers_of(const BoardView& view) {
  return std::ranges::count_if(view.points, &BoardPoint::inlier);
}

using ViewMisses = std::vector<std::vector<double>>;  ///< of each view's corners

/// One model, fitted and validated.
struct ModelTrial {
  LensProblem problem;
  double gate_px = 0;  ///< beyond which a corner is an outlier
  ViewMisses fitted;
  ViewMisses held_out;  ///< by a lens that has not seen the view
  double rms_px = 0, held_out_rms_px = 0;
};

/// Marks the outliers, fits the rest, and measures their noise. A view that is mostly outliers is all so.
void reject_outliers(ModelTrial& trial) {
  constexpr double kGate = 5;  // medians, or 6 sigmas: real corners have long tails
  LensProblem& problem = trial.problem;
  for (int round = 0; round < 2; ++round) {
    std::vector<double> misses;
    for (const BoardView& view : problem.views) {
      for (const BoardPoint& point : view.points)
        misses.push_back(problem.estimate.residual(view, point).norm());
    }
    trial.gate_px = std::max(kGate * median(misses), 0.5);
    double count = 0, freedom = -4 - problem.coefficients, squares = 0;
    for (BoardView& view : problem.views) {
      for (BoardPoint& point : view.points)
        point.inlier = problem.estimate.residual(view, point).norm() < trial.gate_px;
      if (2 * inliers_of(view) < std::ssize(view.points) || inliers_of(view) < 6) {
        for (BoardPoint& point : view.points) point.inlier = false;
      }
      count += static_cast<double>(inliers_of(view));
      freedom -= inliers_of(view) > 0 ? 6 : 0;
    }
    problem.knee = HUGE_VAL;
    problem.solve();
    for (const BoardView& view : problem.views) squares += problem.estimate.cost(view);
    trial.rms_px = std::sqrt(squares / std::max(count, 1.0));
    problem.noise_px = std::max(kLeastNoisePx, std::sqrt(squares / std::max(2 * count + freedom, 1.0)));
  }
}

/// Each view is left out once. Only its pose is then fitted to it.
void cross_validate(ModelTrial& trial) {
  constexpr std::size_t kMostFolds = 8;
  const std::vector<BoardView>& views = trial.problem.views;
  const std::size_t folds = std::min(kMostFolds, views.size());
  trial.held_out.assign(views.size(), {});
  double squares = 0, count = 0;
  for (std::size_t fold = 0; fold < folds; ++fold) {
    LensProblem rest = trial.problem;
    rest.views.clear();
    for (std::size_t i = 0; i < views.size(); ++i) {
      if (i % folds != fold) rest.views.push_back(views[i]);
    }
    rest.solve(6);
    for (std::size_t i = fold; i < views.size(); i += folds) {
      BoardView view = views[i];
      refine_pose(rest.estimate, view);
      for (const BoardPoint& point : view.points)
        trial.held_out[i].push_back(rest.estimate.residual(view, point).norm());
      squares += rest.estimate.cost(view);
      count += static_cast<double>(inliers_of(view));
    }
  }
  trial.held_out_rms_px = std::sqrt(squares / std::max(count, 1.0));
}

ModelTrial try_model(const LensProblem& start, LensModel model, int coefficients, bool bulges) {
  ModelTrial trial{start};
  LensProblem& problem = trial.problem;
  if (model != start.estimate.lens.model) problem.estimate.lens = lens_like(start.estimate.lens, model);
  problem.coefficients = coefficients;
  problem.bulges = bulges;
  problem.solve();
  reject_outliers(trial);
  for (const BoardView& view : problem.views) {
    std::vector<double>& misses = trial.fitted.emplace_back();
    for (const BoardPoint& point : view.points)
      misses.push_back(problem.estimate.residual(view, point).norm());
  }
  cross_validate(trial);
  return trial;
}

/// By how much one model's squared misses are less than another's.
struct ModelLead {
  double gain = 0, total = 0;  ///< the total is the other's
  double scatter = 0;          ///< of the gain, from that between views

  [[nodiscard]] bool exceeds(double sigmas, double share) const {
    return gain > std::min(sigmas * scatter, share * total);
  }
};

/// Both are judged on all corners, so that neither gains by calling some outliers.
ModelLead lead_of(const ModelTrial& one, const ModelTrial& other, ViewMisses ModelTrial::*which) {
  const double cap = std::min(one.gate_px, other.gate_px);
  const auto loss = [&](const std::vector<double>& misses) {
    return std::accumulate(misses.begin(), misses.end(), 0.0,
                           [&](double sum, double miss) { return sum + square(std::min(miss, cap)); });
  };
  const ViewMisses &own = one.*which, &others = other.*which;
  ModelLead lead;
  double squares = 0;
  for (std::size_t i = 0; i < own.size(); ++i) {
    const double difference = loss(others[i]) - loss(own[i]);
    lead.gain += difference;
    squares += square(difference);
    lead.total += loss(others[i]);
  }
  lead.scatter = std::sqrt(std::max(0.0, squares - square(lead.gain) / static_cast<double>(own.size())));
  return lead;
}

/// A later one must clearly predict held-out views better.
const ModelTrial& choose_model(const std::vector<ModelTrial>& trials) {
  constexpr double kSigmas = 2, kClearShare = 0.25;
  const ModelTrial* best = &trials.front();
  for (const ModelTrial& trial : trials) {
    if (lead_of(trial, *best, &ModelTrial::held_out).exceeds(kSigmas, kClearShare)) best = &trial;
  }
  return *best;
}

/// The formal covariance, and the jackknife's in so far as that is larger. They are added whole, so that
/// numbers which trade against each other still cancel.
Mat<kLensNumbers> honest_covariance(const LensProblem& problem) {
  auto [formal, jackknife] = problem.uncertainty();
  // Three views may agree by chance: with two degrees of freedom, Student's interval is twice as wide.
  if (std::ranges::count_if(problem.views, inliers_of) <= 3) jackknife *= 4;
  double ratio = 1;
  for (int i = 0; i < 4 + problem.coefficients; ++i) ratio = std::max(ratio, jackknife(i, i) / formal(i, i));
  return (formal + (1 - 1 / ratio) * jackknife).topLeftCorner<kLensNumbers, kLensNumbers>();
}

/// Widens the covariance to cover a model that was not chosen, unless the views rule it out. Held-out views
/// cannot do that: the true model misses them too, if the others are too few to fix its numbers.
void allow_for_rival(const ModelTrial& chosen, const ModelTrial& rival, LensFit& fit) {
  constexpr double kSigmas = 4, kClearShare = 0.5;
  constexpr double kWorseWeight = 0.25;  // leaves a rival that fits worse within 2 sigmas
  constexpr double kNotable = 0.001;     // of the focal length
  const ModelLead lead = lead_of(chosen, rival, &ModelTrial::fitted);
  if (lead.exceeds(kSigmas, kClearShare)) return;
  const Lens& other = rival.problem.estimate.lens;
  const Mat<4> own = fit.covariance.topLeftCorner<4, 4>();
  const Vec<4> change = (other.numbers - fit.lens.numbers).head<4>();
  Mat<4> doubt = change * change.transpose();
  if (lead.gain > 0) {
    doubt *= kWorseWeight;
  } else if (other.model != fit.lens.model) {
    // It is as likely to be the true one, so its own sigmas count too, in so far as they are larger.
    const Mat<4> theirs = honest_covariance(rival.problem).topLeftCorner<4, 4>();
    doubt += (1 - 1 / std::max(1.0, theirs.diagonal().cwiseQuotient(own.diagonal()).maxCoeff())) * theirs;
  }
  // The rival's coefficients mean something else. Ours follow the intrinsics as they do within the fit.
  const Mat<kLensNumbers, 4> follow = fit.covariance.leftCols<4>() * own.inverse();
  fit.covariance += (follow * doubt).eval().lazyProduct(follow.transpose());

  const Vec<4> limit = own.diagonal().cwiseMax(square(kNotable * fit.lens.numbers[0])) / 2;
  if (!(doubt.diagonal().array() > limit.array()).any()) return;
  fit.warnings.push_back(fmt::format(
      "The model is in doubt: {} gives fx {:.1f} and the centre {:.1f}, {:.1f}, but the views do not rule "
      "out "
      "{}{}, which gives {:.1f} and {:.1f}, {:.1f}. The sigmas cover both. To tell them apart, add pictures "
      "with the target close and tilted, in each corner of the picture.",
      spec_of(fit.lens.model).name, fit.lens.numbers[0], fit.lens.numbers[2], fit.lens.numbers[3],
      spec_of(other.model).name, other.model == fit.lens.model ? " with k3" : "", other.numbers[0],
      other.numbers[2], other.numbers[3]));
}

/// Each model's trial with the most terms stands for those with fewer, which are cases of it.
void allow_for_rivals(const ModelTrial& chosen, const std::vector<ModelTrial>& trials, LensFit& fit) {
  for (const ModelTrial& rival : trials) {
    const bool contained = std::ranges::any_of(trials, [&](const ModelTrial& other) {
      return other.problem.estimate.lens.model == rival.problem.estimate.lens.model &&
             other.problem.coefficients > rival.problem.coefficients;
    });
    if (&rival != &chosen && !contained) allow_for_rival(chosen, rival, fit);
  }
}

void describe(const ModelTrial& trial, LensFit& fit) {
  const LensEstimate& estimate = trial.problem.estimate;
  fit.lens = estimate.lens;
  fit.rms_px = trial.rms_px;
  fit.held_out_rms_px = trial.held_out_rms_px;
  fit.covariance = honest_covariance(trial.problem);
  fit.bulge = std::abs(estimate.bulge[0] + estimate.bulge[1]) + std::abs(estimate.bulge[2]);
  for (std::size_t i = 0; i < trial.problem.views.size(); ++i) {
    const BoardView& view = trial.problem.views[i];
    const int inliers = static_cast<int>(inliers_of(view));
    FittedView& fitted = fit.views[view.source] = {inliers > 0, view.camera_T_target};
    double squares = 0;
    for (std::size_t k = 0; k < view.points.size(); ++k) {
      const BoardPoint& point = view.points[k];
      fitted.corners.push_back({point.pixel, estimate.residual(view, point), point.inlier});
      if (point.inlier) squares += square(trial.held_out[i][k]);
    }
    fitted.rms_px = std::sqrt(estimate.cost(view) / std::max(inliers, 1));
    fitted.held_out_rms_px = std::sqrt(squares / std::max(inliers, 1));
    fitted.tilt = std::acos(std::min(1.0, std::abs(view.camera_T_target.rotation(2, 2))));
    fit.views_used += fitted.used;
    fit.corners_used += inliers;
    fit.outliers += static_cast<int>(view.points.size()) - inliers;
  }
}

}  // namespace

LensFit fit_lens(const CalibrationTarget& target, std::span<const TargetDetection> views,
                 const LensFitOptions& options) {
  LensFit fit{.lens = {options.model.value_or(LensModel::pinhole), options.width, options.height}};
  fit.views.resize(views.size());
  std::vector<BoardView> usable;
  for (std::size_t i = 0; i < views.size(); ++i) {
    if (views[i].corners.size() >= kFewestCorners) usable.push_back(board_view(target, views[i], i));
  }
  const auto too_few = [&](std::size_t count) {
    if (count < kFewestViews)
      fit.refusals = {
          fmt::format("A lens needs at least {} different views of the target, and there {}. Take 15 "
                      "or more, with the target tilted, and in every part of the picture.",
                      kFewestViews, count == 1 ? "is 1" : fmt::format("are {}", count))};
    return count < kFewestViews;
  };
  if (too_few(usable.size())) return fit;
  const LensProblem start = first_fit(std::move(usable), options.width, options.height);
  if (too_few(start.views.size())) return fit;

  // The earlier wins a draw. Kalibr has no k3, so that term must earn its place.
  std::vector<std::pair<LensModel, int>> models{
      {LensModel::radial_tangential, 4}, {LensModel::equidistant, 4}, {LensModel::radial_tangential, 5}};
  if (options.model) std::erase_if(models, [&](const auto& model) { return model.first != *options.model; });
  if (models.empty()) models.emplace_back(*options.model, spec_of(*options.model).coefficients.size());
  const auto try_all = [&](bool bulges) {
    std::vector<ModelTrial> all;
    all.reserve(models.size());
    for (const auto& [model, coefficients] : models)
      all.push_back(try_model(start, model, coefficients, bulges));
    return all;
  };
  // A slight bulge trades against the centre and the focal length, so it is fitted only if it is plain to
  // see. Otherwise what it would change is added to the sigmas.
  constexpr double kPlainBulge = 0.85;
  std::vector<ModelTrial> trials = try_all(false);
  const ModelTrial& flat = choose_model(trials);
  const ModelTrial bent =
      try_model(flat.problem, flat.problem.estimate.lens.model, flat.problem.coefficients, true);
  const bool bulges = bent.held_out_rms_px < kPlainBulge * flat.held_out_rms_px;
  if (bulges) trials = try_all(true);
  const ModelTrial& chosen = choose_model(trials);
  describe(chosen, fit);
  for (const ModelTrial& trial : trials)
    fit.candidates.push_back(
        {trial.problem.estimate.lens.model, trial.problem.coefficients, trial.rms_px, trial.held_out_rms_px});
  if (!bulges) {
    const LensNumbers change = bent.problem.estimate.lens.numbers - fit.lens.numbers;
    fit.covariance += change * change.transpose();
  }
  if (too_few(fit.views_used)) return fit;
  allow_for_rivals(chosen, trials, fit);
  judge(fit);
  if (fit.bulge > 0 && fit.refusals.empty())
    fit.warnings.push_back(
        fmt::format("The target is not flat: it bulges by {:.1f}% of its width. That was allowed for, but a "
                    "stiffer one is better.",
                    100 * fit.bulge / target.corner(target.corner_count() - 1).maxCoeff()));
  return fit;
}

std::optional<Transform> locate_target(const Lens& lens, const CalibrationTarget& target,
                                       const TargetDetection& view) {
  constexpr double kKneePx = 1;
  BoardView board = board_view(target, view, 0);
  if (board.points.empty() || !find_pose({lens}, board, kKneePx)) return std::nullopt;
  return board.camera_T_target;
}

}  // namespace dunlin
