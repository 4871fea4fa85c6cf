dunlin_library(integrity dunlin_global fmt::fmt)
