// What the autopilot reports, in words: its texts, its refusals and PX4's events. It allocates nothing.
#pragma once

#include <boost/container/static_vector.hpp>

#include "io/autopilot/notice.hpp"
#include "io/autopilot/px4_events.hpp"

namespace dunlin::autopilot {

class ReportReader {
 public:
  /// They have no time yet. Whatever was sent, their reasons are one line of printable ASCII.
  using Notices = boost::container::static_vector<Notice, 2>;

  /// `steered` makes the reasons against PX4's Offboard mode count too.
  explicit ReportReader(bool steered) : events_(steered) {}

  Notices take(const mavlink::Packet& packet, const VehicleStatus& vehicle, Nanoseconds now);
  /// A text whose last piece has not come.
  Notices flush(const VehicleStatus& vehicle, Nanoseconds now);

  /// Of a flood.
  [[nodiscard]] std::int64_t dropped() const { return dropped_; }

 private:
  struct Pieces {
    FixedText text;
    mavlink::u8 severity = 0;
    mavlink::u16 id = 0;
    int next = 0;
    Nanoseconds arrived = 0;
  };

  void take_piece(const mavlink::StatusText& piece, const VehicleStatus& vehicle, Nanoseconds now,
                  Notices& out);
  void end_text(const VehicleStatus& vehicle, Nanoseconds now, Notices& out);
  void add(const Notice& notice, Nanoseconds now, Notices& out);

  Px4Events events_;
  std::optional<Pieces> pieces_;
  Nanoseconds paid_until_ = 0;
  std::int64_t dropped_ = 0;
};

}  // namespace dunlin::autopilot
