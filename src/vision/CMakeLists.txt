set(JOIN_BY_FOLDER ON)
dunlin_library(vision dunlin_sensors hwy::hwy)
