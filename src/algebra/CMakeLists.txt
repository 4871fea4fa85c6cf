dunlin_library(algebra hwy::hwy)
