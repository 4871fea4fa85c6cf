// What can be told from the stamps and the IMU's samples alone. It is quick, whatever the log.
#pragma once

#include "inspect/findings.hpp"
#include "logs/log.hpp"

namespace dunlin {

void check_streams(const Log& log, Findings& findings);
void check_imu(const Log& log, Findings& findings);

}  // namespace dunlin
