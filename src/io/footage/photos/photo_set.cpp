#include "io/footage/photos/photo_set.hpp"

#include <fmt/format.h>

#include "io/footage/folder_files.hpp"
#include "io/footage/photos/photo_table.hpp"
#include "io/logs/text/file_key.hpp"

namespace dunlin {
namespace {

struct TaggedPhoto {
  std::filesystem::path path;
  Orientation orientation;
  int width = 0, height = 0;  // as it is shown
  PhotoFacts facts;
  std::size_t row = -1;  // in a table
};

std::vector<TaggedPhoto> read_tagged(const std::vector<std::filesystem::path>& files, Warnings& warnings) {
  std::vector<TaggedPhoto> photos;
  std::string refusal;
  for (const std::filesystem::path& file : files) {
    try {
      const PhotoHeader header = read_photo_header(file);
      if (header.is_map) continue;
      TaggedPhoto& photo = photos.emplace_back(
          TaggedPhoto{file, header.orientation(), header.width, header.height, interpret_tags(header)});
      if (photo.orientation.swaps_sides()) std::swap(photo.width, photo.height);
    } catch (const InputError& error) {
      warnings.add("unreadable photo", refusal = error.what());
    }
  }
  if (photos.empty() && !refusal.empty()) throw InputError(refusal);
  return photos;
}

/// Empty if there is none.
std::filesystem::path table_in(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> tables = files_ending(folder, ".csv .tsv .txt");
  const bool has_results = std::filesystem::exists(folder / "summary.json");
  std::erase_if(tables, [&](const std::filesystem::path& file) {
    return (has_results && (file.filename() == "cameras.csv" || file.filename() == "geo.txt")) ||
           !is_photo_table(file);
  });
  if (tables.size() > 1)
    throw InputError(fmt::format("{}: both {} and {} list positions. Choose one with --telemetry.",
                                 folder.string(), tables[0].filename().string(),
                                 tables[1].filename().string()));
  return tables.empty() ? std::filesystem::path() : tables.front();
}

/// What the row does not say stays as the tags have it.
void take_row(const PhotoRow& row, TaggedPhoto& photo) {
  const Telemetry& listed = row.facts.telemetry;
  Telemetry& own = photo.facts.telemetry;
  photo.facts.has_gps_tags = true;
  if (row.facts.taken) photo.facts.taken = row.facts.taken;
  if (listed.place) own.place = listed.place;
  if (listed.above_take_off) own.above_take_off = listed.above_take_off;
  if (listed.altitude) std::tie(own.altitude, own.datum) = std::tie(listed.altitude, listed.datum);
  if (listed.gimbal.pitch || (listed.gimbal.yaw && !own.gimbal.pitch)) own.gimbal = listed.gimbal;
  if (row.equivalent_mm) own.focal_length = focal_share(*row.equivalent_mm, photo.width, photo.height);
  if (row.focal_px) own.focal_length = *row.focal_px / std::hypot(photo.width, photo.height);
}

/// A table that was asked for outranks the tags; one that was found serves the photos that have none.
void take_table(const std::filesystem::path& table, bool outranks, std::vector<TaggedPhoto>& photos,
                Footage& footage) {
  std::map<std::string, TaggedPhoto*> named;
  for (TaggedPhoto& photo : photos) named[file_key(photo.path.stem().string())] = &photo;
  for (TaggedPhoto& photo : photos) named[file_key(photo.path.string())] = &photo;
  std::size_t used = 0, strangers = 0;
  for (const PhotoRow& row : read_photo_table(table, footage.warnings)) {
    const std::string key = file_key(row.file);
    auto found = named.find(key);
    if (found == named.end()) found = named.find(key.substr(0, key.rfind('.')));  // converted since
    if (found == named.end()) {
      ++strangers;
    } else if (TaggedPhoto& photo = *found->second; photo.row < used) {
      footage.warnings.add("second row", fmt::format("{}: {} has a second row, which was skipped.",
                                                     table.string(), photo.path.filename().string()));
    } else if (outranks || !photo.facts.telemetry.place) {
      take_row(row, photo);
      photo.row = used++;
    }
  }
  footage.track_name = footage.files.emplace_back(table).string();
  footage.notes.push_back(
      fmt::format("{} gives the positions of {} of the {} photos{}.", table.string(), used, photos.size(),
                  strangers > 0 ? fmt::format("; {} more rows name none of them", strangers) : ""));
}

void check_positions(const std::vector<TaggedPhoto>& photos, const FootageOptions& options,
                     Footage& footage) {
  const auto is_unplaced = [](const TaggedPhoto& photo) { return !photo.facts.telemetry.place; };
  const auto unplaced = std::ranges::count_if(photos, is_unplaced);
  if (unplaced == 0) return;
  const std::string name = footage.path.string();
  if (unplaced < std::ssize(photos)) {
    footage.warnings.add(fmt::format("{}: there is no position for {} of the {} photos, such as {}.", name,
                                     unplaced, photos.size(),
                                     std::ranges::find_if(photos, is_unplaced)->path.filename().string()));
  } else if (std::ranges::any_of(photos, [](const TaggedPhoto& photo) { return photo.facts.has_gps_tags; })) {
    footage.refuse(
        name +
            ": no photo has a position, because the drone had no fix. Next time, wait for the home "
            "point to be recorded before taking off.",
        options);
  } else {
    footage.refuse(
        name +
            ": no photo has a position: the GPS tags (EXIF) have been stripped, as messengers and "
            "editors do, or were never written. Copy the originals from the drone's card, or put a "
            "table beside them with the columns file, latitude, longitude and rel_alt.",
        options);
  }
}

void list_in_order(std::vector<TaggedPhoto>& photos, Footage& footage) {
  constexpr Nanoseconds kSecond = 1'000'000'000, kLeastGap = 10'000'000;
  const auto dated =
      std::ranges::count_if(photos, [](const TaggedPhoto& photo) { return photo.facts.taken.has_value(); });
  if (dated == 0) {
    std::ranges::stable_sort(photos, {}, &TaggedPhoto::row);
    if (photos.size() > 1)
      footage.notes.emplace_back("The photos have no times, so they were stamped a second apart.");
  } else {
    // One with no time follows the one before it by name.
    Nanoseconds last = *std::ranges::find_if(photos, [](const TaggedPhoto& photo) {
                          return photo.facts.taken.has_value();
                        })->facts.taken;
    for (TaggedPhoto& photo : photos) photo.facts.taken = last = photo.facts.taken.value_or(last);
    std::ranges::stable_sort(photos, {}, [](const TaggedPhoto& photo) { return *photo.facts.taken; });
    footage.taken = photos.front().facts.taken;
  }
  std::map<std::string, int> cameras;
  for (const TaggedPhoto& photo : photos) {
    Telemetry telemetry = photo.facts.telemetry;
    telemetry.time =
        footage.taken ? *photo.facts.taken - *footage.taken : kSecond * std::ssize(footage.track);
    if (!footage.track.empty())
      telemetry.time = std::max(telemetry.time, footage.track.back().time + kLeastGap);
    telemetry.camera =
        cameras
            .try_emplace(fmt::format("{}|{}x{}", photo.facts.camera, photo.width, photo.height),
                         static_cast<int>(cameras.size()))
            .first->second;
    footage.track.push_back(telemetry);
    footage.entries.push_back(
        {telemetry.time, photo.width, photo.height, false, photo.path.filename().string()});
    footage.files.push_back(photo.path);
  }
}

}  // namespace

std::optional<Footage> open_photos(const std::filesystem::path& path,
                                   const std::vector<std::filesystem::path>& files,
                                   const FootageOptions& options) {
  Footage footage{.kind = Footage::Kind::photos, .path = path, .track_name = "tags"};
  std::vector<TaggedPhoto> photos = read_tagged(files, footage.warnings);
  if (photos.empty()) return std::nullopt;
  if (!options.telemetry.empty()) {
    take_table(options.telemetry, true, photos, footage);
  } else if (std::ranges::any_of(photos,
                                 [](const TaggedPhoto& photo) { return !photo.facts.telemetry.place; })) {
    if (const std::filesystem::path table = table_in(folder_of(photos.front().path)); !table.empty())
      take_table(table, false, photos, footage);
  }
  check_positions(photos, options, footage);
  list_in_order(photos, footage);
  footage.read = [photos = std::move(photos)](std::span<const std::size_t> entries,
                                              const BitmapRequest& request, const BitmapSink& sink,
                                              Warnings& warnings) {
    for (const std::size_t entry : entries) {
      Bitmap stored;
      try {
        stored = read_photo_pixels(photos[entry].path, request);
      } catch (const InputError& error) {
        warnings.add("unreadable photo", error.what());
        continue;
      }
      if (!sink(entry, upright(std::move(stored), photos[entry].orientation))) return;
    }
  };
  return footage;
}

}  // namespace dunlin
