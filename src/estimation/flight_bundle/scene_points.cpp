#include "estimation/flight_bundle/scene_points.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <Eigen/LU>
#include <unordered_map>

#include "estimation/visual_inertial/visual/reprojection.hpp"

namespace dunlin::flight_bundle {
namespace {

constexpr int kPose = BandSystem::kPose;
constexpr double kDepthSpread = 2;  // of a point's inverse depth, over the scene's

// The columns of a sighting's two rows. The point's come first, so that a fit of the point can stop there.
namespace column {
constexpr int kPoint = 0, kMiss = 3, kPointOnly = 4;
constexpr int kCamera = kMiss + 1, kOwnPose = kCamera + camera_at::kSize, kEarlierPose = kOwnPose + kPose;
constexpr int kAll = kEarlierPose + kPose;
}  // namespace column

template <int Columns>
using SightingRows = Eigen::Matrix<double, 2, Columns, Eigen::RowMajor>;

template <int Rows, int Columns>
auto block_of(const Dense& matrix, int row, int column) {
  using Stride = Eigen::OuterStride<>;
  return Eigen::Map<const Eigen::Matrix<double, Rows, Columns, Eigen::RowMajor>, 0, Stride>(
      matrix[row] + column, Stride(matrix.stride()));
}

/// What a point's inverse depth lacks of being known to within `spread`. One that lacks nothing gets nothing,
/// or the points together would hold the scale.
double lacking_information(const Mat3& normal, double spread) {
  const Vec2 shared = normal.col(2).head<2>();
  const double own = normal(2, 2) - shared.dot(normal.topLeftCorner<2, 2>().inverse() * shared);
  return std::max(1 / square(spread) - own, 0.0);
}

Mat3 point_damping() { return Vec3(1e-3, 1e-3, 0).asDiagonal(); }

}  // namespace

BundleView::BundleView(const LoggedView& view, Nanoseconds frame_time, const KeyframeState& keyframe,
                       const CameraEstimate& camera)
    : origin(keyframe.world_T_imu.position), optics(camera.optics) {
  const double later = to_seconds(frame_time - view.exposure) + camera.mount.time_offset_s;
  const Mat3& attitude = keyframe.world_T_imu.rotation;
  const Transform imu{
      attitude * view.keyframe_R_imu * exp_rotation(later * view.rate),
      attitude * view.bend + (to_seconds(view.exposure - keyframe.time) + later) * keyframe.velocity};
  pose = CameraPose{imu, view.rate, imu.rotation.transpose() * keyframe.velocity}.carrying(
      camera.mount.imu_T_camera);
  const Vec3 rate = imu.rotation * view.rate;
  on_mount << imu.rotation, Mat3::Zero(), rate,  //
      skew(pose.position) * imu.rotation, imu.rotation,
      pose.position.cross(rate) + pose.rotation * pose.velocity;
}

/// The sums over the sightings. They are gathered as rows and multiplied out many at a time, on the vector
/// units: those of one view, and those that eliminate the points of one anchoring keyframe.
class ScenePoints::Equations {
 public:
  Equations(const ScenePoints& scene, BandSystem& system)
      : scene_(scene),
        system_(system),
        views_(scene.views_.size()),
        shared_(static_cast<int>(system.corner().cols()) - parameter_at::kImuSize) {}

  /// For points that are first seen at one keyframe, and last by another.
  void begin_group(int first, int last, int points) {
    first_ = first;
    last_ = last;
    used_ = 0;
    eliminated_.reset(3 * points, width());
  }

  void add(int view, const SightingRows<column::kAll>& rows, bool follows) {
    ViewSums& sums = views_[view];
    if (sums.rows.stride() == 0) {
      sums.rows.reset(kBatch, column::kAll);
      sums.negated.reset(column::kAll, column::kAll);
    }
    for (int i = 0; i < 2; ++i) std::copy_n(&rows(i, 0), column::kAll, sums.rows[sums.count++]);
    if (sums.count == kBatch) sums.flush();

    const UsedView& used = scene_.views_[view];
    const int pose = kPose * (used.keyframe - first_);
    for (int i = 0; i < 3; ++i) {
      const Mat<1, column::kAll> row = rows(0, i) * rows.row(0) + rows(1, i) * rows.row(1);
      double* out = eliminated_[used_ + i];
      point_.row(i) += row.head<3>();
      Mat<1, kPose>::Map(out + pose) += row.segment<kPose>(column::kOwnPose);
      if (follows) Mat<1, kPose>::Map(out + pose - kPose) += row.segment<kPose>(column::kEarlierPose);
      Mat<1, camera_at::kSize>::Map(out + poses() + camera_at::kSize * used.logged->camera) +=
          row.segment<camera_at::kSize>(column::kCamera);
      out[width() - 1] += row[column::kMiss];
    }
  }

