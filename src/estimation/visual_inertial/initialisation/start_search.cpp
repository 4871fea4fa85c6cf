#include "estimation/visual_inertial/initialisation/start_search.hpp"

namespace dunlin {

StartSearch::StartSearch(const Rig& rig, const RigBelief& first, std::span<const LinkBelief> links,
                         bool use_gnss)
    : first_(first) {
  for (int camera = 0; camera < rig.cameras(); ++camera) {
    singles_.emplace_back(belief_through(camera, first, links), rig.pixel_angle_of(camera), use_gnss);
    pairs_.emplace_back(rig.pixel_angle_of(camera));
  }
}

StartSearch::Found StartSearch::add(const FrameSet& set, CameraSet usable, bool by_pairs,
                                    std::span<const LinkBelief> links, const SensorHistory& sensors,
                                    Nanoseconds now, const ImuNoise& noise) {
  const auto points = [&](int camera) { return usable[camera] ? set.frames[camera].sightings.size() : 0; };
  Found found;
  for (int camera = 1; camera < std::ssize(singles_); ++camera) {
    const LinkBelief& link = links[camera - 1];
    const int leader = link.mean.parent;
    if (!link.mean.paired || !usable[leader] || !usable[camera]) continue;
    if (by_pairs) {
      auto [start, accused] =
          pairs_[camera].add(set.frames[leader], set.frames[camera], sensors.imu.covering(now), noise,
                             belief_through(leader, first_, links), link);
      if (accused.any()) found.accusation = {camera, accused};
      if (start) {
        start->camera = foremost_ = leader;
        start->partner->camera = camera;
        found.start = std::move(start);
        return found;
      }
    }
    // Alone it would only repeat the work of the first.
    if (2 * points(leader) >= points(camera) && !set.frames[leader].repeated) usable.reset(camera);
  }
  for (int camera = 0; camera < std::ssize(singles_) && !found.start; ++camera) {
    if (!usable[camera]) continue;
    found.start = singles_[camera].add(set.frames[camera], sensors, now, noise);
    if (found.start) found.start->camera = camera;
    if (found.start || points(camera) > 2 * points(foremost_)) foremost_ = camera;
  }
  return found;
}

}  // namespace dunlin
