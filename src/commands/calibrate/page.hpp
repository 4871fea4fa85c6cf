// The page that is written beside a calibration. It has no script, and loads nothing.
#pragma once

#include "commands/calibrate/calibration.hpp"

namespace dunlin {

constexpr std::string_view kCalibrationPageSignature =
    "<meta name=\"generator\" content=\"dunlin calibrate\">";

std::string calibration_page(const CalibrationOutcome& outcome, const std::string& name);

}  // namespace dunlin
