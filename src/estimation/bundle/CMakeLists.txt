dunlin_library(bundle dunlin_imu dunlin_math)
