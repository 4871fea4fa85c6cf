#include "io/map_file/map_output.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <utility>

#include "io/logs/atomic_file.hpp"
#include "io/map_file/map_file.hpp"
#include "io/map_file/map_tally.hpp"

namespace dunlin {
namespace {

namespace fs = std::filesystem;

fs::path hidden_beside(const fs::path& path, const char* ending) {
  return path.parent_path() / ("." + path.filename().string() + ending);
}

/// Through links, even one whose file is not there yet.
fs::path link_target(fs::path path) {
  constexpr int kMostLinks = 40;
  for (int i = 0; i < kMostLinks && fs::is_symlink(path); ++i)
    path = path.parent_path() / fs::read_symlink(path);
  return path;
}

void check_replaceable(const fs::path& path) {
  const auto refuse = [&](const char* why) { throw InputError(fmt::format("{}: {}", path.string(), why)); };
  const fs::file_status status = fs::status(path);
  if (!path.has_filename() || (fs::exists(status) && !fs::is_regular_file(status)))
    refuse("it is not a file. Give a file's name for the map.");
  if (!fs::exists(status)) return;
  if ((status.permissions() & fs::perms::owner_write) == fs::perms::none)
    refuse("it is read-only, so no map replaces it. Choose another name.");
  if (fs::is_empty(path)) return;
  const std::optional<std::uint32_t> version = map_version_of(path);
  if (!version) refuse("the map would replace this file, which is not a visual map. Choose another name.");
  if (*version > kMapVersion) refuse("the map would replace one of a later version. Choose another name.");
}

/// Of a file or a folder.
std::error_code sync_to_disk(const fs::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  // EINVAL is from a file system that cannot.
  const int error = descriptor < 0 || (fsync(descriptor) != 0 && errno != EINVAL) ? errno : 0;
  if (descriptor >= 0) close(descriptor);
  return {error, std::generic_category()};
}

// A battery may be pulled at any moment, so the bytes reach the disk before the name is theirs.
void replace_durably(const fs::path& path, std::string_view bytes) {
  const fs::path fresh = hidden_beside(path, ".new");
  write_file(fresh, bytes);
  std::error_code ignored, error = sync_to_disk(fresh);
  if (const fs::file_status old = fs::status(path, ignored); fs::exists(old))
    fs::permissions(fresh, old.permissions(), ignored);
  if (!error) fs::rename(fresh, path, error);
  if (error) {
    fs::remove(fresh, ignored);
    refuse_to_write(path, error);
  }
  sync_to_disk(path.has_parent_path() ? path.parent_path() : ".");
}

VisualMap with_tie(VisualMap map) {
  std::exchange(map.pending_tie, nullptr)(map);
  return map;
}

fs::path unused_name_beside(const fs::path& path, const char* kind = "apart") {
  for (int number = 1;; ++number) {
    fs::path name = path.parent_path() /
                    fmt::format("{}-{}-{}{}", path.stem().string(), kind, number, path.extension().string());
    if (std::error_code absent; !fs::exists(fs::symlink_status(name, absent))) return name;
  }
}

/// Whoever forgets to extend a map must not lose its flights. Returns what to tell them.
std::string keep_if_richer(const fs::path& path, const VisualMap& map) {
  int flights = 0;
  try {
    flights = open_visual_map(path.string())->flights;
  } catch (const InputError&) {
    return "";
  }
  if (flights <= map.flights) return "";
  const fs::path kept = unused_name_beside(path, "replaced");
  std::error_code error;
  if (!fs::copy_file(path, kept, error)) refuse_to_write(kept, error);
  return fmt::format(". The map of {} flights that was there is now {}", flights, kept.string());
}

}  // namespace

MapOutput::MapOutput(const fs::path& path, const fs::path& source) try
    : path_(link_target(path)), extends_source_(!source.empty() && is_same_file(path, source)) {
  check_replaceable(path_);
  lock_.emplace(hidden_beside(path_, ".dunlin-lock"), path_);
  // The name that is written first is the longest.
  const AtomicFile trial(hidden_beside(path_, ".new"));
} catch (const fs::filesystem_error& error) {
  refuse_to_write(path, error.code());
}

std::size_t MapOutput::write(const VisualMap& map) const try {
  if (map.pending_tie) return write(with_tie(map));
  const std::string bytes = encode_visual_map(map, path_.string());
  check_replaceable(path_);
  replace_durably(path_, bytes);
  return bytes.size();
} catch (const fs::filesystem_error& error) {
  refuse_to_write(path_, error.code());
}

SavedMap MapOutput::save(const VisualMap& map, const VisualMap* given) {
  if (map.pending_tie) return save(with_tie(map), given);
  const MapTally tally = tally_of(map, given);
  if (given != nullptr && !tally.found) return save_apart(map);
  if (map.places.empty())
    return {false, fmt::format("No map was saved to {}: no place was remembered. That takes a camera's "
                               "pictures, with good tracking.",
                               path_.string())};
  // It must not take the place of a map that is tied.
  if (!map.site && !map.tie_report.empty()) {
    if (apart_.empty()) apart_ = unused_name_beside(path_);
    MapOutput(apart_).write(map);
    return {false, fmt::format("{} It is in {}, and {} was not written.", map.tie_report, apart_.string(),
                               path_.string())};
  }
  const std::string kept = std::exchange(saved_, true) || extends_source_ ? "" : keep_if_richer(path_, map);
  const double megabytes = 1e-6 * static_cast<double>(write(map));
  // An earlier save of this flight put there what the map now has.
  if (std::error_code ignored; !apart_.empty()) fs::remove(std::exchange(apart_, {}), ignored);
  return {true, fmt::format("{}, with {} in {:.1f} MB{}{}", path_.string(), describe(tally), megabytes, kept,
                            map.tie_report.empty() ? "" : ". " + map.tie_report)};
}

SavedMap MapOutput::save_apart(const VisualMap& map) {
  std::string own = "It remembered no places of its own.";
  if (map.apart && !map.apart->places.empty()) {
    if (apart_.empty()) apart_ = unused_name_beside(path_);
    own = fmt::format("Its own {} places are in {}.", map.apart->places.size(), apart_.string());
    MapOutput(apart_).write(*map.apart);
  }
  if (!extends_source_) write(map);
  return {false, fmt::format("The flight was not found in the map that it was given, so {} is {}. {}",
                             path_.string(), extends_source_ ? "unchanged" : "only a copy of that", own)};
}

bool is_same_file(const fs::path& a, const fs::path& b) try {
  return fs::weakly_canonical(fs::absolute(link_target(a))) ==
         fs::weakly_canonical(fs::absolute(link_target(b)));
} catch (const fs::filesystem_error&) {
  return false;
}

void save_visual_map(const VisualMap& map, const std::string& path) { MapOutput(path).write(map); }

}  // namespace dunlin
