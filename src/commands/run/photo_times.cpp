#include "commands/run/photo_times.hpp"

#include <algorithm>

namespace dunlin {
namespace {

constexpr Nanoseconds kPhotoTick = 1'000'000'000;

struct PhotoPairing {
  std::vector<std::optional<Nanoseconds>> triggers;
  std::size_t count = 0;
};

/// A photo's time is its trigger's less `shift`, cut to the second.
PhotoPairing pair_at(std::span<const Nanoseconds> photos, std::span<const Nanoseconds> triggers,
                     Nanoseconds shift) {
  constexpr Nanoseconds kSlack = 150'000'000;  // the shutter's lag varies, and the clocks drift
  PhotoPairing pairing;
  auto next = triggers.begin();
  for (const Nanoseconds photo : photos) {
    while (next != triggers.end() && *next < photo + shift - kSlack) ++next;
    const bool fits = next != triggers.end() && *next < photo + shift + kPhotoTick + kSlack;
    pairing.triggers.push_back(fits ? std::optional(*next++) : std::nullopt);
    pairing.count += fits ? 1 : 0;
  }
  return pairing;
}

}  // namespace

std::vector<std::optional<Nanoseconds>> pair_with_triggers(std::span<const Nanoseconds> photos,
                                                           std::span<const Nanoseconds> triggers) {
  constexpr std::size_t kAnchors = 4;  // photos, of which one at least must have a trigger
  constexpr Nanoseconds kPhases = 5;
  constexpr double kLeastShare = 0.7;
  PhotoPairing best;
  bool rivalled = false;
  for (std::size_t anchor = 0; anchor < photos.size(); anchor += photos.size() / kAnchors + 1) {
    for (const Nanoseconds trigger : triggers) {
      for (Nanoseconds phase = 0; phase <= kPhases; ++phase) {
        PhotoPairing pairing =
            pair_at(photos, triggers, trigger - photos[anchor] - phase * kPhotoTick / kPhases);
        if (pairing.count > best.count) {
          best = std::move(pairing);
          rivalled = false;
        } else if (pairing.count == best.count) {
          // Two that differ in a photo or two are one account.
          std::size_t same = 0;
          for (std::size_t i = 0; i < best.triggers.size(); ++i)
            same += best.triggers[i] && best.triggers[i] == pairing.triggers[i] ? 1 : 0;
          rivalled |= 2 * same <= best.count;
        }
      }
    }
  }
  if (rivalled || static_cast<double>(best.count) < kLeastShare * static_cast<double>(photos.size()))
    return {};
  return best.triggers;
}

std::optional<Nanoseconds> zone_shift(std::span<const Nanoseconds> photos, Nanoseconds from, Nanoseconds to) {
  constexpr Nanoseconds kQuarterHour = 900 * kPhotoTick;
  constexpr int kMostQuarters = 14 * 4;
  const auto inside = [&](int quarters) {
    return std::ranges::count_if(photos, [&](Nanoseconds photo) {
      return photo + quarters * kQuarterHour >= from - kPhotoTick && photo + quarters * kQuarterHour <= to;
    });
  };
  int best = 0;
  bool rivalled = false;
  for (int quarters = -kMostQuarters; quarters <= kMostQuarters; ++quarters) {
    if (inside(quarters) > inside(best)) {
      best = quarters;
      rivalled = false;
    } else if (quarters != best && inside(quarters) == inside(best)) {
      rivalled = true;
    }
  }
  if (inside(best) == 0 || (rivalled && best != 0)) return std::nullopt;
  return best * kQuarterHour;
}

}  // namespace dunlin
