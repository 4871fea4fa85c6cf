#include "estimation/visual_inertial/timeline.hpp"

#include <algorithm>

#include "core/sensors/stage.hpp"

namespace dunlin {
namespace {

// Copies are rare until something has come late; after that, short replays matter more.
constexpr Nanoseconds kRareCheckpoints = 500'000'000, kFrequentCheckpoints = 90'000'000;
// A replay finds the same keyframes, at times that differ as little as the clock offset does.
constexpr Nanoseconds kSameEdge = 20'000'000;
constexpr std::size_t kUsualRecords = 512;
// A restart looks back over a whole window.
constexpr double kLookBackSeconds = Initialiser::kLongestWindowSeconds + 2;

}  // namespace

Timeline::Timeline(const Rig& rig, double max_latency_s)
    : max_latency_(to_nanoseconds(max_latency_s)),
      points_(rig.points),
      cameras_(rig.cameras()),
      odometry_(rig) {
  replayed_.states.reserve(1);
  replayed_.edges.reserve(2);
  replayed_.innovations.reserve(kUsualRecords);
  recorded_.reserve(kUsualRecords);
  save();
}

Nanoseconds Timeline::checkpoint_spacing() const {
  return seen_late_ ? kFrequentCheckpoints : kRareCheckpoints;
}

bool Timeline::reach_back(Nanoseconds time) {
  if (time > odometry_.consumed_until()) return true;
  if (time <= checkpoints_[0].odometry.consumed_until() || odometry_.consumed_until() - time > max_latency_)
    return false;
  rewind_to_ = std::min(time, rewind_to_.value_or(time));
  seen_late_ = true;
  return true;
}

bool Timeline::add(const ImuReading& reading) {
  const InStage stage(Stage::filter);
  return reach_back(reading.time) && sensors_.imu.insert(reading);
}

bool Timeline::add(const Aiding& sample) {
  const InStage stage(Stage::filter);
  const auto key = [](const Aiding& aiding) { return std::pair(time_of(aiding), aiding.index()); };
  const auto at = std::ranges::lower_bound(sensors_.aiding, key(sample), {}, key);
  if (at != sensors_.aiding.end() && key(*at) == key(sample)) return false;
  // A fix only matters to a start, which has no need to be redone for it.
  if (!std::holds_alternative<GnssFix>(sample) && !reach_back(time_of(sample))) return false;
  sensors_.aiding.insert(at, sample);
  return true;
}

void Timeline::make_room(FrameSet& set) const {
  set.frames.resize(cameras_);
  for (FrameInput& frame : set.frames) frame.sightings.reserve(points_);
}

FrameSet& Timeline::add_frame() {
  const InStage stage(Stage::filter);
  if (spare_frames_.empty()) make_room(spare_frames_.emplace_back());
  frames_.push_back(std::move(spare_frames_.back()));
  spare_frames_.pop_back();
  return frames_.back();
}

void Timeline::advance(Nanoseconds time, OdometryOutput& out) {
  // A replay waits for the next new frame, so that many late measurements cost one.
  if (reported_ == frames_.size() || odometry_.horizon(frames_[reported_]) > time) return;
  const InStage stage(Stage::filter);
  if (rewind_to_) {
    while (checkpoints_[saved_ - 1].odometry.consumed_until() >= *rewind_to_) --saved_;
    odometry_ = checkpoints_[saved_ - 1].odometry;
    next_ = checkpoints_[saved_ - 1].next;
    rewind_to_.reset();
  }
  while (next_ < frames_.size() && (next_ < reported_ || odometry_.horizon(frames_[next_]) <= time)) {
    replayed_.states.clear();
    replayed_.events.clear();
    replayed_.edges.clear();
    replayed_.innovations.clear();
    odometry_.add(frames_[next_], sensors_, replayed_);
    // States were given once and stand. Events and edges that only the replay found are still news.
    if (next_ >= reported_)
      out.states.insert(out.states.end(), replayed_.states.begin(), replayed_.states.end());
    pass_innovations(out);
    for (Event& event : replayed_.events) {
      const auto same = [&](const Event& told) {
        return told.name == event.name && std::abs(told.time - event.time) <= max_latency_;
      };
      if (next_ < reported_ && std::ranges::any_of(told_, same)) continue;
      told_.push_back(event);
      out.events.push_back(std::move(event));
    }
    pass_edges(out);
    reported_ = std::max(reported_, ++next_);
    const Nanoseconds since = odometry_.consumed_until() - checkpoints_[saved_ - 1].odometry.consumed_until();
    if (since >= checkpoint_spacing()) save();
  }
  forget();
}

// A replay gives the records again, with those of the late measurements among them.
void Timeline::pass_innovations(OdometryOutput& out) {
  for (const InnovationRecord& record : replayed_.innovations) {
    const auto same = [&](const InnovationRecord& told) {
      return told.time == record.time && told.source == record.source;
    };
    if (next_ < reported_ && (record.source == kCameraSource || std::ranges::any_of(recorded_, same)))
      continue;
    if (record.source != kCameraSource) recorded_.push_back(record);
    out.innovations.push_back(record);
  }
}

void Timeline::pass_edges(OdometryOutput& out) {
  for (Edge& edge : replayed_.edges) {
    if (last_keyframe_ && edge.to.time - last_keyframe_->time < kSameEdge) continue;
    edge.from = last_keyframe_.value_or(edge.from);
    last_keyframe_ = edge.to;
    out.edges.push_back(edge);
  }
}

void Timeline::finish(OdometryOutput& out) {
  replayed_.edges.clear();
  odometry_.finish(replayed_);
  pass_edges(out);
}

void Timeline::save() {
  // Those within the latency, the one before them, and the new one. All are made at once, and used in turn.
  const auto usual = static_cast<std::size_t>(max_latency_ / checkpoint_spacing()) + 3;
  if (const std::size_t needed = std::max(usual, saved_ + 1); checkpoints_.size() < needed)
    checkpoints_.resize(needed, {odometry_, next_});
  checkpoints_[saved_].odometry = odometry_;
  checkpoints_[saved_].next = next_;
  ++saved_;
}

// Once the first frames have been let go, the sensors' rates are known.
void Timeline::reserve_history() {
  constexpr double kHeadroom = 2;
  history_reserved_ = true;
  const auto frames = static_cast<std::size_t>(kHeadroom * static_cast<double>(frames_.size()));
  frames_.reserve(frames);
  spare_frames_.reserve(frames);
  spare_frames_.resize(frames - frames_.size());
  for (FrameSet& set : spare_frames_) make_room(set);

  // Samples are let go by halves, so twice what is needed is held.
  const double held_s = 2 * (kLookBackSeconds + to_seconds(max_latency_ + 2 * kRareCheckpoints));
  const Nanoseconds now = odometry_.consumed_until(), second = to_nanoseconds(1);
  const auto room = [&](std::size_t in_last_second) {
    return static_cast<std::size_t>(kHeadroom * held_s * static_cast<double>(in_last_second));
  };
  sensors_.imu.reserve(room(sensors_.imu.until().between(now - second, now).size()));
  sensors_.aiding.reserve(room(sensors_.aiding_between(now - second, now).size()));
}

void Timeline::forget() {
  const Nanoseconds oldest = odometry_.consumed_until() - max_latency_;
  while (saved_ > 1 && checkpoints_[1].odometry.consumed_until() < oldest) {
    std::rotate(checkpoints_.begin(), checkpoints_.begin() + 1, checkpoints_.end());
    --saved_;
  }
  const std::size_t done = checkpoints_[0].next;
  if (done > 0 && !history_reserved_) reserve_history();
  const auto first_needed = frames_.begin() + static_cast<std::ptrdiff_t>(done);
  std::move(frames_.begin(), first_needed, std::back_inserter(spare_frames_));
  frames_.erase(frames_.begin(), first_needed);
  for (std::size_t i = 0; i < saved_; ++i) checkpoints_[i].next -= done;
  next_ -= done;
  reported_ -= done;
  std::erase_if(told_, [&](const Event& event) { return event.time < oldest - 2 * max_latency_; });
  std::erase_if(recorded_,
                [&](const InnovationRecord& record) { return record.time < oldest - max_latency_; });

  const Nanoseconds needed = checkpoints_[0].odometry.consumed_until() - to_nanoseconds(kLookBackSeconds);
  sensors_.imu.forget_before(needed);
  auto& aiding = sensors_.aiding;
  if (!aiding.empty() && time_of(aiding[aiding.size() / 2]) < needed)
    aiding.erase(aiding.begin(), aiding.begin() + std::ssize(aiding) / 2);
}

}  // namespace dunlin
