#include "logs/folder/camera_sources.hpp"

#include <fmt/core.h>

#include <charconv>
#include <unordered_set>

#include "logs/image_file.hpp"

namespace dunlin {
namespace {

constexpr Column kFrames[] = {{"file name", "filename file image"}};
constexpr Column kTracks[] = {{"id", "id trackid featureid"}, {"u", "u x"}, {"v", "v y"}};
constexpr std::size_t kMaxPointsInFrame = 100'000;

class FrameSource final : public Source {
 public:
  FrameSource(const std::filesystem::path& table, const CameraCalibration& camera, Warnings& warnings)
      : Source(TableReader(table, {kFrames, 1}, warnings)),
        folder_(table.parent_path() / "data"),
        width_(camera.width),
        height_(camera.height) {}

  std::optional<Measurement> take() override {
    std::optional<Measurement> frame = read();
    any_read_ |= frame.has_value();
    if (!advance() && !any_read_) {
      throw InputError(
          fmt::format("{}: none of its frames can be read. The last: {}", table().name(), last_problem_));
    }
    return frame;
  }

 private:
  std::optional<Measurement> read() {
    if (table().text(0).empty())
      table().fail("the file name is missing. Each row needs: time stamp, file name.");
    const std::filesystem::path path = folder_ / table().text(0);
    Image image;
    try {
      image = read_image(path);
    } catch (const InputError& error) {
      last_problem_ = error.what();
      table().warn("unreadable", "the frame was skipped. " + last_problem_);
      return std::nullopt;
    }
    if (image.width != width_ || image.height != height_) {
      table().fail(
          fmt::format("{} is {} x {} but the calibration's resolution is {} x {}. Use the calibration made "
                      "for this size.",
                      path.string(), image.width, image.height, width_, height_));
    }
    return StampedImage{table().time(), std::move(image)};
  }

  std::filesystem::path folder_;
  int width_, height_;
  bool any_read_ = false;
  std::string last_problem_;
};

class TrackSource final : public Source {
 public:
  TrackSource(const std::filesystem::path& table, Warnings& warnings)
      : Source(TableReader(table, {kTracks, 3}, warnings, TableReader::Stamps::may_repeat)) {}

  std::optional<Measurement> take() override {
    TrackedFrame frame{table().time()};
    ids_.clear();
    do {
      if (table().text(0).empty() && table().text(1).empty() && table().text(2).empty()) continue;
      const TrackPoint point{read_id(), table().number(1), table().number(2)};
      if (!ids_.insert(point.id).second) {
        table().fail(fmt::format("the id {} is seen twice in one frame. Give each point its own.", point.id));
      }
      if (ids_.size() > kMaxPointsInFrame) {
        table().fail(fmt::format("the frame is over the limit of {} points. Check the time stamps.",
                                 kMaxPointsInFrame));
      }
      frame.points.push_back(point);
    } while (advance() && table().time() == frame.time);
    return frame;
  }

 private:
  [[nodiscard]] std::uint64_t read_id() const {
    const std::string_view text = table().text(0);
    std::uint64_t id = 0;
    const auto parsed = std::from_chars(text.begin(), text.end(), id);
    const std::string_view rest(parsed.ptr, text.end());
    if (parsed.ec != std::errc() || !(rest.empty() || rest == ".0")) {
      table().fail(
          fmt::format("the id '{}' is not a whole number. Number the points from 0.", printable(text)));
    }
    return id;
  }

  std::unordered_set<std::uint64_t> ids_;
};

}  // namespace

std::unique_ptr<Source> open_frames(const std::filesystem::path& table, const CameraCalibration& camera,
                                    Warnings& warnings) {
  return std::make_unique<FrameSource>(table, camera, warnings);
}

std::unique_ptr<Source> open_tracks(const std::filesystem::path& table, Warnings& warnings) {
  return std::make_unique<TrackSource>(table, warnings);
}

}  // namespace dunlin
