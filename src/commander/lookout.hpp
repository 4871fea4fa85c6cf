// The vehicle does not fly past space that it has not seen: it turns to look first, whatever heading was
// wanted.
#pragma once

#include "commander/helm.hpp"

namespace dunlin::commander {

class Lookout {
 public:
  /// `progress` is how far along the path the vehicle is.
  void amend(Order& order, Nanoseconds now, const Senses& senses, const Path& path, double progress,
             const Transform& pose);

 private:
  bool looking_ = false;
  std::optional<Nanoseconds> staring_since_;
  std::optional<Vec3> gave_up_at_;
};

}  // namespace dunlin::commander
