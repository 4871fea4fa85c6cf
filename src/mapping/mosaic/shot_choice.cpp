#include "mapping/mosaic/shot_choice.hpp"

#include <map>
#include <queue>
#include <set>

#include "core/math/statistics.hpp"

namespace dunlin::mosaic {
namespace {

using Worth = std::function<double(const ShotSample::Glimpse&)>;

/// A frame in a quick turn is smeared, and one between a video's key frames is slow to read and coarser.
double frame_merit(std::span<const CameraShot> shots, std::size_t index, bool any_quick) {
  constexpr double kQuickTurn = radians(40), kBetweenKeys = 0.8;  // a second
  if (!shots[index].name.empty()) return 1;
  const CameraShot &before = shots[index - (index > 0 ? 1 : 0)],
                   &after = shots[std::min(index + 1, shots.size() - 1)];
  const double rate =
      log_rotation(before.world_T_camera.rotation.transpose() * after.world_T_camera.rotation).norm() /
      std::max(after.seconds - before.seconds, 1e-3);
  return (any_quick && !shots[index].quick_to_read ? kBetweenKeys : 1) / (1 + square(rate / kQuickTurn));
}

/// Greedily, each time the sample that adds most, until none adds `least` of its own worth. What a sample
/// adds only ever falls, so it is summed again only when it comes to the top.
std::vector<const ShotSample*> by_usefulness(const SeenGround& seen, std::span<const CameraShot> shots,
                                             const Worth& worth, double least) {
  const bool any_quick = std::ranges::any_of(shots, &CameraShot::quick_to_read);
  std::vector<float> best(seen.grid.size());
  std::priority_queue<std::pair<double, std::size_t>> waiting;
  for (std::size_t i = 0; i < seen.samples.size(); ++i) waiting.emplace(INFINITY, i);
  std::vector<const ShotSample*> chosen;
  while (!waiting.empty()) {
    const std::size_t index = waiting.top().second;
    waiting.pop();
    const ShotSample& sample = seen.samples[index];
    const double merit = frame_merit(shots, sample.shot, any_quick);
    double gain = 0, own = 0;
    for (const ShotSample::Glimpse& glimpse : sample.glimpses) {
      const double value = merit * worth(glimpse);
      own += value;
      gain += std::max(value - best[glimpse.cell], 0.0);
    }
    if (gain <= least * own) continue;
    if (!waiting.empty() && gain < waiting.top().first) {
      waiting.emplace(gain, index);
      continue;
    }
    chosen.push_back(&sample);
    for (const ShotSample::Glimpse& glimpse : sample.glimpses)
      best[glimpse.cell] = std::max(best[glimpse.cell], static_cast<float>(merit * worth(glimpse)));
  }
  return chosen;
}

double seen_share(const SeenGround& seen, const std::map<std::size_t, int>& chosen) {
  std::vector<bool> any(seen.grid.size()), shown = any;
  for (const ShotSample& sample : seen.samples) {
    const bool is_chosen = chosen.contains(sample.shot);
    for (const ShotSample::Glimpse& glimpse : sample.glimpses) {
      any[glimpse.cell] = true;
      if (is_chosen) shown[glimpse.cell] = true;
    }
  }
  return static_cast<double>(std::ranges::count(shown, true)) /
         static_cast<double>(std::ranges::count(any, true));
}

}  // namespace

std::vector<std::size_t> choose_for_mosaic(const SeenGround& seen, std::span<const CameraShot> shots,
                                           double gsd) {
  constexpr double kLeastGain = 0.012, kAnyView = 0.3;  // the second keeps the outline from fraying
  const Worth worth = [&](const ShotSample::Glimpse& glimpse) {
    return kAnyView + view_quality(glimpse.gsd, glimpse.steepness, gsd);
  };
  std::set<std::size_t> chosen;
  for (const ShotSample* sample : by_usefulness(seen, shots, worth, kLeastGain)) chosen.insert(sample->shot);
  for (const ShotSample& sample : seen.samples) {
    if (!shots[sample.shot].name.empty()) chosen.insert(sample.shot);
  }
  return {chosen.begin(), chosen.end()};
}

AlbumChoice choose_for_album(const SeenGround& seen, std::span<const CameraShot> shots, double pixels) {
  constexpr double kPersonGsd = 0.08;  // m: six pixels across the shoulders
  constexpr double kLeastGain = 0.03, kLeastSide = 1280, kMostSide = 4096, kFrameGap = 1;  // s
  constexpr std::size_t kMostFrames = 400;
  const auto full_side = [&](std::size_t shot) {
    return std::max(shots[shot].lens.width, shots[shot].lens.height);
  };
  const auto pixels_of = [&](std::size_t shot, double side) {
    return square(side / full_side(shot)) * shots[shot].lens.width * shots[shot].lens.height;
  };
  std::map<std::size_t, int> sides;
  double used = 0;
  const auto add = [&](std::size_t shot, double needed_side) {
    const double side = std::min<double>(std::clamp(needed_side, kLeastSide, kMostSide), full_side(shot));
    const bool too_many = shots[shot].name.empty() && sides.size() >= kMostFrames;
    if (too_many || sides.contains(shot) || (!sides.empty() && used + pixels_of(shot, side) > pixels)) return;
    sides[shot] = static_cast<int>(side);
    used += pixels_of(shot, side);
  };
  const auto add_sample = [&](const ShotSample& sample) {
    std::vector<double> gsds;
    for (const ShotSample::Glimpse& glimpse : sample.glimpses) gsds.push_back(glimpse.gsd);
    add(sample.shot, full_side(sample.shot) * median(gsds) / kPersonGsd);
  };

  const Worth worth = [&](const ShotSample::Glimpse& glimpse) {
    return std::min(kPersonGsd / glimpse.gsd, 1.0);
  };
  for (const ShotSample* sample : by_usefulness(seen, shots, worth, kLeastGain)) add_sample(*sample);
  // With room to spare: every photo, even of the sky; and a frame in each long wait.
  for (const ShotSample& sample : seen.samples) {
    if (!shots[sample.shot].name.empty()) add_sample(sample);
  }
  const bool any_quick = std::ranges::any_of(shots, &CameraShot::quick_to_read);
  const double gap = std::max((shots.back().seconds - shots.front().seconds) / 40, kFrameGap);
  double last = -INFINITY;
  for (std::size_t shot = 0; shot < shots.size(); ++shot) {
    const auto next = sides.lower_bound(shot);
    const double wait =
        std::min(shots[shot].seconds - last,
                 next == sides.end() ? INFINITY : shots[next->first].seconds - shots[shot].seconds);
    if (!shots[shot].name.empty() || (wait >= gap && shots[shot].quick_to_read == any_quick))
      add(shot, kMostSide);
    if (sides.contains(shot)) last = shots[shot].seconds;
  }

  AlbumChoice choice{{}, seen_share(seen, sides)};
  const double spare = std::sqrt(std::max(pixels / used, 1.0));
  for (const auto& [shot, side] : sides)
    choice.entries.push_back(
        {shot, static_cast<int>(std::min<double>({spare * side, kMostSide, 1.0 * full_side(shot)}))});
  return choice;
}

}  // namespace dunlin::mosaic
