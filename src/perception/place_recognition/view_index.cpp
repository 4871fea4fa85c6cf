#include "perception/place_recognition/view_index.hpp"

#include <cmath>
#include <utility>

namespace dunlin::place_recognition {
namespace {

// A true pair differs in about a sixth of its bits, so it shares one of the four words about a third of the
// time.
constexpr int kTables = 4, kWordBits = 13;
constexpr std::uint64_t kSlotMask = 0xFFFF;
constexpr int kMostSignatureBits = 11;  // of 48

std::size_t list_of(const Descriptor& descriptor, int table) {
  return static_cast<std::size_t>(table) << kWordBits | (descriptor[table] & ((1U << kWordBits) - 1));
}
std::uint64_t signature_of(const Descriptor& descriptor, int table) { return descriptor[table] & ~kSlotMask; }

}  // namespace

void ViewIndex::add(Slot slot, const PointView& view) {
  auto& lists = lists_[view.upright];
  lists.resize(kTables << kWordBits);
  for (const ViewPoint& point : view.points) {
    for (int table = 0; table < kTables; ++table)
      lists[list_of(point.descriptor, table)].push_back(signature_of(point.descriptor, table) | slot);
  }
}

void ViewIndex::remove(Slot slot, const PointView& view) {
  for (const ViewPoint& point : view.points) {
    for (int table = 0; table < kTables; ++table) {
      std::erase_if(lists_[view.upright][list_of(point.descriptor, table)],
                    [&](std::uint64_t entry) { return (entry & kSlotMask) == slot; });
    }
  }
}

void ViewIndex::vote(std::span<const Descriptor> descriptors, bool upright, std::span<Votes> votes) const {
  // A word that is this common, as a tag's corner is, tells nothing and would take most of the time.
  constexpr std::size_t kLongestList = 1000;
  const auto& lists = lists_[upright];
  if (lists.empty()) return;
  std::vector<std::uint64_t> similar;
  std::vector<const Descriptor*> last_voter(votes.size());
  for (const Descriptor& descriptor : descriptors) {
    similar.clear();
    for (int table = 0; table < kTables; ++table) {
      if (const auto& list = lists[list_of(descriptor, table)]; list.size() <= kLongestList)
        select_similar(list, signature_of(descriptor, table), ~kSlotMask, kMostSignatureBits, similar);
    }
    std::size_t views = 0;
    for (const std::uint64_t entry : similar) {
      if (std::exchange(last_voter[entry & kSlotMask], &descriptor) != &descriptor)
        similar[views++] = entry & kSlotMask;
    }
    for (std::size_t i = 0; i < views; ++i) {
      votes[similar[i]].score += 1 / std::sqrt(static_cast<float>(views));
      ++votes[similar[i]].points;
    }
  }
}

}  // namespace dunlin::place_recognition
