#include "perception/place_recognition/view_store.hpp"

#include <algorithm>

namespace dunlin::place_recognition {

const StoredView* ViewStore::find(PlaceId id) const {
  const auto found = std::ranges::lower_bound(views_, id, {}, &StoredView::id);
  return found != views_.end() && found->id == id ? &*found : nullptr;
}

StoredView& ViewStore::add(PlaceId id, std::shared_ptr<const PointView> view) {
  remove(id);
  if (views_.size() >= 2 * kMostViews) {
    std::vector<PlaceId> dropped;
    thin(dropped);
    unreported_ = std::move(dropped);
  }
  auto slot = static_cast<ViewIndex::Slot>(views_.size());
  if (!free_slots_.empty()) {
    slot = free_slots_.back();
    free_slots_.pop_back();
  }
  index_.add(slot, *view);
  const ViewFrustum frustum(*view);
  return *views_.insert(std::ranges::lower_bound(views_, id, {}, &StoredView::id),
                        {id, std::move(view), frustum, slot});
}

void ViewStore::remove(PlaceId id) {
  const StoredView* held = find(id);
  if (held == nullptr) return;
  index_.remove(held->slot, *held->view);
  free_slots_.push_back(held->slot);
  views_.erase(views_.begin() + (held - views_.data()));
}

void ViewStore::thin(std::vector<PlaceId>& dropped) {
  dropped.insert(dropped.end(), unreported_.begin(), unreported_.end());
  unreported_.clear();
  // The first are of the take-off, to which the aircraft must come back.
  constexpr std::size_t kSpared = 10;
  // A view that this flight has recognised is worth more than one that may have changed.
  const auto worth = [](const StoredView& held) { return held.recognised ? 2 * held.weight : held.weight; };
  while (views_.size() > kMostViews) {
    const auto least = std::ranges::min_element(views_.begin() + kSpared, views_.end() - kSpared, {}, worth);
    std::next(least)->weight += least->weight;
    dropped.push_back(least->id);
    remove(least->id);
  }
}

}  // namespace dunlin::place_recognition
