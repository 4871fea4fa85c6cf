// The thread that watches the way home, shows the remembered places, and saves them.
#pragma once

#include "commands/live/places/landing_watch.hpp"
#include "commands/live/places/way_home.hpp"
#include "commands/live/shared_state.hpp"
#include "commands/live/tasks/task.hpp"
#include "io/map_file/map_output.hpp"

namespace dunlin::live {

class PlacesTask final : public Task {
 public:
  /// `output` may be null.
  PlacesTask(SharedState& shared, const Map& map, MapOutput* output);

  void wait() override;
  void turn() override;

  /// Once every task has finished. Why the file could not be written; else empty.
  std::string save_last();

 private:
  void take_news();
  void watch_frame(const State& state);
  void watch_way_home(const VisualMap& map, const State& state);
  std::string save();

  SharedState& shared_;
  std::shared_ptr<const VisualMap> given_;
  bool in_site_;
  MapOutput* output_;
  std::optional<PlacesNews> news_;
  PlacesStatus status_;
  WayHomeWatch way_home_;
  LandingWatch landings_;
  std::optional<Nanoseconds> left_home_;
  bool told_not_found_ = false, yielded_ = false, moved_ = false;
};

}  // namespace dunlin::live
