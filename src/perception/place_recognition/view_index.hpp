// Which views hold descriptors like these? An inverted file with Hamming embedding, whose words are a few of
// a descriptor's own bits, so that there is no vocabulary to learn or to fetch.
#pragma once

#include <span>
#include <vector>

#include "perception/place_recognition/kernels.hpp"

namespace dunlin::place_recognition {

class ViewIndex {
 public:
  /// The caller's small number for a view. It may be used again once the view has been removed.
  using Slot = std::uint16_t;
  struct Votes {
    float score = 0;  ///< in which a point that many views share counts for less
    int points = 0;
  };

  void add(Slot slot, const PointView& view);
  void remove(Slot slot, const PointView& view);
  /// Adds to the votes of each slot whose view has that `upright`. There must be room for every slot.
  void vote(std::span<const Descriptor> descriptors, bool upright, std::span<Votes> votes) const;

 private:
  // An entry has the slot in its low bits, and above them bits of the descriptor that are not in its word.
  std::array<std::vector<std::vector<std::uint64_t>>, 2> lists_;
};

}  // namespace dunlin::place_recognition
