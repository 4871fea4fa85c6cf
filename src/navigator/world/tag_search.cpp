#include "navigator/world/tag_search.hpp"

#include <algorithm>

#include "core/site_map/coverage.hpp"

namespace dunlin {

TagSearch::TagSearch(const Calibration& calibration, const Site& site, bool expected)
    : family_(site.marker_family), expected_(expected), cameras_{calibration.camera.value()} {
  std::ranges::copy(calibration.further_cameras, std::back_inserter(cameras_));
  std::ranges::copy(calibration.tag_cameras, std::back_inserter(cameras_));
  lenses_ = std::vector<CameraModel>(cameras_.begin(), cameras_.end());
  searched_.resize(cameras_.size());
}

void TagSearch::add(const Frame& frame, double offset_s) {
  // Where none should be, a look now and then is enough to say that there are some.
  const Nanoseconds shortest_gap = expected_ ? 90'000'000 : 5'000'000'000;
  std::optional<Nanoseconds>& last = searched_[frame.camera];
  if (last && frame.time - *last < shortest_gap) return;
  last = frame.time;
  if (!detector_) detector_.emplace(family_);
  add({frame.time, frame.camera, detector_->find(frame, site_map::decimation_for(frame.width, frame.height))},
      offset_s);
}

void TagSearch::add(const TagSightings& sightings, double offset_s) {
  constexpr std::size_t kMostWaiting = 200;
  if (sightings.camera == 0) newest_ = sightings;
  tag_localization::TagFrame look{sightings.time + to_nanoseconds(offset_s), sightings.camera};
  for (const TagSighting& sighting : sightings.tags) {
    if (const auto quad = tag_detection::to_quad(sighting, lenses_[sightings.camera]))
      look.quads.push_back(*quad);
  }
  if (look.quads.empty()) return;
  const auto later = std::ranges::upper_bound(looks_, look.time, {}, &tag_localization::TagFrame::time);
  looks_.insert(later, std::move(look));
  if (looks_.size() > kMostWaiting) looks_.pop_front();
}

tag_localization::TagFrame TagSearch::pop() {
  tag_localization::TagFrame look = std::move(looks_.front());
  looks_.pop_front();
  return look;
}

std::vector<tag_localization::Mount> TagSearch::mounts(const Transform& vehicle_T_body) const {
  std::vector<tag_localization::Mount> mounts;
  for (const CameraCalibration& camera : cameras_)
    mounts.push_back({vehicle_T_body * to_transform(camera.body_T_camera), 0, camera.readout_s});
  return mounts;
}

}  // namespace dunlin
