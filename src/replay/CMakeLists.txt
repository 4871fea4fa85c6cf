dunlin_library(replay dunlin_inspect dunlin_report dunlin_navigator Threads::Threads)
