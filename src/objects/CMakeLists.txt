dunlin_library(objects dunlin_ground dunlin_terrain fmt::fmt)
