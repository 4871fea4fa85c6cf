// The views that are held, their index, and which to give up when there are too many.
#pragma once

#include <memory>

#include "core/sensors/places.hpp"
#include "perception/place_recognition/view_geometry.hpp"
#include "perception/place_recognition/view_index.hpp"

namespace dunlin::place_recognition {

struct StoredView {
  PlaceId id;
  std::shared_ptr<const PointView> view;
  ViewFrustum frustum;
  ViewIndex::Slot slot;
  /// How many views it stands for, since those before it were thinned out.
  int weight = 1;
  /// Looks of this flight at which it should have matched and did not; none count once it has.
  int misses = 0;
  bool recognised = false;
  /// A saved view that it looked like when it was kept, before the flight was found in the map.
  std::optional<PlaceId> twin;
};

class ViewStore {
 public:
  /// 25 MB of them.
  static constexpr std::size_t kMostViews = 1300;

  /// By rising id. Adding or removing one moves the others.
  std::span<StoredView> views() { return views_; }
  [[nodiscard]] const StoredView* find(PlaceId id) const;

  /// In place of any with that id.
  StoredView& add(PlaceId id, std::shared_ptr<const PointView> view);
  void remove(PlaceId id);
  /// Down to kMostViews, evenly along the way and the oldest first. Appends those that went.
  void thin(std::vector<PlaceId>& dropped);

  /// One for each slot, all zero.
  [[nodiscard]] std::vector<ViewIndex::Votes> blank_votes() const {
    return std::vector<ViewIndex::Votes>(views_.size() + free_slots_.size());
  }
  [[nodiscard]] const ViewIndex& index() const { return index_; }

 private:
  std::vector<StoredView> views_;
  std::vector<ViewIndex::Slot> free_slots_;
  ViewIndex index_;
  std::vector<PlaceId> unreported_;  // thinned out of a saved map that was far too large
};

}  // namespace dunlin::place_recognition
