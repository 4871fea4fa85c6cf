dunlin_library(site dunlin_sensors)
