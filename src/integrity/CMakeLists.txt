dunlin_library(integrity dunlin_global dunlin_ground fmt::fmt)
