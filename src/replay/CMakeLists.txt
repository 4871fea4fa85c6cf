dunlin_library(replay dunlin_report dunlin_navigator Threads::Threads)
