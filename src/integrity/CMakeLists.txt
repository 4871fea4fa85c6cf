dunlin_library(integrity dunlin_geodesy fmt::fmt)
