#include <fmt/format.h>

#include "core/site_map/coverage.hpp"
#include "core/site_map/families.hpp"
#include "input_paths.hpp"
#include "io/logs/image_file.hpp"
#include "io/output/output_file.hpp"
#include "perception/tag_detection/detector.hpp"
#include "perception/tag_detection/pose.hpp"
#include "perception/target_detection/detector.hpp"
#include "site_arguments.hpp"
#include "ui/report/json.hpp"
#include "ui/report/pdf.hpp"
#include "ui/report/site/tag_sheets.hpp"

namespace dunlin {
namespace {

/// Such as 0-9,15.
std::vector<int> parse_ids(const std::string& text) {
  constexpr double kMostPages = 1000;
  std::vector<int> ids;
  for (std::size_t from = 0, to = 0; to != std::string::npos; from = to + 1) {
    to = text.find(',', from);
    const std::string_view part = std::string_view(text).substr(from, to - from);
    const std::size_t dash = part.find('-');
    const double first = parse_number(trimmed(part.substr(0, dash))).value_or(NAN);
    const double last =
        dash == std::string::npos ? first : parse_number(trimmed(part.substr(dash + 1))).value_or(NAN);
    if (!(first == std::floor(first) && last == std::floor(last) && first >= 0 && last >= first &&
          last < 1e6 && static_cast<double>(ids.size()) + last - first < kMostPages))
      throw InputError(fmt::format("--print cannot be '{}'. Give up to {} ids, as in 0-9,15.",
                                   printable(text), kMostPages));
    for (int id = static_cast<int>(first); id <= last; ++id) ids.push_back(id);
  }
  return ids;
}

std::string pose_json(const tag_detection::TagPose& pose) {
  const auto [position, q] = to_pose(pose.camera_T_tag);
  return fmt::format(R"({{"position": [{:.5f}], "rotation_xyzw": [{:.6f}], "rms_px": {:.3f}}})",
                     fmt::join(position, ", "), fmt::join(std::array{q.x, q.y, q.z, q.w}, ", "),
                     pose.rms_pixels);
}

/// Those of an AprilGrid, in place of any that the library has read of them by chance.
void add_grid_tags(const Frame& frame, std::vector<TagSighting>& tags) {
  const std::vector<TagSighting> grid = detect_grid_tags(frame);
  const auto at = [](const TagSighting& tag, int corner) {
    return Vec2(tag.corners[corner][0], tag.corners[corner][1]);
  };
  std::erase_if(tags, [&](const TagSighting& tag) {
    return std::ranges::any_of(grid, [&](const TagSighting& other) {
      return (at(tag, 0) + at(tag, 2) - at(other, 0) - at(other, 2)).norm() <
             (at(other, 0) - at(other, 2)).norm() / 2;
    });
  });
  tags.insert(tags.end(), grid.begin(), grid.end());
  std::ranges::stable_sort(tags, {}, &TagSighting::id);
}

class TagsCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.repeatable("IMAGE", "FILE", images_, "Pictures to find tags in");
    arguments.option("--family", "NAME", family_, "tag36h11 by default");
    arguments.option("--calib", "FILE", calibration_, "The camera; with --size, each tag's pose is found");
    arguments.option("--size", "METRES", size_, "The side of a tag's black square");
    arguments.flag("--json", json_, "Prints JSON");
    arguments.option("--print", "IDS", print_,
                     "Writes those tags, such as 0-9,15, at --size to the PDF file --out");
    arguments.option("--out", "FILE", out_, "For --print");
    arguments.option("--range", "METRES", range_,
                     "Says how large a tag must be for --calib to read it from there");
  }

  void execute() override {
    const int jobs = (images_.empty() ? 0 : 1) + (print_.empty() ? 0 : 1) + (range_.empty() ? 0 : 1);
    if (jobs != 1)
      throw InputError("give either pictures, or --print, or --range. `dunlin tags --help` says more.");
    try {
      site_map::family_named(family_);
    } catch (const InputError& error) {
      throw InputError(fmt::format("--family cannot be '{}': {}", printable(family_), error.what()));
    }
    if (!calibration_.empty()) camera_ = read_cameras(YamlFile(calibration_)).front().calibration;
    !print_.empty() ? print() : !range_.empty() ? advise() : find();
  }

