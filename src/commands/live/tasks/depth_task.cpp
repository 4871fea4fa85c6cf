#include "commands/live/tasks/depth_task.hpp"

#include <ranges>

namespace dunlin::live {

std::vector<float> sectors_of(const occupancy::Scan& scan, double reach) {
  std::vector<float> ranges(console::kSectors, -1);
  for (const occupancy::Vec3f& point : scan.points) {
    if (std::abs(point.z()) > reach) continue;
    const auto steps = std::lround(std::atan2(point.y(), point.x()) * console::kSectors / (2 * kPi));
    float& nearest = ranges[(steps + console::kSectors) % console::kSectors];
    const float range = point.head<2>().norm() > ObstacleSectors::kRange ? INFINITY : point.head<2>().norm();
    if (nearest < 0 || range < nearest) nearest = range;
  }
  return ranges;
}

DepthTask::DepthTask(SharedState& shared, const CameraCalibration& camera, std::optional<Stereo> stereo,
                     const occupancy::Airframe& airframe)
    : shared_(shared),
      stereo_(std::move(stereo)),
      scanner_(camera, radians(1), airframe),
      reach_(airframe.half_height + 0.25) {}

SharedDepth DepthTask::match_pair() {
  constexpr Nanoseconds kTogether = 10'000'000, kShortestGap = 80'000'000;
  for (const SharedImage& first : pictures_[0] | std::views::reverse) {
    for (const SharedImage& second : pictures_[1]) {
      if (std::abs(first->time - second->time) > kTogether || first->time - last_pair_ < kShortestGap)
        continue;
      last_pair_ = first->time;
      const DepthFrame frame = stereo_.value().depth(first->frame(), second->frame());
      auto depth = std::make_shared<DepthImage>(DepthImage{first->time, frame.width, frame.height});
      for (int row = 0; row < frame.height; ++row) {
        const std::uint16_t* values = frame.millimetres + row * frame.stride / 2;
        depth->millimetres.insert(depth->millimetres.end(), values, values + frame.width);
      }
      return depth;
    }
  }
  return nullptr;
}

void DepthTask::turn() {
  constexpr std::size_t kKept = 4;
  SharedDepth depth;
  for (const auto& [role, content] : shared_.depth_inputs.take()) {
    if (role == Role::depth) {
      depth = std::get<SharedDepth>(content);
      continue;
    }
    std::deque<SharedImage>& kept = pictures_[static_cast<int>(role)];
    if (kept.size() == kKept) kept.pop_front();
    kept.push_back(std::get<SharedImage>(content));
  }
  if (stereo_) depth = match_pair();
  if (!depth) return;
  shared_.depths.push(depth);
  Vec3 tilt = Vec3::Zero();
  if (const auto estimate = shared_.estimate.get(); estimate && estimate->state.tracking != Tracking::lost)
    tilt.head<2>() = to_euler(to_rotation(estimate->state.odometry_T_body.rotation)).head<2>();
  scanner_.scan(depth->frame(), {from_euler(tilt)}, scan_);
  ObstacleSectors sectors{depth->time, sectors_of(scan_, reach_)};
  shared_.newest_sectors.set(sectors);
  shared_.sectors.set(std::move(sectors));
}

}  // namespace dunlin::live
