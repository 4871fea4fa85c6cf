#include "commands/import_site/import_site.hpp"
#include "input_paths.hpp"
#include "io/dxf/dxf_file.hpp"
#include "io/logs/calibration/mounting.hpp"
#include "io/output/output_file.hpp"
#include "site_arguments.hpp"
#include "ui/report/site/floor_plan.hpp"

namespace dunlin {
namespace {

class SiteCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.required("SITE", "FILE", site_, "A site map, or a floor plan in DXF to make one from");
    arguments.option("--svg", "FILE", svg_, "Draws its floor plan");
    arguments.repeatable("--calib", "FILE", calibrations_,
                         "The vehicle's cameras, to find where they see no tag");
    arguments.option("--height", "METRES", height_, "Above the floor, for that; 1.2 by default");
    arguments.option("--out", "FILE", out_, "The site map to make from a drawing; a picture goes beside it");
    arguments.repeatable("--layer", "NAME", layers_,
                         "A layer of the drawing that has its walls; found by default");
    arguments.option("--ceiling", "METRES", ceiling_, "The height of the drawing's rooms; 2.4 by default");
    arguments.option("--unit", "UNIT", unit_, "The drawing's: mm, cm, m, in or ft; found by default");
    arguments.option("--at", "X,Y", at_, "A point in the plan that is wanted, if the drawing has several");
  }

  void execute() override {
    if (is_cad_drawing(site_)) return import_drawing();
    if (!(out_ + ceiling_ + unit_ + at_).empty() || !layers_.empty())
      throw InputError(fmt::format(
          "{}: it is not a DXF drawing, and --out, --layer, --ceiling, --unit and --at are only for one.",
          site_));
    std::optional<OutputFile> drawing;
    if (!svg_.empty()) drawing.emplace(svg_, kFloorPlanSignature, InputPaths::of(*this, "--svg"));
    const Site site = open_site(site_);
    const double height = option_metres("--height", height_, 0, 1000);
    std::optional<site_map::Coverage> coverage;
    if (!calibrations_.empty()) coverage = site_map::find_coverage(site, cameras(), site.floor - height);
    if (coverage && std::ranges::none_of(coverage->shares, [](double share) { return share >= 0; }))
      throw InputError(
          fmt::format("{}: there is no room to fly at a height of {:g} m, and the ceiling is at {:g} m. Give "
                      "another --height.",
                      site_, height, site.floor - site.ceiling));
    if (drawing) drawing->write(floor_plan_svg({.site = site, .coverage = coverage ? &*coverage : nullptr}));
    fmt::print("{}: {:.1f} square metres, {:g} m high, with {} objects and {} tags.\n",
               site.name.empty() ? site_ : printable(site.name),
               site_map::area_of(site_map::to_ring(site.border)), site.floor - site.ceiling,
               site.objects.size(), site.markers.size());
    if (coverage)
      fmt::print("At {:g} m, {:.0f}% of the floor has no tag in view at any heading.\n", height,
                 100 * coverage->blind_share());
    if (site.markers.empty())
      fmt::print(
          "With no tags, a visual map must place the vehicle. Make one with --start-at and --save-map.\n");
  }

 private:
  void import_drawing() {
    if (out_.empty())
      throw InputError(fmt::format("{}: give --out SITE.json, to make a site map of it.", site_));
    if (!calibrations_.empty())
      throw InputError("--calib needs a site map with tags, and a drawing has none. Make the map first.");
    floor_plan::ImportOptions options;
    options.wall_layers = layers_;
    if (!ceiling_.empty()) options.ceiling = option_metres("--ceiling", ceiling_, 1, 200);
    if (!unit_.empty()) options.unit = floor_plan::unit_named(printable(unit_));
    if (!at_.empty()) {
      const std::vector<double> n = option_numbers("--at", at_, 2, "the drawing's x and y, as in 1200,-350");
      options.at = Vec2(n[0], n[1]);
    }
    const std::string picture =
        svg_.empty() ? std::filesystem::path(out_).replace_extension(".svg").string() : svg_;
    const floor_plan::ImportedSite imported =
        import_site(site_, options, out_, picture, InputPaths::of(*this, "--svg"));
    print_warnings(imported.warnings);
    const site_map::Ring border = site_map::to_ring(imported.site.border);
    const Vec2 size = site_map::box_of(border).high;
    fmt::print("{}: {:.2f} m forward by {:.2f} m right, {:.1f} square metres, {:g} m high{}.\n", out_,
               size.x(), size.y(), site_map::area_of(border), options.ceiling,
               ceiling_.empty() ? " unless you give --ceiling" : "");
    fmt::print("Forward is up the page: {}.\n", imported.frame());
    for (const std::string& note : imported.notes) fmt::print("{}\n", note);
    fmt::print("Check {} against the building before you fly.\n", picture);
  }

  [[nodiscard]] std::vector<CameraCalibration> cameras() const {
    std::vector<CameraCalibration> all;
    for (const std::string& path : calibrations_) {
      for (CameraFile& file : read_cameras(YamlFile(path))) {
        // A mounting on the IMU says nothing of which way is up, and nor does one that stands the picture on
        // its side.
        const Mat3 mount = to_rotation(file.calibration.body_T_camera.rotation);
        if (file.mounting != CameraFile::Mounting::body || mount.isIdentity(0.1) ||
            std::abs(mount(2, 0)) > 0.7) {
          print_notes({fmt::format("{}: the camera is taken to look level and ahead.", path)});
          file.calibration.body_T_camera = to_pose({mount_R_camera()});
        }
        all.push_back(file.calibration);
      }
    }
    return all;
  }

  std::string site_, svg_, height_ = "1.2", out_, ceiling_, unit_, at_;
  std::vector<std::string> calibrations_, layers_;
};

const Registration<SiteCommand> site_command(
    "site", "Make a site map from a drawing, or check one and draw its tags' coverage");

}  // namespace
}  // namespace dunlin
