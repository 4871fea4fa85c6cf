dunlin_library(link dunlin_logs dunlin_mavlink)
