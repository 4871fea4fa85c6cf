find_package(Ceres REQUIRED)

dunlin_library(graph dunlin_geodesy)
target_link_libraries(dunlin_graph PRIVATE Ceres::ceres fmt::fmt)
