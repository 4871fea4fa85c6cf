// The commander's orders, in the autopilot's own frame. Whenever anything is in doubt, it asks for a hold.
#pragma once

#include "commands/live/senders/odometry_sender.hpp"

namespace dunlin::live {

class SetpointSender {
 public:
  using Message = std::variant<std::monostate, mavlink::SetPositionTargetLocalNed, mavlink::CommandLong>;

  /// The autopilot's frame has an origin and a heading of its own, and may jump. It is found by setting its
  /// estimate beside ours of the same moment.
  void add(const autopilot::OwnEstimate& own, const OdometrySender& poses);
  void add(const mavlink::CommandAck& ack);

  Message next(const GuidanceOutput& orders, const autopilot::VehicleStatus& vehicle, int engagement,
               const OdometrySender& poses, Nanoseconds now);

  /// A hold to part with, unless it has fallen silent.
  [[nodiscard]] Message hold(const autopilot::VehicleStatus& vehicle, Nanoseconds now) const;

  [[nodiscard]] bool silenced() const { return silenced_; }
  void resume() { silenced_ = false; }
  /// Poses have been flowing for a while, and the autopilot still does not say where it has itself. Just
  /// after a gap in them its frame is not known either, but that is no fault of its own.
  [[nodiscard]] bool unmatched() const { return unmatched_; }
  /// So far.
  [[nodiscard]] int refused_take_offs() const { return refused_take_offs_; }

 private:
  /// Whether the autopilot's frame is known.
  [[nodiscard]] bool matched(int epoch, Nanoseconds now) const;
  void watch_the_match(const OdometrySender& poses, Nanoseconds now);
  Message take_off(double climb, const autopilot::VehicleStatus& vehicle, Nanoseconds now);
  /// Level, in the odometry's frame.
  Vec3 acceleration_of(const Setpoint& setpoint);
  void watch_for_failsafe(const autopilot::VehicleStatus& vehicle, bool sighted, Nanoseconds now);

  struct Match {
    Nanoseconds time;
    int epoch;
    Vec3 theirs, ours;
  };

  std::optional<Match> position_, heading_;  // a heading is the first of the three
  struct TakeOff {
    Nanoseconds asked;
    std::optional<mavlink::u8> result;
  };

  std::optional<TakeOff> take_off_;
  std::optional<Setpoint> last_flown_;
  Vec3 acceleration_ = Vec3::Zero();
  std::optional<Nanoseconds> poses_flowed_, unmatched_since_;
  int refused_take_offs_ = 0;
  bool followed_ = false, silenced_ = false, unmatched_ = false;
};

}  // namespace dunlin::live
