#include "commands/live/tasks/places_task.hpp"

#include <fmt/core.h>

#include "core/threads/priority.hpp"
#include "mapping/visual_map/visual_map.hpp"

namespace dunlin::live {

PlacesTask::PlacesTask(SharedState& shared, const Map& map, MapOutput* output)
    : shared_(shared), given_(map.places), in_site_(map.site.has_value()), output_(output) {
  if (given_) status_.tally = tally_of(*given_, given_.get());
  shared_.places.set(status_);
}

void PlacesTask::wait() {
  constexpr int kNicer = 3;
  if (!std::exchange(yielded_, true)) yield_to_the_flight(kNicer);
  shared_.places_news.wait(std::chrono::milliseconds(100));
}

void PlacesTask::turn() {
  take_news();
  if (output_ != nullptr && news_ && landings_.add(shared_.link_status.get().vehicle, news_->state)) save();
}

void PlacesTask::take_news() {
  std::deque<PlacesNews> all = shared_.places_news.take();
  if (all.empty()) return;
  const auto& [map, state, origin] = news_.emplace(std::move(all.back()));
  constexpr double kStir = 0.2;  // m
  moved_ |= to_vec(state.odometry_T_body.position).norm() > kStir;
  status_.tally = tally_of(*map, given_.get());
  const VisualMap placed = in_flights_frame(*map, given_.get(), origin);
  status_.marks = marks_of(placed);
  if (given_) watch_frame(state);
  // Indoors the way home is a route, which the commander plans.
  if (!in_site_) watch_way_home(placed, state);
  shared_.places.set(status_);
}

void PlacesTask::watch_frame(const State& state) {
  constexpr double kAway = 3, kPatienceSeconds = 30;
  if (state.in_map && !status_.in_map)
    shared_.say({state.time, "in_map", "the flight has been found in the visual map"});
  if (!left_home_ && to_vec(state.odometry_T_body.position).norm() > kAway) left_home_ = state.time;
  const bool overdue = left_home_ && to_seconds(state.time - *left_home_) > kPatienceSeconds;
  if (!state.in_map && (status_.in_map || (overdue && !told_not_found_)))
    shared_.say({state.time, "not_in_map",
                 status_.in_map ? "the flight is no longer placed in the visual map"
                                : "the flight has not been found in the visual map yet"});
  told_not_found_ |= overdue || state.in_map;
  status_.in_map = state.in_map;
}

void PlacesTask::watch_way_home(const VisualMap& map, const State& state) {
  const std::vector<GroundDisc> ground = remembered_ground(map);
  status_.unseen.reset();
  if (ground.empty() || !state.from_home || (state.place && !state.north_known)) return;
  // In a frame of the flight's own, home is the origin, and the way from it may be by the compass's north.
  const Vec3 here = to_vec(state.world_T_body.position);
  const Vec3 home = state.place || state.in_map ? Vec3(here - to_vec(state.from_home->offset)) : Vec3::Zero();
  status_.home = to_array(home);
  status_.unseen = longest_unseen(ground, here.head<2>(), home.head<2>());
  if (const std::optional<Event> event = way_home_.add(state.time, *status_.unseen)) shared_.say(*event);
  status_.leaves_ground = way_home_.leaves_ground();
}

std::string PlacesTask::save() {
  std::string failure;
  // A service starts whenever the vehicle is switched on, and must not trade a flight's map for the bench's.
  if (std::error_code absent; !moved_ && !given_ && std::filesystem::exists(output_->path(), absent)) {
    shared_.say("map_not_saved",
                fmt::format("The vehicle has not moved, so {} is left as it was.", output_->path().string()));
    return failure;
  }
  try {
    const auto [complete, message] = output_->save(*news_.value().map, given_.get());
    shared_.say(complete ? "map_saved" : "map_not_saved", message);
  } catch (const InputError& error) {
    shared_.say("map_not_saved", failure = error.what());
  }
  status_.unwritable = !failure.empty();
  shared_.places.set(status_);
  return failure;
}

std::string PlacesTask::save_last() {
  take_news();
  return output_ != nullptr && news_ ? save() : "";
}

}  // namespace dunlin::live
