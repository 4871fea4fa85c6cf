set(JOIN_BY_FOLDER ON)
dunlin_library(ground dunlin_geodesy dunlin_vision fmt::fmt)
