#include <fmt/core.h>

#include "commands/calibrate/calibration.hpp"
#include "commands/calibrate/picture_checks.hpp"

namespace dunlin {
namespace {

void append_to(std::vector<std::string>& all, const std::vector<std::string>& more) {
  all.insert(all.end(), more.begin(), more.end());
}

/// For a model that CameraCalibration cannot hold.
std::optional<LensWords> words_of(const Lens& lens) {
  if (lens.model <= LensModel::equidistant) return std::nullopt;
  const LensModelSpec& spec = spec_of(lens.model);
  LensWords words{std::string(spec.projection), std::string(spec.distortion)};
  const double* k = &lens.numbers[4];
  if (lens.model == LensModel::rational) {
    words.coefficients = {k[0], k[1], 0, 0, k[2], k[3], k[4], k[5]};
  } else {
    words.sphere.assign(k, k + spec.coefficients.size());
  }
  return words;
}

bool can_be_read_back(const RigCamera& camera) try {
  return !read_cameras(YamlFile("the calibration", rig_yaml({{camera}}))).empty();
} catch (const InputError&) {
  return false;
}

}  // namespace

void set_camera_lens(const Lens& lens, RigCamera& camera) {
  assign_lens(lens, camera.calibration);
  camera.lens = words_of(lens);
}

std::vector<CalibratedNumber> lens_numbers(const Lens& lens, const LensNumbers& sigmas) {
  std::vector<std::string_view> names{"fx_px", "fy_px", "cx_px", "cy_px"};
  std::ranges::copy(spec_of(lens.model).coefficients, std::back_inserter(names));
  std::vector<CalibratedNumber> numbers;
  for (int i = 0; i < std::ssize(names); ++i) {
    if (sigmas[i] != 0) numbers.push_back({std::string(names[i]), lens.numbers[i], sigmas[i]});
  }
  return numbers;
}

void add_lens(const TargetPictures& pictures, const CalibrationRequest& request, const std::string& name,
              CalibrationOutcome& outcome) {
  if (!pictures.mixed_sizes.empty())
    throw InputError(fmt::format("{}: {}", request.input.string(), pictures.mixed_sizes));
  const CalibrationTarget& target = request.target.value();
  RigCamera& camera = outcome.rig.cameras.emplace_back(RigCamera{name});
  CameraEvidence& evidence = outcome.evidence.emplace_back();
  append_to(outcome.notes, pictures.notes);
  append_to(outcome.warnings, pictures.warnings);
  if (const std::string wrong = wrong_target(pictures, target); !wrong.empty())
    return outcome.refusals.push_back(wrong);
  const ScreenedPictures screened = screen_pictures(pictures, target);
  append_to(outcome.warnings, screened.warnings);
  if (!screened.refusal.empty()) return outcome.refusals.push_back(screened.refusal);

  std::vector<TargetDetection> views;
  std::vector<std::string> alike;
  const std::vector<std::size_t> selected =
      select_views(screened.detections, pictures.width, pictures.height);
  for (std::size_t i = 0; i < screened.detections.size(); ++i) {
    if (std::ranges::binary_search(selected, i)) {
      views.push_back(screened.detections[i]);
      evidence.view_names.push_back(pictures.names[i]);
    } else if (screened.detections[i].corners.size() >= kFewestCorners) {
      alike.push_back(pictures.names[i]);
    }
  }
  if (!alike.empty())
    outcome.notes.push_back(fmt::format(
        "Of {} views of the target, the {} that differ most were taken. Left out as too like them: {}.",
        views.size() + alike.size(), views.size(), picture_list(alike)));
  for (const TargetDetection& view : pictures.detections) evidence.tags += view.tags;

  const LensFit& fit =
      evidence.fit.emplace(fit_lens(target, views, {pictures.width, pictures.height, request.model}));
  evidence.model = fit.lens.model;
  evidence.views = fit.views_used;
  evidence.rms_px = fit.rms_px;
  evidence.held_out_rms_px = fit.held_out_rms_px;
  set_camera_lens(fit.lens, camera);
  camera.numbers = lens_numbers(fit.lens, fit.sigmas());
  append_to(outcome.warnings, fit.warnings);
  append_to(outcome.refusals, fit.refusals);
  std::vector<std::string> misfits;
  for (std::size_t i = 0; i < views.size(); ++i) {
    if (!fit.views[i].used) misfits.push_back(evidence.view_names[i]);
  }
  if (!misfits.empty() && fit.views_used > 0)
    outcome.warnings.push_back(
        fmt::format("Left out, since their corners fix no pose, or fit no lens that the other views do: {}.",
                    picture_list(misfits)));
  if (!fit.refusals.empty()) return;
  if (!can_be_read_back(camera))
    outcome.refusals.push_back(fmt::format(
        "dunlin could not navigate with this {} lens. Without --model, the fit chooses one that it can.",
        spec_of(fit.lens.model).name));
}

CalibrationOutcome calibrate_pictures(const CalibrationRequest& request) {
  if (!request.target)
    throw InputError("pictures need --target, such as checkerboard:10x7 or aprilgrid:6x6:0.088:0.3.");
  CalibrationOutcome outcome;
  add_lens(search_pictures(request.input, *request.target, request.progress), request, "cam0", outcome);
  return outcome;
}

}  // namespace dunlin
