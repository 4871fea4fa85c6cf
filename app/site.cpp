#include "input_paths.hpp"
#include "io/logs/calibration/mounting.hpp"
#include "io/output/output_file.hpp"
#include "site_arguments.hpp"
#include "ui/report/site/floor_plan.hpp"

namespace dunlin {
namespace {

class SiteCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.required("SITE", "FILE", site_, "A site map");
    arguments.option("--svg", "FILE", svg_, "Draws its floor plan");
    arguments.repeatable("--calib", "FILE", calibrations_,
                         "The vehicle's cameras, to find where they see no tag");
    arguments.option("--height", "METRES", height_, "Above the floor, for that; 1.2 by default");
  }

  void execute() override {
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

  std::string site_, svg_, height_ = "1.2";
  std::vector<std::string> calibrations_;
};

const Registration<SiteCommand> site_command("site", "Check a site map, and draw it with its tags' coverage");

}  // namespace
}  // namespace dunlin
