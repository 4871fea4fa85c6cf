// Where a visual map is saved. What is there stays whole until the new one is on the disk.
#pragma once

#include <optional>
#include <string>

#include "dunlin/map.hpp"
#include "io/output/guards.hpp"

namespace dunlin {

struct SavedMap {
  bool complete = true;  ///< the file that was asked for has this flight's places
  std::string message;   ///< what was saved where; if it is not complete, why
};

/// Make it before the work: it throws InputError if the file may not be written. A link is followed.
class MapOutput {
 public:
  /// `source` is the file of the map that the flight is given, if any. It may be the same.
  explicit MapOutput(const std::filesystem::path& path, const std::filesystem::path& source = {});

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// Whatever the map holds. Returns the file's size.
  std::size_t write(const VisualMap& map) const;

  /// For what Navigator::visual_map gave, as often as wanted. The places of a flight that was never found go
  /// to a new file beside this one, and a map with no places replaces none.
  SavedMap save(const VisualMap& map, const VisualMap* given);

 private:
  SavedMap save_apart(const VisualMap& map);

  std::filesystem::path path_, apart_;
  bool extends_source_, saved_ = false;
  std::optional<WriterLock> lock_;
};

/// However the two are spelt, and whether or not the file is there.
bool is_same_file(const std::filesystem::path& a, const std::filesystem::path& b);

}  // namespace dunlin