 private:
  void print() {
    if (size_.empty() || out_.empty()) throw InputError("--print needs --size and --out.");
    const std::vector<int> ids = parse_ids(print_);
    const OutputFile sheets(out_, kPdfSignature, InputPaths::of(*this));
    sheets.write(tag_sheets_pdf(family_, ids, option_tag_size("--size", size_)));
    fmt::print(stderr, "Wrote {} pages to {}. Print them at 100%, on matt paper.\n", ids.size(), out_);
  }

  void advise() const {
    if (!camera_) throw InputError("--range needs --calib.");
    const double range = option_metres("--range", range_, 0.1, 1000);
    const auto needed = [&](double slant_deg) {
      return site_map::size_needed(*camera_, site_map::family_named(family_).cells, range,
                                   radians(slant_deg));
    };
    if (json_)
      return fmt::print(R"({{"head_on_m": {:.3f}, "at_45_deg_m": {:.3f}, "at_60_deg_m": {:.3f}}})"
                        "\n",
                        needed(0), needed(45), needed(60));
    fmt::print(
        "To be read from {:g} m, the black square must be {:.3f} m head on, {:.3f} m at 45 degrees and "
        "{:.3f} m at 60.\n",
        range, needed(0), needed(45), needed(60));
  }

  [[nodiscard]] std::string describe(const std::string& path, const TagSighting& tag,
                                     const std::optional<CameraModel>& lens, double size) const {
    std::vector<std::string> corners;
    for (const auto& [u, v] : tag.corners) corners.push_back(fmt::format("[{:.3f}, {:.3f}]", u, v));
    std::string text = json_ ? fmt::format(R"({{"image": {}, "id": {}, "corners": [{}])", json_string(path),
                                           tag.id, fmt::join(corners, ", "))
                             : fmt::format("{}: tag {} at {}", path, tag.id, fmt::join(corners, " "));
    if (const std::optional<tag_detection::Quad> quad =
            lens ? tag_detection::to_quad(tag, *lens) : std::nullopt) {
      const auto [best, other] = tag_detection::poses_of(*quad, size);
      const bool ambiguous =
          log_rotation(best.camera_T_tag.rotation.transpose() * other.camera_T_tag.rotation).norm() >
              radians(2) &&
          square(other.rms_pixels) - square(best.rms_pixels) < square(0.5);
      text += json_ ? fmt::format(R"(, "pose": {}, "other_pose": {}, "ambiguous": {})", pose_json(best),
                                  pose_json(other), ambiguous)
                    : fmt::format("; {} m from the camera{}", site_map::spelt(best.camera_T_tag.position),
                                  ambiguous ? ", with two poses that fit" : "");
    }
    return json_ ? text + "}" : text;
  }

  void find() const {
    if (calibration_.empty() != size_.empty())
      throw InputError("a tag's pose needs both --calib and --size.");
    const double size = size_.empty() ? 0 : option_tag_size("--size", size_);
    std::optional<CameraModel> lens;
    if (camera_) lens.emplace(*camera_);
    tag_detection::TagDetector detector(family_);
    std::vector<std::string> rows;
    for (const std::string& path : images_) {
      const StampedImage picture{0, read_image(path)};
      const Frame frame = picture.frame();
      if (camera_ && (frame.width != camera_->width || frame.height != camera_->height))
        throw InputError(fmt::format("{}: it is {} x {}, but {} is for {} x {}.", path, frame.width,
                                     frame.height, calibration_, camera_->width, camera_->height));
      std::vector<TagSighting> tags = detector.find(frame, 1);
      if (site_map::family_named(family_).name == "tag36h11") add_grid_tags(frame, tags);
      for (const TagSighting& tag : tags) rows.push_back(describe(path, tag, lens, size));
    }
    if (json_) return fmt::print("[{}]\n", fmt::join(rows, ",\n "));
    for (const std::string& row : rows) fmt::print("{}\n", row);
    if (rows.empty()) print_notes({fmt::format("No {} was found. Is that the family?", family_)});
  }

  std::vector<std::string> images_;
  std::string family_ = "tag36h11", calibration_, size_, print_, out_, range_;
  std::optional<CameraCalibration> camera_;
  bool json_ = false;
};

const Registration<TagsCommand> tags_command("tags",
                                             "Find tags in pictures, print them, or choose their size");

}  // namespace
}  // namespace dunlin
