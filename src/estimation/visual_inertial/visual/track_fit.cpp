#include "estimation/visual_inertial/visual/track_fit.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <Eigen/LU>

namespace dunlin {
namespace {

constexpr int kMaxIterations = 6;
// A point's inverse depth is taken to be within this many times the scene's.
constexpr double kDepthSpread = 3;

const CameraPose& pose_of(std::span<const CameraPose> clones, const FurtherCameras* further, int slot,
                          int camera) {
  return camera == 0 ? clones[slot] : further->view(slot, camera);
}

}  // namespace

// Least squares on the cross products of each ray with the anchor's ray, moved by the baseline.
double TrackFit::guess_inverse_depth(std::span<const CameraPose> clones, const FurtherCameras* further,
                                     double scene_inverse_depth) const {
  const CameraPose& anchor_pose = pose_of(clones, further, anchor(), newest().camera);
  const Vec3 far = anchor_pose.rotation * lift(views_.back().sighting.ray);
  double information = depth_information_, pull = depth_information_ * scene_inverse_depth;
  for (const View& view : views_) {
    const CameraPose& pose = pose_of(clones, further, view.slot, view.sighting.camera);
    const Vec3 ray = view.sighting.whiten(0, 0) * (pose.rotation * lift(view.sighting.ray).normalized());
    const Vec3 per_depth = ray.cross(anchor_pose.position - pose.position);
    information += per_depth.squaredNorm();
    pull -= per_depth.dot(ray.cross(far));
  }
  return std::max(pull / information, 0.0);
}

bool TrackFit::linearise(std::span<const CameraPose> clones, const FurtherCameras* further,
                         const Optics& optics, double sigma) {
  const Transform frame =
      leader_ == 0 ? Transform(clones[anchor()]) : further->anchor(clones[anchor()], leader_);
  for (View& view : views_) {
    Sighting sighting = view.sighting;
    sighting.whiten /= sigma;
    const auto fit =
        reproject(frame, point_, pose_of(clones, further, view.slot, sighting.camera),
                  sighting.camera == 0 ? optics : further->optics(sighting.camera, optics), sighting);
    if (!fit) return false;
    view.fit = *fit;
  }
  return true;
}

bool TrackFit::triangulate(std::span<const CameraPose> clones, const Optics& optics,
                           double scene_inverse_depth, double sigma, const FurtherCameras* further) {
  depth_information_ = 1 / square(kDepthSpread * scene_inverse_depth);
  point_ << views_.back().sighting.ray, guess_inverse_depth(clones, further, scene_inverse_depth);
  links_.clear();
  const int camera = newest().camera;
  leader_ = camera == 0 ? 0 : further->leader(camera);
  if (camera != 0) {
    const auto moved =
        reanchor(further->view(anchor(), camera), point_, further->anchor(clones[anchor()], leader_));
    if (!moved) return false;
    point_ = moved->point;
  }
  for (int iteration = 0; iteration < kMaxIterations; ++iteration) {
    // A point that proves to be near must not be pulled away: the filter would make the whole scene larger.
    depth_information_ = 1 / square(kDepthSpread * std::max(scene_inverse_depth, point_.z()));
    if (!linearise(clones, further, optics, sigma)) return false;
    Mat3 information = Vec3(0, 0, depth_information_).asDiagonal();
    Vec3 pull(0, 0, depth_information_ * (scene_inverse_depth - point_.z()));
    for (const View& view : views_) {
      information += view.fit.on_point.transpose() * view.fit.on_point;
      pull += view.fit.on_point.transpose() * view.fit.residual;
    }
    covariance_ = information.inverse();
    const Vec3 step = covariance_ * pull;
    point_ += step;
    if (step.dot(pull) < 0.5) {
      for (View& view : views_) view.fit.residual -= view.fit.on_point * step;
      for (int i = 0; i < views(); ++i) {
        View& view = views_[i];
        if (view.sighting.camera != 0)
          links_.push_back({i, on_links(*further, view.slot, view.sighting.camera, view.fit)});
      }
      if (!links_.empty()) link_columns_ = LinkColumns(*further, leader_);
      // Beyond infinity by more than its sigma allows: the point moves, or the track has slipped.
      return point_.z() > -3 * std::sqrt(covariance_(2, 2)) - 0.1 * scene_inverse_depth;
    }
  }
  return false;
}

void TrackFit::reweight(double weight) {
  const double root = std::sqrt(weight);
  for (View& view : views_) {
    view.fit.residual *= root;
    view.fit.on_viewer *= root;
    view.fit.on_point *= root;
    view.fit.on_optics *= root;
  }
  for (LinkedView& linked : links_) linked.jacobian *= root;
  covariance_ /= weight;
  depth_information_ *= weight;
}

double TrackFit::misfit() const {
  double sum = 0;
  for (const View& view : views_) sum += view.fit.residual.squaredNorm();
  return sum;
}

// The least of |r - F d|^2 over the point's error d, weighted by the inverse of S = H P H^T + I. This
// is the chi-square of the residual in F's left null space, without forming that space.
double TrackFit::surprise(const Covariance& covariance) {
  const int size = 2 * views(), extra = Dense::padded(size);
  system_.reset(size, extra + 4);
  const Mat<kOptics> optics = covariance.block<kOptics>(at::kOptic, at::kOptic);
  for (int i = 0; i < views(); ++i) {
    const Reprojection& a = views_[i].fit;
    const Mat<2, kOptics> by_optics = a.on_optics * optics;
    for (int j = i; j < views(); ++j) {
      const Reprojection& b = views_[j].fit;
      // Leaving out the optics' correlation with the clones only widens the gate a little.
      const Mat2 block = a.on_viewer *
                             covariance.block<6>(at::clone(views_[i].slot), at::clone(views_[j].slot)) *
                             b.on_viewer.transpose() +
                         by_optics * b.on_optics.transpose();
      for (int k = 0; k < 4; ++k) system_[2 * i + k / 2][2 * j + k % 2] = block(k / 2, k % 2);
    }
    for (int k = 0; k < 2; ++k) {
      double* row = system_[2 * i + k];
      row[2 * i + k] += 1;
      for (int c = 0; c < 3; ++c) row[extra + c] = a.on_point(k, c);
      row[extra + 3] = a.residual[k];
    }
  }
  if (!links_.empty()) add_link_covariance(covariance);
  factor_rows(system_, size, extra + 4, 0);
  Mat<4> gram = Vec<4>(0, 0, depth_information_, 0).asDiagonal();
  for (int row = 0; row < size; ++row) {
    const Eigen::Map<const Vec<4>> values(system_[row] + extra);
    gram += values * values.transpose();
  }
  const Vec3 pull = gram.topRightCorner<3, 1>();
  return gram(3, 3) - pull.dot(gram.topLeftCorner<3, 3>().inverse() * pull);
}

// As for the optics, the correlation with the clones is left out.
void TrackFit::add_link_covariance(const Covariance& covariance) {
  const auto& [states, count] = link_columns_;
  for (auto a = links_.begin(); a != links_.end(); ++a) {
    LinkJacobian spread = LinkJacobian::Zero();
    for (int i = 0; i < count; ++i) {
      for (int j = 0; j < count; ++j) spread.col(j) += a->jacobian.col(i) * covariance(states[i], states[j]);
    }
    for (auto b = a; b != links_.end(); ++b) {
      const Mat2 block = spread.lazyProduct(b->jacobian.transpose());
      for (int k = 0; k < 4; ++k) system_[2 * a->view + k / 2][2 * b->view + k % 2] += block(k / 2, k % 2);
    }
  }
}

// Only the upper triangle counts, and the velocity's columns come after the links'.
void TrackFit::accumulate_links(Dense& normal, int columns, Dense& eliminated, int first_row,
                                const Mat3& root) const {
  const int side = columns - 1, count = link_columns_.count;
  std::array<int, LinkColumns::kMost> column{};
  for (int i = 0; i < count; ++i)
    column[i] =
        i < LinkColumns::kVelocity ? side - LinkColumns::kVelocity + i : link_columns_.states[i] - at::kOptic;
  for (const auto& [index, jacobian] : links_) {
    const Reprojection& fit = views_[index].fit;
    const int clone = at::clone(views_[index].slot) - at::kOptic;
    const Mat<3, 2> shared = root * fit.on_point.transpose();
    for (int i = 0; i < count; ++i) {
      const Vec2 slope = jacobian.col(i);
      for (int k = 0; k < kOptics; ++k) normal[k][column[i]] += fit.on_optics.col(k).dot(slope);
      for (int k = 0; k < 6; ++k) normal[clone + k][column[i]] += fit.on_viewer.col(k).dot(slope);
      for (int j = i; j < count; ++j)
        normal[std::min(column[i], column[j])][std::max(column[i], column[j])] += jacobian.col(j).dot(slope);
      normal[column[i]][side] += slope.dot(fit.residual);
      for (int k = 0; k < 3; ++k) eliminated[first_row + k][column[i]] += shared.row(k).dot(slope);
    }
  }
}

void TrackFit::accumulate(Dense& normal, int columns, Dense& eliminated, int first_row) const {
  const auto add = [](Dense& matrix, int row, int column, const auto& block) {
    const auto values = block.eval();
    constexpr int kWidth = decltype(values)::ColsAtCompileTime;
    for (int i = 0; i < values.rows(); ++i) {
      double* out = matrix[row + i] + column;
#pragma GCC unroll 6
      for (int j = 0; j < kWidth; ++j) out[j] += values(i, j);
    }
  };
  const int side = columns - 1;
  const Mat3 root = covariance_.llt().matrixU();
  for (const View& view : views_) {
    const Reprojection& fit = view.fit;
    const int clone = at::clone(view.slot) - at::kOptic;
    add(normal, 0, 0, fit.on_optics.transpose() * fit.on_optics);
    add(normal, 0, clone, fit.on_optics.transpose() * fit.on_viewer);
    add(normal, 0, side, fit.on_optics.transpose() * fit.residual);
    add(normal, clone, clone, fit.on_viewer.transpose() * fit.on_viewer);
    add(normal, clone, side, fit.on_viewer.transpose() * fit.residual);
    const Mat<3, 2> shared = root * fit.on_point.transpose();
    add(eliminated, first_row, 0, shared * fit.on_optics);
    add(eliminated, first_row, clone, shared * fit.on_viewer);
    add(eliminated, first_row, side, shared * fit.residual);
  }
  if (!links_.empty()) accumulate_links(normal, columns, eliminated, first_row, root);
}

void TrackFit::describe_point(Rows& rows, int target) const {
  for (int axis = 0; axis < 3; ++axis) {
    Mat<1, kOptics> on_optics = Mat<1, kOptics>::Zero();
    Mat<1, 6> on_anchor = Mat<1, 6>::Zero();
    for (const View& view : views_) {
      const Mat<1, 2> gain = -covariance_.row(axis) * view.fit.on_point.transpose();
      on_optics += gain * view.fit.on_optics;
      if (view.slot == anchor()) continue;
      const Mat<1, 6> on_viewer = gain * view.fit.on_viewer;
      on_anchor -= on_viewer;
      for (int k = 0; k < 6; ++k) rows.add_term(at::clone(view.slot) + k, on_viewer[k]);
    }
    Mat<1, LinkColumns::kMost> on_link = Mat<1, LinkColumns::kMost>::Zero();
    for (const auto& [index, jacobian] : links_)
      on_link -= (covariance_.row(axis) * views_[index].fit.on_point.transpose()).eval() * jacobian;
    for (int i = 0; !links_.empty() && i < link_columns_.count; ++i)
      rows.add_term(link_columns_.states[i], on_link[i]);
    rows.assign(target + axis, on(at::kOptic, on_optics), on(at::clone(anchor()), on_anchor));
  }
}

}  // namespace dunlin
