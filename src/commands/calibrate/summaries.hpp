// A calibration's outcome, for the terminal and for scripts.
#pragma once

#include "commands/calibrate/calibration.hpp"

namespace dunlin {

/// The value and the sigma, both to the sigma's second digit.
std::pair<std::string, std::string> rounded_to_sigma(const CalibratedNumber& number);

std::string calibration_text(const CalibrationOutcome& outcome);
/// After a refusal it has no cameras.
std::string calibration_json(const CalibrationOutcome& outcome);

/// What was found in each picture.
std::string detections_text(const TargetPictures& pictures);
std::string detections_json(const TargetPictures& pictures);

}  // namespace dunlin
