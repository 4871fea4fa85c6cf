#include "commands/live/tasks/relay_task.hpp"

namespace dunlin::live {

void RelayTask::wait() {
  read_ahead();
  shared_.relay.wait(std::chrono::milliseconds(50));
}

void RelayTask::turn() {
  pass_on();
  tell_ground_station();
  preflight_.turn();
}

void RelayTask::read_ahead() {
  while (log_ && !shared_.log_read && !shared_.log_samples.full()) {
    const std::optional<Measurement> sample = log_->next();
    if (sample) shared_.log_samples.push(*sample);
    shared_.log_read = !sample;
  }
}

void RelayTask::pass_on() {
  shared_.link_status.set(shared_.newest_link_status.get());
  while (const std::optional<autopilot::Trigger> pulse = shared_.pulses.pop()) {
    for (Queue<autopilot::Trigger>& queue : shared_.triggers) queue.push(*pulse);
  }
  while (const std::optional<Measurement> sample = shared_.samples.pop()) pass_on(*sample);
  while (const std::optional<autopilot::Notice> notice = shared_.notices.pop()) {
    preflight_.add(*notice);
    if (repeats_.admits(*notice, host_now()))
      shared_.say({notice->time, notice->name, std::string(notice->reason.view())});
  }
  while (const std::optional<autopilot::ParameterReply> reply = shared_.parameter_replies.pop())
    preflight_.add(*reply);
}

void RelayTask::pass_on(const Measurement& sample) {
  // A frame may show several landmarks.
  if (!std::holds_alternative<LandmarkSighting>(sample) && !orders_[sample.index()].admits(time_of(sample))) {
    ++shared_.out_of_order;
    return;
  }
  if (std::holds_alternative<ImuSample>(sample) && !std::exchange(sensed_, true))
    shared_.start.set(time_of(sample));
  shared_.record(sample);
  shared_.inbox.add(sample);
}

void RelayTask::tell_ground_station() {
  for (const Event& event : shared_.untold.take()) {
    if (const std::optional<StatusLine> line = status_texts_.tell(event)) shared_.status_lines.push(*line);
  }
  const std::optional<PublishedState> estimate = shared_.estimate.get();
  if (const auto line = estimate ? status_texts_.remind(estimate->state.gnss) : std::nullopt)
    shared_.status_lines.push(*line);
}

}  // namespace dunlin::live
