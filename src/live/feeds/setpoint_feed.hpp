// The commander's orders, in the autopilot's own frame. Whenever anything is in doubt, it asks for a hold.
#pragma once

#include "live/feeds/pose_feed.hpp"

namespace dunlin::live {

class SetpointFeed {
 public:
  using Message = std::variant<std::monostate, mavlink::SetPositionTargetLocalNed, mavlink::CommandLong>;

  /// The autopilot's frame has an origin and a heading of its own, and may jump. It is found by setting its
  /// estimate beside ours of the same moment.
  void add(const link::OwnEstimate& own, const PoseFeed& poses);

  Message next(const Orders& orders, const link::Vehicle& vehicle, int engagement, const PoseFeed& poses,
               Nanoseconds now);

 private:
  struct Match {
    Nanoseconds time;
    int epoch;
    Vec3 theirs, ours;
  };

  std::optional<Match> position_, heading_;  // a heading is the first of the three
  std::optional<Nanoseconds> take_off_asked_, poses_flowed_;
};

}  // namespace dunlin::live
