#include "commands/live/tasks/guidance_task.hpp"

namespace dunlin::live {
namespace {

AutopilotStatus autopilot_status(const LinkStatus& link) {
  return {.following = link.vehicle.following,
          .engagement = link.engagement,
          .landed = landed_state(link.vehicle),
          .silenced = link.silenced,
          .unmatched = link.unmatched};
}

/// Each of the console's requests, as a call.
struct RequestCaller {
  Commander& commander;

  void operator()(console::ask::Hold) const { commander.halt(); }
  void operator()(console::ask::TakeOff) const { commander.replace_tasks({{MissionItem::take_off}}); }
  void operator()(console::ask::Land) const { commander.replace_tasks({{MissionItem::land}}); }
  void operator()(console::ask::ReturnAndLand) const {
    commander.replace_tasks({{MissionItem::return_home}, {MissionItem::land}});
  }
  void operator()(const console::ask::GoTo& ask) const {
    commander.replace_tasks({{MissionItem::go_to, ask.goal}});
  }
  void operator()(console::ask::Turn ask) const { commander.turn_to(ask.heading_deg); }
  void operator()(console::ask::SetRouting ask) const { commander.set_routing(ask.routing); }
  void operator()(console::ask::SetFacing ask) const { commander.set_facing(ask.facing); }
  // Zones come whole, and pixels and parameters are not for the commander.
  void operator()(const console::ask::AddZone&) const {}
  void operator()(const console::ask::RemoveZone&) const {}
  void operator()(const console::ask::Locate&) const {}
  void operator()(const console::ask::SetParameters&) const {}
  void operator()(console::ask::CheckAgain) const {}
};

}  // namespace

GuidanceTask::GuidanceTask(SharedState& shared, const Site& site, const Commander::Options& options)
    : shared_(shared), commander_(site, options) {
  publish(0);
}

// One unusable message must cost neither the others, of which one may be a Hold, nor the step.
template <class Call>
void GuidanceTask::offer(const Call& call) {
  constexpr Nanoseconds kBetweenRefusals = 5'000'000'000;
  try {
    call();
  } catch (const InputError& error) {
    if (host_now() < refusal_due_) return;
    refusal_due_ = host_now() + kBetweenRefusals;
    shared_.say("input_refused", error.what());
  }
}

void GuidanceTask::turn() {
  constexpr Nanoseconds kStep = 50'000'000;
  const std::deque<console::Request> requests = shared_.requests.take();
  if (requests.empty() && host_now() < step_due_) return;
  step_due_ = host_now() + kStep;

  for (const PublishedState& estimate : shared_.estimates.take())
    offer([&] { commander_.add(estimate.state); });
  for (const SharedDepth& depth : shared_.depths.take()) offer([&] { commander_.add(depth->frame()); });
  const LinkStatus link = shared_.link_status.get();
  commander_.add(autopilot_status(link));
  // People stand near an armed vehicle, so it must not try again and then take off by surprise.
  if (std::exchange(refused_take_offs_, link.refused_take_offs) != link.refused_take_offs) {
    commander_.hold();
    shared_.say("task_refused", "the autopilot refused the take-off");
  }
  offer([&] { commander_.set_no_fly_zones(shared_.zones.get()); });
  for (const console::Request& request : requests)
    offer([&] { std::visit(RequestCaller{commander_}, request); });

  const std::optional<Nanoseconds> now = shared_.clock.now();
  if (now) {
    const Setpoint setpoint = commander_.step(*now);
    shared_.orders.set(
        {setpoint, setpoint.odometry_resets, setpoint.engagement, setpoint.climb, setpoint.touched_down});
    if (setpoint.control == Control::flying) shared_.record(setpoint);
  }
  publish(now.value_or(0));
}

void GuidanceTask::publish(Nanoseconds now) {
  constexpr Nanoseconds kBetweenVoxels = 400'000'000;
  for (const Event& event : commander_.take_events()) shared_.say(event);
  console::GuidanceView view{commander_.status()};
  if (ObstacleSectors sectors = shared_.sectors.get(); sectors.fresh_at(now))
    view.sectors = std::move(sectors.ranges);
  shared_.guidance.set(std::move(view));
  if (host_now() < voxels_due_) return;
  voxels_due_ = host_now() + kBetweenVoxels;
  shared_.voxels.set(commander_.voxels());
}

}  // namespace dunlin::live
