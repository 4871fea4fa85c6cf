// Looks at a picture now and then, for the orthophoto and for places seen before. A replay does
// that in line, so that its results never vary; a vehicle does it on another thread, and skips views while
// that is busy.
#pragma once

#include <future>

#include "core/sensors/measurement.hpp"
#include "dunlin/settings.hpp"
#include "navigator/places/recognisers.hpp"
#include "perception/map_matching/map_localizer.hpp"

namespace dunlin {

class GroundMatcher {
 public:
  struct Task {
    Viewpoint viewpoint;
    std::optional<map_matching::Expectation> expectation;
    std::optional<PlaceTask> places;
  };
  struct Findings {
    std::optional<map_matching::MapFinding> map;
    std::optional<RecognisedPlaces> places;
    std::string trouble;  ///< with a raster
  };

  GroundMatcher(const CameraCalibration& camera, const Map& map, const Settings& settings);

  /// Copies a picture that has just been tracked, if a look is due. `done` is the stamp that the odometry has
  /// reached.
  void offer(const StampedImage& picture, Nanoseconds done);
  [[nodiscard]] bool holds(Nanoseconds stamp) const { return held_ == stamp; }
  /// What the picture that is held is due for.
  [[nodiscard]] bool wants_map() const { return held_ >= map_due_; }
  [[nodiscard]] bool wants_places() const { return held_ >= places_due_; }
  void let_go() { held_.reset(); }
  /// At the picture that is held.
  void look(Scene scene, Task task);
  /// What the last look found, once it is over.
  std::optional<Findings> collect(bool wait);
  /// From now on a look is over only once it has been admitted, so that the moment does not depend on a race.
  void hold() { holding_ = true; }
  /// True if a look has newly been admitted.
  bool admit(bool wait);

 private:
  [[nodiscard]] bool busy() const;
  std::optional<map_matching::MapFinding> match_map(const Scene& scene, const Task& task);
  Findings examine(const Scene& scene, const Task& task);

  bool background_, holding_ = false, admitted_ = false;
  std::optional<Nanoseconds> held_;
  Nanoseconds map_due_, places_due_;

  // While a look is under way, only it touches these.
  StampedImage picture_;
  map_matching::Orthorectifier rectifier_;
  map_matching::MapLocalizer locator_;
  std::optional<Recognisers> recognisers_;

  std::future<Findings> looking_;  // last, so that it is waited for before they go
};

}  // namespace dunlin
