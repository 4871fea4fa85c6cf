find_package(Threads REQUIRED)

dunlin_library(exchange dunlin_link Threads::Threads)
