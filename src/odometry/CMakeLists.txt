dunlin_library(odometry dunlin_algebra dunlin_inertial dunlin_sensors fmt::fmt)
