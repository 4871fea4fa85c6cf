#include "estimation/visual_inertial/visual/clone_window.hpp"

#include <algorithm>

namespace dunlin {

CloneWindow::CloneWindow(int slots) : frames_(slots) {
  for (int slot = 0; slot < slots; ++slot) frames_[slot].slot = slot;
}

void CloneWindow::reserve(int points) {
  for (Kept& frame : frames_) {
    frame.sightings.reserve(points);
    frame.twins.reserve(points);
    frame.used.reserve(points);
  }
}

void CloneWindow::keep(Nanoseconds time, const RigSightings& seen) {
  Kept& frame = frames_[count_++];
  frame.time = time;
  frame.sightings = seen.points;
  frame.twins = seen.twins;
  frame.present = seen.present;
  frame.used.assign(seen.points.size(), 0);
}

void CloneWindow::drop_oldest() {
  std::rotate(frames_.begin(), frames_.begin() + 1, frames_.end());
  --count_;
}

void CloneWindow::gather(std::uint64_t id, TrackFit& fit, bool with_twins) const {
  fit.clear();
  const Kept* last_paired = nullptr;
  for (int i = 0; i < count_; ++i) {
    const Kept& frame = frames_[i];
    const Sighting* sighting = find_sighting(frame.sightings, id);
    if (sighting == nullptr || frame.used[sighting - frame.sightings.data()] != 0) continue;
    fit.add_view(frame.slot, *sighting);
    const Sighting* twin = with_twins ? find_sighting(frame.twins, id) : nullptr;
    if (twin == nullptr) continue;
    if (fit.twin_camera() == 0) {
      fit.add_twin(frame.slot, *twin);
    } else {
      last_paired = &frame;
    }
  }
  if (last_paired != nullptr) fit.add_twin(last_paired->slot, *find_sighting(last_paired->twins, id));
}

void CloneWindow::forget(CameraSet cameras) {
  for (Kept& frame : frames_) {
    std::erase_if(frame.twins, [&](const Sighting& twin) { return cameras[twin.camera]; });
    for (std::size_t i = 0; i < frame.sightings.size(); ++i) {
      if (cameras[frame.sightings[i].camera]) frame.used[i] = 1;
    }
  }
}

void CloneWindow::mark_used(std::uint64_t id) {
  for (int i = 0; i < count_; ++i) {
    Kept& frame = frames_[i];
    if (const Sighting* sighting = find_sighting(frame.sightings, id))
      frame.used[sighting - frame.sightings.data()] = 1;
  }
}

}  // namespace dunlin
