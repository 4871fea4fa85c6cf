find_package(nlohmann_json REQUIRED)

set(JOIN_BY_FOLDER ON)
dunlin_library(calibrate dunlin_calibration dunlin_logs dunlin_report)
target_link_libraries(dunlin_calibrate PRIVATE dunlin_inspect nlohmann_json::nlohmann_json Threads::Threads)
