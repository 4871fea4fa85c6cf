// From the frames of every camera to looks at tags.
#pragma once

#include <deque>

#include "estimation/tag_localization/tag_localizer.hpp"
#include "perception/tag_detection/detector.hpp"

namespace dunlin {

class TagSearch {
 public:
  TagSearch(const Calibration& calibration, const Site& site, bool expected);

  /// `offset_s` takes the stamp to the IMU's clock. Only some frames are searched: that is slow.
  void add(const Frame& frame, double offset_s);
  void add(const TagSightings& sightings, double offset_s);

  [[nodiscard]] std::optional<Nanoseconds> next_time() const {
    return looks_.empty() ? std::nullopt : std::optional(looks_.front().time);
  }
  tag_localization::TagFrame pop();
  /// Of the first camera.
  [[nodiscard]] const TagSightings& newest() const { return newest_; }

  [[nodiscard]] const CameraCalibration& camera(int index) const { return cameras_[index]; }
  [[nodiscard]] std::vector<tag_localization::Mount> mounts(const Transform& vehicle_T_body) const;

 private:
  std::string family_;
  bool expected_;  // that there are tags
  std::vector<CameraCalibration> cameras_;
  std::vector<CameraModel> lenses_;
  std::vector<std::optional<Nanoseconds>> searched_;
  std::optional<tag_detection::TagDetector> detector_;
  std::deque<tag_localization::TagFrame> looks_;
  TagSightings newest_;
};

}  // namespace dunlin
