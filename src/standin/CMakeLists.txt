dunlin_library(standin dunlin_link dunlin_rehearsal dunlin_sim Threads::Threads)
