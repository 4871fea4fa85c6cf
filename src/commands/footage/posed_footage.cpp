#include "commands/footage/posed_footage.hpp"

#include <fmt/core.h>

#include <numeric>

#include "core/geometry/time.hpp"
#include "estimation/photogrammetry/photogrammetry.hpp"
#include "io/footage/video/subtitled_video.hpp"

namespace dunlin {
namespace {

CameraCalibration resized(CameraCalibration lens, int width, int height) {
  const double across = static_cast<double>(width) / lens.width,
               down = static_cast<double>(height) / lens.height;
  lens.fx *= across;
  lens.fy *= down;
  lens.cx = (lens.cx + 0.5) * across - 0.5;
  lens.cy = (lens.cy + 0.5) * down - 0.5;
  lens.width = width;
  lens.height = height;
  return lens;
}

/// Gives the reconstruction, and the entries that could be read.
template <class Solver, class Add>
Reconstruction read_and_solve(Footage& footage, std::span<const std::size_t> wanted, int longest_side,
                              Solver& solver, const Add& add, std::vector<std::size_t>& entries,
                              const SolverProgress& on_progress) {
  constexpr double kReadingShare = 0.6;
  const auto take = [&](std::size_t entry, const Bitmap& picture) {
    add(entry, frame_of(footage.entries[entry].time, picture));
    entries.push_back(entry);
    on_progress(kReadingShare * static_cast<double>(entries.size()) / static_cast<double>(wanted.size()));
    return true;
  };
  footage.read(wanted, {longest_side}, take, footage.warnings);
  if (entries.empty())
    throw InputError(
        fmt::format("{}: none of its pictures can be decoded. Copy it from the drone's card again.",
                    footage.path.string()));
  return solver.solve([&](double share) { on_progress(std::lerp(kReadingShare, 1.0, share)); });
}

/// For a frame between two views, of which it may be like either.
void widen_to_hold(const SolvedView& other, double share, SolvedView& view) {
  Vec<6> apart;
  apart << other.world_T_camera.position - view.world_T_camera.position,
      log_rotation(other.world_T_camera.rotation * view.world_T_camera.rotation.transpose());
  const Mat<6> doubt = square(share) * apart * apart.transpose();
  view.covariance += doubt;
  view.own += doubt;
}

}  // namespace

std::vector<std::size_t> entries_at_rate(const Footage& footage, double per_second, std::size_t first) {
  constexpr double kEarly = 0.9;  // so that 29.97 frames a second count as 30
  const std::vector<Footage::Entry>& all = footage.entries;
  std::vector<std::size_t> chosen{first};
  for (std::size_t i = first + 1; i < all.size(); ++i) {
    if (to_seconds(all[i].time - all[chosen.back()].time) * per_second >= kEarly || i + 1 == all.size())
      chosen.push_back(i);
  }
  return chosen;
}

Frame frame_of(Nanoseconds time, const Bitmap& grey) {
  return {time, grey.width, grey.height, grey.width, grey.pixels.data()};
}

PosedFootage::PosedFootage(Footage& footage, const Map& map, const std::function<void(double)>& on_progress)
    : footage_(footage) {
  if (footage.kind == Footage::Kind::video) {
    VideoSolver solver(footage.track, map);
    solved_ = read_and_solve(
        footage, entries_at_rate(footage, VideoSolver::kFramesPerSecond), VideoSolver::kLongestSide, solver,
        [&](std::size_t, const Frame& frame) { solver.add(frame); }, entries_, on_progress);
  } else {
    constexpr int kEnough = 1000;  // pixels; the solver needs no more, and a JPEG shrinks by halves
    std::vector<std::size_t> all(footage.entries.size());
    std::iota(all.begin(), all.end(), 0);
    PhotoSolver solver(map);
    solved_ = read_and_solve(
        footage, all, kEnough, solver,
        [&](std::size_t entry, const Frame& photo) { solver.add(photo, footage.track[entry]); }, entries_,
        on_progress);
  }
  if (!solved_.track_fits && footage.kind == Footage::Kind::video)
    throw InputError(fmt::format(
        "{}: it seems to be the track of another video. {} {}", footage.track_name,
        std::ranges::find(solved_.findings, SolverFinding::Kind::misfit, &SolverFinding::kind)->text,
        kOwnTrackAdvice));
  if (!solved_.track_fits)
    throw InputError(
        fmt::format("{}: the photos do not lie as their positions do, so those are of other photos. Copy "
                    "the originals from the drone's card.",
                    footage.path.string()));
  for (std::size_t i = 0; i < entries_.size(); ++i) {
    const Footage::Entry& entry = footage.entries[entries_[i]];
    SolvedView& view = solved_.views[i];
    view.time = entry.time;
    if (view.placed_by != PlacedBy::nothing) view.lens = resized(view.lens, entry.width, entry.height);
  }
}

std::optional<SolvedView> PosedFootage::at(Nanoseconds time) const {
  constexpr double kSmoothS = 0.3, kLongestGapS = 3;
  // Of the way between two views: by how much a frame may leave the straight line.
  constexpr double kWander = 0.05, kWanderInGap = 0.5;
  const std::vector<SolvedView>& views = solved_.views;
  const auto after = std::ranges::lower_bound(views, time, {}, &SolvedView::time);
  if (after == views.end() || after->placed_by == PlacedBy::nothing) return std::nullopt;
  if (after->time == time) return *after;
  if (after == views.begin() || footage_.kind != Footage::Kind::video) return std::nullopt;
  const SolvedView& before = *(after - 1);
  const double gap_s = to_seconds(after->time - before.time), share = to_seconds(time - before.time) / gap_s;
  if (before.placed_by == PlacedBy::nothing || gap_s > kLongestGapS) return std::nullopt;

  SolvedView view = share < 0.5 ? before : *after;
  view.time = time;
  view.keyframe = false;
  view.after_cut = after->after_cut;
  widen_to_hold(share < 0.5 ? *after : before,
                after->after_cut ? 1 : 4 * share * (1 - share) * (gap_s < kSmoothS ? kWander : kWanderInGap),
                view);
  if (after->after_cut) return view;
  view.world_T_camera = interpolate(before.world_T_camera, after->world_T_camera, share);
  view.lens.fx = std::lerp(before.lens.fx, after->lens.fx, share);
  view.lens.fy = std::lerp(before.lens.fy, after->lens.fy, share);
  return view;
}

}  // namespace dunlin
