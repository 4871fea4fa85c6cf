#include "commands/run/batch_reader.hpp"

#include <algorithm>

namespace dunlin {
namespace {

constexpr std::size_t kMaxBatch = 64;  // for logs with no camera
constexpr std::size_t kMaxAsides = 8;  // each may hold an image
constexpr std::size_t kMaxQueued = 8;  // evens out slow frames; each batch may hold an image

constexpr std::ptrdiff_t kMaxFurtherFrames = 4;  // while the first camera is silent

}  // namespace

bool Batch::full() const {
  const auto is_further = [](const Measurement& measurement) { return camera_of(measurement) > 0; };
  return measurements.size() >= kMaxBatch || asides.size() >= kMaxAsides ||
         (!measurements.empty() && camera_of(measurements.back()) == 0) ||
         std::ranges::count_if(measurements, is_further) >= kMaxFurtherFrames;
}

void Batch::feed(Navigator& navigator, const std::function<void(const Measurement&)>& add) const {
  std::size_t given = 0;
  for (const Aside& aside : asides) {
    while (given < aside.before) add(measurements[given++]);
    if (const auto* other = std::get_if<Aside::TagFrame>(&aside.content)) {
      Frame frame = other->picture.frame();
      frame.camera = other->camera;
      navigator.add(frame);
    } else if (const auto* result = std::get_if<TrackerResult>(&aside.content)) {
      navigator.add(*result);
    } else {
      navigator.admit_background(true);
    }
  }
  while (given < measurements.size()) add(measurements[given++]);
}

Batch read_batch(Log& log) {
  Batch batch;
  for (std::optional<Measurement> next; !batch.full() && (next = log.next());)
    batch.measurements.push_back(std::move(*next));
  batch.progress = log.progress();
  return batch;
}

BatchReader::BatchReader(std::function<Batch()> read, bool read_ahead) : read_(std::move(read)) {
  if (read_ahead) reader_ = std::jthread([this](const std::stop_token& stop) { fill_queue(stop); });
}

Batch BatchReader::next() {
  if (!reader_.joinable()) return read_();
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return !queue_.empty() || error_; });
  if (queue_.empty()) std::rethrow_exception(error_);
  Batch batch = std::move(queue_.front());
  queue_.pop_front();
  changed_.notify_all();
  return batch;
}

void BatchReader::fill_queue(const std::stop_token& stop) {
  try {
    for (bool more = true; more;) {
      Batch batch = read_();
      more = !batch.empty();
      std::unique_lock lock(mutex_);
      if (!changed_.wait(lock, stop, [&] { return queue_.size() < kMaxQueued; })) return;
      queue_.push_back(std::move(batch));
      changed_.notify_all();
    }
  } catch (...) {
    const std::lock_guard lock(mutex_);
    error_ = std::current_exception();
    changed_.notify_all();
  }
}

}  // namespace dunlin
