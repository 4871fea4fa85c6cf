find_library(GEOGRAPHICLIB_LIBRARY GeographicLib REQUIRED)

dunlin_library(sim dunlin_output dunlin_rasters hwy::hwy Threads::Threads ${GEOGRAPHICLIB_LIBRARY})

dunlin_embed(dunlin_sim built_in_scenarios.inc scenarios/*.yaml)
