dunlin_library(vision dunlin_sensors hwy::hwy)
