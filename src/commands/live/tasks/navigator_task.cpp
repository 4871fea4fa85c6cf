#include "commands/live/tasks/navigator_task.hpp"

#include "core/geometry/time.hpp"
#include "core/geometry/transform.hpp"

namespace dunlin::live {
namespace {

Settings for_flight(Settings settings) {
  settings.set("smoothing.enabled", "false");
  settings.set("ground.background", "true");
  return settings;
}

}  // namespace

NavigatorTask::NavigatorTask(SharedState& shared, const Calibration& calibration, const Settings& settings,
                             const Map& map, fleet_link::FleetLink* fleet)
    : shared_(shared),
      in_site_(map.site.has_value()),
      fleet_(fleet),
      navigator_(calibration, for_flight(settings), map) {
  navigator_.hold_background();
  // On a JPEG the tracker would follow other points, and the odometry would drift another way.
  if (settings.get("recording.enabled") != 0 && settings.get("recording.jpeg_quality") != 0)
    navigator_.keep_tracker_results();
}

template <class Input>
void NavigatorTask::give(const Input& input, const InputNote& note) {
  if (navigator_.admit_background(/*wait=*/lockstep_time != 0))
    order_.push_back({InputNote::What::background, 0, note.time});
  if constexpr (std::is_same_v<Input, Measurement>) {
    feed(navigator_, input);
  } else {
    navigator_.add(input);
  }
  order_.push_back(note);
}

bool NavigatorTask::admits_frame(int camera, Nanoseconds time, Nanoseconds arrived) {
  if (budget_.admits(time, host_now() - arrived, camera)) return true;
  skipped_ += camera == 0 ? 1 : 0;
  return false;
}

// These are the first to go when the estimator is behind, but not all: they may show the only tag.
bool NavigatorTask::admits_tag_picture(const TagPicture& picture, Nanoseconds arrived) {
  constexpr Nanoseconds kPrompt = 100'000'000, kSparse = 500'000'000;
  Nanoseconds& last = last_tag_pictures_.at(picture.camera);
  if (host_now() - arrived > kPrompt && std::abs(picture.image->time - last) < kSparse) return false;
  last = picture.image->time;
  return true;
}

void NavigatorTask::digest(const MeasurementQueue::Item& item) {
  constexpr std::size_t kKeptPictures = 4;
  if (const auto* picture = std::get_if<SharedImage>(&item.content)) {
    const Frame frame = (*picture)->frame();
    if (admits_frame(frame.camera, frame.time, item.arrived))
      give(frame, {InputNote::What::frame, frame.camera, frame.time});
    if (frame.camera != 0) return;
    if (pictures_.size() == kKeptPictures) pictures_.pop_front();
    pictures_.push_back(*picture);
    return show_picture();
  }
  if (const auto* picture = std::get_if<TagPicture>(&item.content)) {
    if (!admits_tag_picture(*picture, item.arrived)) return;
    Frame frame = picture->image->frame();
    frame.camera = picture->camera;
    return give(frame, {InputNote::What::frame, frame.camera, frame.time});
  }
  if (const auto* detections = std::get_if<Detections>(&item.content)) return navigator_.add(*detections);
  const auto& measurement = std::get<Measurement>(item.content);
  if (const auto* imu = std::get_if<ImuSample>(&measurement); imu && shared_.feeds_ros2)
    shared_.ros2_feed.push(*imu);
  if (const std::optional<int> camera = camera_of(measurement);
      !camera || admits_frame(*camera, time_of(measurement), item.arrived))
    give(measurement, InputNote::of(measurement));
}

void NavigatorTask::show_picture() {
  constexpr Nanoseconds kTagsLinger = 500'000'000;
  if (pictures_.empty()) return;
  const TrackedFrame& tracks = navigator_.tracks();
  const auto tracked = std::ranges::find(pictures_, tracks.time, &StampedImage::time);
  console::LivePicture picture{pictures_.back()};
  if (tracked != pictures_.end()) picture = {*tracked, tracks.points};
  TagSightings tags = navigator_.tags();
  if (picture.image->time - tags.time > kTagsLinger) tags.tags.clear();
  picture.tags = tags.tags;
  shared_.picture.set(std::move(picture));
  shared_.tags.set(std::move(tags));
}

void NavigatorTask::hand_out(const Output& output) {
  constexpr Nanoseconds kRemembered = 10'000'000'000;
  for (const State& state : output.states) {
    published_ = {state, state.odometry_resets,
                  published_.gnss_states + (state.motion == MotionSource::gnss ? 1 : 0)};
    shared_.newest_state.set(published_);
    shared_.estimate.set(published_);
    shared_.estimates.push(published_);
    shared_.record(state);
    shared_.recent_states.edit([&](std::deque<State>& states) {
      states.push_back(state);
      while (state.time - states.front().time > kRemembered) states.pop_front();
    });
    // The world's frame changes when it is first tied to the Earth, and when the flight is found in a map.
    const bool tied = state.place && !std::exchange(placed_, true);
    if ((std::exchange(in_map_, state.in_map) != state.in_map || tied) && !in_site_) shared_.overlay.set({});
    shared_.overlay.edit([&](MapOverlay& overlay) { overlay.add(state.world_T_body.position); });
  }
  for (std::size_t i = 0; shared_.feeds_ros2 && i < output.states.size(); ++i)
    shared_.ros2_feed.push(std::pair(output.states[i], output.estimates.at(i)));
  shared_.record(output.innovations, output.estimates);
  for (const TrackerResult& result : navigator_.take_tracker_results()) shared_.record(result);
  if (!output.states.empty()) show_picture();
  for (const Event& event : output.events) tell(event);
  for (const ObjectState& object : output.objects) {
    const double sigma = std::sqrt(std::max(object.covariance[0], object.covariance[4]));
    shared_.overlay.edit([&](MapOverlay& overlay) {
      overlay.add({object.id, object.position, sigma, object.place});
    });
  }
  if (fleet_ == nullptr) return;
  for (const Edge& edge : output.edges)
    fleet_->add(edge, shared_.link_status.get().unix_minus_flight, shared_.clock.now());
}

void NavigatorTask::tell(const Event& event) {
  if (is_recognition(event))
    shared_.overlay.edit(
        [&](MapOverlay& overlay) { overlay.add_recognition(published_.state.world_T_body.position); });
  recognition_runs_.repeats(event) ? shared_.record(event) : shared_.say(event);
}

void NavigatorTask::hand_out_places() {
  places_given_ = published_.state.time;
  shared_.places_news.push({navigator_.visual_map(), published_.state, navigator_.summary().origin});
}

void NavigatorTask::turn() {
  constexpr Nanoseconds kBetweenMaps = 1'000'000'000;
  for (const MeasurementQueue::Item& item : shared_.inbox.take()) {
    const Nanoseconds began = host_now();
    try {
      digest(item);
      hand_out(navigator_.take());
    } catch (const InputError& error) {
      if (progress_.refused++ == 0) shared_.say("input_refused", error.what());
      progress_.last_refusal = error.what();
    }
    budget_.spend(host_now() - began);
  }
  shared_.record(std::exchange(order_, {}));
  if (published_.state.time - places_given_ >= kBetweenMaps) hand_out_places();
  if (host_now() >= summary_due_) report_progress();
}

// As `run` ends, so that the two give the same states to the last.
void NavigatorTask::finish() {
  navigator_.finish();
  hand_out(navigator_.take());
  order_.push_back({InputNote::What::end, 0, shared_.clock.now().value_or(published_.state.time)});
  if (shared_.start.get() || published_.state.time != 0) shared_.record(order_);
  report_progress();
  hand_out_places();
}

void NavigatorTask::report_progress() {
  constexpr Nanoseconds kBetweenSummaries = 500'000'000;
  summary_due_ = host_now() + kBetweenSummaries;
  progress_.summary = navigator_.summary();
  progress_.dropped_frames = skipped_ + shared_.inbox.dropped_pictures();
  shared_.progress.set(progress_);
}

}  // namespace dunlin::live
