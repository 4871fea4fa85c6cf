#include "io/ros2/frame_tree.hpp"

namespace dunlin::ros2 {

void FrameTree::add(const FrameLink& link) {
  constexpr std::size_t kMostFrames = 4096;
  constexpr double kFarthest = 1e8, kRounding = 0.02;
  const auto& [x, y, z, w] = link.parent_T_child.rotation;
  if (link.parent.empty() || link.child.empty() ||
      !(to_vec(link.parent_T_child.position).norm() < kFarthest) ||
      !(std::abs(Vec<4>(x, y, z, w).norm() - 1) < kRounding))
    return;
  for (const std::string* above = &link.parent; *above != link.child;) {
    const auto next = links_.find(*above);
    if (next == links_.end()) {
      if (links_.size() < kMostFrames || links_.contains(link.child)) links_[link.child] = link;
      return;
    }
    above = &next->second.parent;
  }
}

FrameLink FrameTree::from_root(const std::string& frame) const {
  std::string root = frame;
  Transform root_T_frame;
  for (auto link = links_.find(root); link != links_.end(); link = links_.find(root)) {
    root_T_frame = to_transform(link->second.parent_T_child) * root_T_frame;
    root = link->second.parent;
  }
  return {root, frame, to_pose(root_T_frame)};
}

std::optional<Transform> FrameTree::between(const std::string& a, const std::string& b) const {
  const FrameLink to_a = from_root(a), to_b = from_root(b);
  if (a.empty() || to_a.parent != to_b.parent) return std::nullopt;
  return to_transform(to_a.parent_T_child).inverse() * to_transform(to_b.parent_T_child);
}

}  // namespace dunlin::ros2
