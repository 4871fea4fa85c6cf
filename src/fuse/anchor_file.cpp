#include "fuse/anchor_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "geodesy/world_frame.hpp"
#include "logs/text/table_reader.hpp"

namespace dunlin {
namespace {

constexpr std::size_t kMaxAnchors = 100'000;

constexpr Column kAnchorName{"name", "name id anchor station beacon"};
constexpr std::array<Column, 3> kLocalAxes{
    {{"x", "x xm north northm"}, {"y", "y ym east eastm"}, {"z", "z zm down downm"}}};
constexpr std::array<Column, 3> kEarthAxes{{{"latitude", "latitude lat latitudedeg"},
                                            {"longitude", "longitude lon lng longitudedeg"},
                                            {"height", "height heightm altitude alt"}}};

// The table has no time stamp, so it is not one for a TableReader.
class AnchorReader {
 public:
  AnchorReader(const std::filesystem::path& path, Warnings& warnings) : lines_(path), warnings_(warnings) {}

  Anchors read() {
    while (lines_.next()) {
      const std::string_view line = trimmed(lines_.line());
      if (line.find_first_not_of(" \t,;|\"") == std::string_view::npos) continue;
      if (take_header(line.substr(line.starts_with('#') ? 1 : 0)) || line.starts_with('#')) continue;
      if (delimiter_ || find_delimiter(line)) {
        take_row(line);
      } else {
        warnings_.add(lines_.name() + " title",
                      at_line(fmt::format("'{}' is not a row, and was skipped.", printable(line))));
      }
    }
    if (anchors_.positions.empty())
      throw InputError(fmt::format("{}: there is no anchor in it. {}", lines_.name(), kRowHelp));
    return std::move(anchors_);
  }

 private:
  static constexpr std::string_view kDelimiters = "\t;|, ";
  static constexpr const char* kRowHelp =
      "A row is: name, x, y, z; or, under a header that says so, name, latitude, longitude, height.";

  [[nodiscard]] std::size_t field_of(const Column& column) const {
    return std::ranges::find_if(fields_,
                                [&](const std::string& heading) { return is_heading_of(heading, column); }) -
           fields_.begin();
  }

  bool take_header(std::string_view line) {
    for (const char delimiter : kDelimiters) {
      split_fields(line, delimiter, fields_);
      if (delimiter == ' ')
        std::erase_if(fields_, [](const std::string& word) { return word.starts_with('['); });
      for (const auto* axes : {&kLocalAxes, &kEarthAxes}) {
        const std::array<std::size_t, 3> found{field_of((*axes)[0]), field_of((*axes)[1]),
                                               field_of((*axes)[2])};
        if (std::max(found[0], found[1]) == fields_.size()) continue;
        if (axes_ != axes && !anchors_.positions.empty())
          fail("this header changes the kind of coordinates. Keep one kind.");
        delimiter_ = delimiter;
        axes_ = axes;
        columns_ = found;
        if (found[2] == fields_.size()) columns_[2] = std::max(found[0], found[1]) + 1;
        name_column_ = field_of(kAnchorName) % fields_.size();
        width_ = fields_.size();
        return true;
      }
    }
    return false;
  }

  bool find_delimiter(std::string_view line) {
    for (const char delimiter : kDelimiters) {
      split_fields(line, delimiter, fields_);
      if (fields_.size() > 2 && parse_number(fields_[1]) && parse_number(fields_[2])) delimiter_ = delimiter;
      if (delimiter_) return true;
    }
    return false;
  }

  void take_row(std::string_view line) {
    split_fields(line, delimiter_, fields_);
    if (fields_.size() > width_ || fields_.size() <= std::max(name_column_, std::ranges::max(columns_)))
      fail(fmt::format("the row has {} fields. {}", fields_.size(), kRowHelp));
    Vec3 position(coordinate(0), coordinate(1), coordinate(2));
    if (axes_ == &kEarthAxes) {
      const Geodetic place{position.x(), position.y(), position.z()};
      if (std::abs(place.latitude_deg) > 90 || std::abs(place.longitude_deg) > 360)
        fail("the latitude or the longitude is out of range. They are in degrees.");
      if (place.latitude_deg == 0 && place.longitude_deg == 0)
        fail(
            "latitude and longitude are zero, which is how a receiver says that it has no fix. Survey the "
            "anchor.");
      if (!anchors_.origin) anchors_.origin = place;
      position = WorldFrame(*anchors_.origin).position_of(place);
    }
    const std::string name(trimmed(fields_[name_column_]));
    if (name.empty()) fail("the anchor has no name.");
    if (!anchors_.positions.emplace(name, position).second)
      fail(fmt::format("there is already an anchor named '{}'. Rename one.", printable(name)));
    if (anchors_.positions.size() > kMaxAnchors) fail(fmt::format("there are over {} anchors.", kMaxAnchors));
  }

  [[nodiscard]] double coordinate(int axis) const {
    const std::string_view text = trimmed(fields_[columns_[axis]]);
    const std::optional<double> value = parse_number(text);
    if (!value || !(std::abs(*value) <= TableReader::kMaxMagnitude) ||
        (delimiter_ == ',' && may_be_thousands(text))) {
      fail(fmt::format("the {} is '{}'. Write a number under 1e9, with a decimal point.", (*axes_)[axis].name,
                       printable(text)));
    }
    return *value;
  }

  [[nodiscard]] std::string at_line(std::string_view message) const {
    return fmt::format("{}: {}", lines_.place(), message);
  }
  [[noreturn]] void fail(std::string_view message) const { throw InputError(at_line(message)); }

  LineReader lines_;
  Warnings& warnings_;
  std::vector<std::string> fields_;
  char delimiter_ = 0;
  const std::array<Column, 3>* axes_ = &kLocalAxes;
  std::array<std::size_t, 3> columns_{1, 2, 3};
  std::size_t name_column_ = 0, width_ = 4;
  Anchors anchors_;
};

}  // namespace

Anchors read_anchors(const std::filesystem::path& path, Warnings& warnings) {
  return AnchorReader(path, warnings).read();
}

}  // namespace dunlin
