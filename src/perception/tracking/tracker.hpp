// Follows points from frame to frame. It takes no estimate from the filter, so the filter can be rewound
// without tracking anything again.
//
// A picture can be too soft for patches of its own pixels, as when the lens is a hand's breadth from the pad.
// Larger patches, from a coarse level of the pyramid, then make up the number.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/geometry/transform.hpp"
#include "core/sensors/sighting.hpp"
#include "perception/tracking/corners.hpp"
#include "perception/tracking/mask.hpp"
#include "perception/tracking/matching/recovery.hpp"
#include "perception/tracking/patch.hpp"

namespace dunlin {

class FeatureTracker {
 public:
  /// Its own points are numbered from `first_id`.
  FeatureTracker(const CameraCalibration& calibration, int features, std::uint64_t first_id = 1);

  /// The first camera of a stereo pair, which has just tracked a frame of about the same time.
  struct Leader {
    const FeatureTracker& tracker;
    Transform camera_T_leader;
  };

  /// `now_R_before` is the camera's turn since the last frame, as the gyro has it. While a `leader` has
  /// points that this camera sees too, it has those, with the same ids, and seeks none of its own. When the
  /// leader goes blind, it follows them on by itself.
  void track(const Frame& frame, const Mat3& now_R_before, double interval_s, const Leader* leader = nullptr);
  /// Many points have been found to move. For a while, new ones are taken from the quiet parts of the
  /// picture.
  void beware_of_traffic() { wary_s_ = kWarySeconds; }

  [[nodiscard]] const Sightings& sightings() const { return sightings_; }
  [[nodiscard]] const TrackedFrame& points() const { return points_; }

 private:
  static constexpr double kWarySeconds = 20;
  struct Track {
    Sighting sighting;
    Vec2 pixel;
    std::optional<Vec2> earlier;  // in the last frame
    Mat2 shape;
    Vec2 drift;  // pixels a second that the gyro does not explain
    Vec2 speed;  // pixels a second in all
    int patch;
    bool fresh;                     // not yet followed, so its drift is borrowed from a neighbour
    Vec2 disparity = Vec2::Zero();  // from where the leader's point would be if it were far
    int level = 0;                  // of the pyramid, that its patch is from
    bool firm = false;              // it began as a fine corner, far stronger than noise
  };
  struct Prediction {
    Vec2 turned;
    Mat2 shape;
  };

  /// For a track that was last seen through the lens `from`.
  [[nodiscard]] std::optional<Prediction> predict(const Track& track, const Mat3& now_R_before,
                                                  const CameraModel& from) const;
  [[nodiscard]] std::optional<PatchFit> search(const Track& track, const Vec2& guess, const Mat2& shape,
                                               int coarsest) const {
    return search(before_.pyramid, patches_[track.patch], track.pixel, guess, shape, coarsest, track.level);
  }
  [[nodiscard]] std::optional<PatchFit> search(const Pyramid& from, const FeaturePatch& patch,
                                               const Vec2& pixel, const Vec2& guess, const Mat2& shape,
                                               int coarsest, int level = 0) const;
  void follow_own(const Mat3& now_R_before, double interval_s);
  bool advance(Track& track, const Mat3& now_R_before, double interval_s);
  bool place(Track& track, const PatchFit& fit);
  void recover_lost(const Mat3& now_R_before, double interval_s);
  bool recover_from(RecoveryPicture& picture, const Mat3& now_R_before, double interval_s);
  Track* begin_track(std::uint64_t id, const PyramidLevel& plane, const Vec2& pixel, const PatchFit& fit,
                     int level = 0);
  [[nodiscard]] bool has_room(const Vec2& pixel, int level) const;
  static void note_motion(Track& track, const Vec2& earlier, const Vec2& turned, double interval_s);
  void borrow_motion(Track& track, std::ptrdiff_t lenders) const;
  bool renew_patch(Track& track);
  template <class Predicate>
  void drop_tracks(const Predicate& unwanted);
  void list_points();
  void thin();
  void replenish();
  void begin_tracks(std::span<const Corner> corners, int level, std::ptrdiff_t most, std::ptrdiff_t lenders);
  bool blurred();

  // stereo_matching.cpp
  bool match_leader(const Leader* leader, double interval_s);
  [[nodiscard]] std::optional<Track> match(const Leader& leader, const Track& theirs);
  [[nodiscard]] std::optional<PatchFit> search_row(const Leader& leader, const Track& theirs,
                                                   const Prediction& far) const;
  void leave_leader();

  CameraModel camera_;
  Mask mask_;
  int features_;
  RecoveryPicture before_, now_;
  RecoveryPicture held_;  // the last one before most points were lost; it has no points when there is none
  std::unique_ptr<std::byte[]> recovery_space_;
  double held_for_s_ = 0, rest_s_ = 0, wary_s_ = 0;
  bool in_gap_ = false;
  int missed_in_view_ = 0;
  double usual_count_ = 0;  // of points that last from one frame to the next
  int coarse_level_;
  CornerGrid corners_, coarse_corners_;
  bool soft_ = false;
  int starved_searches_ = 0;   // in a row, that found few fine patches still followed
  std::vector<Track> tracks_;  // oldest first
  std::vector<FeaturePatch> patches_;
  std::vector<int> free_patches_;
  std::vector<Vec2> taken_;
  std::uint64_t next_id_;
  // While it is `led_`, its tracks have no patches, and their shapes are relative to the leader's.
  bool led_ = false;
  std::vector<Track> matched_;
  double alone_s_ = 0, until_matching_s_ = 0;
  std::uint64_t matchings_ = 0;
  int count_after_search_ = 0, frames_since_search_ = 0;
  Sightings sightings_;
  TrackedFrame points_;
};

}  // namespace dunlin
