#include "commands/calibrate/pictures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <future>
#include <map>
#include <thread>

#include "commands/calibrate/picture_checks.hpp"
#include "io/logs/folder/readers.hpp"
#include "io/logs/image_file.hpp"
#include "io/logs/text/fields.hpp"
#include "io/logs/video.hpp"

namespace dunlin {
namespace {

namespace fs = std::filesystem;

bool ends_in(const fs::path& path, std::initializer_list<std::string_view> endings) {
  std::string ending = path.extension();
  std::ranges::transform(ending, ending.begin(), [](unsigned char c) { return std::tolower(c); });
  return std::ranges::find(endings, ending) != endings.end();
}

bool is_picture_file(const fs::path& path) { return ends_in(path, {".png", ".jpg", ".jpeg", ".pgm"}); }

bool is_video_file(const fs::path& path) {
  return ends_in(path, {".mp4", ".mov", ".mkv", ".avi", ".webm", ".m4v", ".mts", ".ts", ".mpg", ".mpeg",
                        ".mjpeg", ".y4m", ".h264", ".h265", ".flv", ".wmv"});
}

/// Runs the detector on a few threads, and keeps the results in their order.
class PictureSearch {
 public:
  PictureSearch(const CalibrationTarget& target, std::size_t count)
      : target_(target), count_(count), stride_((count + kMostPictures - 1) / kMostPictures) {}

  [[nodiscard]] bool wants(std::size_t index) const { return index % stride_ == 0; }

  void add(const std::string& name, const std::function<Image()>& read) try {
    StampedImage picture{0, read()};
    sizes_[{picture.image.width, picture.image.height}].push_back(name);
    found_.names.push_back(name);
    if (running_.size() >= std::clamp(std::thread::hardware_concurrency(), 1U, 4U)) collect();
    running_.push_back(std::async(std::launch::async, [this, own = std::move(picture)] {
      return detect_target(own.frame(), target_);
    }));
  } catch (const InputError& error) {
    // A file's error begins with its path, and a frame's does not.
    std::string_view why = error.what();
    if (const std::size_t at = why.find(name + ": "); at != std::string_view::npos)
      why.remove_prefix(at + name.size() + 2);
    if (unread_++ < kMostNamedPictures) problems_.push_back(fmt::format("{}: {}", printable(name), why));
  }

  TargetPictures finish() {
    while (!running_.empty()) collect();
    if (unread_ > problems_.size())
      problems_.push_back(
          fmt::format("{} more of the pictures could not be read.", unread_ - problems_.size()));
    if (sizes_.empty())
      throw InputError(
          fmt::format("no picture could be read.{}{}", unread_ > 0 ? " " : "", fmt::join(problems_, " ")));
    found_.warnings = std::move(problems_);
    if (stride_ > 1)
      found_.notes.push_back(fmt::format("Of {} pictures, one in {} was looked at.", count_, stride_));
    std::tie(found_.width, found_.height) = sizes_.begin()->first;
    std::vector<std::string> groups;
    for (const auto& [size, names] : sizes_)
      groups.push_back(fmt::format("{} of {} x {}, such as {}", names.size(), size.first, size.second,
                                   printable(names.front())));
    if (groups.size() > 1)
      found_.mixed_sizes = fmt::format(
          "the pictures are of mixed sizes: {}. A calibration holds for one camera at one resolution; keep "
          "those of the size that you fly with.",
          fmt::join(groups, "; "));
    return std::move(found_);
  }

 private:
  static constexpr std::size_t kMostPictures = 300;

  void collect() {
    found_.detections.push_back(running_.front().get());
    running_.pop_front();
  }

  CalibrationTarget target_;
  std::size_t count_, stride_;
  TargetPictures found_;
  std::map<std::pair<int, int>, std::vector<std::string>> sizes_;
  std::size_t unread_ = 0;
  std::vector<std::string> problems_;
  std::deque<std::future<TargetDetection>> running_;
};

struct PictureFolder {
  std::vector<fs::path> pictures;  ///< by their names; a broken link too, so that it is reported
  std::string passed_over;         ///< a sentence, if it holds anything else that is not hidden
};

PictureFolder pictures_in(const fs::path& folder) {
  std::vector<fs::path> entries{fs::directory_iterator(folder), fs::directory_iterator()};
  std::ranges::sort(entries, {}, [](const fs::path& path) { return std::pair(path.native().size(), path); });
  PictureFolder found;
  std::vector<std::string> others;
  for (const fs::path& path : entries) {
    if (path.filename().string().starts_with('.')) continue;
    if (is_picture_file(path)) {
      found.pictures.push_back(path);
    } else {
      others.push_back(path.filename());
    }
  }
  if (!others.empty())
    found.passed_over = fmt::format("Passed over, since only .png, .jpg, .jpeg and .pgm files are read: {}.",
                                    picture_list(others));
  if (found.pictures.empty())
    throw InputError(fmt::format("{}: there is no PNG, JPEG or PGM picture in it, and it is no log.{}{}",
                                 folder.string(), others.empty() ? "" : " ", found.passed_over));
  return found;
}

}  // namespace

bool holds_pictures(const fs::path& path) {
  std::error_code unreadable;  // the reader of logs will say why
  if (!fs::is_directory(path, unreadable)) return is_picture_file(path) || is_video_file(path);
  const fs::directory_iterator entries(path, unreadable);
  return !unreadable && !is_log_folder(path) &&
         std::ranges::none_of(entries, [](const fs::directory_entry& entry) {
           return entry.path().filename() == "oxts" ||
                  ends_in(entry.path(), {".bag", ".mcap", ".db3", ".zstd"});
         });
}

TargetPictures search_frames(const Stream& camera, const CalibrationTarget& target,
                             const std::function<void(double)>& progress) {
  if (!camera.open_frames || camera.count() == 0)
    throw InputError(fmt::format("{} has no pictures.", printable(camera.name)));
  const std::unique_ptr<FrameReader> frames = camera.open_frames();
  PictureSearch search(target, camera.count());
  for (std::size_t index = 0; const std::optional<StoredFrame> frame = frames->next(); ++index) {
    if (std::holds_alternative<std::vector<TrackPoint>>(frame->content))
      throw InputError(fmt::format("{} has tracked points, and no pictures.", printable(camera.name)));
    if (search.wants(index)) search.add(fmt::format("frame {}", index + 1), [&] { return to_grey(*frame); });
    progress(std::min(1.0, static_cast<double>(index) / static_cast<double>(camera.count())));
  }
  return search.finish();
}

TargetPictures search_pictures(const fs::path& path, const CalibrationTarget& target,
                               const std::function<void(double)>& progress) {
  const bool folder = fs::is_directory(path);
  if (!folder && is_video_file(path)) {
    Recording video(path);
    read_video(path, video);
    TargetPictures found = search_frames(video.streams.front(), target, progress);
    std::ranges::copy(video.warnings.messages(), std::back_inserter(found.warnings));
    return found;
  }
  const PictureFolder listed = folder ? pictures_in(path) : PictureFolder{{path}};
  const std::vector<fs::path>& files = listed.pictures;
  PictureSearch search(target, files.size());
  for (std::size_t index = 0; index < files.size(); ++index) {
    if (search.wants(index)) search.add(files[index].filename(), [&] { return read_image(files[index]); });
    progress(static_cast<double>(index) / static_cast<double>(files.size()));
  }
  TargetPictures found = search.finish();
  if (!listed.passed_over.empty()) found.notes.push_back(listed.passed_over);
  return found;
}

}  // namespace dunlin
