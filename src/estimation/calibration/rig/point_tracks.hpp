// The visual half of the bundle: the frames that are used, and the points that are seen in them.
#pragma once

#include "estimation/bundle/band_system.hpp"
#include "estimation/calibration/rig/observations.hpp"
#include "estimation/calibration/rig/visual_factor.hpp"

namespace dunlin {

struct PixelMiss {
  Vec2 pixel, miss;  ///< where it was seen, and the prediction less that
};

class BundleTracks {
 public:
  /// Each keyframe takes the nearest frame of each camera.
  BundleTracks(const RigObservations& observations, const RigParameters& rig,
               const std::vector<KeyframeState>& keyframes);

  /// Before each step of the fit.
  void follow_motion(const RigParameters& rig, const std::vector<KeyframeState>& keyframes,
                     const ImuSpan& imu);
  /// Moves the scene's points to where they fit best, and returns the cost there.
  double fit_points(const RigParameters& rig, const std::vector<KeyframeState>& keyframes);
  /// Learns each camera's noise from the misses that fit_points() left. With `sift`, tracks that fit badly as
  /// a whole are set aside, and the others taken back.
  void weigh(bool sift);
  /// Adds the sightings, with their points eliminated.
  void linearise(const RigParameters& rig, const std::vector<KeyframeState>& keyframes,
                 BandSystem& system) const;

  /// Drops the sightings at the keyframes from `first` to before `end`, or with `inside`, all the others.
  void keep(int first, int end, bool inside);

  [[nodiscard]] std::vector<int> reaches(int keyframes) const;
  /// Of the tracks that are not set aside.
  [[nodiscard]] std::vector<PixelMiss> misses(std::size_t camera) const;
  [[nodiscard]] std::vector<int> sightings_by_keyframe(int keyframes) const;
  [[nodiscard]] int frames(std::size_t camera) const;
  /// The cost of a camera's sightings, set aside or not, for a noise of so many pixels.
  [[nodiscard]] double misfit(std::size_t camera, double sigma_px) const;
  [[nodiscard]] double sigma_px(std::size_t camera) const { return noise_[camera].sigma_px; }

 private:
  struct UsedFrame {
    int keyframe;
    std::size_t camera;
    Nanoseconds stamp;
    FrameMotion motion;
  };
  struct Seen {
    int frame, keyframe;
    double row_phase;
    Vec2 pixel, miss = Vec2::Zero();
  };
  struct SeenPoint {
    std::size_t camera = 0;
    std::vector<Seen> sightings;
    std::optional<Vec3> corner;
    int anchor = 0;  // the frame whose camera the direction is counted in
    Vec3 direction = Vec3::UnitZ();
    double inverse_distance = 0;
    bool used = true;
  };
  struct PixelNoise {
    double sigma_px = 1;
    double redundancy = 1;  // how many sightings along a track are worth one with an error of its own

    /// Both take a squared miss. The loss is Cauchy's.
    [[nodiscard]] double cost(double miss2) const;
    [[nodiscard]] double weight(double miss2) const;
  };

  void add_camera(const RigObservations& observations, std::size_t camera, const CameraParameters& parameters,
                  const std::vector<KeyframeState>& keyframes);
  [[nodiscard]] std::vector<PosedFrame> posed(const RigParameters& rig,
                                              const std::vector<KeyframeState>& keyframes) const;
  static AnchoredPoint in_world(const SeenPoint& point, const std::vector<PosedFrame>& frames);
  double fit_point(SeenPoint& point, const std::vector<PosedFrame>& frames) const;
  void drop_short_tracks();

  std::vector<UsedFrame> frames_;
  std::vector<SeenPoint> points_;
  std::vector<PixelNoise> noise_;
};

}  // namespace dunlin
