dunlin_library(ground dunlin_geodesy dunlin_vision fmt::fmt)
