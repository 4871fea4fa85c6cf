#include "commands/live/messages.hpp"

#include "core/geometry/transform.hpp"

namespace dunlin::live {

void MapOverlay::add(const Vector3& position) {
  constexpr std::size_t kMostPoints = 1500;
  if (!path.empty() && (to_vec(position) - to_vec(path.back())).norm() < spacing_) return;
  if (path.size() == kMostPoints) {
    double length = 0;
    for (std::size_t i = 1; i < kMostPoints / 2; ++i) {
      path[i] = path[2 * i];
      length += (to_vec(path[i]) - to_vec(path[i - 1])).norm();
    }
    path.resize(kMostPoints / 2);
    spacing_ = length / static_cast<double>(path.size());
  }
  path.push_back(position);
}

void MapOverlay::add(console::LocatedObject object) {
  constexpr std::size_t kMostObjects = 100;
  std::erase_if(objects, [&](const console::LocatedObject& old) { return old.name == object.name; });
  if (objects.size() == kMostObjects) objects.erase(objects.begin());
  objects.push_back(std::move(object));
}

void MapOverlay::add_recognition(const Vector3& position) {
  constexpr std::size_t kMostRecognitions = 300;
  if (!recognised.empty() && (to_vec(position) - to_vec(recognised.back())).norm() < spacing_) return;
  if (recognised.size() == kMostRecognitions) recognised.pop_front();
  recognised.push_back(position);
}

}  // namespace dunlin::live
