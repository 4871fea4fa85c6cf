#include "io/logs/video.hpp"

#include <fmt/core.h>

#include "io/logs/image_file.hpp"

namespace dunlin {
namespace {

class VideoFrames final : public FrameReader {
 public:
  VideoFrames(const std::filesystem::path& path, const Stream& stream, Warnings& warnings)
      : name_(path.string()),
        stamps_(stream),
        warnings_(warnings),
        decoder_("ffmpeg", path, {"-noautorotate", "-threads", "1", "-max_pixels", "67108864"},
                 {"-map", "0:v:0", "-vsync", "passthrough", "-vf", "format=gray|gray16be", "-c:v", "pgm",
                  "-f", "image2pipe", "-"}) {}

  std::optional<StoredFrame> next() override {
    const std::optional<SampleRow> stamp = stamps_.next();
    if (!stamp) return std::nullopt;
    try {
      image_ = read_pgm_stream(decoder_.output());
    } catch (const InputError&) {
      warnings_.add("video", fmt::format("{}: only {} frames can be decoded. If some are lost in the middle, "
                                         "those after are stamped too early.",
                                         name_, count_));
      return std::nullopt;
    }
    ++count_;
    const auto as_raw = [](const auto& image) {
      constexpr std::uint32_t kBytes = sizeof image.pixels[0];
      const auto width = static_cast<std::uint32_t>(image.width);
      return RawImage{kBytes == 1 ? "mono8" : "mono16",
                      {reinterpret_cast<const char*>(image.pixels.data()), kBytes * image.pixels.size()},
                      width,
                      static_cast<std::uint32_t>(image.height),
                      kBytes * width};
    };
    return StoredFrame{stamp->time, std::visit(as_raw, image_)};
  }
  [[nodiscard]] std::string place() const override { return fmt::format("{}: frame {}", name_, count_); }

 private:
  std::string name_;
  Stream::Reader stamps_;
  Warnings& warnings_;
  FfmpegProcess decoder_;
  StoredImage image_;
  std::int64_t count_ = 0;
};

}  // namespace

Stream& add_video(const std::filesystem::path& path, const VideoIndex& index, int rank,
                  Recording& recording) {
  Stream& stream = recording.stream(path.filename(), StreamKind::camera, rank);
  for (const VideoIndex::FrameEntry& frame : index.frames) stream.add_checked({frame.time});
  stream.open_frames = [path, &stream, &recording] {
    return std::make_unique<VideoFrames>(path, stream, recording.warnings);
  };
  return stream;
}

void read_video(const std::filesystem::path& path, Recording& recording) {
  add_video(path, probe_video(path), -1, recording);
}

}  // namespace dunlin
