// The reconstruction, as a pose and a lens for every frame or photo at its full size.
#pragma once

#include "dunlin/map.hpp"
#include "estimation/photogrammetry/reconstruction.hpp"
#include "io/footage/footage.hpp"

namespace dunlin {

class PosedFootage {
 public:
  /// Reads the pictures and solves. The footage must outlive it, and gets the warnings. Throws InputError.
  PosedFootage(Footage& footage, const Map& map, const std::function<void(double)>& on_progress);

  [[nodiscard]] const Reconstruction& solved() const { return solved_; }
  /// The footage's entry for each of the reconstruction's views.
  [[nodiscard]] const std::vector<std::size_t>& entries() const { return entries_; }
  /// Between two of a video's views it is interpolated. Nothing if there is no pose at that time.
  [[nodiscard]] std::optional<SolvedView> at(Nanoseconds time) const;

 private:
  const Footage& footage_;
  Reconstruction solved_;
  std::vector<std::size_t> entries_;
};

/// Those from `first` on that come no faster than that rate, and the last.
std::vector<std::size_t> entries_at_rate(const Footage& footage, double per_second, std::size_t first = 0);
Frame frame_of(Nanoseconds time, const Bitmap& grey);

}  // namespace dunlin
