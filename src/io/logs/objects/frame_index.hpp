// A log's frames, by the stamps, numbers and names with which other files refer to them.
#pragma once

#include <map>

#include "io/logs/log.hpp"

namespace dunlin {

/// Every answer is the stamp that the Log gives the frame.
class FrameIndex {
 public:
  /// With no frames, as for another camera than the log's.
  FrameIndex() = default;
  explicit FrameIndex(const Log& log);
  /// Of footage. The names are its photos' files, or none.
  FrameIndex(std::span<const Nanoseconds> stamps, std::span<const std::string> names);

  /// From a time on the camera's own clock, which need not be a frame's.
  [[nodiscard]] Nanoseconds by_stamp(Nanoseconds stamp) const;
  /// The first is number 1.
  [[nodiscard]] std::optional<Nanoseconds> by_number(std::int64_t number) const;
  /// By its image's name with no extension, by its stamp, or by a name that ends in its number.
  [[nodiscard]] std::optional<Nanoseconds> by_name(const std::string& stem) const;
  /// By its image's file, in any folder and any case, with its extension or with none.
  [[nodiscard]] std::optional<Nanoseconds> by_file(std::string_view file) const;
  /// Then a name says more than a stamp, since photos may share a second.
  [[nodiscard]] bool of_photos() const { return of_photos_; }
  [[nodiscard]] std::size_t size() const { return frames_.size(); }

 private:
  struct Entry {
    Nanoseconds own, given;
  };
  void name(const std::filesystem::path& file, Nanoseconds stamp);

  std::vector<Entry> frames_;
  std::map<std::string, Nanoseconds> named_, files_;
  Nanoseconds shift_ = 0;
  bool of_photos_ = false;
};

}  // namespace dunlin
