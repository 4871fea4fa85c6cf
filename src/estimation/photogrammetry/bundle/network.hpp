// The photogrammetric network: views, the points that tie them, and the errors of the telemetry.
#pragma once

#include <cstdint>

#include "core/geometry/transform.hpp"
#include "estimation/photogrammetry/bundle/free_lens.hpp"

namespace dunlin::photogrammetry {

/// The six things that telemetry states of a pose. The angles are those of `gimbal_angles`.
enum PoseAxis : int { kNorth, kEast, kDown, kRoll, kPitch, kYaw, kPoseAxes };

/// What the telemetry says of one picture, in the world's frame.
struct StatedPose {
  std::array<std::optional<double>, kPoseAxes> value;
  Vec<6> rate = Vec<6>::Zero();   ///< per second of lag
  Vec<6> sigma = Vec<6>::Zero();  ///< beyond the usual: rounding, and gaps in the track
  double zoom = 0;                ///< as a logarithm, against its lens's prior
  bool zooming = false;           ///< the stated zoom changes about then
  bool level = false;             ///< no roll is stated, and a gimbal's is assumed
  /// How the receiver's errors compare with the usual, horizontally and vertically: far less with RTK.
  Vec2 receiver = Vec2::Ones();

  [[nodiscard]] bool has_place() const { return value[kNorth].has_value(); }
  [[nodiscard]] Vec3 position() const {
    return {value[kNorth].value_or(0), value[kEast].value_or(0), value[kDown].value_or(0)};
  }
};

/// A photo, or a keyframe. Its unknowns are a shift, a turn in the world's axes, the zoom and the stretch.
struct Station {
  static constexpr int kZoom = 6, kStretch = 7;

  int picture = 0, lens = 0, drift = 0;
  double time_s = 0;
  StatedPose stated;
  Transform pose;
  double zoom = 0;
  double stretch = 0;  ///< of a photo from top to bottom, as a rolling shutter makes it in flight
  int group = -1;      ///< of those that were placed from one seed; none until it is placed
  bool yaw_believed = false;
  bool zoomed = false;     ///< since the station before, by the pictures
  bool after_cut = false;  ///< it shares no track with the station before
  /// A group's seed has a vague prior on its pose, for what nothing else determines.
  std::optional<Vec<6>> vague_pose;
  double nearness = 0.02;   ///< the usual inverse depth of what it sees
  std::vector<int> points;  ///< in an order that is random, and the same for all stations

  [[nodiscard]] bool placed() const { return group >= 0; }
};

struct ImagePoint {
  int station = 0;
  Eigen::Vector2f pixel = Eigen::Vector2f::Zero();
  Eigen::Vector2f flow = Eigen::Vector2f::Zero();  ///< pixels a second, for the rolling shutter
  float spread = 1;                                ///< its sigma over the usual one
};

/// The unknown offsets: the receiver's, the orthophoto's, the elevation model's, and the level of the first
/// ground.
enum DatumAxis : int { kOrthoNorth = 3, kOrthoEast, kModelDown, kGroundDown };

/// position[axis] + on_datum . datum = value
struct GroundControl {
  int axis = kDown;
  double value = 0, sigma = 1;
  BlockVector on_datum = BlockVector::Zero();
};

struct TiePoint {
  std::vector<ImagePoint> seen;  ///< in the order of the stations
  std::vector<GroundControl> controls;
  std::uint64_t track = 0;    ///< the tracker's id, if it came from there
  int anchor = -1;            ///< the station that it moves with; none until it is triangulated
  Vec3 local = Vec3::Zero();  ///< the ray's x and y there, and the inverse depth
  bool has_parallax = false;  ///< without, its depth is held near the anchor's usual one
};

/// Errors of the telemetry that last the whole flight.
enum BiasAxis : int { kPlaceLag, kAngleLag, kHeightScale /* then roll, pitch and yaw, as in PoseAxis */ };

/// One sigma of each part of the telemetry's error.
struct TelemetryNoise {
  Vec<6> white, drift;
  double drift_s = 60;
  BlockVector bias, datum;
  double usual_lag_s = 0;
};

/// The slow part of the telemetry's error over a few seconds, a Gauss-Markov process. Its unknowns have unit
/// variance.
struct TelemetryDrift {
  double time_s = 0;
  BlockVector value = BlockVector::Zero();
};

struct Network {
  explicit Network(bool is_video);

  /// In the order of time.
  void add_station(Station station);
  /// After the points have changed.
  void index_points();

  /// The inverse depth must not be zero.
  [[nodiscard]] Vec3 position_of(const TiePoint& point) const;
  [[nodiscard]] std::vector<int> placed_stations() const;

  // Each of these is a block of unknowns.
  [[nodiscard]] int drift_block(int drift) const { return static_cast<int>(stations.size()) + drift; }
  [[nodiscard]] int lens_block(int lens) const { return drift_block(static_cast<int>(drifts.size())) + lens; }
  [[nodiscard]] int bias_block() const { return lens_block(static_cast<int>(lenses.size())); }
  [[nodiscard]] int datum_block() const { return bias_block() + 1; }
  [[nodiscard]] int blocks() const { return datum_block() + 1; }
  /// Of any block but a station's.
  BlockVector& values(int block);

  bool video;
  std::vector<Station> stations;
  std::vector<TelemetryDrift> drifts;
  std::vector<FreeLens> lenses;
  BlockVector bias = BlockVector::Zero(), datum = BlockVector::Zero();
  std::vector<TiePoint> points;

  TelemetryNoise noise;
  Vec2 stated_lag = Vec2::Zero();  ///< at which the stated places and angles were read from the track
  double pixel_sigma = 0.6;
};

/// A camera's roll (as the slope of its x axis), pitch and yaw (from that axis). Unlike Euler's angles they
/// are smooth when it looks straight down. `on_turn` is for a small turn in the world's axes.
Vec3 gimbal_angles(const Mat3& world_R_camera, Mat3* on_turn = nullptr);
Mat3 camera_attitude(const Vec3& gimbal_angles);

}  // namespace dunlin::photogrammetry
