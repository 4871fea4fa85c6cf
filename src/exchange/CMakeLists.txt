find_package(Threads REQUIRED)

dunlin_library(exchange dunlin_link dunlin_logs Threads::Threads)
