find_package(Ceres REQUIRED)

set(JOIN_BY_FOLDER ON)
dunlin_library(calibration dunlin_bundle dunlin_target_detection)
target_link_libraries(dunlin_calibration PRIVATE Ceres::ceres)
