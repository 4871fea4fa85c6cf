#include "commands/footage/footage_detections.hpp"

#include <fmt/core.h>

#include <utility>

#include "commands/footage/posed_footage.hpp"
#include "core/geometry/time.hpp"
#include "io/logs/objects/detection_files.hpp"
#include "navigator/ground/following.hpp"
#include "perception/tracking/tracker.hpp"

namespace dunlin {
namespace {

using DetectionsByTime = std::map<Nanoseconds, std::vector<Detection>>;

Detection scaled(Detection box, double by) {
  return {std::move(box.id), (box.u + 0.5) * by - 0.5, (box.v + 0.5) * by - 0.5, box.width * by,
          box.height * by};
}

void follow_box(std::size_t first, const Detection& box, Footage& footage, DetectionsByTime& all,
                std::vector<Event>& events) {
  constexpr double kFramesPerSecond = 15, kEnoughBoxPx = 16, kSmallestSide = 960, kLargestSide = 1920;
  constexpr int kFeatures = 150;
  const Footage::Entry& start = footage.entries[first];
  const double side = std::max(start.width, start.height);
  const double wanted_side =
      std::clamp(side * kEnoughBoxPx / std::max({box.width, box.height, 1.0}), kSmallestSide, kLargestSide);
  Following following;
  std::optional<FeatureTracker> tracker;
  Nanoseconds last = start.time;
  const std::size_t events_before = events.size();
  const auto look = [&](std::size_t entry, Bitmap grey) {
    const double shrink = static_cast<double>(grey.width) / start.width;
    const StampedImage picture{footage.entries[entry].time,
                               {grey.width, grey.height, std::move(grey.pixels)}};
    if (!tracker) {
      // The tracker only says how the scene moves in the image, for which any lens will do.
      const double focal = std::max(grey.width, grey.height);
      tracker.emplace(
          CameraCalibration{grey.width, grey.height, focal, focal, grey.width / 2.0, grey.height / 2.0},
          kFeatures);
      following.add(picture.time, scaled(box, shrink));
    }
    tracker->track(picture.frame(), Mat3::Identity(),
                   std::max(to_seconds(picture.time - std::exchange(last, picture.time)), 1e-3));
    for (Detection& found : following.look(picture, tracker->points(), events).items)
      all[picture.time].push_back(scaled(std::move(found), 1 / shrink));
    return events.size() == events_before;
  };
  footage.read(entries_at_rate(footage, kFramesPerSecond, first), {static_cast<int>(wanted_side)}, look,
               footage.warnings);
}

/// A stamp that was rounded by a detector may lie just outside the video.
Nanoseconds within_video(Nanoseconds time, const Footage& footage) {
  constexpr Nanoseconds kSlack = 50'000'000;
  const Nanoseconds nearest = std::clamp<Nanoseconds>(time, 0, footage.entries.back().time);
  return std::abs(nearest - time) < kSlack ? nearest : time;
}

}  // namespace

std::vector<Detections> gather_detections(const ObjectOptions& options, Footage& footage,
                                          std::vector<Event>& events) {
  constexpr int kFirstBoxNumber = 90'001;  // as in a flight
  for (const auto& [number, box] : options.follow) {
    if (number < 1 || number > std::ssize(footage.entries))
      throw InputError(
          fmt::format("--follow: there is no frame {}. The footage has {}, and the first is number 1.",
                      number, footage.entries.size()));
  }
  DetectionsByTime all;
  if (!options.detections.empty()) {
    std::vector<Nanoseconds> stamps;
    std::vector<std::string> names;
    for (const Footage::Entry& entry : footage.entries) {
      stamps.push_back(entry.time);
      if (!entry.file.empty()) names.push_back(entry.file);
    }
    // A YOLO box is in shares of its own picture, and photos may differ in size.
    const Footage::Entry& first = footage.entries.front();
    std::error_code unreadable;
    const bool in_shares = std::filesystem::is_directory(options.detections, unreadable);
    for (auto& [time, items] : read_detections(options.detections, FrameIndex(stamps, names),
                                               {first.width, first.height}, footage.warnings)) {
      const Footage::Entry& own =
          footage.entries[std::ranges::lower_bound(stamps.begin(), stamps.end() - 1, time) - stamps.begin()];
      const double across = in_shares ? 1.0 * own.width / first.width : 1,
                   down = in_shares ? 1.0 * own.height / first.height : 1;
      for (const auto& [id, u, v, width, height] : items)
        all[within_video(time, footage)].push_back(
            {id, (u + 0.5) * across - 0.5, (v + 0.5) * down - 0.5, width * across, height * down});
    }
  }
  int boxes = 0;
  for (auto [number, box] : options.follow) {
    if (box.id.empty()) box.id = std::to_string(kFirstBoxNumber + boxes++);
    const auto entry = static_cast<std::size_t>(number - 1);
    // Photos are too far apart to follow anything through, so the box is located in its own.
    footage.kind == Footage::Kind::video ? follow_box(entry, box, footage, all, events)
                                         : all[footage.entries[entry].time].push_back(box);
  }
  std::vector<Detections> in_order;
  for (auto& [time, items] : all) in_order.push_back({time, std::move(items)});
  return in_order;
}

}  // namespace dunlin
