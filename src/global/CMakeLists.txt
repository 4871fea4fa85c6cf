dunlin_library(global dunlin_geodesy)
