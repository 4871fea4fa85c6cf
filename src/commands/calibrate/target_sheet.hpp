// A target to print.
#pragma once

#include "perception/target_detection/target.hpp"

namespace dunlin {

/// A checkerboard of no stated size gets the most whole millimetres that fit both A4 and Letter.
CalibrationTarget sized_for_paper(CalibrationTarget target);

/// A PDF at true size. Its page fits both A4 and Letter if the target does, and else the target.
std::string target_sheet_pdf(const CalibrationTarget& target);

}  // namespace dunlin