  void end_point(double depth_spread) {
    point_(2, 2) += lacking_information(point_, depth_spread);
    const Mat3 root = point_.llt().matrixL();
    const auto row = [&](int i) { return Eigen::Map<Eigen::RowVectorXd>(eliminated_[used_ + i], width()); };
    row(0) *= 1 / root(0, 0);
    row(1) = (row(1) - root(1, 0) * row(0)) * (1 / root(1, 1));
    row(2) = (row(2) - root(2, 0) * row(0) - root(2, 1) * row(1)) * (1 / root(2, 2));
    used_ += 3;
    point_ = point_damping();
  }

  void end_group() {
    gram_.reset(width(), width());
    subtract_gram(eliminated_, used_, 0, width(), gram_);
    for (int k = first_; k <= last_; ++k) {
      const int at = kPose * (k - first_);
      system_.own(k).topLeftCorner<kPose, kPose>() += block_of<kPose, kPose>(gram_, at, at).transpose();
      auto poses = system_.poses(k, last_ - k), border = system_.border(k);
      for (int i = 0; i < poses.cols(); ++i) add_column(at, at + kPose + i, &poses(0, i));
      for (int i = 0; i < shared_; ++i)
        add_column(at, this->poses() + i, &border(0, parameter_at::kImuSize + i));
    }
    for (int i = 0; i < shared_; ++i) {
      for (int j = i; j < shared_; ++j)
        system_.corner()(parameter_at::kImuSize + i, parameter_at::kImuSize + j) +=
            gram_[poses() + i][poses() + j];
    }
  }

  /// Once no later point can have been seen in that view.
  void end_view(int view) {
    using namespace column;
    constexpr int kOwn = camera_at::kSize;
    ViewSums sums = std::move(views_[view]);
    if (sums.rows.stride() == 0) return;
    sums.flush();
    const Mat<kAll> normal =
        -Mat<kAll>(block_of<kAll, kAll>(sums.negated, 0, 0).selfadjointView<Eigen::Upper>());
    const int keyframe = scene_.views_[view].keyframe,
              camera = camera_at::first(scene_.views_[view].logged->camera);
    const Eigen::Index end = system_.corner().cols() - 1;
    for (int back = 0; back <= std::min(keyframe, 1); ++back) {
      const int at = back == 0 ? kOwnPose : kEarlierPose;
      system_.own(keyframe - back).topLeftCorner<kPose, kPose>() += normal.block<kPose, kPose>(at, at);
      system_.border(keyframe - back).block<kPose, kOwn>(0, camera) += normal.block<kPose, kOwn>(at, kCamera);
      system_.border(keyframe - back).block<kPose, 1>(0, end) += normal.block<kPose, 1>(at, kMiss);
    }
    if (keyframe > 0)
      system_.poses(keyframe - 1, 1).topLeftCorner<kPose, kPose>() +=
          normal.block<kPose, kPose>(kEarlierPose, kOwnPose);
    system_.corner().block<kOwn, kOwn>(camera, camera) += normal.block<kOwn, kOwn>(kCamera, kCamera);
    system_.corner().block<kOwn, 1>(camera, end) += normal.block<kOwn, 1>(kCamera, kMiss);
    system_.corner()(end, end) += normal(kMiss, kMiss);
  }

 private:
  static constexpr int kBatch = 24;  // rows
  struct ViewSums {
    Dense rows, negated;
    int count = 0;

    void flush() { subtract_gram(rows, std::exchange(count, 0), 0, column::kAll, negated); }
  };

  [[nodiscard]] int poses() const { return kPose * (last_ - first_ + 1); }
  [[nodiscard]] int width() const { return poses() + shared_; }
  void add_column(int row, int column, double* out) const {
    for (int i = 0; i < kPose; ++i) out[i] += gram_[row + i][column];
  }

