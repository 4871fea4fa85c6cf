// Drives a Commander through its public API alone. The vehicle is made up here, and is always just where it
// is asked to be. On a real one, the states come from a Navigator that has the same site.
#include <cstdio>
#include <dunlin/commander.hpp>

int main() {
  const dunlin::Site site{.ceiling = -3,
                          .border = {{0, 0}, {8, 0}, {8, 5}, {0, 5}},
                          .objects = {{"screen", {{4, 0}, {4.2, 0}, {4.2, 3.5}, {4, 3.5}}, 0, -3}}};
  dunlin::Commander commander(site, {.routing = dunlin::Routing::site});
  commander.take_off();
  commander.go_to({.position = {7, 1, -1.5}, .heading_deg = 90, .hold_s = 2});
  commander.return_home();

  dunlin::State state{.odometry_T_body = {{1, 1, -0.1}}};
  int goals = 0;
  for (; commander.tasks_left() > 0; state.time += 50'000'000) {
    state.world_T_body = state.odometry_T_body;
    commander.add(state);
    const dunlin::Setpoint setpoint = commander.step(state.time);
    state.odometry_T_body.position = setpoint.position;
    state.odometry_velocity = setpoint.velocity;
    for (const dunlin::Event& event : commander.take_events()) {
      std::printf("%5.1f s  %s: %s\n", 1e-9 * static_cast<double>(event.time), event.name.c_str(),
                  event.reason.c_str());
      goals += event.name == "goal_reached" ? 1 : 0;
    }
  }
  return goals == 2 ? 0 : 1;
}
