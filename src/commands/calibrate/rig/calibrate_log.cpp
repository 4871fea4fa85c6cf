#include <fmt/core.h>

#include "commands/calibrate/calibration.hpp"
#include "io/logs/log.hpp"

namespace dunlin {

CalibrationOutcome calibrate_log(const CalibrationRequest& request) {
  const Log log(request.input, request.log);
  const Stream* camera = log.choice()[StreamKind::camera];
  if (camera == nullptr) throw InputError(fmt::format("{}: it has no camera.", request.input.string()));
  if (!request.target) throw InputError("give --target, such as checkerboard:10x7.");
  CalibrationOutcome outcome;
  add_lens(search_frames(*camera, *request.target, request.progress), request, camera->name, outcome);
  return outcome;
}

}  // namespace dunlin