  const ScenePoints& scene_;
  BandSystem& system_;
  std::vector<ViewSums> views_;
  int shared_;  // columns: the cameras' parameters, and the miss
  int first_ = 0, last_ = 0, used_ = 0;
  Mat3 point_ = point_damping();
  Dense eliminated_, gram_;
};

ScenePoints::ScenePoints(std::span<const LoggedKeyframe> keyframes) : keyframes_(keyframes) {
  for (int k = 0; k < std::ssize(keyframes); ++k) {
    for (const LoggedView& view : keyframes[k].views) views_.push_back({&view, k, view.frame.time});
  }
  // A camera's jittering stamps are put on the line that its clock was last found to follow.
  std::array<const FrameTime*, kMaxCameras> latest{};
  for (auto view = views_.rbegin(); view != views_.rend(); ++view) {
    const FrameTime &own = view->logged->frame, *&line = latest[view->logged->camera];
    if (line == nullptr) line = &own;
    const Nanoseconds time =
        line->time - to_nanoseconds(line->period_s * static_cast<double>(line->tick - own.tick));
    if (std::abs(to_seconds(time - own.time)) < line->period_s / 2) view->frame_time = time;
  }
  gather_tracks();
}

void ScenePoints::gather_tracks() {
  constexpr int kLongestTrack = 30;  // keyframes. It bounds the band
  std::vector<std::vector<TrackSighting>> tracks;
  std::unordered_map<std::uint32_t, std::size_t> open;
  for (int view = 0; view < std::ssize(views_); ++view) {
    for (const PackedSighting& sighting : views_[view].logged->sightings) {
      const auto [entry, is_new] = open.try_emplace(sighting.point(), tracks.size());
      const int age =
          is_new ? 0 : views_[view].keyframe - views_[tracks[entry->second].front().view].keyframe;
      // Long tracks are cut at different keyframes, so that no keyframe loses all of them.
      if (is_new || age >= kLongestTrack - static_cast<int>(sighting.point() % (kLongestTrack / 3))) {
        entry->second = tracks.size();
        tracks.emplace_back();
      }
      tracks[entry->second].push_back({&sighting, view});
    }
  }
  const auto camera_of = [&](const TrackSighting& seen) { return views_[seen.view].logged->camera; };
  for (std::vector<TrackSighting>& track : tracks) {
    if (track.size() < 2) continue;
    const TrackSighting anchor = track.front();
    const Vec2 ray = anchor.packed->ray();
    points_.push_back({static_cast<int>(sightings_.size()),
                       static_cast<int>(track.size()),
                       anchor.view,
                       views_[track.back().view].keyframe,
                       {ray.x(), ray.y(), 0}});
    if (!std::ranges::is_sorted(track, {}, camera_of)) std::ranges::stable_sort(track, {}, camera_of);
    for (std::size_t i = 1; i < track.size(); ++i)
      track[i].follows = camera_of(track[i]) == camera_of(track[i - 1]) &&
                         views_[track[i].view].keyframe == views_[track[i - 1].view].keyframe + 1;
    sightings_.insert(sightings_.end(), track.begin(), track.end());
  }
}

void ScenePoints::pose_views(std::span<const KeyframeState> states, const BundleRig& rig) {
  posed_.clear();
  for (const UsedView& view : views_)
    posed_.emplace_back(*view.logged, view.frame_time, states[view.keyframe],
                        rig.cameras[view.logged->camera]);
}

// Cauchy's loss for the sighting, and Student's for the track, since some tracks are rougher throughout.
double ScenePoints::weight(const TrackPoint& point, double miss2) const {
  constexpr double kCauchySigmas = 4, kStudentFreedom = 20;
  constexpr double kSharedErrors = 2;  // neighbouring tracks err alike, so together they say this much less
  const double freedom = 2 * point.count - 3;
  const double variance =
      (kStudentFreedom * square(noise_) + freedom * point.misfit) / (kStudentFreedom + freedom);
  return 1 / (kSharedErrors * (variance + miss2 / square(kCauchySigmas)));
}

// The point moves with its anchor between steps, but the derivatives take it as fixed in the world. Once it
// is eliminated, that makes no difference.
template <int Columns, class Use>
void ScenePoints::for_each_miss(TrackPoint& point, const Use& use) {
  using namespace column;
  constexpr float kUnseenMiss2 = 1e4;
  const BundleView& anchor = posed_[point.anchor];
  const double fresh = std::sqrt(1 - square(memory_));
  SightingRows<Columns> before = SightingRows<Columns>::Zero();
  bool has_before = false;
  double total = 0;
  for (TrackSighting& seen : std::span(sightings_).subspan(point.first, point.count)) {
    const BundleView& view = posed_[seen.view];
    const std::optional<Reprojection> fit =
        reproject({anchor.pose.rotation, anchor.pose.position + anchor.origin - view.origin}, point.place,
                  view.pose, view.optics, {.ray = seen.packed->ray(), .row_phase = seen.packed->row_phase()});
    const bool follows = std::exchange(has_before, fit.has_value()) && seen.follows;
    if (!fit) {
      total += seen.miss2 = kUnseenMiss2;
      continue;
    }
    SightingRows<Columns> own;
    own.template leftCols<kPointOnly>() << fit->on_point, -fit->residual;
    if constexpr (Columns == kAll)
      own.template rightCols<kAll - kCamera>() << fit->on_viewer * view.on_mount, fit->on_optics,
          fit->on_viewer, Mat<2, kPose>::Zero();
    SightingRows<Columns> rows = own;
    if (follows) {
      constexpr int kCommon = std::min(Columns, kOwnPose);
      rows.template leftCols<kCommon>() -= memory_ * before.template leftCols<kCommon>();
      if constexpr (Columns == kAll)
        rows.template rightCols<kPose>() = -memory_ * before.template middleCols<kPose>(kOwnPose);
    }
    Mat2 whiten = (follows ? 1 : fresh) * seen.packed->whiten();
    const double miss2 = (whiten * rows.col(kMiss)).squaredNorm();
    seen.miss2 = static_cast<float>(miss2);
    total += miss2;
    whiten *= std::sqrt(weight(point, miss2));
    if (Columns == kAll && follows) {
      const Vec2 earlier = whiten * before.col(kMiss);
      lagged_ += earlier.dot(whiten * own.col(kMiss));
      power_ += earlier.squaredNorm();
    }
    before = own;
    rows.row(0) = whiten(0, 0) * rows.row(0) + whiten(0, 1) * rows.row(1);
    rows.row(1) *= whiten(1, 1);
    use(seen.view, rows, follows);
  }
  point.misfit = total / (2 * point.count - 3);
}

// With no parallax a point's depth is anything, so it is drawn to the scene's. That only holds the point:
// `linearise` leaves the pull out, or it would shrink the whole scene.
void ScenePoints::fit_points() {
  for (TrackPoint& point : points_) {
    const double usual = keyframes_[views_[point.anchor].keyframe].scene_inverse_depth;
    Mat3 normal = point_damping();
    Vec3 gradient = Vec3::Zero();
    for_each_miss<column::kPointOnly>(point, [&](int, const SightingRows<column::kPointOnly>& rows, bool) {
      normal += rows.leftCols<3>().transpose() * rows.leftCols<3>();
      gradient += rows.leftCols<3>().transpose() * rows.col(column::kMiss);
    });
    const double pull = lacking_information(normal, kDepthSpread * usual);
    normal(2, 2) += pull;
    gradient.z() += pull * (point.place.z() - usual);
    point.place -= normal.inverse() * gradient;
  }
}

void ScenePoints::linearise(BandSystem& system) {
  lagged_ = power_ = 0;
  Equations equations(*this, system);
  const auto keyframe_of = [&](const TrackPoint& point) { return views_[point.anchor].keyframe; };
  int ended = 0;
  for (auto first = points_.begin(); first != points_.end();) {
    const int keyframe = keyframe_of(*first);
    const std::span group(first, std::ranges::upper_bound(first, points_.end(), keyframe, {}, keyframe_of));
    for (; views_[ended].keyframe < keyframe; ++ended) equations.end_view(ended);
    equations.begin_group(keyframe, std::ranges::max(group, {}, &TrackPoint::last_keyframe).last_keyframe,
                          static_cast<int>(group.size()));
    for (TrackPoint& point : group) {
      for_each_miss<column::kAll>(point, [&](int view, const SightingRows<column::kAll>& rows, bool follows) {
        equations.add(view, rows, follows);
      });
      equations.end_point(kDepthSpread * keyframes_[keyframe].scene_inverse_depth);
    }
    equations.end_group();
    first += std::ssize(group);
  }
  for (; ended < std::ssize(views_); ++ended) equations.end_view(ended);
}

void ScenePoints::learn_noise() {
  constexpr double kLeastNoise = 0.1, kLeastMemory = 0.2, kMostMemory = 0.8;
  std::vector<double> misfits;
  for (const TrackPoint& point : points_) {
    if (point.count > 2) misfits.push_back(point.misfit);
  }
  if (misfits.empty()) return;
  noise_ = std::max(std::sqrt(median(misfits)), kLeastNoise);
  if (power_ > 0) memory_ = std::clamp(lagged_ / power_, kLeastMemory, kMostMemory);
}

std::vector<int> ScenePoints::reaches() const {
  std::vector<int> furthest(keyframes_.size());
  for (const TrackPoint& point : points_) {
    int& reach = furthest[views_[point.anchor].keyframe];
    reach = std::max(reach, point.last_keyframe);
  }
  return furthest;
}

std::vector<double> ScenePoints::fitting_shares() const {
  constexpr double kFitSigmas = 5, kEnough = 15;
  std::vector<double> shares(keyframes_.size()), counts(keyframes_.size());
  for (const TrackSighting& seen : sightings_) {
    ++counts[views_[seen.view].keyframe];
    shares[views_[seen.view].keyframe] += seen.miss2 < square(kFitSigmas * noise_) ? 1 : 0;
  }
  for (std::size_t k = 0; k < shares.size(); ++k) shares[k] = counts[k] < kEnough ? 1 : shares[k] / counts[k];
  return shares;
}

}  // namespace dunlin::flight_bundle
