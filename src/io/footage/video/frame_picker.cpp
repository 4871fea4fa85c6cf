#include "io/footage/video/frame_picker.hpp"

#include <fmt/core.h>

#include <cinttypes>

#include "core/geometry/time.hpp"

namespace dunlin {
namespace {

using Entries = std::span<const std::size_t>;

class FramePicker {
 public:
  FramePicker(std::filesystem::path path, VideoIndex index, int threads)
      : path_(std::move(path)), index_(std::move(index)), threads_(threads) {}

  void operator()(Entries entries, const BitmapRequest& request, const BitmapSink& sink,
                  Warnings& warnings) const {
    const double shrink =
        std::min(1.0, static_cast<double>(request.longest_side) / std::max(index_.width, index_.height));
    const auto side = [&](int full) { return std::max(1, static_cast<int>(std::lround(shrink * full))); };
    const Bitmap shape{side(index_.width), side(index_.height), request.colour ? 3 : 1};
    const bool keys_only = std::ranges::all_of(entries, [&](std::size_t i) { return index_.frames[i].key; });
    while (!entries.empty()) {
      const Entries batch = entries.first(batch_size(entries, keys_only));
      entries = entries.subspan(batch.size());
      if (!decode(batch, shape, keys_only, sink, warnings)) return;
    }
  }

 private:
  [[nodiscard]] std::size_t key_before(std::size_t frame) const {
    while (frame > 0 && !index_.frames[frame].key) --frame;
    return frame;
  }

  /// As many as one process decodes before a seek is cheaper.
  [[nodiscard]] std::size_t batch_size(Entries entries, bool keys_only) const {
    constexpr std::size_t kMost = 2000;   // their list is one argument, and Linux allows that 128 kB
    constexpr double kStartPixels = 6e7;  // as many are decoded in the time that FFmpeg takes to start
    std::size_t count = 1;
    for (; count < std::min(entries.size(), kMost); ++count) {
      double skipped = 0;
      for (std::size_t i = key_before(entries[count]); i > entries[count - 1] + 1; --i)
        skipped += !keys_only || index_.frames[i - 1].key ? 1 : 0;
      if (skipped * index_.width * index_.height > kStartPixels) break;
    }
    return count;
  }

  /// A binary search, in FFmpeg's language.
  [[nodiscard]] std::string selection(Entries entries) const {
    const std::size_t half = entries.size() / 2;
    const std::int64_t ticks = index_.frames[entries[half]].ticks;
    if (half == 0) return fmt::format("eq(pts,{})", ticks);
    return fmt::format("if(lt(pts,{}),{},{})", ticks, selection(entries.first(half)),
                       selection(entries.subspan(half)));
  }

  [[nodiscard]] FfmpegProcess start(Entries batch, const Bitmap& shape, bool keys_only) const {
    std::vector<std::string> before{"-noautorotate",          "-copyts",     "-threads",
                                    std::to_string(threads_), "-max_pixels", "67108864"};
    if (keys_only) before.insert(before.end(), {"-skip_frame", "nokey"});
    if (const std::size_t key = key_before(batch.front()); key > 0)
      before.insert(before.end(),
                    {"-noaccurate_seek", "-ss",
                     fmt::format("{:.6f}", to_seconds(index_.frames[key].time - index_.start))});
    // Each frame's stamp comes by the side pipe, so that a damaged frame shifts no other.
    const std::string filters = fmt::format(
        "trim=end_pts={},select='{}',scale={}:{}:flags=area,format={},metadata=add:key=k:value=1,"
        "metadata=print:direct=1:file='pipe\\:3'",
        index_.frames[batch.back()].ticks + 1, selection(batch), shape.width, shape.height,
        shape.channels == 1 ? "gray" : "rgb24");
    return {"ffmpeg",
            path_,
            before,
            {"-map", "0:v:0", "-vsync", "passthrough", "-filter_threads", "1", "-vf", filters, "-threads",
             "1", "-f", "rawvideo", "-"}};
  }

  static std::optional<std::int64_t> next_ticks(std::FILE* stamps) {
    for (char line[256]; std::fgets(line, sizeof line, stamps) != nullptr;) {
      if (std::int64_t ticks = 0; std::sscanf(line, "frame:%*d pts:%" SCNd64, &ticks) == 1) return ticks;
    }
    return std::nullopt;
  }

  /// False once the sink has had enough.
  bool decode(Entries batch, const Bitmap& shape, bool keys_only, const BitmapSink& sink,
              Warnings& warnings) const {
    const FfmpegProcess decoder = start(batch, shape, keys_only);
    const auto lose_next = [&] {
      warnings.add("lost frame",
                   fmt::format("{}: frame {} cannot be decoded.", path_.string(), batch.front() + 1));
      batch = batch.subspan(1);
    };
    while (!batch.empty()) {
      Bitmap picture = shape;
      picture.pixels.resize(static_cast<std::size_t>(shape.width) * shape.height * shape.channels);
      if (std::fread(picture.pixels.data(), picture.pixels.size(), 1, decoder.output()) != 1) break;
      const std::optional<std::int64_t> ticks = next_ticks(decoder.side_output());
      if (!ticks) break;
      while (!batch.empty() && index_.frames[batch.front()].ticks < *ticks) lose_next();
      if (batch.empty() || index_.frames[batch.front()].ticks != *ticks) continue;
      if (!sink(batch.front(), upright(std::move(picture), {false, index_.quarter_turns}))) return false;
      batch = batch.subspan(1);
    }
    while (!batch.empty()) lose_next();
    return true;
  }

  std::filesystem::path path_;
  VideoIndex index_;
  int threads_;
};

}  // namespace

Footage::Reader frame_picker(std::filesystem::path path, VideoIndex index, int threads) {
  return FramePicker(std::move(path), std::move(index), threads);
}

}  // namespace dunlin
