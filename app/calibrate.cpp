#include <fmt/format.h>

#include "commands/calibrate/files.hpp"
#include "commands/calibrate/summaries.hpp"
#include "commands/calibrate/target_sheet.hpp"
#include "input_paths.hpp"
#include "io/logs/text/fields.hpp"
#include "terminal.hpp"
#include "ui/report/pdf.hpp"

namespace dunlin {
namespace {

class CalibrateCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    std::vector<std::string> models{"auto"};
    for (const LensModelSpec& spec : lens_models()) models.emplace_back(spec.name);
    arguments.option("INPUT", "PATH", input_,
                     "A folder of pictures or a video, for a lens; or a log, for a whole rig");
    arguments.option("--target", "TARGET", target_,
                     "checkerboard:10x7[:METRES], by inner corners, or aprilgrid:6x6:METRES:SPACING");
    arguments.option("--out", "FILE", out_,
                     "The calibration; a page and Kalibr's files are written beside it");
    arguments.choice("--model", model_, models, "The lens model; by default the fit chooses");
    arguments.flag("--json", json_, "Print JSON");
    arguments.flag("--detect", detect_, "Say what is found in each picture, and fit nothing");
    arguments.flag("--print", print_, "Write the target at true size to the PDF file --out");
    arguments.repeatable("--calib", "FILE", calibrations_,
                         "For a log: a calibration to start from, in place of its own");
    arguments.flag("--keep-lens", keeps_lens_, "For a log: the given lens is right, so find only the rest");
    arguments.option("--imu", "NAME", imu_,
                     "For a log: which IMU, by the name that `dunlin inspect` gives it");
    arguments.option("--camera", "NAME", camera_, "For a log: that camera alone");
    arguments.option("--video", "FILE", video_, "For a log: a video of the flight, as the camera");
    arguments.option("--mask", "IMAGE", mask_, "For a log: black where the camera sees the airframe");
  }

  void execute() override {
    if (print_ == !input_.empty() || (print_ && detect_))
      throw InputError(
          "give either pictures, a video or a log, or --print. `dunlin calibrate --help` says more.");
    if (detect_ == !out_.empty())
      throw InputError(detect_ ? "--detect writes nothing, so it takes no --out." : "--out is needed.");
    if ((print_ || detect_) && target_.empty())
      throw InputError("--target is needed, such as checkerboard:10x7.");
    if (!print_ && !std::filesystem::exists(input_))
      throw InputError(
          fmt::format("{}: no such folder or file. Give a folder of pictures, a video or a log.", input_));
    print_ ? print() : detect_ ? detect() : calibrate();
  }

 private:
  [[nodiscard]] CalibrationTarget target() const try {
    return parse_target(target_);
  } catch (const InputError& error) {
    throw InputError(fmt::format("--target cannot be '{}': {}", printable(target_), error.what()));
  }

  void print() const {
    const CalibrationTarget sized = sized_for_paper(target());
    OutputFile(out_, kPdfSignature, {}).write(target_sheet_pdf(sized));
    fmt::print(stderr, "Wrote {} to {}. Print it at 100% on matt paper, and glue it to something flat.\n",
               spell_target(sized), out_);
  }

  void detect() const {
    if (!holds_pictures(input_)) throw InputError("--detect takes a picture, a folder of them or a video.");
    const TargetPictures pictures = search_pictures(input_, target(), [](double) {});
    print_notes(pictures.notes);
    print_warnings(pictures.warnings);
    fmt::print("{}", json_ ? detections_json(pictures) : detections_text(pictures));
  }

  [[nodiscard]] CalibrationOutcome find(bool pictures) const {
    ProgressBar bar;
    CalibrationRequest request{.input = input_,
                               .log = {.calibrations = {calibrations_.begin(), calibrations_.end()},
                                       .mask = mask_,
                                       .video = video_,
                                       .imu = imu_,
                                       .camera = camera_,
                                       .lenient = true},
                               .progress = [&](double share) { bar.show(share); }};
    request.keeps_lens = keeps_lens_;
    if (!target_.empty()) request.target = target();
    for (const LensModelSpec& spec : lens_models()) {
      if (spec.name == model_) request.model = spec.model;
    }
    return pictures ? calibrate_pictures(request) : calibrate_log(request);
  }

  void calibrate() {
    const bool pictures = holds_pictures(input_);
    if (pictures && !(calibrations_.empty() && !keeps_lens_ && (imu_ + camera_ + video_ + mask_).empty()))
      throw InputError(
          "--calib, --keep-lens, --imu, --camera, --video and --mask are for a log, not for pictures.");
    const CalibrationFiles files(out_, InputPaths::of(*this), !pictures);
    CalibrationOutcome outcome = find(pictures);
    std::vector<std::string> written;
    if (outcome.refusals.empty())
      written = files.write(outcome, std::filesystem::canonical(input_).filename());
    print_notes(outcome.notes);
    print_warnings(outcome.warnings);
    if (json_) fmt::print("{}", calibration_json(outcome));
    if (!outcome.refusals.empty())
      throw NoResult(fmt::format("no calibration was written. {}", fmt::join(outcome.refusals, " ")));
    if (!json_) fmt::print("{}", calibration_text(outcome));
    std::fflush(stdout);
    fmt::print(stderr, "Wrote {}.\n", fmt::join(written, ", "));
  }

  std::string input_, target_, out_, model_ = "auto", imu_, camera_, video_, mask_;
  std::vector<std::string> calibrations_;
  bool json_ = false, detect_ = false, print_ = false, keeps_lens_ = false;
};

const Registration<CalibrateCommand> calibrate_command(
    "calibrate", "Calibrate a lens from pictures, or a whole rig from a log");

}  // namespace
}  // namespace dunlin
