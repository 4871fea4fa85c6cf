// Landing mats and painted pads are alike everywhere, so a camera that sees only the pad cannot tell which
// one it is over. This says when that is so.
#pragma once

#include "core/sensors/places.hpp"
#include "perception/place_recognition/point_view.hpp"

namespace dunlin::place_recognition {

class PadWatch {
 public:
  void add(const PlaceLook& look);

  /// The camera looks down from so high that top-down patches do better, and from any heading.
  [[nodiscard]] bool high() const { return high_; }
  /// A match between these must not be what finds the flight in a saved map.
  [[nodiscard]] bool only_the_pad(const PointView& saved, const PointView& present) const;

 private:
  std::optional<bool> took_off_;  // the first look was from the ground, or from a climb
  bool high_ = false, been_high_ = false, over_pad_ = false;
};

}  // namespace dunlin::place_recognition
