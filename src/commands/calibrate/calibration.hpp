// What `dunlin calibrate` is asked, and what it finds.
#pragma once

#include <functional>

#include "commands/calibrate/pictures.hpp"
#include "estimation/calibration/lens/lens_fit.hpp"
#include "io/logs/calibration/rig_file.hpp"
#include "io/logs/choice.hpp"

namespace dunlin {

struct CalibrationRequest {
  std::filesystem::path input;
  LogOptions log;  ///< lenient
  std::optional<CalibrationTarget> target;
  std::optional<LensModel> model;
  bool keeps_lens = false;  ///< of a log: the given lenses are right, and only the rest is sought
  std::function<void(double)> progress = [](double) {};  ///< from 0 to 1
};

/// How well one camera's calibration fits.
struct CameraEvidence {
  LensModel model = LensModel::pinhole;
  int views = 0;
  double rms_px = 0, held_out_rms_px = 0;
  /// With a target. The page draws the coverage and the residuals from it.
  std::optional<LensFit> fit;
  std::vector<std::string> view_names;  ///< one for each of the fit's views
  int tags = 0;                         ///< read in all pictures
};

struct CalibrationOutcome {
  RigFile rig;
  std::vector<CameraEvidence> evidence;  ///< one for each camera of the rig
  std::vector<std::string> notes, warnings;
  /// Sentences that say what the data did not show. If there is one, nothing is written and the status is 1.
  std::vector<std::string> refusals;
  std::string cards_html;  ///< further cards for the page; see ui/report/html/markup.hpp
};

/// Selects views, fits the lens, and adds the camera to the outcome with its numbers, its evidence and any
/// warning or refusal: blur, a wrong count of corners, too little tilt. After a refusal there may be no lens.
void add_lens(const TargetPictures& pictures, const CalibrationRequest& request, const std::string& name,
              CalibrationOutcome& outcome);

/// In any model.
void set_camera_lens(const Lens& lens, RigCamera& camera);

/// fx_px, fy_px, cx_px, cy_px and the coefficients, without those whose sigma is 0.
std::vector<CalibratedNumber> lens_numbers(const Lens& lens, const LensNumbers& sigmas);

/// A lens, from a folder of pictures or a video. Throws InputError.
CalibrationOutcome calibrate_pictures(const CalibrationRequest& request);
/// The whole rig, from anything else. Throws InputError.
CalibrationOutcome calibrate_log(const CalibrationRequest& request);

}  // namespace dunlin
