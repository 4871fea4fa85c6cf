// Notices that a climb has met something: the vehicle is asked to rise, and does not.
#pragma once

#include <optional>

#include "dunlin/types.hpp"

namespace dunlin::commander {

class ContactDetector {
 public:
  enum class Verdict { none, stopped, never_rose };
  struct Climb {
    double asked, speed, height;  ///< all upward
    bool lifting_off;             ///< the autopilot is not yet following the setpoints
  };

  Verdict add(Nanoseconds now, const Climb& climb);

 private:
  struct Mark {
    Nanoseconds time;
    double height;
  };
  std::optional<Mark> progress_;
  std::optional<Nanoseconds> brisk_at_, hopped_at_;
  bool rose_ = false;
};

}  // namespace dunlin::commander
