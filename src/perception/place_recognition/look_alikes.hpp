// Saved views that look like each other. From one spot only one of several identical aisles may be
// recognised, as the others were seen from elsewhere. The map itself shows that there are others.
#pragma once

#include <map>

#include "perception/place_recognition/view_store.hpp"

namespace dunlin::place_recognition {

class LookAlikes {
 public:
  /// Appends what `match` would have been at each view that looks like its own, up to the id `last_saved`.
  /// Returns the work, in LookBudget's unit.
  double add_rivals(ViewStore& store, PlaceId last_saved, const PlaceMatch& match,
                    std::vector<PlaceMatch>& rivals);

 private:
  std::map<PlaceId, std::vector<PlaceMatch>> known_;  // a view, as a match to each that looks like it
};

}  // namespace dunlin::place_recognition
