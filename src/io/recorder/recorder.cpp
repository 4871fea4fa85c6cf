#include "io/recorder/recorder.hpp"

#include <algorithm>
#include <utility>

#include "io/logs/image_file.hpp"
#include "io/recorder/background.hpp"
#include "io/recorder/backlog.hpp"
#include "io/recorder/messages.hpp"

namespace dunlin::recorder {
namespace {

// With the file's own period of syncing, this leaves the disk a third of the second that may be lost.
constexpr std::chrono::milliseconds kChunkPeriod{250};
constexpr std::size_t kChunkBytes = 2 << 20;
// While the disk stalls: over a minute of samples, or 20 s with the tracker's results, and four seconds of
// 752 x 480 frames at 20 Hz.
constexpr std::size_t kSampleRoom = 8 << 20, kPictureRoom = 32 << 20;
constexpr std::size_t kMostEarlyEvents = 256;

bool is_whole_picture(int width, int height, std::size_t values) {
  return std::min(width, height) >= 1 && std::max(width, height) <= kMaxImageSide &&
         values == static_cast<std::size_t>(width) * height;
}

}  // namespace

/// On the heap, because every waiting sample takes the room of the largest kind.
struct Diagnostics {
  std::vector<InnovationRecord> innovations;
  std::vector<StateEstimates> estimates;
};

using Sample = SensorSampleOr<ImuSample, TrackedFrame, VelocitySample, GnssFix, LandmarkSighting, State,
                              Event, Setpoint, Diagnostics, InputOrder, TrackerResult>;

/// One of the two.
struct QueuedPicture {
  std::shared_ptr<const StampedImage> grey;
  std::shared_ptr<const DepthImage> depth;
  int camera = 0;
};

class Recorder::Workers {
 public:
  explicit Workers(RecorderOptions options) : options_(std::move(options)) {
    options_.jpeg_quality = std::clamp(options_.jpeg_quality, 0, 100);
    if (!attempt([&] { file_.emplace(options_.file, options_.reserve_bytes); })) return;
    thread_ = background_thread("recorder", [this] { run(); });
  }

  void add(Sample sample, std::size_t heap_bytes = 0) {
    if (!backlog_.add_sample(std::move(sample), sizeof(Sample) + heap_bytes)) drop();
  }
  void add(QueuedPicture picture, std::size_t bytes) {
    if (!backlog_.add_picture(std::move(picture), sizeof(QueuedPicture) + bytes)) drop();
  }
  void drop(std::int64_t count = 1) { dropped_ += count; }

  RecorderStatus status() const { return {bytes_, dropped_, stopped_ ? why_stopped_ : ""}; }

  void finish() {
    backlog_.close();
    const std::lock_guard lock(finishing_);
    if (thread_.joinable()) thread_.join();
  }

 private:
  /// The first failure stops the recording.
  template <class Step>
  bool attempt(const Step& step) try {
    step();
    return true;
  } catch (const std::exception& error) {
    backlog_.close();
    if (!stopped_) why_stopped_ = error.what();
    stopped_ = true;
    return false;
  }

  void run() {
    if (!attempt([&] { record(); })) {
      drop(unwritten_);
      for (bool last = false; !last;) {
        const auto batch = backlog_.take({});
        drop(std::ssize(batch.samples) + (batch.picture ? 1 : 0));
        last = batch.last;
      }
    }
    if (mcap_) attempt([&] { write_ending(); });
    attempt([&] { file_->sync(); });
    bytes_ = static_cast<std::int64_t>(file_->size());
    mcap_.reset();
    file_.reset();
  }

  void record() {
    write_preamble(mcap_.emplace(*file_), options_);
    auto due = std::chrono::steady_clock::now() + kChunkPeriod;
    for (bool last = false; !last;) {
      const auto batch = backlog_.take(due);
      last = batch.last;
      unwritten_ += std::ssize(batch.samples) + (batch.picture ? 1 : 0);
      for (const Sample& sample : batch.samples) write(sample);
      if (batch.picture) write(*batch.picture);
      if (last && !latest_ && !early_events_.empty()) reach(0);
      const auto now = std::chrono::steady_clock::now();
      if (!last && now < due && mcap_->pending_bytes() < kChunkBytes) continue;
      due = now + kChunkPeriod;
      mcap_->flush();
      unwritten_ = 0;
      bytes_ = static_cast<std::int64_t>(file_->size());
      if (!last) file_->check_reserve();
    }
  }

  void write(const Sample& sample) {
    if (const auto* event = std::get_if<Event>(&sample); event != nullptr && event->time == 0)
      return write_unstamped(*event);
    std::visit([this](const auto& content) { this->write_stamped(content); }, sample);
  }

