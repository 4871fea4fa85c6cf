set(JOIN_BY_FOLDER ON)
dunlin_library(odometry dunlin_algebra dunlin_inertial dunlin_sensors fmt::fmt)
