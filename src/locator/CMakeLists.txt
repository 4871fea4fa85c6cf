find_package(Ceres REQUIRED)

dunlin_library(locator dunlin_inertial dunlin_tags)
target_link_libraries(dunlin_locator PRIVATE Ceres::ceres)