  template <class Content>
  void write_stamped(const Content& content) {
    reach(content.time);
    write_message(*mcap_, content);
  }

  void write_stamped(const Diagnostics& diagnostics) {
    for (const InnovationRecord& innovation : diagnostics.innovations) write_stamped(innovation);
    for (const StateEstimates& estimates : diagnostics.estimates) write_stamped(estimates);
  }

  /// At 0 it would stretch a viewer's time line back to the clock's origin.
  void write_unstamped(Event event) {
    if (latest_) {
      event.time = *latest_;
      write_message(*mcap_, event);
    } else if (early_events_.size() < kMostEarlyEvents) {
      early_events_.push_back(std::move(event));
    } else {
      drop();
    }
  }

  void write(const QueuedPicture& picture) {
    reach(picture.depth ? picture.depth->time : picture.grey->time);
    if (picture.depth) return write_picture(*mcap_, *picture.depth);
    write_picture(*mcap_, flight_format::kCameras[picture.camera], *picture.grey, options_.jpeg_quality);
  }

  /// The rig takes the first stamp, since the flight's clock is not known before.
  void reach(Nanoseconds time) {
    if (std::exchange(latest_, time)) return;
    write_rig(*mcap_, options_, time);
    for (Event& event : std::exchange(early_events_, {})) write_unstamped(std::move(event));
  }

  void write_ending() {
    McapWriter::Entries entries{{"dropped", std::to_string(dropped_)}};
    if (stopped_) entries.emplace_back("stopped", why_stopped_);
    mcap_->write_metadata(flight_format::kEnding, entries);
    mcap_->close();
  }

  RecorderOptions options_;
  Backlog<Sample, QueuedPicture> backlog_{kSampleRoom, kPictureRoom};
  std::atomic<std::int64_t> bytes_ = 0, dropped_ = 0;
  std::atomic<bool> stopped_ = false;
  std::string why_stopped_;  // written once, before `stopped_`
  std::mutex finishing_;
  std::thread thread_;

  // Only for that thread.
  std::optional<DurableFile> file_;
  std::optional<McapWriter> mcap_;
  std::int64_t unwritten_ = 0;  // taken from the backlog, and not yet in the file
  std::optional<Nanoseconds> latest_;
  std::vector<Event> early_events_;
};

Recorder::Recorder(RecorderOptions options) : workers_(std::make_unique<Workers>(std::move(options))) {}

Recorder::~Recorder() { workers_->finish(); }

void Recorder::add(const Measurement& measurement) {
  std::visit(
      [&]<class Kind>(const Kind& content) {
        if constexpr (std::is_same_v<Kind, StampedImage>) {
          add(std::make_shared<const StampedImage>(content), content.camera);
        } else if constexpr (std::is_same_v<Kind, TrackedFrame>) {
          workers_->add(content, content.points.size() * sizeof(TrackPoint));
        } else {
          workers_->add(content);
        }
      },
      measurement);
}

void Recorder::add(std::shared_ptr<const StampedImage> image, int camera) {
  const std::size_t pixels = image ? image->image.pixels.size() : 0;
  if (!image || camera < 0 || camera >= std::ssize(flight_format::kCameras) ||
      !is_whole_picture(image->image.width, image->image.height, pixels))
    return workers_->drop();
  workers_->add(QueuedPicture{.grey = std::move(image), .camera = camera}, pixels);
}

void Recorder::add(std::shared_ptr<const DepthImage> depth) {
  const std::size_t pixels = depth ? depth->millimetres.size() : 0;
  if (!depth || !is_whole_picture(depth->width, depth->height, pixels)) return workers_->drop();
  workers_->add(QueuedPicture{.depth = std::move(depth)}, pixels * sizeof(std::uint16_t));
}

void Recorder::add(const std::vector<InputNote>& order) {
  if (!order.empty()) workers_->add(InputOrder{order.back().time, order}, std::span(order).size_bytes());
}

void Recorder::add(const TrackerResult& result) {
  workers_->add(result, std::span(result.points).size_bytes());
}

void Recorder::add(const State& state) { workers_->add(state); }

void Recorder::add(const Event& event) { workers_->add(event, event.name.size() + event.reason.size()); }

void Recorder::add(const Setpoint& setpoint) { workers_->add(setpoint); }

void Recorder::add(const std::vector<InnovationRecord>& innovations,
                   const std::vector<StateEstimates>& estimates) {
  if (innovations.empty() && estimates.empty()) return;
  workers_->add(Diagnostics{innovations, estimates},
                std::span(innovations).size_bytes() + std::span(estimates).size_bytes());
}

RecorderStatus Recorder::status() const { return workers_->status(); }

RecorderStatus Recorder::finish() {
  workers_->finish();
  return status();
}

}  // namespace dunlin::recorder
