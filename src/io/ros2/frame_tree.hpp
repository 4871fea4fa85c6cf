// The fixed transforms of /tf_static.
#pragma once

#include <map>
#include <optional>

#include "core/geometry/transform.hpp"
#include "io/logs/ros/messages.hpp"

namespace dunlin::ros2 {

class FrameTree {
 public:
  /// In place of any other parent of its child. One that is no rigid motion, or would close a loop, is left
  /// out.
  void add(const FrameLink& link);

  /// From the top of its tree, which is the frame itself if it has no parent.
  [[nodiscard]] FrameLink from_root(const std::string& frame) const;
  /// `a_T_b`, if both have names and are in one tree.
  [[nodiscard]] std::optional<Transform> between(const std::string& a, const std::string& b) const;

 private:
  std::map<std::string, FrameLink> links_;  // by child
};

}  // namespace dunlin::ros2
